package imagefile

import (
	"bytes"
	"encoding/binary"
	"hash/adler32"
	"sync"

	"github.com/klauspost/compress/flate"
)

// On filtered photographs, higher levels take several times as long to save a few percent.
const deflateLevel = 1

var deflaters = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, deflateLevel) // fails only for a level that does not exist
	return w
}}

// zlibPiece is a part of a zlib stream. Pieces are compressed apart, on any core, and then joined.
type zlibPiece struct {
	data   []byte
	sum    uint32 // Adler-32 of the plain bytes
	length int    // of the plain bytes
}

const (
	zlibStart = "\x78\x01"
	zlibEmpty = 1 // the sum of no bytes
)

func deflate(plain []byte) zlibPiece {
	packed := bytes.NewBuffer(make([]byte, 0, len(plain)/2))
	w := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(w)
	w.Reset(packed)
	_, _ = w.Write(plain) // a bytes.Buffer does not fail
	_ = w.Flush()         // ends on a whole byte, and leaves the stream open
	return zlibPiece{packed.Bytes(), adler32.Checksum(plain), len(plain)}
}

// sumAfter returns the checksum of a stream that had the given one before this piece.
func (p zlibPiece) sumAfter(sum uint32) uint32 {
	const modulus = 65521
	carried := uint64(sum&0xffff) + modulus - 1 // what each of this piece's running totals lacks
	low := (uint64(p.sum&0xffff) + carried) % modulus
	high := (uint64(sum>>16) + uint64(p.sum>>16) + carried*uint64(p.length)) % modulus
	return uint32(high<<16 | low)
}

// zlibEnd returns an empty last block, and the checksum.
func zlibEnd(sum uint32) []byte { return binary.BigEndian.AppendUint32([]byte{0x03, 0x00}, sum) }

// zlibStream compresses plain as a whole stream.
func zlibStream(plain []byte) []byte {
	p := deflate(plain)
	return bytes.Join([][]byte{[]byte(zlibStart), p.data, zlibEnd(p.sum)}, nil)
}

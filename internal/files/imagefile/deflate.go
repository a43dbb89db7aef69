package imagefile

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/mosaic/mosaic/internal/files/imagefile/libdeflate"
)

// On filtered photographs, looking for repeats takes five times as long as Huffman coding alone, and saves a tenth at
// best. It pays on flat areas. Higher levels take longer again, to save a few percent.
var noisyDeflaters, flatDeflaters = deflaters(flate.HuffmanOnly), deflaters(flate.BestSpeed)

func deflaters(level int) *sync.Pool {
	return &sync.Pool{New: func() any {
		w, _ := flate.NewWriter(nil, level) // fails only for a level that does not exist
		return w
	}}
}

// isFlat reports whether, in a sample, over a quarter of the data repeats what came just before.
func isFlat(data []byte) bool {
	const step, back = 131, 24 // Every size of pixel but the widest divides 24.
	repeats := 0
	for i := back; i+8 <= len(data); i += step {
		if [8]byte(data[i:]) == [8]byte(data[i-back:]) {
			repeats++
		}
	}
	return 4*repeats > len(data)/step
}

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
	packed, pool := bytes.NewBuffer(make([]byte, 0, len(plain)*3/4)), noisyDeflaters
	if isFlat(plain) {
		pool = flatDeflaters
	}
	w := pool.Get().(*flate.Writer)
	defer pool.Put(w)
	w.Reset(packed)
	_, _ = w.Write(plain) // a bytes.Buffer does not fail
	_ = w.Flush()         // ends on a whole byte, and leaves the stream open
	return zlibPiece{packed.Bytes(), libdeflate.Adler32(plain), len(plain)}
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
	return slices.Concat([]byte(zlibStart), p.data, zlibEnd(p.sum))
}

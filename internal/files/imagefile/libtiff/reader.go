package libtiff

// #include "shim.h"
import "C"

import (
	"encoding/binary"
	"fmt"
	"image"
	"io"
	"os"
	"slices"
	"unsafe"
)

// Reader walks through the directories of a file.
type Reader struct {
	handle
	page  C.mt_page
	ended bool
}

// NewReader returns a reader at the directory with an Offset, or for 0 at the first. The caller must Close it.
func NewReader(file *os.File, offset int64) (*Reader, error) {
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	mode := "rm" // not mapped, since a mapped file that shrinks kills the process
	if offset != 0 {
		mode += "h" // The first directory may hold megabytes of description.
	}
	h, err := open(file, mode)
	if err != nil {
		return nil, err
	}
	if offset != 0 && C.TIFFSetSubDirectory(h.c.tiff, C.uint64_t(offset)) == 0 {
		defer h.Close()
		return nil, h.failure()
	}
	return &Reader{handle: h, page: C.mt_describe(h.c)}, nil
}

// Offset returns the place of the current directory.
func (r *Reader) Offset() int64 { return int64(C.TIFFCurrentDirOffset(r.c.tiff)) }

// Text returns the bytes of a tag of the current directory, or nothing. Numbers come in the machine's byte order.
func (r *Reader) Text(tag Tag) string {
	list := C.mt_get_list(r.c, C.uint32_t(tag))
	return string(unsafe.Slice((*byte)(list.data), list.count*list.item_size))
}

// Doubles returns the values of a tag of the current directory, if they are of that type.
func (r *Reader) Doubles(tag Tag) []float64 {
	list := C.mt_get_list(r.c, C.uint32_t(tag))
	if list.item_size != 8 {
		return nil
	}
	return slices.Clone(unsafe.Slice((*float64)(list.data), list.count))
}

// Has reports whether the current directory has a tag that libtiff does not need for the pixels.
func (r *Reader) Has(tag Tag) bool {
	for i := range C.TIFFGetTagListCount(r.c.tiff) {
		if Tag(C.TIFFGetTagListEntry(r.c.tiff, i)) == tag {
			return true
		}
	}
	return false
}

// Count returns the number of values in a tag of the current directory.
func (r *Reader) Count(tag Tag) int { return int(C.mt_get_list(r.c, C.uint32_t(tag)).count) }

// Contiguous returns where the pixels start and how many bytes they take, if they lie uncompressed in one run, and
// otherwise zeros.
func (r *Reader) Contiguous() (offset, length int64) {
	if r.page.compression != C.COMPRESSION_NONE || r.page.tiled != 0 {
		return 0, 0
	}
	offset = int64(C.TIFFGetStrileOffset(r.c.tiff, 0))
	for i := range C.TIFFNumberOfStrips(r.c.tiff) {
		if int64(C.TIFFGetStrileOffset(r.c.tiff, i)) != offset+length {
			return 0, 0
		}
		length += int64(C.TIFFGetStrileByteCount(r.c.tiff, i))
	}
	return offset, length
}

// ReadShifted is ReadChunk for a Contiguous directory whose pixels lie further on by shift bytes.
func (r *Reader) ReadShifted(index int, shift int64, buf []byte) error {
	if _, err := r.file.ReadAt(buf, int64(C.TIFFGetStrileOffset(r.c.tiff, C.uint32_t(index)))+shift); err != nil {
		return err
	}
	if size := int(r.page.bits) / 8; size > 1 && r.page.bits%16 == 0 && C.TIFFIsByteSwapped(r.c.tiff) != 0 {
		for sample := range slices.Chunk(buf, size) {
			slices.Reverse(sample)
		}
	}
	return nil
}

// Next moves to the next directory, and returns io.EOF after the last. After another error there is no
// current directory, but Next may be called again.
func (r *Reader) Next() error {
	if r.ended || C.TIFFLastDirectory(r.c.tiff) != 0 {
		return io.EOF
	}
	r.clear()
	before := C.TIFFCurrentDirOffset(r.c.tiff)
	if C.TIFFReadDirectory(r.c.tiff) != 0 {
		r.page = C.mt_describe(r.c)
		return nil
	}
	// Without a message, libtiff has met a chain that loops, and will not move on.
	r.ended = !r.failed() || C.TIFFCurrentDirOffset(r.c.tiff) == before
	return r.failure()
}

// Directory describes the current directory.
func (r *Reader) Directory() Directory {
	p := &r.page
	d := Directory{
		Size:        image.Pt(int(p.width), int(p.height)),
		Chunk:       image.Pt(int(p.chunk_width), int(p.chunk_height)),
		Bits:        int(p.bits),
		Samples:     int(p.samples),
		Number:      Number(p.format),
		Colour:      Colour(p.photometric),
		Resolution:  [2]float64{float64(p.x_resolution), float64(p.y_resolution)},
		Unit:        int(p.unit),
		WhiteX:      float64(p.white_x),
		Planar:      p.planar == C.PLANARCONFIG_SEPARATE,
		Orientation: int(p.orientation),
		Reduced:     p.subfile&(C.FILETYPE_REDUCEDIMAGE|C.FILETYPE_MASK) != 0,
		HasSubIFDs:  p.has_subifds != 0,
	}
	if p.format == C.SAMPLEFORMAT_VOID {
		d.Number = Unsigned
	}
	for _, extra := range unsafe.Slice(p.extra, p.extras) {
		d.Extras = append(d.Extras, Extra(extra))
	}
	if d.Colour == Indexed && d.Bits <= 16 && p.red != nil {
		for i, channel := range []*C.uint16_t{p.red, p.green, p.blue} {
			d.Palette[i] = slices.Clone(unsafe.Slice((*uint16)(channel), 1<<d.Bits))
		}
	}
	return d
}

// Check refuses a directory whose compression is unknown or whose data is not all within the file.
func (r *Reader) Check() error {
	if r.page.has_codec == 0 {
		return fmt.Errorf("compression scheme %d is not supported; save it with LZW or Deflate", r.page.compression)
	}
	info, err := r.file.Stat()
	if err != nil {
		return err
	}
	size, chunks := C.uint64_t(info.Size()), C.TIFFNumberOfStrips(r.c.tiff)
	if r.page.tiled != 0 {
		chunks = C.TIFFNumberOfTiles(r.c.tiff)
	}
	for i := range chunks {
		offset, count := C.TIFFGetStrileOffset(r.c.tiff, i), C.TIFFGetStrileByteCount(r.c.tiff, i)
		if offset == 0 || count == 0 || count > size || offset > size-count {
			return io.ErrUnexpectedEOF
		}
	}
	return nil
}

// ReadChunk fills buf from the start of a strip or tile. They are numbered by plane, row and column. Samples of
// 16, 32 and 64 bits come in the machine's byte order.
func (r *Reader) ReadChunk(index int, buf []byte) error {
	r.clear()
	var n C.tmsize_t
	if r.page.tiled != 0 {
		n = C.TIFFReadEncodedTile(r.c.tiff, C.uint32_t(index), unsafe.Pointer(&buf[0]), C.tmsize_t(len(buf)))
	} else {
		n = C.TIFFReadEncodedStrip(r.c.tiff, C.uint32_t(index), unsafe.Pointer(&buf[0]), C.tmsize_t(len(buf)))
	}
	if int(n) != len(buf) || r.failed() {
		return r.failure()
	}
	return nil
}

// RGBA converts the whole directory to 8-bit colour, without applying its orientation.
func (r *Reader) RGBA() (*image.RGBA, error) {
	r.clear()
	img := image.NewRGBA(image.Rect(0, 0, int(r.page.width), int(r.page.height)))
	if C.mt_read_rgba(r.c, (*C.uint32_t)(unsafe.Pointer(&img.Pix[0]))) == 0 || r.failed() {
		return nil, r.failure()
	}
	for i := 0; i < len(img.Pix); i += 4 {
		binary.LittleEndian.PutUint32(img.Pix[i:], binary.NativeEndian.Uint32(img.Pix[i:])|0xff<<24)
	}
	return img, nil
}

package libtiff

// #include <stdlib.h>
// #include "shim.h"
import "C"

import (
	"maps"
	"os"
	"slices"
	"unsafe"
)

// Writer writes a little-endian file, one directory after another. The caller compresses the chunks, so that it
// can do so on all cores: each is a zlib stream, of horizontal differences if the samples have 8 or 16 bits.
type Writer struct {
	handle
	tiled bool
}

// Options are what a written directory has beyond its Directory.
type Options struct {
	Tiled   bool
	SubIFDs int // how many of the next directories hang below this one
	// Texts are the bytes of tags, with numbers in the machine's order.
	Texts map[Tag]string
	// Camera holds the texts of an EXIF directory, which only the first of a file may have.
	Camera map[Tag]string
}

// NewWriter starts a TIFF, or a BigTIFF, in an empty file. The caller must Close it.
func NewWriter(file *os.File, big bool) (*Writer, error) {
	mode := "wl"
	if big {
		mode += "8"
	}
	h, err := open(file, mode)
	if err != nil {
		return nil, err
	}
	return &Writer{handle: h}, nil
}

// Begin starts a directory.
func (w *Writer) Begin(d Directory, o Options) error {
	if w.tiled = o.Tiled; len(o.Camera) > 0 {
		C.TIFFCreateEXIFDirectory(w.c.tiff)
		w.setTexts(o.Camera)
		if ok, errno := C.mt_end_exif(w.c); ok == 0 {
			return w.writeFailure(errno)
		}
	}
	set := func(tag C.uint32_t, value int) { C.mt_set(w.c, tag, C.uint32_t(value)) }
	set(C.TIFFTAG_IMAGEWIDTH, d.Size.X)
	set(C.TIFFTAG_IMAGELENGTH, d.Size.Y)
	set(C.TIFFTAG_BITSPERSAMPLE, d.Bits)
	set(C.TIFFTAG_SAMPLESPERPIXEL, d.Samples)
	set(C.TIFFTAG_SAMPLEFORMAT, int(d.Number))
	set(C.TIFFTAG_PHOTOMETRIC, int(d.Colour))
	set(C.TIFFTAG_PLANARCONFIG, map[bool]int{false: C.PLANARCONFIG_CONTIG, true: C.PLANARCONFIG_SEPARATE}[d.Planar])
	set(C.TIFFTAG_COMPRESSION, C.COMPRESSION_ADOBE_DEFLATE)
	if d.Bits <= 16 {
		set(C.TIFFTAG_PREDICTOR, C.PREDICTOR_HORIZONTAL)
	}
	if d.Reduced {
		set(C.TIFFTAG_SUBFILETYPE, C.FILETYPE_REDUCEDIMAGE)
	}
	if o.Tiled {
		set(C.TIFFTAG_TILEWIDTH, d.Chunk.X)
		set(C.TIFFTAG_TILELENGTH, d.Chunk.Y)
	} else {
		set(C.TIFFTAG_ROWSPERSTRIP, d.Chunk.Y)
	}
	if d.Resolution[0] > 0 {
		set(C.TIFFTAG_RESOLUTIONUNIT, d.Unit)
		C.mt_set_real(w.c, C.TIFFTAG_XRESOLUTION, C.double(d.Resolution[0]))
		C.mt_set_real(w.c, C.TIFFTAG_YRESOLUTION, C.double(d.Resolution[1]))
	}
	w.setLists(d, o)
	if w.failed() {
		return w.failure()
	}
	return nil
}

func (w *Writer) setLists(d Directory, o Options) {
	if len(d.Extras) > 0 {
		extras := make([]C.uint16_t, len(d.Extras))
		for i, e := range d.Extras {
			extras[i] = C.uint16_t(e)
		}
		C.mt_set_extras(w.c, C.uint16_t(len(extras)), &extras[0])
	}
	if d.Colour == Indexed {
		channel := func(i int) *C.uint16_t { return (*C.uint16_t)(&d.Palette[i][0]) }
		C.mt_set_palette(w.c, channel(0), channel(1), channel(2))
	}
	if o.SubIFDs > 0 {
		C.mt_set_subifds(w.c, C.uint16_t(o.SubIFDs), &make([]C.uint64_t, o.SubIFDs)[0])
	}
	w.setTexts(o.Texts)
}

func (w *Writer) setTexts(texts map[Tag]string) {
	for _, tag := range slices.Sorted(maps.Keys(texts)) { // libtiff stores them in the order given
		if texts[tag] != "" {
			data := C.CString(texts[tag])
			C.mt_set_list(w.c, C.uint32_t(tag), C.uint32_t(len(texts[tag])), data)
			C.free(unsafe.Pointer(data))
		}
	}
}

// WriteChunk appends a compressed strip or tile. They may come in any order.
func (w *Writer) WriteChunk(index int, data []byte) error {
	var n C.tmsize_t
	var errno error
	if w.tiled {
		n, errno = C.TIFFWriteRawTile(w.c.tiff, C.uint32_t(index), unsafe.Pointer(&data[0]), C.tmsize_t(len(data)))
	} else {
		n, errno = C.TIFFWriteRawStrip(w.c.tiff, C.uint32_t(index), unsafe.Pointer(&data[0]), C.tmsize_t(len(data)))
	}
	if int(n) != len(data) {
		return w.writeFailure(errno)
	}
	return nil
}

// End writes the directory.
func (w *Writer) End() error {
	if ok, errno := C.TIFFWriteDirectory(w.c.tiff); ok == 0 || w.failed() {
		return w.writeFailure(errno)
	}
	return nil
}

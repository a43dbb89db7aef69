// Package libtiff reads and writes TIFF directories and their strips or tiles with libtiff 4.5 or later. It prints
// nothing. Each Reader or Writer serves one goroutine at a time, and any number of them may work at once.
package libtiff

// #cgo pkg-config: libtiff-4
// #include <stdlib.h>
// #include "shim.h"
import "C"

import (
	"errors"
	"image"
	"os"
	"strings"
	"unsafe"
)

// Colour says what the samples of a pixel mean.
type Colour int

// The photometric interpretations whose samples can be used as they are. Reader.RGBA converts the others.
const (
	WhiteIsZero Colour = C.PHOTOMETRIC_MINISWHITE
	Grey        Colour = C.PHOTOMETRIC_MINISBLACK
	RGB         Colour = C.PHOTOMETRIC_RGB
	Indexed     Colour = C.PHOTOMETRIC_PALETTE
	CMYK        Colour = C.PHOTOMETRIC_SEPARATED
	Lab         Colour = C.PHOTOMETRIC_CIELAB // a and b are signed
	OffsetLab   Colour = C.PHOTOMETRIC_ICCLAB
)

// The interpretations of a sensor's data, which libtiff does not convert.
const (
	Mosaic    Colour = C.PHOTOMETRIC_CFA
	LinearRaw Colour = 34892
)

// Number is the kind of number in a sample.
type Number int

// The sample formats.
const (
	Unsigned Number = C.SAMPLEFORMAT_UINT
	Signed   Number = C.SAMPLEFORMAT_INT
	Float    Number = C.SAMPLEFORMAT_IEEEFP
)

// Extra says what a sample after the colour means.
type Extra int

// The meanings of an extra sample.
const (
	Unspecified   Extra = C.EXTRASAMPLE_UNSPECIFIED
	Premultiplied Extra = C.EXTRASAMPLE_ASSOCALPHA
	Alpha         Extra = C.EXTRASAMPLE_UNASSALPHA
)

// Directory describes one image of a file.
type Directory struct {
	Size        image.Point
	Chunk       image.Point // the size of a tile or a strip
	Bits        int         // of a sample
	Samples     int         // of a pixel
	Number      Number
	Colour      Colour
	Extras      []Extra     // empty if the file does not say
	Palette     [3][]uint16 // red, green and blue, for Indexed
	Planar      bool        // each sample has chunks of its own
	Orientation int
	Reduced     bool // a smaller copy or a mask of another image, and so not a page
	HasSubIFDs  bool
	Resolution  [2]float64 // pixels across and down in a Unit, or 0
	Unit        int        // 1 for none, 2 for the inch, 3 for the centimetre
	WhiteX      float64    // the x chromaticity of the white point, or 0
}

// Tag names a text or a list in a directory.
type Tag int

// The tags that Reader.Text returns and Options can set.
const (
	Description     Tag = C.TIFFTAG_IMAGEDESCRIPTION
	MicroManager    Tag = 51123
	SensorModel     Tag = 50844 // a satellite's rational polynomial coefficients
	Software        Tag = C.TIFFTAG_SOFTWARE
	Profile         Tag = C.TIFFTAG_ICCPROFILE
	XMP             Tag = C.TIFFTAG_XMLPACKET
	MetaMorphPlanes Tag = 33629 // has a value for each
	DNGVersion      Tag = C.TIFFTAG_DNGVERSION
	ImageJCounts    Tag = 50838
	ImageJData      Tag = 50839
	GeoScale        Tag = 33550 // doubles, as are the next three
	GeoTies         Tag = 33922
	GeoMatrix       Tag = 34264
	GeoNumbers      Tag = 34736
	GeoKeys         Tag = 34735
	GeoText         Tag = 34737
	NoData          Tag = 42113 // GDAL's, a text
	BandNotes       Tag = 42112 // GDAL's, in XML
)

// handle is an open TIFF. It borrows the file's descriptor.
type handle struct {
	c    *C.mt_file
	file *os.File
}

func open(file *os.File, mode string) (handle, error) {
	text := C.CString(mode)
	defer C.free(unsafe.Pointer(text))
	c, errno := C.mt_open(C.int(file.Fd()), text)
	if c == nil {
		return handle{}, errno
	}
	h := handle{c, file}
	if c.tiff == nil {
		defer h.Close()
		if strings.HasPrefix(mode, "w") {
			return handle{}, h.writeFailure(errno)
		}
		return handle{}, h.failure()
	}
	return h, nil
}

// Close frees the handle and leaves the file open.
func (h handle) Close() { C.mt_free(h.c) }

func (h handle) clear() { h.c.message[0] = 0 }

func (h handle) failed() bool { return h.c.message[0] != 0 }

func (h handle) failure() error {
	if !h.failed() {
		return errors.New("the file is damaged")
	}
	return errors.New(strings.TrimPrefix(C.GoString(&h.c.message[0]), "TIFF: "))
}

// writeFailure prefers the system's reason, such as a full disk, which libtiff's messages leave out.
func (h handle) writeFailure(errno error) error {
	if errno != nil {
		return errno
	}
	return h.failure()
}

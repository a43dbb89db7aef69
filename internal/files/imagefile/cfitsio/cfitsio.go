// Package cfitsio reads the first image of a FITS file with CFITSIO, which it loads when first needed.
package cfitsio

/*
#cgo CFLAGS: -I${SRCDIR}/../../dynlib
#cgo linux LDFLAGS: -Wl,--as-needed
#cgo pkg-config: cfitsio
#include <fitsio.h>
#include <math.h>
#include <stdlib.h>

#include "dynlib.h"

#define FUNCTIONS(F) F(ffdkopn) F(ffclos) F(ffgerr) F(ffcmsg) F(ffghdt) F(ffmrhd) F(ffgiprll) F(ffgiet) F(ffghadll) \
	F(ffgky) F(ffgpv)
static struct { FUNCTIONS(DYNLIB_POINTER) } lib;
static void *table(void) { return &lib; }
static const char *files(void) { return DYNLIB_FILE(cfitsio, CFITSIO_SONAME); }
static const char *names(void) { return FUNCTIONS(DYNLIB_NAME); }

enum { max_axes = 8 };

typedef struct {
	fitsfile *file;
	int status, type, axes;
	LONGLONG size[max_axes], end;
	double focal_length, pixel_size;
	char row_order[FLEN_VALUE];
} image;

// find moves on until a unit holds an image, which may be compressed.
static void find(image *m) {
	for (int kind; !lib.ffghdt(m->file, &kind, &m->status); lib.ffmrhd(m->file, 1, NULL, &m->status)) {
		if (kind != IMAGE_HDU || lib.ffgiprll(m->file, max_axes, &m->type, &m->axes, m->size, &m->status)) continue;
		if (m->axes >= 2 && m->size[0] > 0 && m->size[1] > 0) return;
	}
}

static void key(image *m, const char *name, int type, void *value) {
	int absent = 0;
	lib.ffgky(m->file, type, name, value, NULL, &absent);
}

static image open_image(const char *path) {
	image m = {0};
	LONGLONG head, start;
	lib.ffdkopn(&m.file, path, READONLY, &m.status); // takes the name as it is, and not as a URL or a filter
	if (!m.status) find(&m);
	if (m.status) return m;
	lib.ffgiet(m.file, &m.type, &m.status);
	lib.ffghadll(m.file, &head, &start, &m.end, &m.status);
	key(&m, "ROWORDER", TSTRING, m.row_order);
	key(&m, "FOCALLEN", TDOUBLE, &m.focal_length);
	key(&m, "XPIXSZ", TDOUBLE, &m.pixel_size);
	return m;
}

static int another_follows(image m) {
	if (!lib.ffmrhd(m.file, 1, NULL, &m.status)) find(&m);
	return !m.status;
}

static int read_floats(fitsfile *file, LONGLONG first, LONGLONG count, float *values) {
	float blank = NAN;
	int any, status = 0;
	return lib.ffgpv(file, TFLOAT, first + 1, count, &blank, values, &any, &status);
}

static void close_image(fitsfile *file) {
	int status = 0;
	if (file) lib.ffclos(file, &status);
	lib.ffcmsg();
}

static void explain(int status, char *text) { lib.ffgerr(status, text); }
*/
import "C"

import (
	"errors"
	"io"
	"path/filepath"
	"strings"
	"sync"
	"unsafe"

	"github.com/mosaic/mosaic/internal/files/dynlib"
)

var load = sync.OnceValue(func() error {
	return dynlib.Load("reading FITS", C.GoString(C.files()), C.GoString(C.names()), C.table())
})

// library is held from Open to Close, since CFITSIO is safe for concurrent use only in some builds.
var library sync.Mutex

// Image is an open image.
type Image struct {
	Size []int // along each axis, of which there are at least two
	// Bits is 8 or 16 if the values are unsigned integers of that size, and otherwise 0.
	Bits        int
	TopDown     bool    // its first row is the top
	End         int64   // of its data in the file, with padding
	FocalLength float64 // millimetres, or 0
	PixelSize   float64 // micrometres on the sensor, or 0

	c C.image
}

// Open finds the first image of a file. The caller must Close it, and no other opens until then.
func Open(path string) (*Image, error) {
	path, err := filepath.Abs(path)
	if err = errors.Join(err, load()); err != nil {
		return nil, err
	}
	name := C.CString(path)
	defer C.free(unsafe.Pointer(name))
	library.Lock()
	c := C.open_image(name)
	m := &Image{
		Bits: map[C.int]int{C.BYTE_IMG: 8, C.USHORT_IMG: 16}[c._type], End: int64(c.end), c: c,
		TopDown:     strings.EqualFold(strings.TrimSpace(C.GoString(&c.row_order[0])), "TOP-DOWN"),
		FocalLength: float64(c.focal_length), PixelSize: float64(c.pixel_size),
	}
	if c.status != 0 {
		defer m.Close()
		if c.status == C.END_OF_FILE && c.file != nil {
			return nil, errors.New("it holds no image, or is truncated")
		}
		return nil, failure(c.status)
	}
	for _, n := range c.size[:min(c.axes, C.max_axes)] {
		m.Size = append(m.Size, int(n))
	}
	return m, nil
}

// Read fills values from the sample at first on, scaled as the header says. An undefined one is NaN.
func (m *Image) Read(first int, values []float32) error {
	if status := C.read_floats(m.c.file, C.LONGLONG(first), C.LONGLONG(len(values)), (*C.float)(&values[0])); status != 0 {
		return failure(status)
	}
	return nil
}

// AnotherFollows reports whether the file has a further image. Only Close may be called after it.
func (m *Image) AnotherFollows() bool { return C.another_follows(m.c) != 0 }

// Close frees the image.
func (m *Image) Close() {
	C.close_image(m.c.file)
	library.Unlock()
}

func failure(status C.int) error {
	if status == C.END_OF_FILE || status == C.READ_ERROR {
		return io.ErrUnexpectedEOF
	}
	var text [C.FLEN_STATUS]C.char
	C.explain(status, &text[0])
	return errors.New(C.GoString(&text[0]))
}

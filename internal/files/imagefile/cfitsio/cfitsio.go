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
	F(ffhdr2str) F(fffree) F(ffgpv)
static struct { FUNCTIONS(DYNLIB_POINTER) } lib;
static void *table(void) { return &lib; }
static const char *files(void) { return DYNLIB_FILE(cfitsio, CFITSIO_SONAME); }
static const char *names(void) { return FUNCTIONS(DYNLIB_NAME); }

enum { max_axes = 8 };

typedef struct {
	fitsfile *file;
	int status, type, axes;
	LONGLONG size[max_axes], end;
} image;

// find moves on until a unit holds an image, which may be compressed.
static void find(image *m) {
	for (int kind; !lib.ffghdt(m->file, &kind, &m->status); lib.ffmrhd(m->file, 1, NULL, &m->status)) {
		if (kind != IMAGE_HDU || lib.ffgiprll(m->file, max_axes, &m->type, &m->axes, m->size, &m->status)) continue;
		if (m->axes >= 2 && m->size[0] > 0 && m->size[1] > 0) return;
	}
}

// cards returns the header of the current unit.
static char *cards(image *m) {
	char *text = NULL;
	int count;
	lib.ffhdr2str(m->file, 0, NULL, 0, &text, &count, &m->status);
	return text;
}

static void free_cards(char *text) {
	int status = 0;
	if (text) lib.fffree(text, &status);
}

static image open_image(const char *path) {
	image m = {0};
	lib.ffdkopn(&m.file, path, READONLY, &m.status); // takes the name as it is, and not as a URL or a filter
	return m;
}

static void first_image(image *m) {
	LONGLONG head, start;
	if (!m->status) find(m);
	if (!m->status) lib.ffgiet(m->file, &m->type, &m->status);
	if (!m->status) lib.ffghadll(m->file, &head, &start, &m->end, &m->status);
}

static void next_image(image *m) {
	if (!lib.ffmrhd(m->file, 1, NULL, &m->status)) find(m);
}

static int read_values(fitsfile *file, int type, LONGLONG first, LONGLONG count, void *values) {
	float blank = NAN;
	double wide_blank = NAN;
	int any, status = 0;
	return lib.ffgpv(file, type, first + 1, count, type == TFLOAT ? &blank : type == TDOUBLE ? (void *)&wide_blank : NULL, values, &any, &status);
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
	"slices"
	"sync"
	"unsafe"

	"github.com/mosaic/mosaic/internal/files/dynlib"
	"github.com/mosaic/mosaic/internal/picture"
)

var load = sync.OnceValue(func() error {
	return dynlib.Load("reading FITS", C.GoString(C.files()), C.GoString(C.names()), C.table())
})

// library is held from Open to Close, since CFITSIO is safe for concurrent use only in some builds.
var library sync.Mutex

// Image is an open image.
type Image struct {
	Size   []int          // along each axis, of which there are at least two
	Sample picture.Sample // the type that holds its values once they are scaled
	Cards  picture.Cards  // its own, after those of the primary unit that it does not override
	End    int64          // of its data in the file, with padding

	c C.image
}

var samples = map[C.int]picture.Sample{
	C.BYTE_IMG: picture.Uint8, C.SBYTE_IMG: picture.Int8, C.USHORT_IMG: picture.Uint16, C.SHORT_IMG: picture.Int16,
	C.ULONG_IMG: picture.Uint32, C.LONG_IMG: picture.Int32, C.FLOAT_IMG: picture.Float32,
}

// types are by picture.Sample.
var types = []C.int{C.TBYTE, C.TSBYTE, C.TUSHORT, C.TSHORT, C.TUINT, C.TINT, C.TFLOAT, C.TDOUBLE}

func cardsOf(c *C.image) picture.Cards {
	if c.status != 0 {
		return nil
	}
	text := C.cards(c)
	defer C.free_cards(text)
	return picture.CardsOf(C.GoString(text))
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
	primary := cardsOf(&c)
	C.first_image(&c)
	m := &Image{Sample: picture.Float64, Cards: cardsOf(&c), End: int64(c.end), c: c}
	if s, narrow := samples[c._type]; narrow {
		m.Sample = s
	}
	if !slices.Equal(primary, m.Cards) {
		m.Cards = append(primary.Without(func(key string) bool { return m.Cards.Has(key) || key == "BLANK" || key == "BZERO" || key == "BSCALE" }), m.Cards...)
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

// Read fills a grey picture with its Rect of a plane, whose rows count as they are stored. The values are scaled as the header says,
// and in floats an undefined one is NaN.
func (m *Image) Read(plane int, p *picture.Picture) error {
	rows := 1
	if p.Stride == m.Size[0]*p.PixelBytes() && p.Rect.Dx() == m.Size[0] {
		rows = p.Rect.Dy()
	}
	for y := p.Rect.Min.Y; y < p.Rect.Max.Y; y += rows {
		first := (plane*m.Size[1]+y)*m.Size[0] + p.Rect.Min.X
		if status := C.read_values(m.c.file, types[p.Sample], C.LONGLONG(first), C.LONGLONG(rows*p.Rect.Dx()), unsafe.Pointer(&p.Row(y)[0])); status != 0 {
			return failure(status)
		}
	}
	return nil
}

// Others yields the cards of each further image in the file. Only Close may be called after it.
func (m *Image) Others(yield func(picture.Cards) bool) {
	c := m.c
	for C.next_image(&c); c.status == 0 && yield(cardsOf(&c)); {
		C.next_image(&c)
	}
}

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

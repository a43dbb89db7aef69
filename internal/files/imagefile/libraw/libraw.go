// Package libraw develops camera raw files with LibRaw, which it loads when first needed. It prints nothing.
package libraw

/*
#cgo CFLAGS: -I${SRCDIR}/../../dynlib
#cgo linux LDFLAGS: -Wl,--as-needed
#cgo pkg-config: libraw_r
#include <libraw.h>
#include <stdlib.h>
#include <time.h>

#include "dynlib.h"

#define FUNCTIONS(F) F(libraw_init) F(libraw_close) F(libraw_strerror) F(libraw_set_dataerror_handler) F(libraw_open_file) \
	F(libraw_adjust_sizes_info_only) F(libraw_unpack) F(libraw_dcraw_process) F(libraw_dcraw_make_mem_image) F(libraw_dcraw_clear_mem)
static struct { FUNCTIONS(DYNLIB_POINTER) } lib;
static void *table(void) { return &lib; }
static const char *files(void) { return DYNLIB_FILE(raw_r, LIBRAW_SHLIB_CURRENT); }
static const char *names(void) { return FUNCTIONS(DYNLIB_NAME); }

// The library only reports damaged data, and goes on.
static void on_damage(void *damaged) { *(int *)damaged = 1; }

// open_file asks for sRGB of 16 bits in the camera's white balance, as it is stored, with nothing that depends on the scene.
static int open_file(libraw_data_t **raw, const char *path) {
	if (!(*raw = lib.libraw_init(0))) return LIBRAW_UNSUFFICIENT_MEMORY;
	libraw_output_params_t *p = &(*raw)->params;
	p->output_bps = 16, p->use_camera_wb = 1, p->no_auto_bright = 1, p->adjust_maximum_thr = 0;
	p->gamm[0] = 1 / 2.4, p->gamm[1] = 12.92;
	int error = lib.libraw_open_file(*raw, path);
	p->user_flip = 0;
	return error;
}

static int measure(libraw_data_t *raw) { return lib.libraw_adjust_sizes_info_only(raw); }

// clock undoes the library's reading of the camera's time as local.
static void clock_text(libraw_data_t *raw, char *text, size_t size) {
	struct tm t;
	if (raw->other.timestamp > 0 && localtime_r(&raw->other.timestamp, &t)) strftime(text, size, "%Y-%m-%dT%H:%M:%S", &t);
}

static int develop(libraw_data_t *raw, libraw_processed_image_t **image) {
	int damaged = 0;
	lib.libraw_set_dataerror_handler(raw, (data_callback)on_damage, &damaged);
	int error = lib.libraw_unpack(raw);
	if (!error) error = damaged ? LIBRAW_DATA_ERROR : lib.libraw_dcraw_process(raw);
	if (!error) *image = lib.libraw_dcraw_make_mem_image(raw, &error);
	return error;
}

static void release(libraw_processed_image_t *image) { lib.libraw_dcraw_clear_mem(image); }
static void close_file(libraw_data_t *raw) { lib.libraw_close(raw); }
static const char *explain(int error) { return lib.libraw_strerror(error); }
*/
import "C"

import (
	"errors"
	"image"
	"math"
	"sync"
	"unsafe"

	"github.com/mosaic/mosaic/internal/files/dynlib"
	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/picture"
)

var load = sync.OnceValue(func() error {
	return dynlib.Load("reading a camera raw file", C.GoString(C.files()), C.GoString(C.names()), C.table())
})

// Header is what a file says of its picture.
type Header struct {
	Size        image.Point // as it is stored
	Colour      bool
	Orientation int // as in EXIF
	picture.Capture
	Focal35 float64      // the 35 mm equivalent of the focal length, or 0
	GPS     *earth.Place // or nil
}

// with calls do for an open file.
func with(path string, do func(*C.libraw_data_t) error) error {
	if err := load(); err != nil {
		return err
	}
	name := C.CString(path)
	defer C.free(unsafe.Pointer(name))
	var raw *C.libraw_data_t
	status := C.open_file(&raw, name)
	defer C.close_file(raw)
	if status != 0 {
		return failure(status)
	}
	return do(raw)
}

// Describe reads the header of a file.
func Describe(path string) (h Header, err error) {
	err = with(path, func(raw *C.libraw_data_t) error {
		var clock [32]C.char
		C.clock_text(raw, &clock[0], C.size_t(len(clock)))
		h = Header{
			Colour: raw.idata.colors > 1, Orientation: [8]int{1, 2, 4, 3, 5, 8, 6, 7}[raw.sizes.flip&7],
			Focal35: float64(raw.lens.FocalLengthIn35mmFormat), GPS: placeOf(raw.other.parsed_gps),
			Capture: picture.Capture{
				Time: C.GoString(&clock[0]), Make: C.GoString(&raw.idata.make[0]), Model: C.GoString(&raw.idata.model[0]), Lens: C.GoString(&raw.lens.Lens[0]),
			},
		}
		if status := C.measure(raw); status != 0 {
			return failure(status)
		}
		h.Size = image.Pt(int(raw.sizes.iwidth), int(raw.sizes.iheight))
		return nil
	})
	return h, err
}

func placeOf(gps C.libraw_gps_info_t) *earth.Place {
	signs := map[C.char]float64{'N': 1, 'S': -1, 'E': 1, 'W': -1}
	degrees := func(v [3]C.float) float64 { return float64(v[0]) + float64(v[1])/60 + float64(v[2])/3600 }
	p := earth.Place{Longitude: signs[gps.longref] * degrees(gps.longitude), Latitude: signs[gps.latref] * degrees(gps.latitude)}
	if p.Longitude*p.Latitude == 0 || !(math.Abs(p.Longitude) <= 180 && math.Abs(p.Latitude) <= 90) || gps.gpsstatus == 'V' {
		return nil
	}
	return &p
}

// Develop fills a picture of 16 bits, whose size and colour Describe gave.
func Develop(path string, p *picture.Picture) error {
	return with(path, func(raw *C.libraw_data_t) error {
		var made *C.libraw_processed_image_t
		if status := C.develop(raw, &made); status != 0 {
			return failure(status)
		}
		defer C.release(made)
		if image.Pt(int(made.width), int(made.height)) != p.Size() || int(made.data_size) != len(p.Pix) {
			return errors.New("its pixels do not match its header")
		}
		copy(p.Pix, unsafe.Slice((*byte)(&made.data[0]), len(p.Pix)))
		return nil
	})
}

func failure(status C.int) error {
	switch status {
	case C.LIBRAW_FILE_UNSUPPORTED:
		return errors.New("it is damaged, or of a camera that this system's LibRaw does not know; convert it to DNG or TIFF")
	case C.LIBRAW_IO_ERROR, C.LIBRAW_DATA_ERROR:
		return errors.New("it is truncated or damaged")
	}
	return errors.New(C.GoString(C.explain(status)))
}

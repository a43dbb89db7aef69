// Package lcms converts pixels between ICC profiles with Little CMS 2, which it loads when first needed.
package lcms

/*
#cgo CFLAGS: -I${SRCDIR}/../../files/dynlib
#cgo linux LDFLAGS: -Wl,--as-needed
#cgo pkg-config: lcms2
#include <lcms2.h>

#include "dynlib.h"

#define FUNCTIONS(F) F(cmsOpenProfileFromMem) F(cmsCreate_sRGBProfile) F(cmsCloseProfile) F(cmsGetProfileInfoASCII) \
	F(cmsCreateTransform) F(cmsDoTransformLineStride) F(cmsDeleteTransform)
static struct { FUNCTIONS(DYNLIB_POINTER) } lib;
static void *table(void) { return &lib; }
static const char *files(void) { return DYNLIB_FILE(lcms2, 2); }
static const char *names(void) { return FUNCTIONS(DYNLIB_NAME); }

static cmsHPROFILE open_profile(_GoString_ p) {
	return _GoStringLen(p) ? lib.cmsOpenProfileFromMem(_GoStringPtr(p), _GoStringLen(p)) : lib.cmsCreate_sRGBProfile();
}

static void describe(_GoString_ profile, char *text, int size) {
	cmsHPROFILE p = open_profile(profile);
	if (!p) return;
	lib.cmsGetProfileInfoASCII(p, cmsInfoDescription, "en", "US", text, size);
	lib.cmsCloseProfile(p);
}

static cmsHTRANSFORM create(_GoString_ from, _GoString_ to, int colours, int alpha, int bytes) {
	cmsUInt32Number rest = EXTRA_SH(alpha) | BYTES_SH(bytes);
	cmsUInt32Number out = rest | (colours == 1 ? COLORSPACE_SH(PT_GRAY) | CHANNELS_SH(1) : COLORSPACE_SH(PT_RGB) | CHANNELS_SH(3));
	cmsUInt32Number in = colours == 4 ? rest | COLORSPACE_SH(PT_CMYK) | CHANNELS_SH(4) : out;
	cmsHPROFILE a = open_profile(from), b = open_profile(to);
	cmsUInt32Number flags = cmsFLAGS_NOCACHE | cmsFLAGS_COPY_ALPHA | cmsFLAGS_BLACKPOINTCOMPENSATION;
	if (bytes == 2) flags |= cmsFLAGS_NOOPTIMIZE; // a table of 33 points a side is too coarse for 16 bits
	cmsHTRANSFORM t = a && b ? lib.cmsCreateTransform(a, in, b, out, INTENT_RELATIVE_COLORIMETRIC, flags) : NULL;
	if (a) lib.cmsCloseProfile(a);
	if (b) lib.cmsCloseProfile(b);
	return t;
}

static void apply(cmsHTRANSFORM t, void *dst, void *src, int width, int height, int dst_stride, int src_stride) {
	lib.cmsDoTransformLineStride(t, src, dst, width, height, src_stride, dst_stride, 0, 0);
}

static void destroy(cmsHTRANSFORM t) { lib.cmsDeleteTransform(t); }
*/
import "C"

import (
	"errors"
	"image"
	"sync"
	"unsafe"

	"github.com/mosaic/mosaic/internal/files/dynlib"
)

var load = sync.OnceValue(func() error {
	return dynlib.Load("converting colours", C.GoString(C.files()), C.GoString(C.names()), C.table())
})

// Describe returns the name of a profile, or nothing if it cannot be told.
func Describe(profile string) string {
	var text [128]C.char
	if load() == nil {
		C.describe(profile, &text[0], C.int(len(text)-1))
	}
	return C.GoString(&text[0])
}

// Transform converts grey or RGB pixels of 8 or 16 bits, or CMYK to RGB. It keeps alpha.
type Transform struct{ c C.cmsHTRANSFORM }

// NewTransform prepares a relative colorimetric conversion. An empty profile is sRGB. The caller must Close it.
func NewTransform(from, to string, colours int, alpha bool, sampleBytes int) (Transform, error) {
	if err := load(); err != nil {
		return Transform{}, err
	}
	flag := map[bool]C.int{true: 1}
	t := Transform{C.create(from, to, C.int(colours), flag[alpha], C.int(sampleBytes))}
	if t.c == nil {
		return t, errors.New("a profile is damaged, or does not allow the conversion")
	}
	return t, nil
}

// Apply converts the rows of src into those of dst.
func (t Transform) Apply(dst, src []byte, size image.Point, dstStride, srcStride int) {
	C.apply(t.c, unsafe.Pointer(&dst[0]), unsafe.Pointer(&src[0]), C.int(size.X), C.int(size.Y), C.int(dstStride), C.int(srcStride))
}

// Close frees the transform.
func (t Transform) Close() { C.destroy(t.c) }

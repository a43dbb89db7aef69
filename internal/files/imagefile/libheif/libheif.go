// Package libheif reads the primary image of a HEIC or AVIF file with libheif, which it loads when first needed.
package libheif

/*
#cgo CFLAGS: -I${SRCDIR}/../../dynlib
#cgo linux LDFLAGS: -Wl,--as-needed
#cgo pkg-config: libheif
#include <libheif/heif.h>
#include <stdlib.h>

#include "dynlib.h"

#define FUNCTIONS(F) F(heif_init) F(heif_context_alloc) F(heif_context_free) F(heif_context_read_from_file) \
	F(heif_context_get_primary_image_handle) F(heif_context_get_number_of_top_level_images) \
	F(heif_image_handle_release) F(heif_image_handle_get_width) F(heif_image_handle_get_height) \
	F(heif_image_handle_has_alpha_channel) F(heif_image_handle_is_premultiplied_alpha) \
	F(heif_image_handle_get_luma_bits_per_pixel) F(heif_image_handle_get_raw_color_profile_size) \
	F(heif_image_handle_get_raw_color_profile) F(heif_image_handle_get_list_of_metadata_block_IDs) \
	F(heif_image_handle_get_metadata_size) F(heif_image_handle_get_metadata) F(heif_decode_image) \
	F(heif_image_get_width) F(heif_image_get_height) F(heif_image_get_bits_per_pixel_range) \
	F(heif_image_get_plane_readonly) F(heif_image_release) F(heif_context_set_maximum_image_size_limit)
static struct { FUNCTIONS(DYNLIB_POINTER) } lib;
static void *table(void) { return &lib; }
static const char *files(void) { return DYNLIB_FILE(heif, 1); }
static const char *names(void) { return FUNCTIONS(DYNLIB_NAME); }
static void start(void) { lib.heif_init(NULL); }

typedef struct {
	struct heif_context *context;
	struct heif_image_handle *handle;
	struct heif_error error;
	int width, height, bits, alpha, premultiplied, images;
	heif_item_id exif;
	size_t profile_size, exif_size;
} file;

static file open_file(const char *path) {
	file f = {lib.heif_context_alloc()};
	f.error = lib.heif_context_read_from_file(f.context, path, NULL);
	if (!f.error.code) f.error = lib.heif_context_get_primary_image_handle(f.context, &f.handle);
	if (f.error.code) return f;
	f.images = lib.heif_context_get_number_of_top_level_images(f.context);
	f.width = lib.heif_image_handle_get_width(f.handle);
	f.height = lib.heif_image_handle_get_height(f.handle);
	f.bits = lib.heif_image_handle_get_luma_bits_per_pixel(f.handle);
	f.alpha = lib.heif_image_handle_has_alpha_channel(f.handle);
	f.premultiplied = lib.heif_image_handle_is_premultiplied_alpha(f.handle);
	f.profile_size = lib.heif_image_handle_get_raw_color_profile_size(f.handle);
	if (lib.heif_image_handle_get_list_of_metadata_block_IDs(f.handle, "Exif", &f.exif, 1))
		f.exif_size = lib.heif_image_handle_get_metadata_size(f.handle, f.exif);
	return f;
}

static int copy_profile(file f, void *to) { return lib.heif_image_handle_get_raw_color_profile(f.handle, to).code; }
static int copy_exif(file f, void *to) { return lib.heif_image_handle_get_metadata(f.handle, f.exif, to).code; }

static void close_file(file f) {
	if (f.handle) lib.heif_image_handle_release(f.handle);
	lib.heif_context_free(f.context);
}

typedef struct {
	struct heif_image *image;
	struct heif_error error;
	const uint8_t *pix;
	int width, height, stride, bits;
} pixels;

static pixels decode(file f) {
	pixels p = {0};
	// A grid of tiles states its size a second time, and must not get past the limits by that. A crop may make it larger.
	lib.heif_context_set_maximum_image_size_limit(f.context, 2 * (f.width > f.height ? f.width : f.height) + 2048);
	enum heif_chroma deep = f.alpha ? heif_chroma_interleaved_RRGGBBAA_LE : heif_chroma_interleaved_RRGGBB_LE;
	enum heif_chroma shallow = f.alpha ? heif_chroma_interleaved_RGBA : heif_chroma_interleaved_RGB;
	p.error = lib.heif_decode_image(f.handle, &p.image, heif_colorspace_RGB, f.bits > 8 ? deep : shallow, NULL);
	if (p.error.code) return p;
	p.width = lib.heif_image_get_width(p.image, heif_channel_interleaved);
	p.height = lib.heif_image_get_height(p.image, heif_channel_interleaved);
	p.bits = lib.heif_image_get_bits_per_pixel_range(p.image, heif_channel_interleaved);
	p.pix = lib.heif_image_get_plane_readonly(p.image, heif_channel_interleaved, &p.stride);
	return p;
}

static void release(pixels p) { lib.heif_image_release(p.image); }
*/
import "C"

import (
	"errors"
	"fmt"
	"image"
	"io"
	"strings"
	"sync"
	"unsafe"

	"github.com/mosaic/mosaic/internal/files/dynlib"
)

var load = sync.OnceValue(func() error {
	err := dynlib.Load("reading HEIC or AVIF", C.GoString(C.files()), C.GoString(C.names()), C.table())
	if err == nil {
		C.start()
	}
	return err
})

// File is an open file.
type File struct {
	Size                 image.Point // as it is seen, after the file's own turns and crop
	Bits                 int
	Alpha, Premultiplied bool
	Images               int // how many it holds, but for thumbnails and the like

	c C.file
}

// Open reads the header of a file. The caller must Close it.
func Open(path string) (*File, error) {
	if err := load(); err != nil {
		return nil, err
	}
	name := C.CString(path)
	defer C.free(unsafe.Pointer(name))
	c := C.open_file(name)
	if c.error.code != 0 {
		defer C.close_file(c)
		err := failure(c.error)
		if strings.Contains(err.Error(), "Too many auxiliary image references") {
			err = fmt.Errorf("%w; photographs from iOS 18 on need libheif 1.18 or later", err)
		}
		return nil, err
	}
	return &File{image.Pt(int(c.width), int(c.height)), int(c.bits), c.alpha != 0, c.premultiplied != 0, int(c.images), c}, nil
}

// Profile returns the ICC profile, or nothing.
func (f *File) Profile() []byte {
	data := make([]byte, f.c.profile_size)
	if len(data) == 0 || C.copy_profile(f.c, unsafe.Pointer(&data[0])) != 0 {
		return nil
	}
	return data
}

// EXIF returns the block of tags, or nothing.
func (f *File) EXIF() []byte {
	data := make([]byte, f.c.exif_size)
	if len(data) < 4 || C.copy_exif(f.c, unsafe.Pointer(&data[0])) != 0 {
		return nil
	}
	return data[min(len(data), 4+int(data[3])):] // It starts with the length of a prefix.
}

// Decode gives each row to use, with the bits of its samples. A row is RGB, or RGBA with Alpha, and for more
// than 8 Bits of little-endian words.
func (f *File) Decode(use func(y int, row []byte, bits int)) error {
	p := C.decode(f.c)
	if p.error.code != 0 {
		return failure(p.error)
	}
	defer C.release(p)
	if p.pix == nil || image.Pt(int(p.width), int(p.height)) != f.Size || p.bits < 1 || p.bits > 16 {
		return errors.New("its pixels do not match its header")
	}
	pix := unsafe.Slice((*byte)(p.pix), int(p.stride)*f.Size.Y)
	for y := range f.Size.Y {
		use(y, pix[y*int(p.stride):][:p.stride], int(p.bits))
	}
	return nil
}

// Close frees the file.
func (f *File) Close() { C.close_file(f.c) }

func failure(e C.struct_heif_error) error {
	if e.subcode == C.heif_suberror_End_of_data {
		return io.ErrUnexpectedEOF
	}
	return errors.New(strings.TrimSpace(C.GoString(e.message)))
}

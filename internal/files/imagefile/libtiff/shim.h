// cgo can neither call libtiff's variadic functions nor be its variadic error handler.
#include <stdint.h>

#include <tiffio.h>

typedef struct {
	TIFF *tiff;
	char message[256]; // the first error since it was cleared
	int unstated;      // the directory does not say that it has extra samples
} mt_file;

typedef struct {
	uint32_t width, height, chunk_width, chunk_height, subfile;
	uint16_t bits, samples, format, photometric, planar, orientation, compression, extras, unit;
	int tiled, has_subifds, has_codec;
	uint16_t *red, *green, *blue, *extra;
	float x_resolution, y_resolution, white_x;
} mt_page;

typedef struct {
	void *data;
	uint64_t count, item_size;
} mt_list;

// mt_open leaves tiff NULL on failure. mt_free does not close the descriptor.
mt_file *mt_open(int fd, const char *mode);
void mt_free(mt_file *f);

mt_page mt_describe(mt_file *f);
// mt_get_list returns a text or a list of the current directory, in the machine's byte order.
mt_list mt_get_list(mt_file *f, uint32_t tag);
int mt_read_rgba(mt_file *f, uint32_t *pix);

int mt_set(mt_file *f, uint32_t tag, uint32_t value);
int mt_set_real(mt_file *f, uint32_t tag, double value);
// mt_set_list sets a text, or a list from its bytes.
int mt_set_list(mt_file *f, uint32_t tag, uint32_t size, const char *data);
int mt_set_extras(mt_file *f, uint16_t count, uint16_t *kinds);
int mt_set_palette(mt_file *f, uint16_t *red, uint16_t *green, uint16_t *blue);
int mt_set_subifds(mt_file *f, uint16_t count, uint64_t *zeros);

// mt_end_exif writes an EXIF directory, and starts the one that points to it.
int mt_end_exif(mt_file *f);

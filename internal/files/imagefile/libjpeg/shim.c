#include "shim.h"

#include <jerror.h>
#include <setjmp.h>
#include <stdlib.h>

// Encoders write about ten scans. Each costs a pass over the image, however few bytes it holds.
enum { max_scans = 500 };

typedef struct {
	struct jpeg_error_mgr base;
	jmp_buf escape;
	mj_report report;
} errors;

static void on_error(j_common_ptr c) {
	errors *e = (errors *)c->err;
	e->base.format_message(c, e->report.message);
	longjmp(e->escape, 1);
}

// libjpeg only warns of missing or damaged data, and then makes up the pixels.
static void on_message(j_common_ptr c, int level) {
	errors *e = (errors *)c->err;
	if (level >= 0) return;
	switch (e->base.msg_code) {
	case JWRN_EXTRANEOUS_DATA:
		e->report.stray |= ((j_decompress_ptr)c)->input_scan_number > 0;
		return;
	case JWRN_ADOBE_XFORM:
	case JWRN_JFIF_MAJOR:
	case JWRN_NOT_SEQUENTIAL:
		return;
	case JWRN_JPEG_EOF: // The library now supplies an end mark, and warns again if it needs more than that.
		e->report.truncated = 1;
		return;
	}
	on_error(c);
}

static void on_progress(j_common_ptr c) {
	errors *e = (errors *)c->err;
	if (((j_decompress_ptr)c)->input_scan_number <= max_scans) return;
	snprintf(e->report.message, sizeof e->report.message, "more than %d scans", max_scans);
	longjmp(e->escape, 1);
}

static struct jpeg_error_mgr *catch_errors(errors *e) {
	jpeg_std_error(&e->base);
	e->base.error_exit = on_error;
	e->base.emit_message = on_message;
	return &e->base;
}

static void read_rows(j_decompress_ptr c, unsigned char *pix) {
	size_t stride = (size_t)c->output_width * c->output_components;
	while (c->output_scanline < c->output_height) {
		JSAMPROW rows[16];
		JDIMENSION n = 0;
		for (; n < 16 && c->output_scanline + n < c->output_height; n++)
			rows[n] = pix + (c->output_scanline + n) * stride;
		jpeg_read_scanlines(c, rows, n);
	}
}

// all_scanned reports whether every scan that the image needs was seen. The arithmetic decoder never says that data
// is missing, so with it that cannot be told.
static int all_scanned(j_decompress_ptr c) {
	for (int i = 0; i < c->num_components; i++) {
		if (!c->comp_info[i].quant_table) return 0;
		for (int k = 0; c->progressive_mode && k < DCTSIZE2; k++)
			if (c->coef_bits[i][k]) return 0;
	}
	return !c->arith_code;
}

int mj_decode(const unsigned char *data, size_t size, int space, unsigned char *pix, int width, int height,
              mj_report *report) {
	struct jpeg_decompress_struct c = {0};
	struct jpeg_progress_mgr progress = {.progress_monitor = on_progress};
	errors e = {0};
	volatile int ok = 0;
	c.err = catch_errors(&e);
	if (!setjmp(e.escape)) {
		jpeg_create_decompress(&c);
		c.progress = &progress;
		jpeg_mem_src(&c, data, size);
		jpeg_read_header(&c, TRUE);
		if (c.image_width != (JDIMENSION)width || c.image_height != (JDIMENSION)height)
			ERREXIT(&c, JERR_SOF_DUPLICATE);
		c.out_color_space = space;
		jpeg_start_decompress(&c);
		read_rows(&c, pix);
		int complete = all_scanned(&c);
		jpeg_finish_decompress(&c);
		ok = complete || !e.report.truncated;
		e.report.rest = e.report.truncated ? 0 : c.src->bytes_in_buffer;
	}
	jpeg_destroy_decompress(&c);
	*report = e.report;
	return ok;
}

struct mj_encoder {
	struct jpeg_compress_struct c; // first, so that a callback finds the rest
	struct jpeg_destination_mgr sink;
	errors e;
	unsigned char *buffer;
	size_t capacity;
};

static void nothing(j_compress_ptr c) { (void)c; }

static boolean grow(j_compress_ptr c) {
	mj_encoder *e = (mj_encoder *)c;
	size_t used = e->capacity, capacity = used ? 2 * used : 1 << 16;
	unsigned char *buffer = realloc(e->buffer, capacity);
	if (!buffer) ERREXIT1(c, JERR_OUT_OF_MEMORY, 0);
	e->buffer = buffer;
	e->capacity = capacity;
	e->sink.next_output_byte = buffer + used;
	e->sink.free_in_buffer = capacity - used;
	return TRUE;
}

mj_encoder *mj_start(int width, int height, int channels, int quality, mj_report *report) {
	mj_encoder *volatile e = calloc(1, sizeof *e);
	if (!e) {
		snprintf(report->message, sizeof report->message, "out of memory");
		return NULL;
	}
	j_compress_ptr c = &e->c;
	c->err = catch_errors(&e->e);
	if (setjmp(e->e.escape)) {
		*report = e->e.report;
		mj_free(e);
		return NULL;
	}
	jpeg_create_compress(c);
	e->sink = (struct jpeg_destination_mgr){
	    .init_destination = nothing, .empty_output_buffer = grow, .term_destination = nothing};
	c->dest = &e->sink;
	grow(c);
	c->image_width = width;
	c->image_height = height;
	c->input_components = channels;
	c->in_color_space = channels == 1 ? JCS_GRAYSCALE : JCS_RGB;
	jpeg_set_defaults(c);
	jpeg_set_quality(c, quality, TRUE);
	c->comp_info[0].h_samp_factor = c->comp_info[0].v_samp_factor = 1; // chroma at full size
	c->write_JFIF_header = FALSE;
	jpeg_start_compress(c, TRUE);
	size_t start_mark;
	mj_take(e, &start_mark);
	return e;
}

int mj_rows(mj_encoder *e, unsigned char *pix, size_t stride, int rows, mj_report *report) {
	if (setjmp(e->e.escape)) {
		*report = e->e.report;
		return 0;
	}
	for (int y = 0; y < rows; y++) {
		JSAMPROW row = pix + y * stride;
		jpeg_write_scanlines(&e->c, &row, 1);
	}
	if (e->c.next_scanline == e->c.image_height) jpeg_finish_compress(&e->c);
	return 1;
}

unsigned char *mj_take(mj_encoder *e, size_t *size) {
	*size = e->capacity - e->sink.free_in_buffer;
	e->sink.next_output_byte = e->buffer;
	e->sink.free_in_buffer = e->capacity;
	return e->buffer;
}

void mj_free(mj_encoder *e) {
	jpeg_destroy_compress(&e->c);
	free(e->buffer);
	free(e);
}

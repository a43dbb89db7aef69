#include "shim.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int on_error(TIFF *tiff, void *file, const char *module, const char *format, va_list args) {
	mt_file *f = file;
	if (!f->message[0]) vsnprintf(f->message, sizeof f->message, format, args);
	return 1; // keeps it from the global handler, which prints
}

// Warnings are mostly about private tags, but the JPEG and fax codecs only warn when they make up pixels.
static int on_warning(TIFF *tiff, void *file, const char *module, const char *format, va_list args) {
	char text[256];
	vsnprintf(text, sizeof text, format, args);
	int damage = strstr(text, "Premature E") || strstr(text, "Premature end") || strstr(text, "Line length mismatch") ||
	             (strstr(text, "Corrupt JPEG") && !strstr(text, "extraneous"));
	mt_file *f = file;
	if (damage && !f->message[0]) strcpy(f->message, text);
	if (strstr(text, "Defining non-color channels as ExtraSamples")) f->unstated = 1;
	return 1;
}

mt_file *mt_open(int fd, const char *mode) {
	mt_file *f = calloc(1, sizeof *f);
	TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
	if (f && options) {
		TIFFOpenOptionsSetErrorHandlerExtR(options, on_error, f);
		TIFFOpenOptionsSetWarningHandlerExtR(options, on_warning, f);
		TIFFOpenOptionsSetMaxSingleMemAlloc(options, (tmsize_t)1 << 32);
		f->tiff = TIFFFdOpenExt(fd, "TIFF", mode, options);
	}
	TIFFOpenOptionsFree(options);
	return f;
}

void mt_free(mt_file *f) {
	if (f->tiff) TIFFCleanup(f->tiff);
	free(f);
}

static void describe_colour(TIFF *t, mt_page *p) {
	float *white = NULL;
	if (!TIFFGetField(t, TIFFTAG_PHOTOMETRIC, &p->photometric))
		p->photometric = p->samples < 3 ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_RGB;
	if (p->photometric == PHOTOMETRIC_YCBCR && p->compression == COMPRESSION_JPEG && p->planar == PLANARCONFIG_CONTIG) {
		TIFFSetField(t, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
		p->photometric = PHOTOMETRIC_RGB;
	}
	TIFFGetField(t, TIFFTAG_EXTRASAMPLES, &p->extras, &p->extra);
	if (TIFFGetField(t, TIFFTAG_WHITEPOINT, &white) && white) p->white_x = white[0];
	TIFFGetField(t, TIFFTAG_COLORMAP, &p->red, &p->green, &p->blue);
}

mt_page mt_describe(mt_file *f) {
	mt_page page = {0}, *p = &page;
	TIFF *t = f->tiff;
	uint16_t count = 0;
	uint64_t *offsets;
	TIFFGetField(t, TIFFTAG_IMAGEWIDTH, &p->width);
	TIFFGetField(t, TIFFTAG_IMAGELENGTH, &p->height);
	TIFFGetField(t, TIFFTAG_SUBFILETYPE, &p->subfile);
	TIFFGetFieldDefaulted(t, TIFFTAG_BITSPERSAMPLE, &p->bits);
	TIFFGetFieldDefaulted(t, TIFFTAG_SAMPLESPERPIXEL, &p->samples);
	TIFFGetFieldDefaulted(t, TIFFTAG_SAMPLEFORMAT, &p->format);
	TIFFGetFieldDefaulted(t, TIFFTAG_PLANARCONFIG, &p->planar);
	TIFFGetFieldDefaulted(t, TIFFTAG_ORIENTATION, &p->orientation);
	TIFFGetFieldDefaulted(t, TIFFTAG_COMPRESSION, &p->compression);
	p->has_codec = TIFFIsCODECConfigured(p->compression);
	p->has_subifds = TIFFGetField(t, TIFFTAG_SUBIFD, &count, &offsets) && count;
	TIFFGetField(t, TIFFTAG_XRESOLUTION, &p->x_resolution);
	TIFFGetField(t, TIFFTAG_YRESOLUTION, &p->y_resolution);
	TIFFGetFieldDefaulted(t, TIFFTAG_RESOLUTIONUNIT, &p->unit);
	describe_colour(t, p);
	if (f->unstated) p->extras = 0;
	f->unstated = 0;
	if ((p->tiled = TIFFIsTiled(t))) {
		TIFFGetField(t, TIFFTAG_TILEWIDTH, &p->chunk_width);
		TIFFGetField(t, TIFFTAG_TILELENGTH, &p->chunk_height);
	} else {
		p->chunk_width = p->width;
		TIFFGetFieldDefaulted(t, TIFFTAG_ROWSPERSTRIP, &p->chunk_height);
		if (p->chunk_height > p->height) p->chunk_height = p->height;
	}
	return page;
}

mt_list mt_get_list(mt_file *f, uint32_t tag) {
	const TIFFField *field = TIFFFindField(f->tiff, tag, TIFF_ANY);
	void *data = NULL;
	uint32_t count = 0;
	if (field && !TIFFFieldPassCount(field)) {
		if (TIFFFieldDataType(field) == TIFF_ASCII && TIFFGetField(f->tiff, tag, &data) && data)
			return (mt_list){data, strlen(data), 1};
	} else if (field && TIFFFieldSetGetCountSize(field) == 4 && TIFFGetField(f->tiff, tag, &count, &data) && data) {
		return (mt_list){data, count, TIFFFieldSetGetSize(field)};
	}
	return (mt_list){0};
}

int mt_read_rgba(mt_file *f, uint32_t *pix) {
	mt_page p = mt_describe(f);
	// Asking for the file's own orientation leaves the rows as they are stored.
	return TIFFReadRGBAImageOriented(f->tiff, p.width, p.height, pix, p.orientation, 1);
}

int mt_set(mt_file *f, uint32_t tag, uint32_t value) { return TIFFSetField(f->tiff, tag, value); }

int mt_set_real(mt_file *f, uint32_t tag, double value) { return TIFFSetField(f->tiff, tag, value); }

int mt_set_list(mt_file *f, uint32_t tag, uint32_t size, const char *data) {
	static const TIFFFieldInfo foreign[] = { // to libtiff, which forgets them after each directory
	    {33550, TIFF_VARIABLE2, TIFF_VARIABLE2, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, "ModelPixelScale"},
	    {33922, TIFF_VARIABLE2, TIFF_VARIABLE2, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, "ModelTiepoint"},
	    {34264, TIFF_VARIABLE2, TIFF_VARIABLE2, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, "ModelTransformation"},
	    {34735, TIFF_VARIABLE2, TIFF_VARIABLE2, TIFF_SHORT, FIELD_CUSTOM, 1, 1, "GeoKeyDirectory"},
	    {34736, TIFF_VARIABLE2, TIFF_VARIABLE2, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, "GeoDoubleParams"},
	    {34737, TIFF_VARIABLE, TIFF_VARIABLE, TIFF_ASCII, FIELD_CUSTOM, 1, 0, "GeoAsciiParams"},
	    {42112, TIFF_VARIABLE, TIFF_VARIABLE, TIFF_ASCII, FIELD_CUSTOM, 1, 0, "GDALMetadata"},
	    {42113, TIFF_VARIABLE, TIFF_VARIABLE, TIFF_ASCII, FIELD_CUSTOM, 1, 0, "GDALNoDataValue"},
	};
	for (size_t i = 0; i < sizeof foreign / sizeof *foreign; i++)
		if (foreign[i].field_tag == tag && !TIFFFindField(f->tiff, tag, TIFF_ANY)) TIFFMergeFieldInfo(f->tiff, foreign + i, 1);
	const TIFFField *field = TIFFFieldWithTag(f->tiff, tag);
	if (!field) return 0;
	if (!TIFFFieldPassCount(field)) return TIFFSetField(f->tiff, tag, data);
	return TIFFSetField(f->tiff, tag, size / TIFFDataWidth(TIFFFieldDataType(field)), data);
}

int mt_set_extras(mt_file *f, uint16_t count, uint16_t *kinds) { return TIFFSetField(f->tiff, TIFFTAG_EXTRASAMPLES, count, kinds); }

int mt_set_palette(mt_file *f, uint16_t *red, uint16_t *green, uint16_t *blue) {
	return TIFFSetField(f->tiff, TIFFTAG_COLORMAP, red, green, blue);
}

int mt_set_subifds(mt_file *f, uint16_t count, uint64_t *zeros) {
	return TIFFSetField(f->tiff, TIFFTAG_SUBIFD, count, zeros);
}

int mt_end_exif(mt_file *f) {
	uint64_t offset = 0;
	if (!TIFFSetField(f->tiff, EXIFTAG_EXIFVERSION, "0232") || !TIFFWriteCustomDirectory(f->tiff, &offset)) return 0;
	TIFFFreeDirectory(f->tiff);
	TIFFCreateDirectory(f->tiff);
	return TIFFSetField(f->tiff, TIFFTAG_EXIFIFD, offset);
}

#include "warp.h"

// add_row adds a row of src, times a weight, to n sums. Integers count on a scale of 16 bits.
INLINE void add_row(float *restrict sums, const uint8_t *restrict p, int depth, float w, ptrdiff_t n) {
	if (depth == 4)
		for (ptrdiff_t x = 0; x < n; x++) sums[x] += w * ((const float *)p)[x];
	else if (depth == 2)
		for (ptrdiff_t x = 0; x < n; x++) sums[x] += w * ((const uint16_t *)p)[x];
	else
		for (ptrdiff_t x = 0; x < n; x++) sums[x] += w * 257 * p[x];
}

INLINE void store(raster dst, int x, int y, float v) {
	if (dst.depth == 4)
		((float *)(dst.pix + y * dst.stride))[x] = v;
	else
		((uint16_t *)(dst.pix + y * dst.stride))[x] = quantise(v, 65535);
}

// warp_shrink filters src into one raster of dst, or into three if it is packed. They have floats if src has, and else
// 16 bits. row has room for the samples in a row of src.
KERNEL void warp_shrink(rasters dst, raster src, filter across, filter down, float *restrict row) {
	typedef float four __attribute__((vector_size(16), aligned(4)));
	ptrdiff_t n = (ptrdiff_t)src.width * (src.packed ? 4 : 1);
	for (int y = 0; y < dst.p[0].height; y++) {
		memset(row, 0, n * sizeof *row);
		for (int k = 0; k < down.taps; k++) add_row(row, src.pix + (down.first[y] + k) * src.stride, src.depth, down.weights[y * down.taps + k], n);
		for (int x = 0; x < dst.p[0].width; x++) {
			const float *w = across.weights + (ptrdiff_t)x * across.taps;
			four sums = {0};
			if (src.packed)
				for (int k = 0; k < across.taps; k++) sums += w[k] * ((const four *)row)[across.first[x] + k];
			else
				for (int k = 0; k < across.taps; k++) sums[0] += w[k] * row[across.first[x] + k];
			for (int c = 0; c < (src.packed ? 3 : 1); c++) store(dst.p[c], x, y, sums[c]);
		}
	}
}

// byte_of returns a byte of a word that was copied from memory.
INLINE uint32_t byte_of(const uint8_t *p, int k) {
	uint32_t word;
	memcpy(&word, p, 4);
	return word >> 8 * (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 3 - k : k) & 255;
}

// warp_inspect tells whether a packed raster has HOLES, which here are pixels that are not opaque, and COLOUR.
KERNEL int warp_inspect(raster src) {
	uint32_t alpha = 255, tint = 0;
	for (int y = 0; y < src.height; y++)
		for (ptrdiff_t x = 0; x < src.width; x++) {
			const uint8_t *p = src.pix + y * src.stride + 4 * x;
			alpha &= byte_of(p, 3), tint |= (byte_of(p, 0) ^ byte_of(p, 1)) | (byte_of(p, 1) ^ byte_of(p, 2));
		}
	return (alpha != 255 ? HOLES : 0) | (tint ? COLOUR : 0);
}

// warp_split takes the colours of Go's NRGBA, or of NRGBA64 if dst has 16 bits, and returns whether any alpha is zero.
KERNEL int warp_split(rasters dst, const uint8_t *restrict src, ptrdiff_t stride) {
	int width = dst.p[0].width, holes = 0;
	for (int y = 0; y < dst.p[0].height; y++, src += stride) {
		ptrdiff_t row = y * dst.p[0].stride;
		uint8_t *restrict r = dst.p[0].pix + row, *restrict g = dst.p[1].pix + row, *restrict b = dst.p[2].pix + row;
		if (dst.p[0].depth == 2)
			for (ptrdiff_t x = 0; x < width; x++) {
				((uint16_t *)r)[x] = src[8 * x] << 8 | src[8 * x + 1];
				((uint16_t *)g)[x] = src[8 * x + 2] << 8 | src[8 * x + 3];
				((uint16_t *)b)[x] = src[8 * x + 4] << 8 | src[8 * x + 5];
				holes |= (src[8 * x + 6] | src[8 * x + 7]) == 0;
			}
		else
			for (ptrdiff_t x = 0; x < width; x++) {
				r[x] = src[4 * x], g[x] = src[4 * x + 1], b[x] = src[4 * x + 2];
				holes |= src[4 * x + 3] == 0;
			}
	}
	return holes;
}

// warp_flag_clipped sets the flags of pixels with a sample so near white that, before noise and compression, it may
// have been beyond it. Floats have no white.
KERNEL void warp_flag_clipped(uint8_t *restrict flags, rasters src, int channels) {
	int width = src.p[0].width;
	for (int y = 0; y < src.p[0].height; y++, flags += width)
		for (int c = 0; c < channels; c++) {
			const uint8_t *restrict p = src.p[c].pix + y * src.p[c].stride;
			if (src.p[c].packed)
				for (ptrdiff_t x = 0; x < width; x++)
					flags[x] = greater(byte_of(p + 4 * x, 0), greater(byte_of(p + 4 * x, 1), byte_of(p + 4 * x, 2))) >= 251 ? 255 : 0;
			else if (src.p[c].depth == 2)
				for (int x = 0; x < width; x++) flags[x] |= ((const uint16_t *)p)[x] >= 251 * 257 ? 255 : 0;
			else if (src.p[c].depth == 1)
				for (int x = 0; x < width; x++) flags[x] |= p[x] >= 251 ? 255 : 0;
		}
}

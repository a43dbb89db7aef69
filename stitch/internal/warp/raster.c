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
// 16 bits. row has room for the samples in a row of src, and one more.
KERNEL void warp_shrink(rasters dst, raster src, filter across, filter down, float *restrict row) {
	typedef float four __attribute__((vector_size(16), aligned(4)));
	ptrdiff_t n = (ptrdiff_t)src.width * (src.packed ? 3 : 1);
	for (int y = 0; y < dst.p[0].height; y++) {
		memset(row, 0, n * sizeof *row);
		for (int k = 0; k < down.taps; k++) add_row(row, src.pix + (down.first[y] + k) * src.stride, src.depth, down.weights[y * down.taps + k], n);
		for (int x = 0; x < dst.p[0].width; x++) {
			const float *w = across.weights + (ptrdiff_t)x * across.taps;
			four sums = {0};
			if (src.packed)
				for (int k = 0; k < across.taps; k++) sums += w[k] * *(const four *)(row + 3 * (across.first[x] + k));
			else
				for (int k = 0; k < across.taps; k++) sums[0] += w[k] * row[across.first[x] + k];
			for (int c = 0; c < (src.packed ? 3 : 1); c++) store(dst.p[c], x, y, sums[c]);
		}
	}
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
					flags[x] = greater(p[3 * x], greater(p[3 * x + 1], p[3 * x + 2])) >= 251 ? 255 : 0;
			else if (src.p[c].depth == 2)
				for (int x = 0; x < width; x++) flags[x] |= ((const uint16_t *)p)[x] >= 251 * 257 ? 255 : 0;
			else if (src.p[c].depth == 1)
				for (int x = 0; x < width; x++) flags[x] |= p[x] >= 251 ? 255 : 0;
		}
}

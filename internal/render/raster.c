#include "kernels.h"

INLINE int32_t quantise(float v, int top) { return within((int32_t)(v + 0.5f), 0, top); }

// render_shrink filters src into dst, which is deep. row has room for a row of src.
KERNEL void render_shrink(raster dst, raster src, filter across, filter down, float *restrict row) {
	for (int y = 0; y < dst.height; y++) {
		memset(row, 0, src.width * sizeof *row);
		for (int k = 0; k < down.taps; k++) {
			const uint8_t *restrict p = src.pix + (down.first[y] + k) * src.stride;
			float w = down.weights[y * down.taps + k];
			if (src.deep)
				for (int x = 0; x < src.width; x++) row[x] += w * ((const uint16_t *)p)[x];
			else
				for (int x = 0; x < src.width; x++) row[x] += w * 257 * p[x];
		}
		uint16_t *out = (uint16_t *)(dst.pix + y * dst.stride);
		for (int x = 0; x < dst.width; x++) {
			float sum = 0;
			for (int k = 0; k < across.taps; k++) sum += across.weights[x * across.taps + k] * row[across.first[x] + k];
			out[x] = quantise(sum, 65535);
		}
	}
}

// render_split takes the colours of Go's NRGBA, or of NRGBA64 if dst is deep, and returns whether any alpha is zero.
KERNEL int render_split(rasters dst, const uint8_t *restrict src, ptrdiff_t stride) {
	int width = dst.p[0].width, holes = 0;
	for (int y = 0; y < dst.p[0].height; y++, src += stride) {
		ptrdiff_t row = y * dst.p[0].stride;
		uint8_t *restrict r = dst.p[0].pix + row, *restrict g = dst.p[1].pix + row, *restrict b = dst.p[2].pix + row;
		if (dst.p[0].deep)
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

// render_flag_clipped sets the flags of values so near white that, before noise and compression, they may have
// been beyond it.
KERNEL void render_flag_clipped(uint8_t *restrict flags, raster src) {
	for (int y = 0; y < src.height; y++, flags += src.width) {
		const uint8_t *restrict p = src.pix + y * src.stride;
		if (src.deep)
			for (int x = 0; x < src.width; x++) flags[x] |= ((const uint16_t *)p)[x] >= 251 * 257 ? 255 : 0;
		else
			for (int x = 0; x < src.width; x++) flags[x] |= p[x] >= 251 ? 255 : 0;
	}
}

INLINE void pack_row(uint8_t *restrict dst, const float *const rgb[3], const int32_t *owner, int n, int deep) {
	int top = deep ? 65535 : 255;
	const float *r = rgb[0], *g = rgb[1], *b = rgb[2];
	for (int i = 0; i < n; i++) {
		int32_t alpha = owner[i] < 0 ? 0 : top;
		int32_t v[4] = {quantise(r[i] * top, top), quantise(g[i] * top, top), quantise(b[i] * top, top), top};
		for (int c = 0; c < 4; c++)
			if (deep) {
				dst[8 * i + 2 * c] = (v[c] & alpha) >> 8;
				dst[8 * i + 2 * c + 1] = v[c] & alpha;
			} else
				dst[4 * i + c] = v[c] & alpha;
	}
}

INLINE void bend_row(float *v, int n, shoulder s) {
	for (int i = 0; i < n; i++) {
		float d = (v[i] - s.knee + __builtin_fabsf(v[i] - s.knee)) / 2;
		v[i] += d / (1 + s.bend * d) - d;
	}
}

// render_pack writes src, which it spoils, as Go's NRGBA or NRGBA64, with zeros where there is no owner.
KERNEL void render_pack(uint8_t *dst, ptrdiff_t stride, int deep, shoulder s, planes src, const int32_t *owner, rect owned) {
	rect r = src.p[0].r;
	int channels = src.p[0].pix == src.p[1].pix ? 1 : 3;
	for (int y = r.y0; y < r.y1; y++, dst += stride) {
		for (int c = 0; c < channels && s.bend > 0; c++) bend_row(at(src.p[c], r.x0, y), r.x1 - r.x0, s);
		const float *rgb[3] = {at(src.p[0], r.x0, y), at(src.p[1], r.x0, y), at(src.p[2], r.x0, y)};
		const int32_t *row = owner + (ptrdiff_t)(y - owned.y0) * (owned.x1 - owned.x0) + (r.x0 - owned.x0);
		if (deep)
			pack_row(dst, rgb, row, r.x1 - r.x0, 1);
		else
			pack_row(dst, rgb, row, r.x1 - r.x0, 0);
	}
}

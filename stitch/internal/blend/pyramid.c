// Burt and Adelson's pyramid, with the kernel (1 4 6 4 1)/16. Sample k of a level lies on sample 2k of the one
// below, in the mosaic's own coordinates, so that every rectangle sees a part of the same pyramid.
#include "pyramid.h"

static const float zeros[2 * CHUNK + 8];

// row returns the values of p from (x, y) on, for a stretch that lies within its columns.
INLINE const float *row(plane p, int x, int y) { return y < p.r.y0 || y >= p.r.y1 ? zeros : at(p, x, y); }

// pad zeroes the ends of t, which holds the columns x0 <= x < x0 + n, and returns the part of it that p has.
INLINE run pad(float *t, plane p, int x0, int n) {
	run has = {0, within(p.r.x0 - x0, 0, n), within(p.r.x1 - x0, 0, n)};
	for (int i = 0; i < has.x0; i++) t[i] = 0;
	for (int i = has.x1; i < n; i++) t[i] = 0;
	return has;
}

// expand returns n values of the level below p, from (x, y) on. They are stored in out.
INLINE const float *expand(float out[restrict CHUNK + 2], plane p, int x, int y, int n) {
	float t[CHUNK / 2 + 4];
	int x0 = (x >> 1) - 1, pairs = ((x & 1) + n + 1) / 2;
	run has = pad(t, p, x0, pairs + 2);
	if (has.x0 < has.x1) {
		int from = x0 + has.x0, count = has.x1 - has.x0;
		const float *a = row(p, from, (y >> 1) - 1), *b = row(p, from, y >> 1), *c = row(p, from, (y >> 1) + 1);
		if (y & 1)
			for (int i = 0; i < count; i++) t[has.x0 + i] = (b[i] + c[i]) * 0.5f;
		else
			for (int i = 0; i < count; i++) t[has.x0 + i] = (a[i] + c[i]) * 0.125f + b[i] * 0.75f;
	}
	for (int i = 0; i < pairs; i++) {
		out[2 * i] = (t[i] + t[i + 2]) * 0.125f + t[i + 1] * 0.75f;
		out[2 * i + 1] = (t[i + 1] + t[i + 2]) * 0.5f;
	}
	return out + (x & 1);
}

// blend_reduce fills dst with the level above src.
KERNEL void blend_reduce(plane dst, plane src) {
	float t[2 * CHUNK + 4];
	for (int y = dst.r.y0; y < dst.r.y1; y++)
		for (int x = dst.r.x0; x < dst.r.x1; x += CHUNK) {
			int n = lesser(CHUNK, dst.r.x1 - x), x0 = 2 * x - 2;
			run has = pad(t, src, x0, 2 * n + 3);
			if (has.x0 < has.x1) {
				const float *p[5];
				for (int k = 0; k < 5; k++) p[k] = row(src, x0 + has.x0, 2 * y - 2 + k);
				for (int i = 0; i < has.x1 - has.x0; i++)
					t[has.x0 + i] = (p[0][i] + p[4][i]) + (p[1][i] + p[3][i]) * 4 + p[2][i] * 6;
			}
			float *restrict out = at(dst, x, y);
			for (int i = 0; i < n; i++)
				out[i] = ((t[2 * i] + t[2 * i + 4]) + (t[2 * i + 1] + t[2 * i + 3]) * 4 + t[2 * i + 2] * 6) * (1.0f / 256);
		}
}

// blend_add_band adds weight * (fine - coarse, expanded) to sum, within r.
KERNEL void blend_add_band(plane sum, plane fine, plane coarse, plane weight, rect r) {
	float t[CHUNK + 2];
	for (int y = r.y0; y < r.y1; y++)
		for (int x = r.x0; x < r.x1; x += CHUNK) {
			int n = lesser(CHUNK, r.x1 - x);
			const float *low = expand(t, coarse, x, y, n), *all = at(fine, x, y), *w = at(weight, x, y);
			float *restrict out = at(sum, x, y);
			for (int i = 0; i < n; i++) out[i] += w[i] * (all[i] - low[i]);
		}
}

KERNEL void blend_add_expanded(plane dst, plane coarse) {
	float t[CHUNK + 2];
	for (int y = dst.r.y0; y < dst.r.y1; y++)
		for (int x = dst.r.x0; x < dst.r.x1; x += CHUNK) {
			int n = lesser(CHUNK, dst.r.x1 - x);
			const float *low = expand(t, coarse, x, y, n);
			float *restrict out = at(dst, x, y);
			for (int i = 0; i < n; i++) out[i] += low[i];
		}
}

// blend_subtract_owned takes coarse, expanded, from the pixels of dst within r that an image owns.
KERNEL void blend_subtract_owned(plane dst, plane coarse, const int32_t *owner, rect owned, int32_t image, rect r) {
	float t[CHUNK + 2];
	for (int y = r.y0; y < r.y1; y++)
		for (int x = r.x0; x < r.x1; x += CHUNK) {
			int n = lesser(CHUNK, r.x1 - x);
			const float *low = expand(t, coarse, x, y, n);
			const int32_t *in = owner + (ptrdiff_t)(y - owned.y0) * (owned.x1 - owned.x0) + (x - owned.x0);
			float *restrict out = at(dst, x, y);
			for (int i = 0; i < n; i++) out[i] -= (in[i] == image) * low[i];
		}
}

// blend_divide divides sum by weight, which has the same rectangle. Where the weight is zero, so is the sum, and
// the tiny term keeps it so.
KERNEL void blend_divide(plane sum, plane weight) {
	ptrdiff_t n = (ptrdiff_t)(sum.r.x1 - sum.r.x0) * (sum.r.y1 - sum.r.y0);
	for (ptrdiff_t i = 0; i < n; i++) sum.pix[i] /= weight.pix[i] + 1e-30f;
}

// blend_select fills dst with 1 where lo <= owner <= hi, and with 0 elsewhere.
KERNEL void blend_select(plane dst, const int32_t *owner, rect owned, int32_t lo, int32_t hi) {
	for (int y = dst.r.y0; y < dst.r.y1; y++) {
		float *restrict out = at(dst, dst.r.x0, y);
		const int32_t *in = owner + (ptrdiff_t)(y - owned.y0) * (owned.x1 - owned.x0) + (dst.r.x0 - owned.x0);
		for (int i = 0; i < dst.r.x1 - dst.r.x0; i++) out[i] = (in[i] >= lo) & (in[i] <= hi);
	}
}

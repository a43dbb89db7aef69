#include "warp.h"

INLINE int padded(int n) { return (n + LANES - 1) & -LANES; }

// cubic writes the Catmull-Rom weights for a sample t past the second of four pixels.
INLINE void cubic(float w[4][CHUNK], int i, float t) {
	float s = 1 - t, k = -0.5f * t * s;
	w[0][i] = k * s;
	w[1][i] = s + k * (3 * t - 2);
	w[2][i] = t + k * (3 * s - 2);
	w[3][i] = k * t;
}

// weights writes those of any interpolation.
INLINE void weights(float w[4][CHUNK], int i, float t, int interpolation) {
	if (interpolation == CUBIC) return cubic(w, i, t);
	if (interpolation == NEAREST) t = t >= 0.5f;
	w[0][i] = w[3][i] = 0, w[1][i] = 1 - t, w[2][i] = t;
}

// Both ways to locate add 1 to the coordinates, which makes them positive, so that conversion rounds down.
INLINE void locate_by_matrix(windows *restrict at, const double *m, int width, int height, int x0, int y, int n) {
	double u0 = m[1] * y + m[2], v0 = m[4] * y + m[5], w0 = m[7] * y + m[8];
	for (int i = 0; i < padded(n); i++) {
		double x = x0 + lesser(i, n - 1), k = 1 / (m[6] * x + w0), u = (m[0] * x + u0) * k + 1, v = (m[3] * x + v0) * k + 1;
		int iu = within((int)u, 0, width + 1), iv = within((int)v, 0, height + 1);
		at->x[i] = iu - 2, at->u[i] = (float)(u - iu);
		at->y[i] = iv - 2, at->v[i] = (float)(v - iv);
	}
}

INLINE void locate_by_mesh(windows *restrict at, const chart *restrict c, int width, int height, int x0, int y, int n) {
	int side = 1 << c->log, x = x0 - c->x0, row = y - c->y0;
	float unit = 1.0f / side, t = (row & (side - 1)) * unit;
	const float *top = c->nodes + 2 * ((ptrdiff_t)(row >> c->log) * c->columns + (x >> c->log)), *bottom = top + 2 * c->columns;
	for (int i = 0; i < n; top += 2, bottom += 2) {
		float end[4];
		for (int k = 0; k < 4; k++) end[k] = top[k] + t * (bottom[k] - top[k]) + 1;
		int first = (x + i) & (side - 1);
		float du = (end[2] - end[0]) * unit, dv = (end[3] - end[1]) * unit;
		for (int k = 0; k < side - first; k += 8) // What passes the cell is written over.
			for (int j = k; j < k + 8; j++) at->u[i + j] = end[0] + (first + j) * du, at->v[i + j] = end[1] + (first + j) * dv;
		i += side - first;
	}
	for (int i = n; i < padded(n); i++) at->u[i] = at->u[n - 1], at->v[i] = at->v[n - 1];
	for (int i = 0; i < padded(n); i++) {
		int iu = within((int)at->u[i], 0, width + 1), iv = within((int)at->v[i], 0, height + 1);
		at->x[i] = iu - 2, at->u[i] -= iu;
		at->y[i] = iv - 2, at->v[i] -= iv;
	}
}

INLINE void weigh(windows *restrict at, int width, int height, int n, int interpolation) {
	int inside = 1;
	if (interpolation == CUBIC) // a loop without a branch, which is vectorised
		for (int i = 0; i < n; i++) cubic(at->across, i, at->u[i]), cubic(at->down, i, at->v[i]);
	else
		for (int i = 0; i < n; i++) weights(at->across, i, at->u[i], interpolation), weights(at->down, i, at->v[i], interpolation);
	for (int i = 0; i < n; i++)
		inside &= (at->x[i] >= 0) & (at->x[i] + 4 + SPARE <= width) & (at->y[i] >= 0) & (at->y[i] + 4 <= height);
	at->inside = inside;
}

// gather copies each window's rows into words: one word a row for 8 bits, two for 16. Edges are repeated.
INLINE void gather(uint32_t words[restrict 8][CHUNK], const windows *restrict at, raster src, int n, int deep) {
	int size = 1 + deep;
	for (int i = 0; i < n; i++) {
		int x = at->x[i], y = at->y[i];
		if (at->inside || (x >= 0 && y >= 0 && x + 4 <= src.width && y + 4 <= src.height)) {
			const uint8_t *p = src.pix + y * src.stride + x * size;
			for (int r = 0; r < 4; r++, p += src.stride)
				for (int k = 0; k < size; k++) memcpy(&words[r * size + k][i], p + 4 * k, 4);
			continue;
		}
		for (int r = 0; r < 4; r++) {
			const uint8_t *p = src.pix + within(y + r, 0, src.height - 1) * src.stride;
			uint8_t row[8];
			for (int k = 0; k < 4; k++) memcpy(row + k * size, p + within(x + k, 0, src.width - 1) * size, size);
			for (int k = 0; k < size; k++) memcpy(&words[r * size + k][i], row + 4 * k, 4);
		}
	}
}

// field returns the kth of the values of so many bits that were copied from memory into word.
INLINE float field(uint32_t word, int k, int bits) {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	k = 32 / bits - 1 - k;
#endif
	return (float)(int32_t)(word >> (k * bits) & ((1u << bits) - 1));
}

INLINE void sample_integers(float *restrict dst, const windows *restrict at, raster src, int n, int deep) {
	uint32_t words[8][CHUNK];
	gather(words, at, src, n, deep);
	for (int i = 0; i < n; i++) {
		float rows[4];
		for (int r = 0; r < 4; r++) {
			float v[4];
			for (int k = 0; k < 4; k++)
				v[k] = at->across[k][i] * (deep ? field(words[2 * r + k / 2][i], k % 2, 16) : field(words[r][i], k, 8));
			rows[r] = at->down[r][i] * ((v[0] + v[1]) + (v[2] + v[3]));
		}
		dst[i] = ((rows[0] + rows[1]) + (rows[2] + rows[3])) * (deep ? 1.0f / 65535 : 1.0f / 255);
	}
}

INLINE void sample_floats(float *restrict dst, const windows *restrict at, raster src, int n) {
	for (int i = 0; i < n; i++) {
		float sum = 0;
		for (int r = 0; r < 4; r++) {
			const float *p = (const float *)(src.pix + within(at->y[i] + r, 0, src.height - 1) * src.stride);
			float row = 0;
			for (int k = 0; k < 4; k++) row += at->across[k][i] * p[within(at->x[i] + k, 0, src.width - 1)];
			sum += at->down[r][i] * row;
		}
		dst[i] = sum;
	}
}

// exponential is within 0.1% of exp(e) from -2 to 2, and positive for all e.
INLINE float exponential(float e) {
	e *= 0.25f;
	float root = 1 + e * (1 + e * (0.5f + e * (1.0f / 6 + e * (1.0f / 24))));
	root *= root;
	return root * root;
}

// inverse_root is within 5e-6 of 1 / sqrt(v), by two of Newton's steps. Unlike sqrtf, which may set errno, it vectorises.
INLINE float inverse_root(float v) {
	union { float f; uint32_t bits; } r = {v};
	r.bits = 0x5f375a86 - (r.bits >> 1);
	for (int step = 0; step < 2; step++) r.f *= 1.5f - 0.5f * v * r.f * r.f;
	return r.f;
}

// The places of a chunk's samples, from -1 to 1, and the logarithm of the shading there.
typedef struct { float x[CHUNK], y[CHUNK], shade[CHUNK]; } places;

INLINE void shade(places *restrict out, const windows *restrict at, const tone *restrict t, int width, int height, int n) {
	const float *s = t->shading, ku = 2.0f / width, kv = 2.0f / height;
	for (int i = 0; i < n; i++) {
		float x = (at->x[i] + at->u[i] + 1.5f) * ku - 1, y = (at->y[i] + at->v[i] + 1.5f) * kv - 1;
		float r = t->wide * x * x + (1 - t->wide) * y * y;
		out->x[i] = x, out->y[i] = y, out->shade[i] = x * (s[0] + x * s[2]) + y * (s[1] + y * s[3]) + s[4] * r * r;
	}
}

INLINE void expose_photo(float *restrict v, const places *restrict at, const tone *restrict t, int c, int n) {
	const float *k = t->local[c];
	for (int i = 0; i < n; i++) {
		float x = at->x[i], y = at->y[i];
		float local = x * (k[0] + x * (k[2] + x * k[5] + y * k[6]) + y * (k[3] + y * k[7])) + y * (k[1] + y * (k[4] + y * k[8]));
		float g = t->gain[c] * exponential(at->shade[i] + local), in = v[i] - t->black, level = smaller(in * in, 1);
		v[i] = g * in * inverse_root(1 + t->response * level * (g * g - 1));
	}
}

// burning gives each pixel's share, from 0 to 1, of the way up to white.
INLINE void burning(float *restrict out, float rgb[3][CHUNK], int channels, const tone *restrict t, int n) {
	const float *r = rgb[0], *g = rgb[1 % channels], *b = rgb[2 % channels], k = 1 / (t->burnt - t->knee);
	for (int i = 0; i < n; i++) out[i] = smaller(larger((smaller(r[i], smaller(g[i], b[i])) - t->knee) * k, 0), 1);
	for (int i = 0; i < n; i++) out[i] *= out[i] * (3 - 2 * out[i]);
}

INLINE void expose(float rgb[3][CHUNK], int channels, const windows *restrict at, const tone *restrict t, int width, int height, int n) {
	places p;
	float burn[CHUNK];
	shade(&p, at, t, width, height, n);
	if (t->white > 0) burning(burn, rgb, channels, t, n);
	if (!t->photo)
		for (int i = 0; i < n; i++) p.shade[i] = exponential(p.shade[i]);
	for (int c = 0; c < channels; c++) {
		float *restrict v = rgb[c];
		if (t->photo)
			expose_photo(v, &p, t, c, n);
		else
			for (int i = 0; i < n; i++) v[i] = (v[i] - t->black) * (t->gain[c] * p.shade[i]);
		if (t->white > 0)
			for (int i = 0; i < n; i++) v[i] += burn[i] * (larger(t->white, v[i]) - v[i]);
	}
}

INLINE void locate(windows *restrict at, const chart *restrict c, int width, int height, int x, int y, int n) {
	if (c->nodes)
		locate_by_mesh(at, c, width, height, x - c->shift, y, n);
	else
		locate_by_matrix(at, c->matrix, width, height, x - c->shift, y, n);
}

// warp_correct applies a tone to what was sampled without one, from a raster of a size.
KERNEL void warp_correct(planes dst, int channels, int width, int height, chart c, tone t, const run *runs, int n) {
	windows win;
	float rgb[3][CHUNK] = {0};
	for (const run *r = runs; r < runs + n; r++)
		for (int x = r->x0; x < r->x1; x += CHUNK) {
			int count = lesser(CHUNK, r->x1 - x);
			locate(&win, &c, width, height, x, r->y, count);
			for (int k = 0; k < channels; k++) memcpy(rgb[k], at(dst.p[k], x, r->y), count * sizeof(float));
			expose(rgb, channels, &win, &t, width, height, padded(count));
			for (int k = 0; k < channels; k++) memcpy(at(dst.p[k], x, r->y), rgb[k], count * sizeof(float));
		}
}

INLINE void sample(float rgb[3][CHUNK], const windows *restrict at, const rasters *restrict src, int channels, int n) {
	if (src->p[0].packed) {
		warp_sample_packed(rgb, at, src->p[0], n);
		return;
	}
	for (int k = 0; k < channels; k++)
		if (src->p[k].depth == 1)
			sample_integers(rgb[k], at, src->p[k], n, 0);
		else if (src->p[k].depth == 2)
			sample_integers(rgb[k], at, src->p[k], n, 1);
		else
			sample_floats(rgb[k], at, src->p[k], n);
}

INLINE float value(const uint8_t *row, int x, int depth) {
	return depth == 1 ? row[x] : depth == 2 ? ((const uint16_t *)row)[x] : ((const float *)row)[x];
}

// sample_row filters down and then along, for samples that are a pixel apart and share their weights.
INLINE void sample_row(float *restrict dst, const windows *restrict at, raster src, int n, int depth) {
	float sums[CHUNK + 3], unit = depth == 1 ? 1.0f / 255 : depth == 2 ? 1.0f / 65535 : 1;
	const uint8_t *p[4];
	for (int r = 0; r < 4; r++) p[r] = src.pix + within(at->y[0] + r, 0, src.height - 1) * src.stride;
	int x = at->x[0], from = within(-x, 0, n + 2), to = within(src.width - x, from + 1, n + 3);
	x = within(x + from, 0, src.width - (to - from)) - from; // which only differs if all is beyond an edge
	for (int i = from; i < to; i++)
		sums[i] = (at->down[0][0] * value(p[0], x + i, depth) + at->down[1][0] * value(p[1], x + i, depth)) +
		          (at->down[2][0] * value(p[2], x + i, depth) + at->down[3][0] * value(p[3], x + i, depth));
	for (int i = 0; i < from; i++) sums[i] = sums[from];
	for (int i = to; i < n + 3; i++) sums[i] = sums[to - 1];
	for (int i = 0; i < n; i++)
		dst[i] = ((at->across[0][0] * sums[i] + at->across[1][0] * sums[i + 1]) + (at->across[2][0] * sums[i + 2] + at->across[3][0] * sums[i + 3])) * unit;
}

// sample_shifted is the quick way for a stage's tiles, which are only shifted.
INLINE void sample_shifted(float rgb[3][CHUNK], windows *restrict at, const chart *c, const rasters *src, int channels, int x, int y, int n) {
	double dx = __builtin_floor(c->matrix[2]), dy = __builtin_floor(c->matrix[5]);
	float u = c->matrix[2] - dx, v = c->matrix[5] - dy;
	int left = x - c->shift + (int)dx - 1, top = y + (int)dy - 1;
	for (int i = 0; i < n; i++) at->x[i] = left + i, at->y[i] = top, at->u[i] = u, at->v[i] = v;
	weights(at->across, 0, u, c->interpolation);
	weights(at->down, 0, v, c->interpolation);
	for (int k = 0; k < channels; k++)
		if (src->p[k].depth == 1)
			sample_row(rgb[k], at, src->p[k], n, 1);
		else if (src->p[k].depth == 2)
			sample_row(rgb[k], at, src->p[k], n, 2);
		else
			sample_row(rgb[k], at, src->p[k], n, 4);
}

INLINE int only_shifts(const double *m) { return m[0] == 1 && m[1] == 0 && m[3] == 0 && m[4] == 1 && m[6] == 0 && m[7] == 0 && m[8] == 1; }

INLINE void put(float *restrict dst, const float *restrict v, const float *restrict base, int n) {
	if (base)
		for (int i = 0; i < n; i++) dst[i] = v[i] - base[i];
	else
		memcpy(dst, v, n * sizeof *v);
}

// warp_sample fills the runs of those planes of dst that have pixels, less those of base that have.
KERNEL void warp_sample(planes dst, planes base, rasters src, int channels, chart c, tone t, const run *runs, int n) {
	windows win;
	float rgb[3][CHUNK];
	int width = src.p[0].width, height = src.p[0].height, shifted = only_shifts(c.matrix) && !src.p[0].packed;
	for (const run *r = runs; r < runs + n; r++)
		for (int x = r->x0; x < r->x1; x += CHUNK) {
			int count = lesser(CHUNK, r->x1 - x), whole = padded(count);
			if (shifted) {
				sample_shifted(rgb, &win, &c, &src, channels, x, r->y, whole);
			} else {
				locate(&win, &c, width, height, x, r->y, count);
				weigh(&win, width, height, whole, c.interpolation);
				sample(rgb, &win, &src, channels, whole);
			}
			expose(rgb, channels, &win, &t, width, height, whole);
			for (int k = 0; k < 3 && dst.p[k].pix; k++)
				put(at(dst.p[k], x, r->y), rgb[k % channels], base.p[k].pix ? at(base.p[k], x, r->y) : NULL, count);
		}
}

// warp_sample_exactly fills the runs of dst, which holds the rows of r, from a raster of doubles. It interpolates the departures
// from the nearest pixel, so that the rounding of the weights is not multiplied by a large level.
KERNEL void warp_sample_exactly(double *dst, rect r, raster src, chart c, const run *runs, int n) {
	windows win;
	for (const run *run = runs; run < runs + n; run++)
		for (int x = run->x0; x < run->x1; x += CHUNK) {
			int count = lesser(CHUNK, run->x1 - x);
			locate(&win, &c, src.width, src.height, x, run->y, count);
			weigh(&win, src.width, src.height, padded(count), c.interpolation);
			for (int i = 0; i < count; i++) {
				double v[4][4], sum = 0;
				for (int k = 0; k < 16; k++)
					v[k / 4][k % 4] = ((const double *)(src.pix + within(win.y[i] + k / 4, 0, src.height - 1) * src.stride))[within(win.x[i] + k % 4, 0, src.width - 1)];
				double nearest = v[1 + (win.v[i] >= 0.5f)][1 + (win.u[i] >= 0.5f)];
				for (int k = 0; k < 16; k++) sum += (double)win.down[k / 4][i] * win.across[k % 4][i] * (v[k / 4][k % 4] - nearest);
				dst[(ptrdiff_t)(run->y - r.y0) * (r.x1 - r.x0) + (x + i - r.x0)] = nearest + sum;
			}
		}
}

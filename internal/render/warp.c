#include "kernels.h"

// The samples of one chunk: the top left of each 4 x 4 window, its weights, and its shading.
typedef struct {
	int32_t x[CHUNK], y[CHUNK];
	float across[4][CHUNK], down[4][CHUNK], shade[CHUNK];
	int inside; // whether no window passes the raster's edge
} windows;

// cubic writes the Catmull-Rom weights for a sample t past the second of four pixels.
INLINE void cubic(float w[4][CHUNK], int i, float t) {
	float s = 1 - t, k = -0.5f * t * s;
	w[0][i] = k * s;
	w[1][i] = s + k * (3 * t - 2);
	w[2][i] = t + k * (3 * s - 2);
	w[3][i] = k * t;
}

INLINE void locate(windows *restrict at, const warp *restrict w, int width, int height, int x0, int y, int n) {
	const double *m = w->inverse;
	double u0 = m[1] * y + m[2], v0 = m[4] * y + m[5], w0 = m[7] * y + m[8];
	float ku = 2.0f / width, kv = 2.0f / height;
	int inside = 1;
	for (int i = 0; i < n; i++) {
		// Adding 1 makes the coordinates positive, so that conversion rounds down.
		double x = x0 + i, k = 1 / (m[6] * x + w0), u = (m[0] * x + u0) * k + 1, v = (m[3] * x + v0) * k + 1;
		int iu = within((int)u, 0, width + 1), iv = within((int)v, 0, height + 1);
		cubic(at->across, i, (float)(u - iu));
		cubic(at->down, i, (float)(v - iv));
		at->x[i] = iu - 2;
		at->y[i] = iv - 2;
		inside &= (iu >= 2) & (iu < width - 1) & (iv >= 2) & (iv < height - 1);

		float p = ((float)u - 0.5f) * ku - 1, q = ((float)v - 0.5f) * kv - 1;
		float t = p * (w->shading[0] + p * w->shading[2]) + q * (w->shading[1] + q * w->shading[3]);
		at->shade[i] = 1 + t * (1 + t * (0.5f + t * (1.0f / 6 + t * (1.0f / 24))));
	}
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

INLINE void sample(float *restrict dst, const windows *restrict at, raster src, float black, float gain, int n, int deep) {
	uint32_t words[8][CHUNK];
	gather(words, at, src, n, deep);
	float white = deep ? 65535 : 255;
	black *= white;
	gain /= white;
	for (int i = 0; i < n; i++) {
		float rows[4];
		for (int r = 0; r < 4; r++) {
			float v[4];
			for (int k = 0; k < 4; k++)
				v[k] = at->across[k][i] * (deep ? field(words[2 * r + k / 2][i], k % 2, 16) : field(words[r][i], k, 8));
			rows[r] = at->down[r][i] * ((v[0] + v[1]) + (v[2] + v[3]));
		}
		dst[i] = ((rows[0] + rows[1]) + (rows[2] + rows[3]) - black) * (gain * at->shade[i]);
	}
}

KERNEL void render_warp(planes dst, rasters src, int channels, warp w, const run *runs, int n) {
	windows win;
	for (const run *r = runs; r < runs + n; r++)
		for (int x = r->x0; x < r->x1; x += CHUNK) {
			int count = lesser(CHUNK, r->x1 - x);
			locate(&win, &w, src.p[0].width, src.p[0].height, x, r->y, count);
			for (int c = 0; c < channels; c++)
				if (src.p[c].deep)
					sample(at(dst.p[c], x, r->y), &win, src.p[c], w.black, w.gain[c], count, 1);
				else
					sample(at(dst.p[c], x, r->y), &win, src.p[c], w.black, w.gain[c], count, 0);
		}
}

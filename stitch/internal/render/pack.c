#include "pack.h"

KERNEL void render_bend(float *v, ptrdiff_t n, curve s) {
	for (ptrdiff_t i = 0; i < n; i++) {
		float in = v[i] * s.gain, d = (in - s.knee + __builtin_fabsf(in - s.knee)) / 2;
		v[i] = in + (d / (1 + s.bend * d) - d);
	}
}

INLINE void pack_row(uint8_t *restrict dst, const float *r, const float *g, const float *b, const int32_t *owner, int n, int bytes, int bands) {
	const int32_t top = bytes == 1 ? 255 : 65535;
	for (ptrdiff_t i = 0; i < n; i++) {
		int32_t covered = -(owner[i] >= 0), v[4] = {quantise(r[i] * top, top), quantise(g[i] * top, top), quantise(b[i] * top, top)};
		v[bands < 3 ? 1 : 3] = top;
		for (int c = 0; c < bands; c++)
			if (bytes == 1) dst[bands * i + c] = v[c] & covered;
			else ((uint16_t *)dst)[bands * i + c] = v[c] & covered;
	}
}

#define FOR_BANDS(n, f, ...) (n == 1 ? f(__VA_ARGS__, 1) : n == 2 ? f(__VA_ARGS__, 2) : n == 3 ? f(__VA_ARGS__, 3) : f(__VA_ARGS__, 4))

// render_pack writes src as tonal pixels of so many bands, with zeros where there is no owner. An alpha is opaque elsewhere.
KERNEL void render_pack(uint8_t *dst, ptrdiff_t stride, int bands, int bytes, planes src, const int32_t *owner, rect owned) {
	rect r = src.p[0].r;
	for (int y = r.y0; y < r.y1; y++, dst += stride) {
		const float *red = at(src.p[0], r.x0, y), *green = at(src.p[1], r.x0, y), *blue = at(src.p[2], r.x0, y);
		const int32_t *row = owner + (ptrdiff_t)(y - owned.y0) * (owned.x1 - owned.x0) + (r.x0 - owned.x0);
		if (bytes == 1)
			FOR_BANDS(bands, pack_row, dst, red, green, blue, row, r.x1 - r.x0, 1);
		else
			FOR_BANDS(bands, pack_row, dst, red, green, blue, row, r.x1 - r.x0, 2);
	}
}

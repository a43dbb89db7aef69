#include "pack.h"

INLINE void pack_deep(uint8_t *restrict dst, const float *const rgb[3], const int32_t *owner, int n) {
	const float *r = rgb[0], *g = rgb[1], *b = rgb[2];
	for (int i = 0; i < n; i++) {
		int32_t top = 65535, alpha = owner[i] < 0 ? 0 : top;
		int32_t v[4] = {quantise(r[i] * top, top), quantise(g[i] * top, top), quantise(b[i] * top, top), top};
		for (int c = 0; c < 4; c++) dst[8 * i + 2 * c] = (v[c] & alpha) >> 8, dst[8 * i + 2 * c + 1] = v[c] & alpha;
	}
}

// pack_bytes builds each pixel as one word, which spares the shuffling of bytes.
INLINE void pack_bytes(uint8_t *restrict dst, const float *r, const float *g, const float *b, const int32_t *owner, int n) {
	for (int i = 0; i < n; i++) {
		uint32_t word = quantise(r[i] * 255, 255) | quantise(g[i] * 255, 255) << 8 | quantise(b[i] * 255, 255) << 16 | 255u << 24;
		word &= -(uint32_t)(owner[i] >= 0);
		if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) word = __builtin_bswap32(word);
		memcpy(dst + 4 * (ptrdiff_t)i, &word, 4);
	}
}

INLINE void bend_row(float *v, int n, curve s) {
	for (int i = 0; i < n; i++) {
		float in = (v[i] - s.black) * s.gain, d = (in - s.knee + __builtin_fabsf(in - s.knee)) / 2;
		v[i] = in + (d / (1 + s.bend * d) - d);
	}
}

// render_pack writes src, which it spoils, as Go's NRGBA or NRGBA64, with zeros where there is no owner.
KERNEL void render_pack(uint8_t *dst, ptrdiff_t stride, int deep, curve s, planes src, const int32_t *owner, rect owned) {
	rect r = src.p[0].r;
	int channels = src.p[0].pix == src.p[1].pix ? 1 : 3;
	for (int y = r.y0; y < r.y1; y++, dst += stride) {
		for (int c = 0; c < channels && (s.bend > 0 || s.black != 0 || s.gain != 1); c++) bend_row(at(src.p[c], r.x0, y), r.x1 - r.x0, s);
		const float *rgb[3] = {at(src.p[0], r.x0, y), at(src.p[1], r.x0, y), at(src.p[2], r.x0, y)};
		const int32_t *row = owner + (ptrdiff_t)(y - owned.y0) * (owned.x1 - owned.x0) + (r.x0 - owned.x0);
		if (deep)
			pack_deep(dst, rgb, row, r.x1 - r.x0);
		else if (channels == 1)
			pack_bytes(dst, rgb[0], rgb[0], rgb[0], row, r.x1 - r.x0);
		else
			pack_bytes(dst, rgb[0], rgb[1], rgb[2], row, r.x1 - r.x0);
	}
}

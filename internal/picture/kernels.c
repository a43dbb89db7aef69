// The loops over the commonest samples. They are in C, whose compiler turns them into vector instructions.
#include "kernels.h"

#if defined(__x86_64__) && defined(__linux__)
#define KERNEL __attribute__((target_clones("avx2", "default")))
#else
#define KERNEL
#endif
#define INLINE static inline __attribute__((always_inline))

// These call a function with the bands and the bytes as constants, so that it is compiled for each.
#define FOR_BANDS(n, f, ...) (n == 1 ? f(__VA_ARGS__, 1) : n == 2 ? f(__VA_ARGS__, 2) : n == 3 ? f(__VA_ARGS__, 3) : f(__VA_ARGS__, 4))
#define FOR_FORM(s, f, ...) (s.bytes == 1 ? FOR_BANDS(s.bands, f, __VA_ARGS__, 1) : FOR_BANDS(s.bands, f, __VA_ARGS__, 2))

INLINE unsigned get(const uint8_t *row, size_t i, int bytes) { return bytes == 1 ? row[i] : ((const uint16_t *)row)[i]; }

INLINE void put(uint8_t *row, size_t i, unsigned v, int bytes) {
	if (bytes == 1) row[i] = v;
	else ((uint16_t *)row)[i] = v;
}

INLINE void rearrange_row(uint8_t *restrict dst, const uint8_t *restrict src, size_t width, int bytes, int from, int to) {
	for (size_t x = 0; x < width; x++) {
		unsigned v[3];
		for (int c = 0; c < 3; c++) v[c] = get(src, x * from + (from < 3 ? 0 : c), bytes);
		if (from >= 3 && to < 3) v[0] = (19595 * v[0] + 38470 * v[1] + 7471 * v[2] + 32768) >> 16; // Luma, in 16 bits
		for (int c = 0; c < (to < 3 ? 1 : 3); c++) put(dst, x * to + c, v[c], bytes);
		if (to % 2 == 0) put(dst, (x + 1) * to - 1, from % 2 ? 0xffff : get(src, (x + 1) * from - 1, bytes), bytes);
	}
}

INLINE void rearrange_from(uint8_t *dst, int to, const uint8_t *src, size_t width, int bytes, int from) {
	FOR_BANDS(to, rearrange_row, dst, src, width, bytes, from);
}

KERNEL void picture_rearrange(uint8_t *dst, picture_shape to, const uint8_t *src, picture_shape from) {
	for (size_t y = 0; y < from.height; y++, dst += to.stride, src += from.stride)
		FOR_FORM(from, rearrange_from, dst, to.bands, src, from.width);
}

INLINE int opaque_row(const uint8_t *row, size_t width, int bytes, int bands) {
	unsigned white = bytes == 1 ? 0xff : 0xffff, all = white;
	for (size_t x = 0; x < width; x++) all &= get(row, (x + 1) * bands - 1, bytes);
	return all == white;
}

KERNEL int picture_opaque(const uint8_t *src, picture_shape from) {
	for (size_t y = 0; y < from.height; y++, src += from.stride)
		if (!FOR_FORM(from, opaque_row, src, from.width)) return 0;
	return 1;
}

// mean writes the mean of the pixels at x and at x + right in two rows, weighted by alpha.
INLINE void mean(uint8_t *restrict dst, const uint8_t *top, const uint8_t *bottom, size_t x, int right, int bytes, int bands) {
	const size_t at[2] = {2 * x * bands, (2 * x + right) * bands};
	uint64_t w[4] = {1, 1, 1, 1}, total = 0;
	for (int k = 0; k < 4 && bands % 2 == 0; k++) total += w[k] = get(k < 2 ? top : bottom, at[k % 2] + bands - 1, bytes);
	int even = w[0] == w[1] && w[0] == w[2] && w[0] == w[3];
	for (int c = 0; c < bands; c++) {
		unsigned v[4] = {get(top, at[0] + c, bytes), get(top, at[1] + c, bytes), get(bottom, at[0] + c, bytes), get(bottom, at[1] + c, bytes)};
		unsigned m = (v[0] + v[1] + v[2] + v[3] + 2) / 4;
		if (!even && c < bands - 1) m = (v[0] * w[0] + v[1] * w[1] + v[2] * w[2] + v[3] * w[3] + total / 2) / total;
		put(dst, x * bands + c, m, bytes);
	}
}

INLINE void halve_row(uint8_t *restrict dst, const uint8_t *top, const uint8_t *bottom, size_t width, int bytes, int bands) {
	for (size_t x = 0; x < width / 2; x++) mean(dst, top, bottom, x, 1, bytes, bands);
	if (width % 2) mean(dst, top, bottom, width / 2, 0, bytes, bands);
}

KERNEL void picture_halve(uint8_t *dst, picture_shape to, const uint8_t *src, picture_shape from) {
	for (size_t y = 0; y < from.height; y += 2, dst += to.stride, src += 2 * from.stride)
		FOR_FORM(from, halve_row, dst, src, y + 1 < from.height ? src + from.stride : src, from.width);
}

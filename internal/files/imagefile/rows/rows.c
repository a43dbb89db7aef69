#include "rows.h"

#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__) && defined(__linux__)
#define KERNEL __attribute__((target_clones("avx2", "default")))
#else
#define KERNEL
#endif
#define INLINE static inline __attribute__((always_inline))

// FOR_FORM calls a function with the channels and the depth as constants, so that it is compiled for each.
#define FOR_DEPTH(depth, f, ...) (depth == 1 ? f(__VA_ARGS__, 1) : f(__VA_ARGS__, 2))
#define FOR_FORM(s, f, ...)                                                                            \
	(s.channels == 1   ? FOR_DEPTH(s.depth, f, __VA_ARGS__, 1)                                         \
	 : s.channels == 2 ? FOR_DEPTH(s.depth, f, __VA_ARGS__, 2)                                         \
	 : s.channels == 3 ? FOR_DEPTH(s.depth, f, __VA_ARGS__, 3) : FOR_DEPTH(s.depth, f, __VA_ARGS__, 4))

INLINE void difference_row(uint8_t *restrict dst, const uint8_t *restrict src, size_t samples, size_t channels, int depth) {
	memcpy(dst, src, channels * depth);
	for (size_t i = channels; i < samples; i++) {
		if (depth == 1) dst[i] = src[i] - src[i - channels];
		else ((uint16_t *)dst)[i] = ((const uint16_t *)src)[i] - ((const uint16_t *)src)[i - channels];
	}
}

// swap turns samples of 16 bits from the machine's order to PNG's, or back.
INLINE void swap(uint8_t *row, size_t length) {
	for (size_t i = 0; i < length; i += 2) {
		uint16_t v;
		memcpy(&v, row + i, 2);
		v = __builtin_bswap16(v);
		memcpy(row + i, &v, 2);
	}
}

KERNEL void rows_difference(uint8_t *dst, size_t stride, const uint8_t *src, rows_shape from) {
	for (size_t y = 0; y < from.height; y++, dst += stride, src += from.stride)
		FOR_DEPTH(from.depth, difference_row, dst, src, from.width * from.channels, from.channels);
}

enum { NONE, LEFT, UP, AVERAGE, PAETH }; // PNG's filters

KERNEL void rows_filter(uint8_t *restrict dst, const uint8_t *src, rows_shape from, const uint8_t *above) {
	size_t pixel = from.channels * from.depth, length = from.width * pixel;
	for (size_t y = 0; y < from.height; y++, dst += length, above = src, src += from.stride) {
		*dst++ = AVERAGE;
		for (size_t i = 0; i < pixel; i++) dst[i] = src[i] - above[i] / 2;
		for (size_t i = pixel; i < length; i++) dst[i] = src[i] - (src[i - pixel] + above[i]) / 2;
		if (from.depth == 2) swap(dst, length);
	}
}

INLINE int predict(int filter, int left, int up, int corner) {
	int by_left = abs(up - corner), by_up = abs(left - corner), by_corner = abs(left + up - 2 * corner);
	int other = by_up <= by_corner ? up : corner, least = by_up <= by_corner ? by_up : by_corner;
	return filter == LEFT ? left : filter == UP ? up : filter == AVERAGE ? (left + up) / 2 : by_left <= least ? left : other;
}

INLINE void unfilter_by(uint8_t *restrict row, const uint8_t *restrict above, size_t x, size_t width, int filter, int pixel) {
	uint8_t left[8] = {0}, corner[8] = {0};
	row += x * pixel, above += x * pixel;
	if (x) memcpy(left, row - pixel, pixel), memcpy(corner, above - pixel, pixel);
	for (; x < width; x++, row += pixel, above += pixel)
		for (int i = 0; i < pixel; i++) {
			row[i] = left[i] = row[i] + predict(filter, left[i], above[i], corner[i]);
			corner[i] = above[i];
		}
}

typedef uint8_t bytes __attribute__((vector_size(8)));
typedef int16_t words __attribute__((vector_size(16)));

INLINE words widen(const uint8_t *p) {
	bytes b;
	memcpy(&b, p, sizeof b);
	return __builtin_convertvector(b, words);
}

INLINE words distance(words p, words q) { return ((p - q) ^ (p < q)) - (p < q); }
INLINE words either(words first, words p, words q) { return q ^ (first & (p ^ q)); }

// unpaeth takes all bytes of a pixel at once, and with no branch. It returns how many pixels it did: not the last few,
// where it would read past the row.
INLINE size_t unpaeth(uint8_t *restrict row, const uint8_t *restrict above, size_t width, int pixel) {
	words left = {0}, corner = {0};
	size_t x = 0;
	for (; (width - x) * pixel >= sizeof(bytes); x++, row += pixel, above += pixel) {
		const words up = widen(above), by_left = distance(up, corner), by_up = distance(left, corner), by_corner = distance(left, corner + corner - up);
		left = (widen(row) + either((by_left > by_up) | (by_left > by_corner), either(by_up > by_corner, corner, up), left)) & 0xff;
		const bytes done = __builtin_convertvector(left, bytes);
		memcpy(row, &done, pixel);
		corner = up;
	}
	return x;
}

INLINE void unfilter_row(uint8_t *row, const uint8_t *above, size_t width, int channels, int depth) {
	switch (row[-1]) {
	case LEFT: unfilter_by(row, above, 0, width, LEFT, channels * depth); break;
	case UP: unfilter_by(row, above, 0, width, UP, channels * depth); break;
	case AVERAGE: unfilter_by(row, above, 0, width, AVERAGE, channels * depth); break;
	case PAETH: unfilter_by(row, above, unpaeth(row, above, width, channels * depth), width, PAETH, channels * depth);
	}
}

KERNEL int rows_unfilter(uint8_t *pix, rows_shape shape, const uint8_t *above) {
	uint8_t *data = pix;
	for (size_t y = 0; y < shape.height; y++, above = pix, pix += shape.stride, data += shape.stride + 1) {
		if (*data > PAETH) return 0;
		FOR_FORM(shape, unfilter_row, data + 1, above, shape.width);
		if (y && shape.depth == 2) swap(pix - shape.stride, shape.stride); // That row is no longer needed as it was stored.
		memmove(pix, data + 1, shape.stride);
	}
	if (shape.depth == 2) swap(pix - shape.stride, shape.stride);
	return 1;
}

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

INLINE unsigned get(const uint8_t *row, size_t i, int depth) { return depth == 1 ? row[i] : row[2 * i] << 8 | row[2 * i + 1]; }

INLINE void put(uint8_t *row, size_t i, unsigned v, int depth) {
	if (depth == 2) row[2 * i] = v >> 8;
	row[depth * i + depth - 1] = v;
}

// convert_row returns nonzero if it dropped the alpha of a pixel that is neither opaque nor black.
INLINE int convert_row(uint8_t *restrict dst, const uint8_t *restrict src, size_t width, int from, int to, int depth) {
	unsigned white = depth == 1 ? 0xff : 0xffff, shaded = 0;
	for (size_t x = 0; x < width; x++) {
		unsigned alpha = from % 2 ? white : get(src, (x + 1) * from - 1, depth), colour = 0;
		for (int c = 0; c < ((to - 1) | 1); c++) {
			unsigned v = get(src, x * from + (from < 3 ? 0 : c), depth);
			put(dst, x * to + c, v, depth);
			colour |= v;
		}
		if (to % 2 == 0) put(dst, (x + 1) * to - 1, alpha, depth);
		else shaded |= alpha == white ? 0 : colour;
	}
	return shaded;
}

KERNEL int rows_convert(uint8_t *dst, rows_shape to, const uint8_t *src, rows_shape from) {
	int shaded = 0;
	for (size_t y = 0; y < from.height && !shaded; y++, dst += to.stride, src += from.stride) {
		if (from.channels == 4) shaded = FOR_FORM(to, convert_row, dst, src, from.width, 4);
		else if (from.channels == 3 && to.channels == 4) FOR_DEPTH(to.depth, convert_row, dst, src, from.width, 3, 4);
		else return 0;
	}
	return !shaded;
}

// mean writes the mean of the pixels at x and at x + right in two rows, weighted by alpha.
INLINE void mean(uint8_t *restrict dst, const uint8_t *top, const uint8_t *bottom, size_t x, int right, int channels, int depth) {
	const size_t at[2] = {2 * x * channels, (2 * x + right) * channels};
	uint64_t w[4] = {1, 1, 1, 1}, total = 0;
	for (int k = 0; k < 4 && channels % 2 == 0; k++) total += w[k] = get(k < 2 ? top : bottom, at[k % 2] + channels - 1, depth);
	int even = w[0] == w[1] && w[0] == w[2] && w[0] == w[3];
	for (int c = 0; c < channels; c++) {
		unsigned v[4] = {get(top, at[0] + c, depth), get(top, at[1] + c, depth), get(bottom, at[0] + c, depth), get(bottom, at[1] + c, depth)};
		unsigned m = (v[0] + v[1] + v[2] + v[3] + 2) / 4;
		if (!even && c < channels - 1) m = (v[0] * w[0] + v[1] * w[1] + v[2] * w[2] + v[3] * w[3] + total / 2) / total;
		put(dst, x * channels + c, m, depth);
	}
}

INLINE void halve_row(uint8_t *restrict dst, const uint8_t *top, const uint8_t *bottom, size_t width, int channels, int depth) {
	for (size_t x = 0; x < width / 2; x++) mean(dst, top, bottom, x, 1, channels, depth);
	if (width % 2) mean(dst, top, bottom, width / 2, 0, channels, depth);
}

KERNEL void rows_halve(uint8_t *dst, rows_shape to, const uint8_t *src, rows_shape from) {
	for (size_t y = 0; y < from.height; y += 2, dst += to.stride, src += 2 * from.stride)
		FOR_FORM(from, halve_row, dst, src, y + 1 < from.height ? src + from.stride : src, from.width);
}

INLINE void difference_row(uint8_t *restrict dst, const uint8_t *restrict src, size_t samples, size_t channels, int depth) {
	for (size_t i = 0; i < channels * depth; i++) dst[i] = src[i ^ (depth - 1)];
	for (size_t i = channels; i < samples; i++) {
		unsigned v = get(src, i, depth) - get(src, i - channels, depth);
		dst[depth * i] = v;
		if (depth == 2) dst[2 * i + 1] = v >> 8;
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

KERNEL int rows_unfilter(uint8_t *data, rows_shape shape, const uint8_t *above) {
	for (size_t y = 0; y < shape.height; y++, above = data + 1, data += shape.stride) {
		if (*data > PAETH) return 0;
		FOR_FORM(shape, unfilter_row, data + 1, above, shape.width);
	}
	return 1;
}

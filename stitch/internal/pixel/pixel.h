// What the inner loops of drawing share. They are plain C that compilers vectorise, and each output value comes from
// the same operations in the same order wherever it lies in a call, which is why rectangles join exactly.
// Go does not see that other packages include this file: after changing it, build with -a.
#ifndef MOSAIC_PIXEL_H
#define MOSAIC_PIXEL_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

// A fused multiply-add rounds differently from two operations. Comparisons are only vectorised if they need not trap.
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#else
#pragma GCC optimize("fp-contract=off", "no-trapping-math")
#endif

#if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__clang__)
#define KERNEL
#elif __GNUC__ >= 12
#define KERNEL __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#else
#define KERNEL __attribute__((target_clones("avx2", "default")))
#endif
#define INLINE static inline __attribute__((always_inline))

// Rows are worked through in chunks, so that temporaries fit on the stack and in the first-level cache.
enum { CHUNK = 128 };

typedef struct { int x0, y0, x1, y1; } rect;

// A plane holds the rows of r without gaps, and counts as zero outside it.
typedef struct { float *pix; rect r; } plane;
typedef struct { plane p[3]; } planes;

// A run is the pixels x0 <= x < x1 of row y.
typedef struct { int32_t y, x0, x1; } run;

INLINE int lesser(int a, int b) { return a < b ? a : b; }
INLINE int greater(int a, int b) { return a > b ? a : b; }
INLINE int within(int v, int lo, int hi) { return lesser(greater(v, lo), hi); }
INLINE float smaller(float a, float b) { return a < b ? a : b; }
INLINE float larger(float a, float b) { return a > b ? a : b; }
INLINE int32_t quantise(float v, int top) { return (int32_t)smaller(larger(v + 0.5f, 0), top); }
INLINE float *at(plane p, int x, int y) { return p.pix + (ptrdiff_t)(y - p.r.y0) * (p.r.x1 - p.r.x0) + (x - p.r.x0); }

#endif

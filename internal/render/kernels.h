// The inner loops of the renderer. They are plain C that compilers vectorise, and each output value comes from
// the same operations in the same order wherever it lies in a call, which is why rectangles join exactly.
#ifndef MOSAIC_RENDER_KERNELS_H
#define MOSAIC_RENDER_KERNELS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

// A fused multiply-add rounds differently from two operations. GCC leaves it out under -std=c11.
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define KERNEL __attribute__((target_clones("avx2", "default")))
#else
#define KERNEL
#endif
#define INLINE static inline __attribute__((always_inline))

// Rows are worked through in chunks, so that temporaries fit on the stack and in the first-level cache.
enum { CHUNK = 128 };

typedef struct { int x0, y0, x1, y1; } rect;

// A plane holds the rows of r without gaps, and counts as zero outside it.
typedef struct { float *pix; rect r; } plane;

// A raster is one channel of a source image, in 8 bits or (deep) in 16 of native byte order.
typedef struct { uint8_t *pix; ptrdiff_t stride; int width, height, deep; } raster;

// A run is the pixels x0 <= x < x1 of row y.
typedef struct { int32_t y, x0, x1; } run;

// A warp samples a raster at inverse * (x, y, 1), subtracts black, and multiplies by
// gain * exp(shading . (u, v, u*u, v*v)), where u and v go from -1 to 1 across the raster.
typedef struct { double inverse[9]; float black, gain[3], shading[4]; } warp;

// A shoulder lowers a value that is d above the knee to knee + d / (1 + bend * d).
typedef struct { float knee, bend; } shoulder;

// A filter gives output i the sum of weights[i * taps + k] * input[first[i] + k].
typedef struct { int32_t *first; float *weights; int taps; } filter;

INLINE int lesser(int a, int b) { return a < b ? a : b; }
INLINE int greater(int a, int b) { return a > b ? a : b; }
INLINE int within(int v, int lo, int hi) { return lesser(greater(v, lo), hi); }
INLINE float *at(plane p, int x, int y) { return p.pix + (ptrdiff_t)(y - p.r.y0) * (p.r.x1 - p.r.x0) + (x - p.r.x0); }

typedef struct { plane p[3]; } planes;
typedef struct { raster p[3]; } rasters;

void render_warp(planes dst, rasters src, int channels, warp w, const run *runs, int n);
void render_shrink(raster dst, raster src, filter across, filter down, float *row);
int render_split(rasters dst, const uint8_t *src, ptrdiff_t stride);
void render_flag_clipped(uint8_t *flags, raster src);
void render_pack(uint8_t *dst, ptrdiff_t stride, int deep, shoulder s, planes src, const int32_t *owner, rect owned);

void render_select(plane dst, const int32_t *owner, rect owned, int32_t lo, int32_t hi);
void render_subtract(plane dst, plane other, rect r);
void render_reduce(plane dst, plane src);
void render_add_band(plane sum, plane fine, plane coarse, plane weight, rect r);
void render_divide(plane sum, plane weight);
void render_add_expanded(plane dst, plane coarse);

#endif

#ifndef MOSAIC_WARP_H
#define MOSAIC_WARP_H

#include "../pixel/pixel.h"

// A raster is a picture of one band, whose samples have 1 byte, 2, or 4 or 8 for floats. One that is packed has three
// bands of 1 byte instead.
typedef struct { uint8_t *pix; ptrdiff_t stride; int width, height, depth, packed; } raster;
typedef struct { raster p[3]; } rasters;
enum { PACKED = 1, PLAINLY }; // The second does without AVX2, so that a test can compare.

// A chart gives the place in a raster of the pixel (x - shift, y): matrix * (x, y, 1) or, if there are nodes, the
// bilinear mean of the pairs (u, v) that stand every 2^log pixels from (x0, y0), in rows of so many columns.
typedef struct { double matrix[9]; const float *nodes; int x0, y0, log, columns, shift, interpolation; } chart;
enum { CUBIC, LINEAR, NEAREST };

// A tone subtracts black, and multiplies by gain * exp(shading . (u, v, u*u, v*v, r*r)), where u and v go from -1 to
// 1 across the raster and r = wide*u*u + (1 - wide)*v*v. If white > 0, a pixel whose least sample passes knee is
// drawn up towards white, which it reaches at burnt. If photo is set, local and response act as in Go's Photo.
typedef struct { float black, gain[3], shading[5], wide, knee, burnt, white, response, local[3][9]; int photo; } tone;

// A filter gives output i the sum of weights[i * taps + k] * input[first[i] + k].
typedef struct { int32_t *first; float *weights; int taps; } filter;

// The samples of one chunk: the top left of each 4 x 4 window, how far the sample is past its second pixel, and its
// weights. The last is repeated to fill a multiple of LANES, which spares every loop its scalar end.
enum { LANES = 16, SPARE = 2 };
typedef struct {
	int32_t x[CHUNK], y[CHUNK];
	float u[CHUNK + 64], v[CHUNK + 64], across[4][CHUNK], down[4][CHUNK];
	int inside; // whether no window passes the raster's edge, even with SPARE pixels more on its right
} windows;

void warp_sample_packed(float rgb[3][CHUNK], const windows *at, raster src, int n);
void warp_sample(planes dst, planes base, rasters src, int channels, chart c, tone t, const run *runs, int n);
void warp_sample_exactly(double *dst, rect r, raster src, chart c, const run *runs, int n);
void warp_correct(planes dst, int channels, int width, int height, chart c, tone t, const run *runs, int n);
void warp_shrink(rasters dst, raster src, filter across, filter down, float *row);
void warp_flag_clipped(uint8_t *flags, rasters src, int channels);

#endif

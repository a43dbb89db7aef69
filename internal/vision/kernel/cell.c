// The directions of the gradient in a small square, and their correlation.
#include <math.h>
#include <string.h>

#include "kernel.h"

enum { LANES = 8, FRAMED = CELL_SIDE + 2, SAMPLES = (FRAMED * FRAMED + LANES - 1) / LANES * LANES, AREA = CELL_SIDE * CELL_SIDE };

// dot keeps the order of its sums, so results are repeatable.
static inline float dot(const float* p, const float* q, int n) {
  float sum[LANES] = {0};
  for (int i = 0; i < n; i += LANES)
    for (int k = 0; k < LANES; k++) sum[k] += p[i + k] * q[i + k];
  return ((sum[0] + sum[4]) + (sum[1] + sum[5])) + ((sum[2] + sum[6]) + (sum[3] + sum[7]));
}

static inline void centre(float* p) {
  float sum[LANES] = {0};
  for (int i = 0; i < AREA; i += LANES)
    for (int k = 0; k < LANES; k++) sum[k] += p[i + k];
  const float mean = (((sum[0] + sum[4]) + (sum[1] + sum[5])) + ((sum[2] + sum[6]) + (sum[3] + sum[7]))) / AREA;
  for (int i = 0; i < AREA; i++) p[i] -= mean;
}

// per_root returns 1/√v by Newton's method, from a guess that halves the exponent. sqrtf sets errno, and so gets no vector instruction.
static inline float per_root(float v) {
  uint32_t bits;
  float r;
  memcpy(&bits, &v, sizeof v), bits = 0x5f3759df - (bits >> 1), memcpy(&r, &bits, sizeof r);
  for (int step = 0; step < 3; step++) r *= 1.5f - 0.5f * v * r * r;
  return r;
}

typedef float v8 __attribute__((vector_size(32)));
typedef int32_t i8 __attribute__((vector_size(32)));

// place splits LANES coordinates into a pixel before the last of a side, and the rest. It takes NaN to 0.
static inline void place(int32_t* whole, float* rest, const v8* at, int side) {
  const v8 last = (v8){0} + (float)(side - 1);
  const i8 beyond = *at >= last;
  const v8 v = (v8)(((i8)*at & (*at > 0) & ~beyond) | ((i8)last & beyond));
  const i8 pixel = __builtin_convertvector(v, i8) + beyond;
  const v8 part = v - __builtin_convertvector(pixel, v8);
  memcpy(whole, &pixel, sizeof pixel), memcpy(rest, &part, sizeof part);
}

// sample reads the square and a frame of one pixel around it, bilinearly. Beyond its border the image repeats.
static inline void sample(float* restrict grey, const uint8_t* pix, int w, int h, const kernel_square* at) {
  int32_t column[SAMPLES], row[SAMPLES];
  float s[SAMPLES], t[SAMPLES];
  uint16_t up[SAMPLES], down[SAMPLES];
  for (int i = 0; i < SAMPLES; i += LANES) {
    const i8 k = (i8){0, 1, 2, 3, 4, 5, 6, 7} + i;
    const v8 u = __builtin_convertvector(k % FRAMED, v8) - (FRAMED - 1) / 2.f, v = __builtin_convertvector(k / FRAMED, v8) - (FRAMED - 1) / 2.f;
    const v8 x = at->centre[0] + u * at->across[0] + v * at->down[0], y = at->centre[1] + u * at->across[1] + v * at->down[1];
    place(column + i, s + i, &x, w), place(row + i, t + i, &y, h);
  }
  for (int i = 0; i < SAMPLES; i++) {
    const uint8_t* p = pix + (long)row[i] * w + column[i];
    up[i] = p[0] | p[1] << 8, down[i] = p[w] | p[w + 1] << 8;
  }
  for (int i = 0; i < SAMPLES; i++) {
    const float upper = (up[i] & 255) + s[i] * ((up[i] >> 8) - (up[i] & 255)), lower = (down[i] & 255) + s[i] * ((down[i] >> 8) - (down[i] & 255));
    grey[i] = upper + t[i] * (lower - upper);
  }
}

HOT void kernel_read_cell(const uint8_t* pix, int w, int h, const kernel_square* at, float rounding, kernel_cell* restrict out) {
  float grey[SAMPLES] = {0}, gx[AREA], gy[AREA];
  if (w > 1 && h > 1) sample(grey, pix, w, h, at);
  for (int y = 0; y < CELL_SIDE; y++)
    for (int x = 0; x < CELL_SIDE; x++) {  // Sobel's
      const float *up = grey + y * FRAMED + x, *mid = up + FRAMED, *down = mid + FRAMED, rising = down[2] - up[0], falling = up[2] - down[0];
      gx[y * CELL_SIDE + x] = (rising + falling + 2 * (mid[2] - mid[0])) / 8, gy[y * CELL_SIDE + x] = (rising - falling + 2 * (down[1] - up[1])) / 8;
    }
  const float xx = dot(gx, gx, AREA), xy = dot(gx, gy, AREA), yy = dot(gy, gy, AREA), contrast = (xx + yy) / AREA + rounding * rounding;
  out->contrast = contrast, out->straight = sqrtf((xx - yy) * (xx - yy) + 4 * xy * xy) / AREA / contrast;
  float *single = out->directions[0], *doubled = out->directions[1];
  for (int i = 0; i < AREA; i++) {
    const float k = per_root(gx[i] * gx[i] + gy[i] * gy[i] + contrast), x = k * gx[i], y = k * gy[i];
    single[i] = x, single[AREA + i] = y, doubled[i] = x * x - y * y, doubled[AREA + i] = 2 * x * y;
  }
  for (int p = 0; p < 2; p++) {
    float* d = out->directions[p];
    centre(d), centre(d + AREA);
    const float k = 1 / sqrtf(dot(d, d, 2 * AREA) + rounding);
    for (int i = 0; i < 2 * AREA; i++) d[i] *= k;
  }
}

HOT void kernel_correlate_cells(const kernel_cell* a, const kernel_cell* b, int reversed, float* out) {
  for (int p = 0; p < 2; p++) {
    const float* other = b->directions[p];
    float turned[2 * AREA];
    if (reversed) {
      for (int i = 0; i < AREA; i++) turned[i] = other[AREA - 1 - i], turned[AREA + i] = other[2 * AREA - 1 - i];
      other = turned;
    }
    out[p] = dot(a->directions[p], other, 2 * AREA);
  }
}

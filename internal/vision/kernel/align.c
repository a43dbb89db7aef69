// Lucas-Kanade on single patches, in the inverse compositional form.
//
// Both images are read through a cubic B-spline. It smooths a little, and in return its phase error is far
// below that of an interpolating kernel, which would pull matches towards whole pixels. Brightness, contrast
// and sharpness may differ: the patch's constant, its own values and its Laplacian are projected out.
#include <math.h>
#include <string.h>

#include "kernel.h"

enum { SIDE = 2 * MAX_RADIUS + 1, LANES = 8, RUN = 4 * LANES, AREA = SIDE * SIDE + RUN, WINDOW = 6 * MAX_RADIUS + 2, STEPS = 12 };

typedef float v4 __attribute__((vector_size(16)));
typedef float v8 __attribute__((vector_size(32)));
typedef int32_t i8 __attribute__((vector_size(32)));

static inline v4 load(const float* p) {
  v4 v;
  memcpy(&v, p, sizeof v);
  return v;
}

// widen turns bytes into floats, whole LANES at a time if there are so many. The last of those overlap the ones before.
static inline void widen(float* restrict out, const uint8_t* restrict in, int n) {
  if (n < LANES)
    for (int i = 0; i < n; i++) out[i] = in[i];
  else
    for (int i = 0; i < n; i += LANES) {
      const int at = i < n - LANES ? i : n - LANES;
      const uint8_t* p = in + at;
      const v8 v = __builtin_convertvector((i8){p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]}, v8);
      memcpy(out + at, &v, sizeof v);
    }
}

// Arrays are padded with zeros to whole RUNs. The sums keep their order, so results are repeatable.
static inline float dot(const float* p, const float* q, int n) {
  v8 sum[RUN / LANES] = {0}, a, b;
  for (int i = 0; i < n; i += RUN)
    for (int k = 0; k < RUN / LANES; k++) memcpy(&a, p + i + k * LANES, sizeof a), memcpy(&b, q + i + k * LANES, sizeof b), sum[k] += a * b;
  a = (sum[0] + sum[1]) + (sum[2] + sum[3]);
  return ((a[0] + a[4]) + (a[1] + a[5])) + ((a[2] + a[6]) + (a[3] + a[7]));
}

static inline void centre(float* p, int n) {
  float sum[RUN] = {0}, total = 0;
  memset(p + n, 0, RUN * sizeof *p);
  for (int i = 0; i < n; i += RUN)
    for (int k = 0; k < RUN; k++) sum[k] += p[i + k];
  for (int k = 0; k < RUN; k++) total += sum[k];
  for (int i = 0; i < n; i++) p[i] -= total / n;
}

static inline void remove_along(float* restrict p, const float* restrict unit, int n) {
  const float k = dot(p, unit, n);
  for (int i = 0; i < n; i++) p[i] -= k * unit[i];
}

static inline float normalise(float* p, int n) {
  const float norm = sqrtf(dot(p, p, n)), k = norm > 0 ? 1 / norm : 0;
  for (int i = 0; i < n; i++) p[i] *= k;
  return norm;
}

typedef struct {
  float value[AREA], laplacian[AREA], gx[AREA], gy[AREA];
  float norm, xx, xy, yy;
} template;

// cut fills t from around (x, y), and reports whether it has texture in two directions.
static inline int cut(template* t, const uint8_t* pix, int w, int x, int y, int r) {
  const int side = 2 * r + 1, n = side * side;
  float smooth[SIDE + 2][SIDE + 2], column[SIDE + 4];
  for (int j = 0; j < side + 2; j++) {
    const uint8_t* row = pix + (long)(y - r - 1 + j) * w + x - r - 2;
    for (int i = 0; i < side + 4; i++) column[i] = row[i - w] + 4 * row[i] + row[i + w];
    for (int i = 0; i < side + 2; i++) smooth[j][i] = (column[i] + 4 * column[i + 1] + column[i + 2]) * (1.f / 36);
  }
  for (int j = 0; j < side; j++) {
    const float *up = smooth[j] + 1, *mid = smooth[j + 1] + 1, *down = smooth[j + 2] + 1;
    for (int i = 0, k = j * side; i < side; i++, k++) {
      t->value[k] = mid[i];
      t->gx[k] = (mid[i + 1] - mid[i - 1]) / 2;
      t->gy[k] = (down[i] - up[i]) / 2;
      t->laplacian[k] = mid[i + 1] + mid[i - 1] + down[i] + up[i] - 4 * mid[i];
    }
  }
  centre(t->value, n), centre(t->laplacian, n), centre(t->gx, n), centre(t->gy, n);
  t->norm = normalise(t->value, n);
  remove_along(t->laplacian, t->value, n);
  normalise(t->laplacian, n);
  remove_along(t->gx, t->value, n), remove_along(t->gx, t->laplacian, n);
  remove_along(t->gy, t->value, n), remove_along(t->gy, t->laplacian, n);
  t->xx = dot(t->gx, t->gx, n), t->xy = dot(t->gx, t->gy, n), t->yy = dot(t->gy, t->gy, n);
  const float trace = t->xx + t->yy;
  return trace > 1e-3f * n && t->xx * t->yy - t->xy * t->xy > 0.01f * trace * trace;
}

// interpolate reads the window at LANES places. Lanes k and k + 4 share a register while the columns are summed,
// and a transposition then puts each column into a register of its own.
static inline void interpolate(float* out, const float* window, int columns, const v8* x, const v8* y) {
  const i8 ix = __builtin_convertvector(*x, i8), iy = __builtin_convertvector(*y, i8);
  const v8 fx = *x - __builtin_convertvector(ix, v8), fy = *y - __builtin_convertvector(iy, v8), gx = 1 - fx, gy = 1 - fy;
  // Six times the weights of the B-spline.
  const v8 wx[4] = {gx * gx * gx, 4 + fx * fx * (3 * fx - 6), 4 + gx * gx * (3 * gx - 6), fx * fx * fx};
  const v8 wy[4] = {gy * gy * gy, 4 + fy * fy * (3 * fy - 6), 4 + gy * gy * (3 * gy - 6), fy * fy * fy};
  const i8 at = (iy - 1) * columns + ix - 1;
  v8 sum[4] = {0};
#pragma GCC unroll 4
  for (int row = 0; row < 4; row++) {
    const float* line = window + row * columns;
#define ADD(k) \
  sum[k] += __builtin_shufflevector(load(line + at[k]), load(line + at[k + 4]), 0, 1, 2, 3, 4, 5, 6, 7) * \
            __builtin_shufflevector(wy[row], wy[row], k, k, k, k, k + 4, k + 4, k + 4, k + 4)
    ADD(0), ADD(1), ADD(2), ADD(3);
  }
#define LOW(p, q) __builtin_shufflevector(p, q, 0, 8, 1, 9, 4, 12, 5, 13)
#define HIGH(p, q) __builtin_shufflevector(p, q, 2, 10, 3, 11, 6, 14, 7, 15)
  const v8 a = LOW(sum[0], sum[2]), b = LOW(sum[1], sum[3]), c = HIGH(sum[0], sum[2]), d = HIGH(sum[1], sum[3]);
  const v8 value = (LOW(a, b) * wx[0] + HIGH(a, b) * wx[1] + LOW(c, d) * wx[2] + HIGH(c, d) * wx[3]) * (1.f / 36);
  memcpy(out, &value, sizeof value);
}

// reader reads one patch in b, wherever it moves.
typedef struct {
  // Where each of its pixels lies from its middle, and how far they reach.
  float dx[AREA], dy[AREA];
  double rx, ry;
  // The part of b around it.
  int left, top, columns, rows;
  float window[WINDOW * WINDOW];
} reader;

static inline void shape(reader* s, const kernel_patch* p) {
  const int r = p->radius, side = 2 * r + 1;
  const float(*m)[2] = p->jacobian;
  const float(*c)[3] = p->curve;
  s->rx = r * (fabsf(m[0][0]) + fabsf(m[0][1]) + r * (fabsf(c[0][0]) + fabsf(c[0][1]) + fabsf(c[0][2]))) + 0.01;
  s->ry = r * (fabsf(m[1][0]) + fabsf(m[1][1]) + r * (fabsf(c[1][0]) + fabsf(c[1][1]) + fabsf(c[1][2]))) + 0.01;
  s->left = s->top = s->columns = s->rows = 0;
  for (int j = -r; j <= r; j++)
    for (int from = 0; from < side; from += LANES) {  // The next row overwrites what lies past the end of this one.
      const v8 i = (v8){0, 1, 2, 3, 4, 5, 6, 7} + (float)(from - r);
      const v8 x = (m[0][1] + c[0][2] * j) * j + ((m[0][0] + c[0][1] * j) + c[0][0] * i) * i;
      const v8 y = (m[1][1] + c[1][2] * j) * j + ((m[1][0] + c[1][1] * j) + c[1][0] * i) * i;
      memcpy(s->dx + (j + r) * side + from, &x, sizeof x), memcpy(s->dy + (j + r) * side + from, &y, sizeof y);
    }
  memset(s->dx + side * side, 0, sizeof(v8)), memset(s->dy + side * side, 0, sizeof(v8));
}

// sample reads the patch at its present place in b, and reports whether all of it is inside. The window has a pixel to
// spare all round, so that most steps stay within it.
static inline int sample(float* out, reader* s, const uint8_t* pix, int w, int h, const kernel_patch* p) {
  if (!(p->x - s->rx >= 1 && p->x + s->rx < w - 2 && p->y - s->ry >= 1 && p->y + s->ry < h - 2)) return 0;
  const int left = (int)(p->x - s->rx) - 1, top = (int)(p->y - s->ry) - 1, right = (int)(p->x + s->rx) + 3, bottom = (int)(p->y + s->ry) + 3;
  if (left < s->left || top < s->top || right > s->left + s->columns || bottom > s->top + s->rows) {
    const int x = left - (left > 0), y = top - (top > 0), columns = right + (right < w) - x, rows = bottom + (bottom < h) - y;
    if (columns > WINDOW || rows > WINDOW) return 0;
    s->left = x, s->top = y, s->columns = columns, s->rows = rows;
    for (int j = 0; j < rows; j++) widen(s->window + j * columns, pix + (long)(y + j) * w + x, columns);
  }
  const float cx = p->x - s->left, cy = p->y - s->top;
  for (int k = 0, n = (2 * p->radius + 1) * (2 * p->radius + 1); k < n; k += LANES) {
    v8 x, y;
    memcpy(&x, s->dx + k, sizeof x), memcpy(&y, s->dy + k, sizeof y);
    x += cx, y += cy;
    interpolate(out + k, s->window, s->columns, &x, &y);
  }
  return 1;
}

static inline void note_edge(const template* t, float weak, kernel_patch* p) {
  const float strong = t->xx + t->yy - weak;
  const float nx = t->xx > t->yy ? t->xx - weak : t->xy, ny = t->xx > t->yy ? t->xy : t->yy - weak;
  // A normal goes by the cofactors of the Jacobian.
  const float x = p->jacobian[1][1] * nx - p->jacobian[1][0] * ny, y = p->jacobian[0][0] * ny - p->jacobian[0][1] * nx;
  const float k = sqrtf(fmaxf(1 - weak / strong, 0) / (x * x + y * y + 1e-20f));
  p->edge[0] = k * x, p->edge[1] = k * y;
}

static inline void keep_within(float* out, float x, float y, float r) {
  const float k = r / fmaxf(fmaxf(fabsf(x), fabsf(y)), r);
  out[0] = k * x, out[1] = k * y;
}

// note_anchors finds the points whose motion the patch measures. A small change of its shape moves each pixel by some u, and the answer by the d
// for which the sums of g·(h·d) and of g·(h·u) are equal. Under a turn, and under a zoom, d is the motion of one point. The gradients g and h
// come from the two images, whose noise then adds nothing to the sums.
static inline void note_anchors(const template* t, const float* seen, kernel_patch* p) {
  const int r = p->radius, side = 2 * r + 1, n = side * side;
  float hx[AREA], hy[AREA], turn[AREA], zoom[AREA];
  const size_t bytes = (n + RUN) * sizeof(float);
  memset(hx, 0, bytes), memset(hy, 0, bytes), memset(turn, 0, bytes), memset(zoom, 0, bytes);
  for (int j = 1; j < side - 1; j++)
    for (int i = 1, k = j * side + 1; i < side - 1; i++, k++) {
      hx[k] = seen[k + 1] - seen[k - 1], hy[k] = seen[k + side] - seen[k - side];
      turn[k] = hy[k] * (i - r) - hx[k] * (j - r), zoom[k] = hx[k] * (i - r) + hy[k] * (j - r);
    }
  const float xx = dot(t->gx, hx, n), xy = dot(t->gx, hy, n), yx = dot(t->gy, hx, n), yy = dot(t->gy, hy, n), det = xx * yy - xy * yx;
  if (!(det > 0)) return;
  const float tx = dot(t->gx, turn, n), ty = dot(t->gy, turn, n), zx = dot(t->gx, zoom, n), zy = dot(t->gy, zoom, n);
  keep_within(p->anchors[0], (xx * ty - yx * tx) / det, (xy * ty - yy * tx) / det, r);
  keep_within(p->anchors[1], (yy * zx - xy * zy) / det, (xx * zy - yx * zx) / det, r);
}

static inline void settle(const template* t, const uint8_t* b, int w, int h, kernel_patch* p, float precision) {
  const int n = (2 * p->radius + 1) * (2 * p->radius + 1);
  const float det = t->xx * t->yy - t->xy * t->xy;
  float seen[AREA], pace = 1, last_x = 0, last_y = 0, moved_x = 0, moved_y = 0;
  reader s;
  shape(&s, p);
  for (int step = 0; step < STEPS; step++) {
    if (!sample(seen, &s, b, w, h, p)) return;
    centre(seen, n);
    const float power = dot(seen, seen, n), along = dot(seen, t->value, n);
    if (!(along > 0.05f * sqrtf(power))) return;
    const float gain = sqrtf(power) / t->norm, ex = dot(seen, t->gx, n), ey = dot(seen, t->gy, n);
    const float dx = (t->xy * ey - t->yy * ex) / (det * gain), dy = (t->xy * ex - t->xx * ey) / (det * gain);
    // Noise and blur make the template's Hessian wrong by a factor. A secant through two steps finds it.
    const float before = last_x * last_x + last_y * last_y, gained = before - (dx * last_x + dy * last_y);
    if (step) pace = fminf(fmaxf(gained > 0 ? pace * before / gained : 2 * pace, 0.6f), 4);
    const float length = sqrtf(dx * dx + dy * dy);
    if (pace * length > 1.5f) pace = 1.5f / length;
    p->x += pace * (p->jacobian[0][0] * dx + p->jacobian[0][1] * dy);
    p->y += pace * (p->jacobian[1][0] * dx + p->jacobian[1][1] * dy);
    last_x = dx, last_y = dy, moved_x += pace * dx, moved_y += pace * dy;
    if (moved_x * moved_x + moved_y * moved_y > 0.5f * p->radius * p->radius + 4) return;
    if (step && pace * length < precision) {
      const float blur = dot(seen, t->laplacian, n), rest = fmaxf(power - along * along - blur * blur, 0.01f * n);
      p->correlation = along / sqrtf(fmaxf(power - blur * blur, along * along));
      // Least squares' own error along the weaker direction; smoothing makes about 4 residuals count as one.
      const float weak = (t->xx + t->yy - hypotf(t->xx - t->yy, 2 * t->xy)) / 2;
      p->sigma = sqrtf(4 * rest / n / weak) / (gain * p->correlation * p->correlation);
      note_edge(t, weak, p);
      note_anchors(t, seen, p);
      return;
    }
  }
}

HOT void kernel_align(const uint8_t* a, int aw, int ah, const uint8_t* b, int bw, int bh, kernel_patch* patches, int n, float precision) {
  template t;
  for (kernel_patch* p = patches; p < patches + n; p++) {
    const int r = p->radius;
    p->correlation = p->sigma = 0;
    memset(p->anchors, 0, sizeof p->anchors);
    if (r < 1 || r > MAX_RADIUS || p->ax < r + 2 || p->ax >= aw - r - 2 || p->ay < r + 2 || p->ay >= ah - r - 2) continue;
    if (cut(&t, a, aw, p->ax, p->ay, r)) settle(&t, b, bw, bh, p, precision);
  }
}

#include "certificate.h"

#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define HOT __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define HOT
#endif

// The lanes are worked on in two halves, each of which fits a register.
typedef double half __attribute__((vector_size(4 * LANES), aligned(8), may_alias));
typedef int64_t bits __attribute__((vector_size(4 * LANES)));
#define BOTH(h) _Pragma("GCC unroll 2") for (int h = 0; h < 2; h++)
#define ABS(x) ((half)((bits)(x) & INT64_MAX))

// The weights minimise a sum of squares in place of the certificate's sum. REST_COST and slope_cost say how much its last
// two terms count.
enum { REST_COST = 3 };

// pose_choose finds the weights that bound each variable, and in lane MISFIT those that best show the box to be empty.
// Any weights make a certificate, so its rounding proves nothing and spoils nothing.
HOT int pose_choose(int n, const pose_form* f, const double* spread, double radius, double slope_cost, double* weights) {
  double factor[MAX_FEATURES][MAX_FEATURES], inverse[MAX_FEATURES];  // L·D·Lᵀ, and 1/D
  half(*x)[2] = (half(*)[2])weights;
  for (int k = 0; k < n; k++) {
    const double* p = f[k].slope;
    for (int l = 0; l <= k; l++) {
      const double* q = f[l].slope;
      factor[k][l] = radius * radius * *spread++ + slope_cost * ((p[0] * q[0] + p[1] * q[1] + p[2] * q[2]) + (p[3] * q[3] + p[4] * q[4] + p[5] * q[5]));
    }
    factor[k][k] = factor[k][k] * (1 + 1e-14) + REST_COST * f[k].rest * f[k].rest;
    x[k][0] = slope_cost * *(const half*)p, x[k][1] = (half){slope_cost * p[4], slope_cost * p[5], f[k].centre, 0};
  }
  for (int k = 0; k < n; k++) {
    if (!(factor[k][k] > 0)) return 0;
    inverse[k] = 1 / factor[k][k];
    for (int i = n - 1; i > k; i--) {
      const double ratio = factor[i][k] * inverse[k];
      for (int j = k + 1; j <= i; j++) factor[i][j] -= ratio * factor[j][k];
      BOTH(h) x[i][h] -= ratio * x[k][h];
      factor[i][k] = ratio;
    }
  }
  for (int k = n - 1; k >= 0; k--) {
    half sum[2] = {x[k][0] * inverse[k], x[k][1] * inverse[k]};
    for (int i = n - 1; i > k; i--) BOTH(h) sum[h] -= factor[i][k] * x[i][h];
    BOTH(h) x[k][h] = sum[h];
  }
  return 1;
}

// pose_check evaluates −λ·c, |Uᵀλ|², Σ|λ|·rest and Σ|t − Jᵀλ| for the weights λ and the slope t of each lane. The bound on
// their rounding holds in any order, and with fused products.
HOT void pose_check(int n, const pose_form* f, const double* axes, const double* rests, const double* weights, const double* slopes, double* sums) {
  const half(*w)[2] = (const half(*)[2])weights, (*t)[2] = (const half(*)[2])slopes;
  half(*out)[2] = (half(*)[2])sums;
  BOTH(h) {
    half centre = {0}, square = {0}, rest = {0}, slack = {0}, left[DIMENSIONS];
    const double* axis = axes;
    for (int d = 0; d < DIMENSIONS; d++) left[d] = t[d][h];
    for (int k = 0; k < n; k++) {
      half along = {0};
      for (int i = 0; i <= k; i++) along += *axis++ * w[i][h];
      centre -= f[k].centre * w[k][h], square += along * along, rest += rests[k] * ABS(w[k][h]);
#pragma GCC unroll 6
      for (int d = 0; d < DIMENSIONS; d++) left[d] -= f[k].slope[d] * w[k][h];
    }
    for (int d = 0; d < DIMENSIONS; d++) slack += ABS(left[d]);
    out[0][h] = centre, out[1][h] = square, out[2][h] = rest, out[3][h] = slack;
  }
}

#include "kernel.h"

HOT void kernel_mean_step(const kernel_steps* steps, int n, float x, float y, float* out) {
  float weights[STEP_LANES] = {0}, dx[STEP_LANES] = {0}, dy[STEP_LANES] = {0};
  for (const kernel_steps* s = steps; s < steps + n; s++)
#pragma GCC unroll 1
    for (int k = 0; k < STEP_LANES; k++) {
      const float u = s->x[k] - x, v = s->y[k] - y, near = 1 / (1 + u * u + v * v), weight = (near * near) * (near * near);
      weights[k] += weight, dx[k] += weight * s->dx[k], dy[k] += weight * s->dy[k];
    }
  for (int k = 1; k < STEP_LANES; k++) weights[0] += weights[k], dx[0] += dx[k], dy[0] += dy[k];
  out[0] = weights[0] > 0 ? dx[0] / weights[0] : 0, out[1] = weights[0] > 0 ? dy[0] / weights[0] : 0;
}

#include <stdlib.h>

#include "kernel.h"

// Each gradient is the sum of two neighbouring differences, which lowers the weight of noise.
HOT void kernel_tensors(const uint8_t* pix, int w, int h, float* out) {
  enum { RUN = 256 };
  const int columns = w / BLOCK, rows = h / BLOCK;
  for (int y = 1; y < rows * BLOCK && y < h - 1; y++) {
    const uint8_t *mid = pix + (long)y * w, *up = mid - w, *down = mid + w;
    float* blocks = out + 3L * (y / BLOCK) * columns;
    for (int from = 0; from < columns * BLOCK; from += RUN) {
      int xx[RUN] = {0}, xy[RUN] = {0}, yy[RUN] = {0};
      const int to = from + RUN < columns * BLOCK ? from + RUN : columns * BLOCK, end = to < w - 1 ? to : w - 1;
      for (int x = from ? from : 1; x < end; x++) {
        const int gx = mid[x + 1] - mid[x - 1] + down[x + 1] - down[x - 1], gy = down[x] - up[x] + down[x + 1] - up[x + 1];
        xx[x - from] = gx * gx, xy[x - from] = gx * gy, yy[x - from] = gy * gy;
      }
      for (int i = 0; i < to - from; i += BLOCK) {
        float* block = blocks + 3 * ((from + i) / BLOCK);
        block[0] += xx[i] + xx[i + 1] + xx[i + 2] + xx[i + 3];
        block[1] += xy[i] + xy[i + 1] + xy[i + 2] + xy[i + 3];
        block[2] += yy[i] + yy[i + 1] + yy[i + 2] + yy[i + 3];
      }
    }
  }
}

HOT void kernel_edges(const uint8_t* restrict pix, int w, int h, float soft, float* restrict sums) {
  for (long y = 1; y < h - 1; y++)
    for (long i = y * w + 1; i < (y + 1) * w - 1; i++) {
      const int dx = pix[i + 1] - pix[i - 1], dy = pix[i + w] - pix[i - w];
      const float k = 1 / (abs(dx) + abs(dy) + soft), gx = k * dx, gy = k * dy;
      sums[3 * i] += gx, sums[3 * i + 1] += gy, sums[3 * i + 2] += gx * gx + gy * gy;
    }
}

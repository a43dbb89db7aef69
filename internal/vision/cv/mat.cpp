#include <cstring>

#include "guard.h"
#include "mat.h"

void* mosaic_mat_empty(void) { return new cv::Mat; }

void* mosaic_mat_over(unsigned char* pixels, int width, int height) { return new cv::Mat(height, width, CV_8U, pixels); }

size_t mosaic_mat_bytes(void* m) { return mat(m).total() * mat(m).elemSize(); }

void mosaic_mat_copy(void* m, unsigned char* to) {
  const size_t row = mat(m).cols * mat(m).elemSize();
  for (int y = 0; y < mat(m).rows; y++) std::memcpy(to + y * row, mat(m).ptr(y), row);
}

void mosaic_mat_close(void* m) { delete &mat(m); }

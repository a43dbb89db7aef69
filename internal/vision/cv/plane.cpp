#include "plane.h"

#include <opencv2/imgproc.hpp>

#include "guard.h"

static cv::Mat over(float* pixels, int width, int height) { return cv::Mat(height, width, CV_32F, pixels); }

char* mosaic_plane_blur(float* from, float* to, int width, int height, double sigma) {
  const int side = 2 * cvCeil(2.5 * sigma) + 1;
  return guarded([&] { cv::GaussianBlur(over(from, width, height), over(to, width, height), {side, side}, sigma); });
}

char* mosaic_plane_mean(float* from, float* to, int width, int height, int side) {
  return guarded([&] { cv::blur(over(from, width, height), over(to, width, height), {side, side}); });
}

char* mosaic_plane_transform(float* plane, int width, int height, int rows) {
  return guarded([&] {
    cv::Mat m = over(plane, width, height);
    cv::dft(m, m, 0, rows);
  });
}

char* mosaic_plane_correlate(float* a, float* b, float* to, int width, int height) {
  return guarded([&] {
    cv::Mat m = over(to, width, height);
    cv::mulSpectrums(over(b, width, height), over(a, width, height), m, 0, true);
    cv::idft(m, m, cv::DFT_SCALE | cv::DFT_REAL_OUTPUT);
  });
}

int mosaic_plane_fast_size(int least) { return cv::getOptimalDFTSize(least); }

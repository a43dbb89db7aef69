#include <cstdlib>
#include <opencv2/core/utils/logger.hpp>
#include <opencv2/imgproc.hpp>

#include "guard.h"
#include "shim.h"

void mosaic_setup(void) {
  cv::setNumThreads(0);  // Goroutines already fill the cores, one image each.
  if (!std::getenv("OPENCV_LOG_LEVEL")) cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
}

char* mosaic_halve(void* from, void* to) {
  return guarded([&] { cv::pyrDown(mat(from), mat(to), mat(to).size()); });
}

char* mosaic_resize(void* from, void* to) {
  const int filter = mat(to).cols < mat(from).cols ? cv::INTER_AREA : cv::INTER_LINEAR;
  return guarded([&] { cv::resize(mat(from), mat(to), mat(to).size(), 0, 0, filter); });
}

char* mosaic_equalise(void* from, void* to) {
  return guarded([&] { cv::createCLAHE(4, {8, 8})->apply(mat(from), mat(to)); });
}

// The spectrum of the image's fine detail, with contrast evened out so that no one bright spot decides.
static cv::Mat detail(const cv::Mat& image, cv::Size padded) {
  cv::Mat fine, smooth, spectrum = cv::Mat::zeros(padded, CV_32F);
  image.convertTo(fine, CV_32F);
  cv::GaussianBlur(fine, smooth, {}, 3);
  cv::GaussianBlur(fine, fine, {}, 0.7);
  fine -= smooth;
  cv::Mat power = fine.mul(fine);
  cv::blur(power, smooth, {15, 15});
  cv::sqrt(cv::max(smooth, 0) + (0.1 * cv::mean(power)[0] + 1e-3), smooth);
  cv::divide(fine, smooth, spectrum(cv::Rect({}, image.size())));
  cv::dft(spectrum, spectrum, 0, image.rows);
  return spectrum;
}

char* mosaic_correlate(void* a, void* b, int width, int height, float* out) {
  return guarded([&] {
    cv::Mat product, result(height, width, CV_32F, out);
    cv::mulSpectrums(detail(mat(b), result.size()), detail(mat(a), result.size()), product, 0, true);
    cv::idft(product, result, cv::DFT_SCALE | cv::DFT_REAL_OUTPUT);
  });
}

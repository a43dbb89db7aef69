#include "shim.h"

#include <cstdlib>
#include <cstring>
#include <opencv2/core/utils/logger.hpp>
#include <opencv2/features2d.hpp>

#include "guard.h"

static_assert(sizeof(mosaic_keypoint) == sizeof(cv::KeyPoint), "keypoints are passed as they lie in memory");

void mosaic_setup(void) {
  cv::setNumThreads(0);  // Goroutines already fill the cores, one image each.
  if (!std::getenv("OPENCV_LOG_LEVEL")) cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
}

template <class Finder>
static cv::Ptr<Finder>& held(void* handle) {
  return *static_cast<cv::Ptr<Finder>*>(handle);
}

static void* finder_of(cv::Feature2D& finder) { return &finder; }

void* mosaic_sift(void* handle, double least_contrast) {
  // The type of the descriptors has no setter.
  return finder_of(*(held<cv::SIFT>(handle) = cv::SIFT::create(0, 3, least_contrast, 10, 1.6, CV_8U)));
}

void* mosaic_akaze(void* handle, double least_response) {
  held<cv::AKAZE>(handle)->setThreshold(least_response);
  return finder_of(*held<cv::AKAZE>(handle));
}

void* mosaic_orb(void* handle) { return finder_of(*held<cv::ORB>(handle)); }

char* mosaic_describe(void* finder, void* image, mosaic_keypoint* points, int* count, void* descriptors) {
  return guarded([&] {
    const auto first = reinterpret_cast<cv::KeyPoint*>(points);
    std::vector<cv::KeyPoint> chosen(first, first + *count);
    static_cast<cv::Feature2D*>(finder)->compute(mat(image), chosen, mat(descriptors));
    CV_Assert(chosen.size() <= size_t(*count));
    *count = std::copy(chosen.begin(), chosen.end(), first) - first;
  });
}

char* mosaic_transform_rows(void* plane, int rows) {
  return guarded([&] { cv::dft(mat(plane), mat(plane), 0, rows); });
}

char* mosaic_multiply_conjugate(void* a, void* b, void* product) {
  return guarded([&] { cv::mulSpectrums(mat(a), mat(b), mat(product), 0, true); });
}

#include <algorithm>
#include <cmath>
#include <opencv2/features2d.hpp>
#include <tuple>
#include <vector>

#include "dog.h"
#include "guard.h"
#include "shim.h"

// The thresholds are far below OpenCV's defaults so that dark and plain regions get keypoints too.
static cv::Ptr<cv::Feature2D> detector(int kind, int limit) {
  switch (kind) {
    case MOSAIC_ORB:
      return cv::ORB::create(8 * limit, 1.2f, 8, 19, 0, 2, cv::ORB::HARRIS_SCORE, 31, 5);
    case MOSAIC_AKAZE:
      return cv::AKAZE::create(cv::AKAZE::DESCRIPTOR_MLDB, 0, 3, 0.00005f);
    case MOSAIC_DOG:
      return mosaic_dog();
    default:
      return cv::SIFT::create(0, 3, 0.012, 10, 1.6, CV_8U);
  }
}

// spread keeps the strongest keypoint of every cell of a grid, then the second strongest, and so on.
static void spread(std::vector<cv::KeyPoint>& points, cv::Size size, size_t limit) {
  std::sort(points.begin(), points.end(), [](const cv::KeyPoint& p, const cv::KeyPoint& q) {
    return std::tie(p.response, p.pt.x, p.pt.y, p.size, p.angle) > std::tie(q.response, q.pt.x, q.pt.y, q.size, q.angle);
  });
  const float cell = std::max(8.0, std::sqrt(6.0 * size.area() / limit));
  const int columns = size.width / cell + 1, rows = size.height / cell + 1;
  std::vector<int> taken(columns * rows);
  std::vector<std::pair<int, int>> ranked;
  for (size_t i = 0; i < points.size(); i++) {
    const int x = std::clamp<int>(points[i].pt.x / cell, 0, columns - 1);
    const int y = std::clamp<int>(points[i].pt.y / cell, 0, rows - 1);
    ranked.emplace_back(taken[y * columns + x]++, i);
  }
  std::sort(ranked.begin(), ranked.end());
  std::vector<cv::KeyPoint> kept;
  for (size_t i = 0; i < std::min(limit, ranked.size()); i++) kept.push_back(points[ranked[i].second]);
  points.swap(kept);
}

char* mosaic_detect(int kind, void* image, void* mask, int limit, mosaic_keypoint* points, void* descriptors, int* count) {
  return guarded([&] {
    const auto finder = detector(kind, limit);
    std::vector<cv::KeyPoint> found;
    finder->detect(mat(image), found, mask ? mat(mask) : cv::Mat());
    spread(found, mat(image).size(), limit);
    if (found.empty()) return;
    finder->compute(mat(image), found, mat(descriptors));
    CV_Assert(found.size() <= size_t(limit));
    // SIFT doubles the image with centred pixels but halves positions as if they were not.
    const float bias = kind == MOSAIC_SIFT ? 0.25f : 0;
    for (const auto& p : found) points[(*count)++] = {p.pt.x - bias, p.pt.y - bias, p.size, p.angle};
  });
}

#include "dissent.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "guard.h"

using Image = cv::Mat_<uchar>;

static cv::Mat larger(const cv::Mat& p, const cv::Mat& q) { return cv::max(p, q); }

static float quantile(std::vector<float> values, float share, float otherwise) {
  if (values.size() < 10) return otherwise;
  const auto at = values.begin() + size_t(share * values.size());
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

// sample collects value(x, y), unless it is NaN, at a few thousand of the places that are compared.
template <class Value>
static std::vector<float> sample(const Image& valid, Value value) {
  std::vector<float> out;
  const int step = std::sqrt(valid.total() / 3000.) + 1;
  for (int y = 0; y < valid.rows; y += step)
    for (int x = y / step % step; x < valid.cols; x += step)
      if (valid(y, x))
        if (const float v = value(x, y); !std::isnan(v)) out.push_back(v);
  return out;
}

// expose gives b the contrast and brightness of a. Medians keep the parts that differ from having a say.
static void expose(Image& a, Image& b, const Image& valid) {
  const float gain = quantile(sample(valid, [&](int x, int y) {
    const int u = std::min(x + 7, a.cols - 1), v = std::min(y + 5, a.rows - 1);
    const float p = a(v, u) - a(y, x), q = b(v, u) - b(y, x);
    return valid(v, u) && p * q > 150 ? p / q : NAN;
  }), 0.5, 1);
  const float offset = quantile(sample(valid, [&](int x, int y) { return a(y, x) - gain * b(y, x); }), 0.5, 0);
  b.convertTo(b, CV_8U, gain, offset);
  a = cv::min(cv::max(a, double(offset)), 255. * gain + offset);  // what b would have clipped
}

// focus blurs the sharper image while that brings the two clearly closer, and reports whether it did.
static bool focus(Image& a, Image& b, const Image& valid) {
  double apart = cv::norm(a, b, cv::NORM_L1, valid);
  bool changed = false;
  for (auto [sharp, soft] : {std::pair{&a, &b}, {&b, &a}})
    for (int round = 0; round < 6; round++) {
      Image blurred;
      cv::GaussianBlur(*sharp, blurred, {5, 5}, 0);
      const double now = cv::norm(blurred, *soft, cv::NORM_L1, valid);
      if (now > 0.95 * apart) break;
      *sharp = blurred, apart = now, changed = true;
    }
  return changed;
}

// level takes out the differences of brightness that vary slowly, such as shading and soft shadows.
static void level(const Image& a, Image& b, const Image& valid) {
  Image difference, coarse;
  cv::addWeighted(a, 1, b, -1, 128, difference);
  difference.setTo(128, ~valid);
  cv::resize(difference, coarse, {}, 0.5 / MOSAIC_CELL, 0.5 / MOSAIC_CELL, cv::INTER_AREA);
  cv::medianBlur(coarse, coarse, 5);
  cv::resize(coarse, difference, a.size());
  cv::addWeighted(b, 1, difference, 1, -128, b);
}

char* mosaic_dissent(void* first, void* second, const double* motion, unsigned char* counts) {
  return guarded([&] {
    Image cells(mat(first).rows / MOSAIC_CELL, mat(first).cols / MOSAIC_CELL, counts), a, b, valid;
    const cv::Size size = cells.size() * int(MOSAIC_CELL);
    cv::resize(cells != 0, valid, size, 0, 0, cv::INTER_NEAREST);
    cv::warpPerspective(mat(second), b, cv::Matx33d(motion), size, cv::INTER_LINEAR | cv::WARP_INVERSE_MAP, cv::BORDER_REPLICATE);
    cv::GaussianBlur(mat(first)(cv::Rect({}, size)).clone(), a, {3, 3}, 0);
    cv::GaussianBlur(b, b, {3, 3}, 0);
    expose(a, b, valid);
    level(a, b, valid);
    // Blur also lowers the contrast that was measured.
    int refocused = 0;
    for (; refocused < 2 && focus(a, b, valid); refocused++) expose(a, b, valid);
    // Under normal noise, half of the differences lie within two thirds of a deviation.
    const float noise = 1.5f * quantile(sample(valid, [&](int x, int y) { return std::abs(a(y, x) - b(y, x)); }), 0.5, 255);
    Image low_a, high_a, low_b, high_b, limit;
    cv::erode(a, low_a, {}), cv::dilate(a, high_a, {}), cv::erode(b, low_b, {}), cv::dilate(b, high_b, {});
    const Image outside = larger(larger(a - high_b, low_b - a), larger(b - high_a, low_a - b));
    larger(high_a - low_a, high_b - low_b).convertTo(limit, CV_8U, 0.2 + 0.15 * refocused, std::clamp(3 * noise, 8.f, 40.f) + 6 * refocused);
    Image dissent = (outside > limit) & valid & (MOSAIC_CELL * MOSAIC_CELL);
    cv::resize(dissent, cells, cells.size(), 0, 0, cv::INTER_AREA);
  });
}

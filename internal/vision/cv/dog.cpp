// Lowe's detector and descriptor, cut down for speed. Unlike OpenCV's SIFT it does not double the image, builds its
// pyramid once, gives each keypoint one direction, and samples a grid of fixed size whatever the keypoint's scale.
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <opencv2/core/hal/hal.hpp>
#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "guard.h"
#include "shim.h"

namespace {

using Plane = cv::Mat_<float>;

constexpr int steps = 3, border = 5;  // levels to an octave; pixels in which nothing is detected
constexpr float base_sigma = 1.6f, least_contrast = 1, edge_ratio = 10;

float sigma_at(float level) { return base_sigma * std::exp2(level / steps); }

// Arena holds all the planes of a pyramid. It asks for huge pages, since faulting small ones in takes longer than
// filling them.
class Arena {
  static constexpr size_t page = 2 << 20;
  std::unique_ptr<float, decltype(&free)> block{nullptr, free};

 public:
  float* reserve(size_t count) {
    const size_t bytes = (count * sizeof(float) + page - 1) / page * page;
    block.reset(static_cast<float*>(aligned_alloc(page, bytes)));
    if (!block) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    madvise(block.get(), bytes, MADV_HUGEPAGE);
#endif
    return block.get();
  }
};

void blur(const Plane& from, Plane& to, float before, float after) {
  const float sigma = std::sqrt(after * after - before * before);
  const int size = 2 * int(2.5f * sigma + 0.7f) + 1;
  cv::GaussianBlur(from, to, {size, size}, sigma, sigma, cv::BORDER_REPLICATE);
}

struct Octave {
  std::array<Plane, steps + 3> levels;

  float dog(int level, int x, int y) const { return levels[level + 1](y, x) - levels[level](y, x); }

  bool tops(int level, int x, int y, float value) const {
    for (int other : {level - 1, level + 1})
      for (int i = 0; i < 9; i++)
        if (dog(other, x + (i + 1) % 3 - 1, y + (i / 3 + 1) % 3 - 1) * value >= value * value) return false;
    return true;
  }

  // place adds the extremum at a pixel, moved to the top of its parabola, unless it lies on an edge.
  void place(int octave, int level, int x, int y, std::vector<cv::KeyPoint>& points) const {
    const auto d = [&](int dx, int dy, int ds = 0) { return dog(level + ds, x + dx, y + dy); };
    const float value = d(0, 0), xx = d(1, 0) + d(-1, 0) - 2 * value, yy = d(0, 1) + d(0, -1) - 2 * value;
    const float xy = (d(1, 1) + d(-1, -1) - d(1, -1) - d(-1, 1)) / 4, det = xx * yy - xy * xy;
    if (!((xx + yy) * (xx + yy) * edge_ratio < (edge_ratio + 1) * (edge_ratio + 1) * det) || !tops(level, x, y, value)) return;
    const float gx = (d(1, 0) - d(-1, 0)) / 2, gy = (d(0, 1) - d(0, -1)) / 2, step = 1 << octave;
    const float dx = std::clamp((xy * gy - yy * gx) / det, -1.f, 1.f), dy = std::clamp((xy * gx - xx * gy) / det, -1.f, 1.f);
    const float ds = (d(0, 0, -1) - d(0, 0, 1)) / (2 * (d(0, 0, -1) + d(0, 0, 1) - 2 * value));
    points.emplace_back((x + dx) * step, (y + dy) * step, 2 * sigma_at(level + ds) * step, 0, std::abs(value), octave, level);
  }

  void detect(int octave, int level, std::vector<cv::KeyPoint>& points) const {
    const int width = levels[1].cols, height = levels[1].rows;
    Plane rows(3, width);
    std::vector<uchar> flags(width + 8);
    for (int y = border - 1; y <= height - border; y++) {
      cv::hal::sub32f(levels[level + 1][y], 0, levels[level][y], 0, rows[y % 3], 0, width, 1, nullptr);
      if (y <= border) continue;
      flag(rows[(y + 1) % 3], rows[(y + 2) % 3], rows[y % 3], flags.data(), width);
      for (auto at = flags.data(); (at = static_cast<uchar*>(memchr(at, 1, flags.data() + width - at))); at++)
        place(octave, level, at - flags.data(), y - 1, points);
    }
  }

  // flag marks the extrema of the middle row.
  static void flag(const float* up, const float* mid, const float* down, uchar* __restrict flags, int width) {
    for (int x = border; x < width - border; x++) {
      const float v = mid[x];
      const bool high = (v > least_contrast) & (v > mid[x - 1]) & (v >= mid[x + 1]) & (v > up[x - 1]) & (v > up[x]) & (v > up[x + 1]) &
                        (v >= down[x - 1]) & (v >= down[x]) & (v >= down[x + 1]);
      const bool low = (v < -least_contrast) & (v < mid[x - 1]) & (v <= mid[x + 1]) & (v < up[x - 1]) & (v < up[x]) & (v < up[x + 1]) &
                       (v <= down[x - 1]) & (v <= down[x]) & (v <= down[x + 1]);
      flags[x] = high | low;
    }
  }
};

// Gradients holds those of a square grid of samples, laid on a plane at any angle and spacing.
template <int side>
struct Gradients {
  float size[side * side], degrees[side * side];

  Gradients(const Plane& plane, cv::Point2f centre, cv::Point2f along) {
    float values[side + 2][side + 2], gx[side * side], gy[side * side];
    const float right = plane.cols - 1.001f, bottom = plane.rows - 1.001f;
    for (int j = 0; j < side + 2; j++)
      for (int i = 0; i < side + 2; i++) {
        const float u = i - (side + 1) / 2.f, v = j - (side + 1) / 2.f;
        const float x = std::min(std::max(centre.x + u * along.x - v * along.y, 0.f), right), y = std::min(std::max(centre.y + u * along.y + v * along.x, 0.f), bottom);
        const int column = std::min(int(x), plane.cols - 2), row = std::min(int(y), plane.rows - 2);
        const float *p = plane[row] + column, *q = p + plane.cols, s = x - column, upper = p[0] + s * (p[1] - p[0]);
        values[j][i] = upper + (y - row) * (q[0] + s * (q[1] - q[0]) - upper);
      }
    for (int j = 0; j < side; j++)
      for (int i = 0; i < side; i++) gx[j * side + i] = values[j + 1][i + 2] - values[j + 1][i], gy[j * side + i] = values[j + 2][i + 1] - values[j][i + 1];
    cv::hal::magnitude32f(gx, gy, size, side * side);
    cv::hal::fastAtan32f(gy, gx, degrees, side * side, true);
  }
};

template <int side>
std::array<float, side> bell(float sigma) {
  std::array<float, side> out;
  for (int i = 0; i < side; i++) out[i] = std::exp(-std::pow((i - (side - 1) / 2.f) / sigma, 2) / 2);
  return out;
}

// direction returns the peak of the gradients' directions, in degrees clockwise on screen.
float direction(const Plane& plane, cv::Point2f at, float sigma) {
  constexpr int side = 14, bins = 36;
  static const auto weights = bell<side>(1.5f / 0.6f);
  const Gradients<side> g(plane, at, {0.6f * sigma, 0});
  float votes[bins + 2] = {}, smooth[bins];
  for (int k = 0; k < side * side; k++) {
    const float bin = g.degrees[k] * (bins / 360.f), weight = g.size[k] * weights[k / side] * weights[k % side], part = bin - int(bin);
    votes[int(bin)] += weight * (1 - part), votes[int(bin) + 1] += weight * part;
  }
  votes[0] += votes[bins];
  const auto ring = [](const float* values, int i) { return values[(i + bins) % bins]; };
  for (int i = 0; i < bins; i++) smooth[i] = ring(votes, i - 2) + ring(votes, i + 2) + 3 * (ring(votes, i - 1) + ring(votes, i + 1)) + 4 * votes[i];
  const int top = std::max_element(smooth, smooth + bins) - smooth;
  const float before = ring(smooth, top - 1), after = ring(smooth, top + 1);
  return (top + (before - after) / (2 * (before + after - 2 * smooth[top]) - 1e-9f)) * (360.f / bins);
}

// describe writes 4 × 4 histograms of 8 directions, as the roots of their shares (RootSIFT).
void describe(const Plane& plane, cv::Point2f at, float sigma, float degrees, uchar* out) {
  constexpr int side = 16, cells = 4, bins = 8;
  static const auto shares = [] {
    std::array<std::array<float, side>, cells> table;
    for (int c = 0; c < cells; c++)
      for (int i = 0; i < side; i++) table[c][i] = bell<side>(8)[i] * std::max(1 - std::abs((i - 1.5f) / 4 - c), 0.f);
    return table;
  }();
  const float radians = degrees * float(CV_PI / 180);
  const Gradients<side> g(plane, at, 0.8f * sigma * cv::Point2f(std::cos(radians), std::sin(radians)));
  float samples[side][side * bins] = {}, bands[cells][side * bins] = {}, sums[cells * cells * bins] = {}, total = 1e-9f;
  for (int k = 0; k < side * side; k++) {
    const float bin = g.degrees[k] * (bins / 360.f), part = bin - int(bin);
    float* histogram = samples[k / side] + k % side * bins;
    histogram[int(bin) % bins] = g.size[k] * (1 - part), histogram[(int(bin) + 1) % bins] = g.size[k] * part;
  }
  for (int c = 0; c < cells; c++)
    for (int j = std::max(4 * c - 2, 0); j < std::min(4 * c + 6, side); j++)
      for (int k = 0; k < side * bins; k++) bands[c][k] += shares[c][j] * samples[j][k];
  for (int c = 0; c < cells * cells; c++)
    for (int i = std::max(c % cells * 4 - 2, 0); i < std::min(c % cells * 4 + 6, side); i++)
      for (int k = 0; k < bins; k++) sums[c * bins + k] += shares[c % cells][i] * bands[c / cells][i * bins + k];
  for (float v : sums) total += v;
  cv::hal::sqrt32f(sums, sums, std::size(sums));
  const float gain = 512 / std::sqrt(total);
  for (size_t k = 0; k < std::size(sums); k++) out[k] = std::min(int(gain * sums[k] + 0.5f), 255);
}

class Dog : public cv::Feature2D {
  Arena arena;
  std::vector<Octave> octaves;

 public:
  std::vector<cv::KeyPoint> found;

  void find(cv::InputArray image) {
    // Only levels 1 to 3 of each octave are kept. The others take turns in two planes.
    const size_t whole = image.total(), halves = (image.rows() + 64) * size_t(image.cols() + 64) / 3;
    float *first = arena.reserve(2 * whole + steps * (whole + halves)), *second = first + whole, *next = second + whole;
    for (cv::Size size = image.size(); std::min(size.width, size.height) >= 4 * border; size = {(size.width + 1) / 2, (size.height + 1) / 2}) {
      Octave& o = octaves.emplace_back();
      for (int i = 0; i < steps + 3; i++) {
        const bool kept = i >= 1 && i <= steps;
        o.levels[i] = Plane(size.height, size.width, kept ? next : i == steps + 1 ? second : first);
        next += kept * size.area();
      }
      if (octaves.size() == 1) {
        image.getMat().convertTo(o.levels[steps + 1], CV_32F);
        blur(o.levels[steps + 1], o.levels[0], 0.6f, base_sigma);
      } else {
        const Plane& finer = octaves[octaves.size() - 2].levels[steps];
        for (int y = 0; y < size.height; y++)
          for (int x = 0; x < size.width; x++) o.levels[0](y, x) = finer(2 * y, 2 * x);
      }
      for (int i = 1; i < steps + 3; i++) {
        blur(o.levels[i - 1], o.levels[i], sigma_at(i - 1), sigma_at(i));
        if (i >= 3) o.detect(octaves.size() - 1, i - 2, found);
      }
    }
  }

  // compute takes keypoints that find has found, and gives them their directions too.
  void compute(cv::InputArray, std::vector<cv::KeyPoint>& points, cv::OutputArray descriptors) override {
    descriptors.create(points.size(), 128, CV_8U);
    cv::Mat rows = descriptors.getMat();
    for (size_t i = 0; i < points.size(); i++) {
      cv::KeyPoint& p = points[i];
      const Plane& plane = octaves[p.octave].levels[p.class_id];
      const float shrink = 1.f / (1 << p.octave), sigma = p.size / 2 * shrink;
      p.angle = direction(plane, p.pt * shrink, sigma);
      describe(plane, p.pt * shrink, sigma, p.angle, rows.ptr(i));
    }
  }
};

}  // namespace

void* mosaic_dog_new(void) { return static_cast<cv::Feature2D*>(new Dog); }

char* mosaic_dog_detect(void* finder, void* image, const mosaic_keypoint** points, int* count) {
  return guarded([&] {
    Dog& dog = dynamic_cast<Dog&>(*static_cast<cv::Feature2D*>(finder));
    dog.find(mat(image));
    *points = reinterpret_cast<const mosaic_keypoint*>(dog.found.data()), *count = dog.found.size();
  });
}

void mosaic_dog_close(void* finder) { delete static_cast<cv::Feature2D*>(finder); }

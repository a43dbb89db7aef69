//go:build peers

#include "peers.h"

#include <cmath>
#include <opencv2/calib3d.hpp>
#include <opencv2/features2d.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/stitching.hpp>
#include <opencv2/video.hpp>

using Points = std::vector<cv::Point2f>;

// attempt gives a peer all of OpenCV's threads, which mosaic switches off, and takes an exception for a failure.
template <class Work>
static int attempt(Work work) {
  cv::setNumThreads(-1);
  bool ok = false;
  try {
    ok = work();
  } catch (...) {
  }
  cv::setNumThreads(0);
  return ok;
}

static bool turn(const Points& from, const Points& to, double* degrees) {
  const cv::Mat_<double> m = cv::estimateAffinePartial2D(from, to);
  if (!m.empty()) *degrees = std::atan2(m(0, 1), m(0, 0)) * 180 / CV_PI;
  return !m.empty();
}

int peer_pair(const char* a, const char* b, int orb, double* degrees) {
  return attempt([&] {
    cv::Ptr<cv::Feature2D> finder = cv::SIFT::create();
    if (orb) finder = cv::ORB::create(2000);
    std::vector<cv::KeyPoint> keys[2];
    cv::Mat descriptors[2];
    for (int i : {0, 1}) finder->detectAndCompute(cv::imread(i ? b : a, cv::IMREAD_GRAYSCALE), {}, keys[i], descriptors[i]);
    std::vector<std::vector<cv::DMatch>> nearest;
    const char* kind = orb ? "BruteForce-Hamming" : keys[0].size() > 3000 ? "FlannBased" : "BruteForce";
    cv::DescriptorMatcher::create(kind)->knnMatch(descriptors[0], descriptors[1], nearest, 2);
    Points from, to;
    for (const auto& two : nearest)
      if (two.size() == 2 && two[0].distance < 0.75 * two[1].distance) from.push_back(keys[0][two[0].queryIdx].pt), to.push_back(keys[1][two[0].trainIdx].pt);
    return turn(from, to, degrees);
  });
}

int peer_chain(char** paths, int n, double* steps) {
  return attempt([&] {
    cv::Mat before = cv::imread(paths[0], cv::IMREAD_GRAYSCALE);
    for (int i = 1; i < n; i++) {
      const cv::Mat now = cv::imread(paths[i], cv::IMREAD_GRAYSCALE);
      Points corners, moved, from, to;
      std::vector<uchar> found;
      std::vector<float> errors;
      cv::goodFeaturesToTrack(before, corners, 300, 0.01, 20);
      cv::calcOpticalFlowPyrLK(before, now, corners, moved, found, errors);
      for (size_t k = 0; k < found.size(); k++)
        if (found[k]) from.push_back(corners[k]), to.push_back(moved[k]);
      if (!turn(from, to, steps + i)) return false;
      before = now;
    }
    return true;
  });
}

int peer_stitch(char** paths, int n, const char* out, int* placed, double* matrices) {
  return attempt([&] {
    std::vector<cv::Mat> images(n);
    for (int i = 0; i < n; i++) images[i] = cv::imread(paths[i]);
    const auto stitcher = cv::Stitcher::create(cv::Stitcher::SCANS);
    cv::Mat mosaic;
    if (stitcher->stitch(images, mosaic) != cv::Stitcher::OK) return false;
    const auto cameras = stitcher->cameras();
    for (size_t k = 0; k < cameras.size(); k++) {
      const int i = stitcher->component()[k];
      cv::Mat_<double> toImage(3, 3, matrices + 9 * i);
      cameras[k].R.convertTo(toImage, CV_64F);
      for (int row : {0, 1}) toImage(row, 2) /= stitcher->workScale();  // It registers at reduced size.
      placed[i] = 1;
    }
    return cv::imwrite(out, mosaic);
  });
}

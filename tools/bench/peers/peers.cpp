// OpenCV's usual recipes, with all its threads. Each prints its answer as numbers, and then the seconds that it
// took, which leave out the start of this program.
//
//   peers sift|orb A B [A B]...        the angle of each pair, or nan
//   peers chain FRAME...               the total angle at each frame
//   peers ecc FOLDER FRAME...          the angle of each frame, which it aligns to the first and writes
//   peers scans|panorama OUT IMAGE...  for each image placed, its index and the matrix from the mosaic to it, or its rotation
//   peers warp WIDTH HEIGHT DEGREES    nothing; it turns a colour image onto a canvas that fits

#include <sys/resource.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <opencv2/calib3d.hpp>
#include <opencv2/features2d.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/stitching.hpp>
#include <opencv2/video.hpp>

using Points = std::vector<cv::Point2f>;
using Words = std::vector<std::string>;

static cv::TickMeter watch;

static void say(double number) { std::printf("%.12g ", number); }

static double turn(const Points& from, const Points& to) {
  if (from.size() < 6) return NAN;
  const cv::Mat_<double> m = cv::estimateAffinePartial2D(from, to);
  return m.empty() ? NAN : std::atan2(m(0, 1), m(0, 0)) * 180 / CV_PI;
}

static double pair(const std::string* paths, bool orb) {
  cv::Ptr<cv::Feature2D> finder = cv::SIFT::create();
  if (orb) finder = cv::ORB::create(2000);
  std::vector<cv::KeyPoint> keys[2];
  cv::Mat descriptors[2];
  for (int i : {0, 1}) finder->detectAndCompute(cv::imread(paths[i], cv::IMREAD_GRAYSCALE), {}, keys[i], descriptors[i]);
  std::vector<std::vector<cv::DMatch>> nearest;
  const char* kind = orb ? "BruteForce-Hamming" : keys[0].size() > 3000 ? "FlannBased" : "BruteForce";
  cv::DescriptorMatcher::create(kind)->knnMatch(descriptors[0], descriptors[1], nearest, 2);
  Points from, to;
  for (const auto& two : nearest)
    if (two.size() == 2 && two[0].distance < 0.75 * two[1].distance) from.push_back(keys[0][two[0].queryIdx].pt), to.push_back(keys[1][two[0].trainIdx].pt);
  return turn(from, to);
}

static void chain(const Words& paths) {
  cv::Mat before = cv::imread(paths[0], cv::IMREAD_GRAYSCALE);
  double total = 0;
  say(total);
  for (size_t i = 1; i < paths.size(); i++) {
    const cv::Mat now = cv::imread(paths[i], cv::IMREAD_GRAYSCALE);
    Points corners, moved, from, to;
    std::vector<uchar> found;
    std::vector<float> errors;
    cv::goodFeaturesToTrack(before, corners, 300, 0.01, 20);
    cv::calcOpticalFlowPyrLK(before, now, corners, moved, found, errors);
    for (size_t k = 0; k < found.size(); k++)
      if (found[k]) from.push_back(corners[k]), to.push_back(moved[k]);
    say(total += turn(from, to));
    before = now;
  }
}

static void ecc(const Words& words) {
  cv::Mat first, grey, aligned;
  for (size_t i = 1; i < words.size(); i++) {
    const cv::Mat frame = cv::imread(words[i]);
    cv::Mat_<float> m = cv::Mat_<float>::eye(2, 3);
    cv::cvtColor(frame, i == 1 ? first : grey, cv::COLOR_BGR2GRAY);
    if (i > 1) cv::findTransformECC(first, grey, m, cv::MOTION_EUCLIDEAN);
    cv::warpAffine(frame, aligned, m, first.size(), cv::INTER_LINEAR | cv::WARP_INVERSE_MAP);
    cv::imwrite(words[0] + "/" + std::to_string(i) + ".jpg", aligned);
    say(std::atan2(m(0, 1), m(0, 0)) * 180 / CV_PI);
  }
}

static void stitch(cv::Stitcher::Mode mode, const Words& words) {
  std::vector<cv::Mat> images;
  for (size_t i = 1; i < words.size(); i++) images.push_back(cv::imread(words[i]));
  const auto stitcher = cv::Stitcher::create(mode);
  cv::Mat mosaic;
  if (stitcher->stitch(images, mosaic) != cv::Stitcher::OK || !cv::imwrite(words[0], mosaic)) return;
  const auto cameras = stitcher->cameras();
  for (size_t k = 0; k < cameras.size(); k++) {
    cv::Mat_<double> toImage;
    cameras[k].R.convertTo(toImage, CV_64F);
    if (mode == cv::Stitcher::SCANS)
      for (int row : {0, 1}) toImage(row, 2) /= stitcher->workScale();  // It registers at reduced size.
    say(stitcher->component()[k]);
    for (double v : toImage) say(v);
  }
}

static void warp(cv::Size size, double degrees) {
  cv::Mat image(size, CV_8UC4), turned;
  cv::randu(image, 0, 256);
  watch.reset(), watch.start();
  const cv::Size canvas = cv::RotatedRect({}, size, degrees).boundingRect().size();
  cv::Mat_<double> m = cv::getRotationMatrix2D(cv::Point(size) / 2, degrees, 1);
  m(0, 2) += (canvas.width - size.width) / 2, m(1, 2) += (canvas.height - size.height) / 2;
  cv::warpAffine(image, turned, m, canvas, cv::INTER_NEAREST);
}

int main(int argc, char** argv) {
  if (argc < 4) return 2;
  // cv::Stitcher can take all the memory and time that there is.
  const rlimit memory = {8'000'000'000, 8'000'000'000};
  setrlimit(RLIMIT_AS, &memory);
  alarm(120);
  const std::string job = argv[1];
  const Words words(argv + 2, argv + argc);
  watch.start();
  if (job == "sift" || job == "orb")
    for (size_t i = 0; i + 1 < words.size(); i += 2) say(pair(&words[i], job == "orb"));
  if (job == "chain") chain(words);
  if (job == "ecc") ecc(words);
  if (job == "scans") stitch(cv::Stitcher::SCANS, words);
  if (job == "panorama") stitch(cv::Stitcher::PANORAMA, words);
  if (job == "warp") warp({std::stoi(words[0]), std::stoi(words[1])}, std::stod(words.at(2)));
  watch.stop();
  say(watch.getTimeSec());
}

#include <cmath>
#include <cstdlib>
#include <memory>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>

#include "guard.h"
#include "shim.h"

namespace {
struct Video {
  cv::VideoCapture capture;
  cv::Mat colour;
};
}  // namespace

char* mosaic_video_open(const char* path, void** video) {
  return guarded([&] {
    auto v = std::make_unique<Video>();
    if (v->capture.open(path, cv::CAP_FFMPEG)) *video = v.release();
  });
}

char* mosaic_video_read(void* video, void* grey, double* seconds, int* found) {
  return guarded([&] {
    auto& v = *static_cast<Video*>(video);
    if (!(*found = v.capture.read(v.colour))) return;
    *seconds = v.capture.get(cv::CAP_PROP_POS_MSEC) / 1000;
    cv::cvtColor(v.colour, mat(grey), cv::COLOR_BGR2GRAY);
    // Angles are only right on square pixels.
    const double aspect = v.capture.get(cv::CAP_PROP_SAR_NUM) / v.capture.get(cv::CAP_PROP_SAR_DEN);
    const bool sideways = std::lround(v.capture.get(cv::CAP_PROP_ORIENTATION_META)) % 180 != 0;
    if (aspect > 0.25 && aspect < 4 && aspect != 1)
      cv::resize(mat(grey), mat(grey), {}, sideways ? 1 : aspect, sideways ? aspect : 1, cv::INTER_CUBIC);
  });
}

double mosaic_video_frames(void* video) {
  double count = 0;
  std::free(guarded([&] { count = static_cast<Video*>(video)->capture.get(cv::CAP_PROP_FRAME_COUNT); }));
  return count;
}

void mosaic_video_close(void* video) {
  std::free(guarded([&] { delete static_cast<Video*>(video); }));
}

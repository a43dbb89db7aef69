#include <dlfcn.h>

#include <cmath>
#include <cstdlib>
#include <memory>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>
#include <stdexcept>
#include <string>

#include "guard.h"
#include "shim.h"

namespace {
// The video library brings some 250 others with it, so the program need not be linked to it: see scripts/link.
// Only the constructor is looked up. Every other method that is used is virtual.
cv::VideoCapture* new_capture() {
  const char* constructor = "_ZN2cv12VideoCaptureC1Ev";
  void* found = dlsym(RTLD_DEFAULT, constructor);
  if (!found) {
    const std::string name = "libopencv_videoio.so." + std::to_string(100 * CV_VERSION_MAJOR + CV_VERSION_MINOR);
    void* library = dlopen(name.c_str(), RTLD_LAZY);
    if (!library || !(found = dlsym(library, constructor))) throw std::runtime_error("reading a video needs " + name);
  }
  void* memory = operator new(sizeof(cv::VideoCapture));
  reinterpret_cast<void (*)(void*)>(found)(memory);
  return static_cast<cv::VideoCapture*>(memory);
}

struct Video {
  std::unique_ptr<cv::VideoCapture> capture{new_capture()};
  cv::Mat colour;
  int clockwise;  // degrees that make a frame upright
};
}  // namespace

mosaic_opened mosaic_video_open(const char* path) {
  mosaic_opened opened = {};
  opened.message = guarded([&] {
    auto v = std::make_unique<Video>();
    if (!v->capture->open(path, cv::CAP_FFMPEG)) return;
    // OpenCV 4.6 reads the display matrix with the wrong sign, so the turn is made here.
    const int sign = CV_VERSION_MAJOR == 4 && CV_VERSION_MINOR == 6 ? -1 : 1;
    v->clockwise = (sign * std::lround(v->capture->get(cv::CAP_PROP_ORIENTATION_META)) % 360 + 360) % 360;
    v->capture->set(cv::CAP_PROP_ORIENTATION_AUTO, 0);
    opened.video = v.release();
  });
  return opened;
}

char* mosaic_video_read(void* video, void* grey, double* seconds, int* found) {
  return guarded([&] {
    auto& v = *static_cast<Video*>(video);
    if (!(*found = v.capture->read(v.colour))) return;
    *seconds = v.capture->get(cv::CAP_PROP_POS_MSEC) / 1000;
    cv::cvtColor(v.colour, mat(grey), cv::COLOR_BGR2GRAY);
    // Angles are only right on square pixels.
    const double aspect = v.capture->get(cv::CAP_PROP_SAR_NUM) / v.capture->get(cv::CAP_PROP_SAR_DEN);
    if (aspect > 0.25 && aspect < 4 && aspect != 1) cv::resize(mat(grey), mat(grey), {}, aspect, 1, cv::INTER_CUBIC);
    if (v.clockwise && v.clockwise % 90 == 0) cv::rotate(mat(grey).clone(), mat(grey), v.clockwise / 90 - 1);
  });
}

double mosaic_video_frames(void* video) {
  double count = 0;
  std::free(guarded([&] { count = static_cast<Video*>(video)->capture->get(cv::CAP_PROP_FRAME_COUNT); }));
  return count;
}

void mosaic_video_close(void* video) {
  std::free(guarded([&] { delete static_cast<Video*>(video); }));
}

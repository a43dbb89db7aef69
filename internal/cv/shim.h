// The OpenCV calls that can throw, or that gocv lacks. None lets an exception out: each returns NULL, or a
// message that the caller frees. An image is passed as the cv::Mat* of a gocv.Mat.
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  float x, y, size, angle;
} mosaic_keypoint;

typedef struct {
  void* video;  // NULL if the file is no video
  char* message;
} mosaic_opened;

enum { MOSAIC_SIFT, MOSAIC_ORB, MOSAIC_AKAZE };

void mosaic_setup(void);
char* mosaic_detect(int kind, void* image, void* mask, int limit, mosaic_keypoint* points, void* descriptors, int* count);
char* mosaic_halve(void* from, void* to);
char* mosaic_resize(void* from, void* to);
char* mosaic_equalise(void* from, void* to);
char* mosaic_correlate(void* a, void* b, int width, int height, float* out);
mosaic_opened mosaic_video_open(const char* path);
char* mosaic_video_read(void* video, void* grey, double* seconds, int* found);
double mosaic_video_frames(void* video);
void mosaic_video_close(void* video);

#ifdef __cplusplus
}
#endif

// The OpenCV calls that can throw, or that gocv lacks. None lets an exception out: each returns NULL, or a
// message that the caller frees. A void* is a cv::Mat* or a cv::VideoCapture* that gocv owns.
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  float x, y, size, angle;
} mosaic_keypoint;

enum { MOSAIC_SIFT, MOSAIC_ORB, MOSAIC_AKAZE };

void mosaic_setup(void);
char* mosaic_detect(int kind, void* image, void* mask, int limit, mosaic_keypoint* points, void* descriptors, int* count);
char* mosaic_halve(void* from, void* to);
char* mosaic_resize(void* from, void* to);
char* mosaic_equalise(void* from, void* to);
char* mosaic_correlate(void* a, void* b, int width, int height, float* out);

#ifdef __cplusplus
}
#endif

// The OpenCV calls that can throw. None lets an exception out: each returns NULL, or a
// message that the caller frees. An image is passed as the cv::Mat* of a mat.
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  float x, y, size, angle;
} mosaic_keypoint;

enum { MOSAIC_SIFT, MOSAIC_ORB, MOSAIC_AKAZE, MOSAIC_DOG };

void mosaic_setup(void);
char* mosaic_detect(int kind, void* image, void* mask, int limit, mosaic_keypoint* points, void* descriptors, int* count);
char* mosaic_halve(void* from, void* to);
char* mosaic_resize(void* from, void* to);
char* mosaic_equalise(void* from, void* to);
char* mosaic_correlate(void* a, void* b, int width, int height, float* out);

#ifdef __cplusplus
}
#endif

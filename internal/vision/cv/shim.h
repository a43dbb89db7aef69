// What gocv v0.31.0 does not bind. No exception gets out: a call that can fail returns NULL, or a message that the
// caller frees. A matrix is the cv::Mat* of a gocv.Mat, and a finder is a cv::Feature2D*.
#ifdef __cplusplus
extern "C" {
#endif

// As cv::KeyPoint.
typedef struct {
  float x, y, size, angle, response;
  int octave, level;
} mosaic_keypoint;

void mosaic_setup(void);

// Each takes the handle of one of gocv's detectors, sets the parameters given, and returns its finder.
void* mosaic_sift(void* handle, double least_contrast);
void* mosaic_akaze(void* handle, double least_response);
void* mosaic_orb(void* handle);

// A finder of differences of Gaussians, for one image. The keypoints are its own until it is closed.
void* mosaic_dog_new(void);
char* mosaic_dog_detect(void* finder, void* image, const mosaic_keypoint** points, int* count);
void mosaic_dog_close(void* finder);

// mosaic_describe may change the keypoints' order and angles, and drop some.
char* mosaic_describe(void* finder, void* image, mosaic_keypoint* points, int* count, void* descriptors);

char* mosaic_transform_rows(void* plane, int rows);
char* mosaic_multiply_conjugate(void* a, void* b, void* product);

#ifdef __cplusplus
}
#endif

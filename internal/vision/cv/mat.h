// A cv::Mat, behind a pointer that C can hold.
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

void* mosaic_mat_empty(void);
void* mosaic_mat_over(unsigned char* pixels, int width, int height);
size_t mosaic_mat_bytes(void* m);
void mosaic_mat_copy(void* m, unsigned char* to);
void mosaic_mat_close(void* m);

#ifdef __cplusplus
}
#endif

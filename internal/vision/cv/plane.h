// Filters on planes of floats that Go owns. Each returns NULL, or a message that the caller frees.
#ifdef __cplusplus
extern "C" {
#endif

char* mosaic_plane_blur(float* from, float* to, int width, int height, double sigma);
char* mosaic_plane_mean(float* from, float* to, int width, int height, int side);
char* mosaic_plane_transform(float* plane, int width, int height, int rows);
char* mosaic_plane_correlate(float* a, float* b, float* to, int width, int height);
int mosaic_plane_fast_size(int least);

#ifdef __cplusplus
}
#endif

#ifdef __cplusplus
extern "C" {
#endif

enum { MOSAIC_CELL = 4 };

char* mosaic_dissent(void* a, void* b, const double* motion, unsigned char* cells);

#ifdef __cplusplus
}
#endif

#include <stddef.h>
#include <stdint.h>

// rows_shape goes with a pointer to the first row. A sample has depth bytes, 1 or 2.
typedef struct {
	size_t width, height, stride;
	int channels, depth;
} rows_shape;

void rows_difference(uint8_t *dst, size_t stride, const uint8_t *src, rows_shape from);
void rows_filter(uint8_t *dst, const uint8_t *src, rows_shape from, const uint8_t *above);
int rows_unfilter(uint8_t *pix, rows_shape shape, const uint8_t *zeros);

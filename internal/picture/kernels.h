#include <stddef.h>
#include <stdint.h>

// A picture of unsigned samples, of 1 or 2 bytes. It is grey, grey and alpha, RGB or RGBA by its number of bands.
typedef struct { size_t width, height, stride; int bands, bytes; } picture_shape;

void picture_rearrange(uint8_t *dst, picture_shape to, const uint8_t *src, picture_shape from);
int picture_opaque(const uint8_t *src, picture_shape from);
void picture_halve(uint8_t *dst, picture_shape to, const uint8_t *src, picture_shape from);

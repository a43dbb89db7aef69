#ifndef MOSAIC_PACK_H
#define MOSAIC_PACK_H

#include "../pixel/pixel.h"

// A curve multiplies by gain, and lowers what is then d above the knee to knee + d / (1 + bend * d).
typedef struct { float gain, knee, bend; } curve;

void render_bend(float *v, ptrdiff_t n, curve s);
void render_pack(uint8_t *dst, ptrdiff_t stride, int bands, int bytes, planes src, const int32_t *owner, rect owned);

#endif

#ifndef MOSAIC_PYRAMID_H
#define MOSAIC_PYRAMID_H

#include "../pixel/pixel.h"

void blend_select(plane dst, const int32_t *owner, rect owned, int32_t lo, int32_t hi);
void blend_subtract_owned(plane dst, plane coarse, const int32_t *owner, rect owned, int32_t image, rect r);
void blend_reduce(plane dst, plane src);
void blend_add_band(plane sum, plane fine, plane coarse, plane weight, rect r);
void blend_divide(plane sum, plane weight);
void blend_add_expanded(plane dst, plane coarse);

#endif

package twoview

import (
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/matcher"
)

// Shift relates two frames of a series that tell no angle, as bands with few stars in common may not. It keeps the turn and the zoom that are expected, and returns
// matches that stand for the shift, or none unless the pixels bear that out.
func Shift(a, b *matcher.Frame, expected geom.Transform) (geom.Transform, []geom.Match, error) {
	proposed, _, err := dense.Shifts(a, b, expected, correlatedPixels, 1)
	if err != nil {
		return expected, nil, err
	}
	for _, rough := range append(proposed, expected) {
		if motion, matches := dense.Settle(a, b, rough); matches != nil && alone.verifyAlong(a, b, Found{}, motion).verified() {
			return motion, matches, nil
		}
	}
	return expected, nil, nil
}

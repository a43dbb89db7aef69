package twoview

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// A rival that the selection leaves may be the truth. The truth then lies within the rival's own bounds, wherever its estimate is.

var errRival = fail.NoAnswer(errors.New("another motion explains about as much, and it is not this camera's"))

// covering returns the measurement of a winner, widened until it holds all that those of its rivals do.
func covering[T any](winner T, rivals []T, measure func(T) (certify.Measurement, error)) (certify.Measurement, error) {
	m, err := measure(winner)
	if err != nil {
		return m, err
	}
	for _, rival := range rivals {
		other, err := measure(rival)
		if errors.Is(err, certify.ErrContradiction) { // The user has ruled it out.
			continue
		} else if err != nil {
			return m, fmt.Errorf("another motion explains about as much, and for that one %w", err)
		}
		if !m.Contains(other.Angle) {
			m.Warnings = append(m.Warnings, fmt.Sprintf("another motion, turning by about %.1f°, explains about as much, and the bounds cover both", tenths(other.Angle)))
		}
		m.Cover(other)
	}
	return m, nil
}

// conclude ends every relation alike, once its view has been sought. It bounds the camera, unless that is done, and then holds each
// of the two answers against what the other knows.
func (r *Relation) conclude(ctx context.Context, e Estimator) error {
	if r.Camera == nil && r.NoCamera == nil {
		if err := r.setCamera(ctx, e); err != nil {
			return err
		}
	}
	// Two surfaces of one scene follow one camera, as closely as they do their own planes. Any other rival would have a camera of its own.
	if r.Camera != nil && slices.ContainsFunc(r.rivals, func(matches []geom.Match) bool {
		g := r.View.Best()
		own, _ := ransac.BestFit(matches, nil)
		allowed := max(rightScales*g.Scale, r.View.Pixel, lists.Median(geom.Residuals(own, matches)))
		return lists.Median(motion.Distances(e.distorted(g.Model), matches)) > allowed
	}) {
		r.Camera, r.NoCamera = nil, errRival
	}
	return r.coverRoll(e)
}

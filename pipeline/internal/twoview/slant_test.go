package twoview

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/resolution"
)

// The matches turn by exactly 90° in the frames, and by 0.46° less or more in the view.
func TestABoundThatNamesNoSlantHoldsInTheFrames(t *testing.T) {
	found := Found{square: &squareView{Transform: geom.Transform{{1.004}, {0, 0.996}, {0, 0, 1}}}}
	found.Motion, found.Pixel = geom.Turn(90, 1, geom.Point{}, geom.Point{}), 1
	for _, a := range []geom.Point{{}, {X: 100, Y: 100}} {
		found.Matches = append(found.Matches, geom.Match{A: a, B: found.Motion.Apply(a)})
	}
	e := Estimator{Method: certify.Method{Guaranteed: true, Tolerance: 0.05, MaxWrong: new(0), Bound: func(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int) (ara.Arc, error) {
		return certify.Bound(ctx, matches, tolerance, maxWrong, resolution.Resolve)
	}}}
	inView, err := e.boundInView(t.Context(), found)
	require.NoError(t, err)
	require.False(t, inView.Contains(90), inView.Arc)
	m, err := e.boundPlanar(t.Context(), found)
	require.NoError(t, err)
	assert.True(t, m.Contains(90) && m.Contains(inView.Angle), m.Arc)
}

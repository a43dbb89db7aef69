package twoview

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/resolution"
)

func exactly(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int) (ara.Arc, error) {
	return certify.Bound(ctx, matches, tolerance, maxWrong, resolution.Resolve)
}

func TestUnderDepthThePlanarArcHoldsTheRoll(t *testing.T) {
	const roll = 6
	views := scene.Views{Lens: lens, Rotation: camera.Aim(-3, 0, roll), Travel: camera.Ray{X: 0.05}, Depth: 0.15, Noise: 0.03}
	matches := views.Matches(rand.New(rand.NewPCG(1, 1)), 300)
	for _, optics := range []attitude.Optics{unknown, calibrated} {
		e := Estimator{Optics: optics, Method: certify.Method{Guaranteed: true, Bound: exactly}}
		// The surface that was matched turns by an angle of its own.
		surface := mapped(rand.New(rand.NewPCG(2, 2)), geom.Turn(roll-4, 1, geom.Point{}, geom.Point{}), 60)
		planar, err := certify.Measure(t.Context(), certify.Data{Matches: surface, Members: lists.All(len(surface))}, e.Method)
		require.NoError(t, err)
		require.False(t, planar.Contains(roll))

		r := &Relation{Planar: &planar}
		r.View, err = e.view(t.Context(), Evidence{Matches: matches, Floor: 0.04, Pixel: 1})
		require.NoError(t, errors.Join(err, r.setCamera(t.Context(), e), r.coverRoll(e)))
		assert.True(t, r.Planar.Contains(roll), r.Planar.Arc)
		assert.Less(t, r.Planar.Hi-r.Planar.Lo, 12.0)
	}
}

func TestSlightDepthUnderAZoomLeavesThePlanarArcNarrow(t *testing.T) {
	views := scene.Views{Lens: lens, Rotation: camera.Aim(0, 0, 30), Travel: camera.Ray{Z: 1}, Depth: 0.02, Noise: 0.03}
	e := Estimator{Optics: unknown, Method: certify.Method{Guaranteed: true, Bound: exactly}}
	v, err := e.view(t.Context(), Evidence{Matches: views.Matches(rand.New(rand.NewPCG(1, 1)), 200), Floor: 0.04, Pixel: 1})
	require.NoError(t, err)
	require.True(t, v.HasParallax())
	planar, err := certify.Measure(t.Context(), certify.Data{Matches: v.Matches, Members: v.Best().Inliers}, e.Method)
	require.NoError(t, err)
	r := &Relation{Planar: &planar, View: v, Camera: &attitude.Measurement{}}
	r.Camera.Roll = ara.Full()
	require.NoError(t, r.coverRoll(e))
	assert.True(t, r.Planar.Contains(30) && r.Planar.Width() < 2, r.Planar.Arc)
}

func TestPatchesThatFollowNoPlaneAndNoCameraGiveNoArc(t *testing.T) {
	e := Estimator{Optics: unknown, Method: certify.Method{Guaranteed: true, Bound: exactly}}
	for travel, refusal := range map[float64]error{0: nil, 0.05: ErrDepth} {
		matches := scene.Views{Lens: lens, Rotation: camera.Still(), Travel: camera.Ray{X: travel}, Depth: 2, Noise: 0.3}.Matches(rand.New(rand.NewPCG(1, 1)), 100)
		planar, err := certify.Measure(t.Context(), certify.Data{Matches: matches, Members: lists.All(len(matches))}, e.Method)
		r := &Relation{Found: Found{Evidence: matcher.Texture}}
		require.NoError(t, errors.Join(r.setPlanar(e, planar, err), r.coverRoll(e)))
		assert.Equal(t, refusal, r.Refusal(e))
	}
}

func TestABackgroundThatMovesUnmeasuredIsNotTakenForStill(t *testing.T) {
	around := []geom.Point{{}, {X: 300}, {X: 300, Y: 200}}
	for angle, refusal := range map[float64]error{0: nil, 3: errBackground} {
		background := &Found{Hull: around, Alignment: matcher.Alignment{Motion: geom.Turn(angle, 1, geom.Point{}, geom.Point{}), Pixel: 1}}
		_, _, err := Estimator{}.background(t.Context(), background)
		assert.Equal(t, refusal, err)
	}
}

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

func TestTheRollIsCoveredAcrossHalfATurn(t *testing.T) {
	e := Estimator{Optics: unknown, Method: certified}
	views := scene.Views{Lens: lens, Rotation: camera.Aim(0, 0, 184), Travel: camera.Ray{X: 0.3}, Depth: 2, Noise: 2}
	v, err := e.view(t.Context(), Evidence{Matches: views.Matches(rand.New(rand.NewPCG(1, 1)), 200), Floor: 0.04, Pixel: 1, Followed: true})
	require.NoError(t, err)
	require.GreaterOrEqual(t, v.turns().Width(), 360.0)
	surface := mapped(rand.New(rand.NewPCG(2, 2)), geom.Turn(179, 1, geom.Point{}, geom.Point{}), 60)
	planar, err := certify.Measure(t.Context(), certify.Data{Matches: surface, Members: lists.All(len(surface))}, e.Method)
	require.NoError(t, err)
	r := &Relation{Planar: &planar, View: v, Camera: &attitude.Measurement{}}
	margin, err := ara.Above(geom.Radians(7))
	require.NoError(t, err)
	r.Camera.Roll, err = planar.Exact.Widen(margin)
	require.NoError(t, errors.Join(err, r.coverRoll(e)))
	assert.True(t, r.Planar.Contains(184), r.Planar.Arc)
}

func TestDepthWidensTheArcOfFramesWithNoSize(t *testing.T) {
	const roll = 6
	// A slanted floor, which turns by an angle of its own, with things at other depths around it.
	random, rotation, travel := rand.New(rand.NewPCG(1, 1)), camera.Aim(0, 0, roll), camera.Ray{X: 0.4}
	var rows []geom.Match
	for i := range 300 {
		at := geom.Point{X: 640 * random.Float64(), Y: 480 * random.Float64()}
		ray, _ := lens.Unproject(at)
		nearness := 0.25 + 0.25*ray.Y/ray.Z
		if i%3 == 0 {
			nearness = 0.5 * random.Float64()
		}
		to, _ := lens.Project(rotation.Apply(camera.Ray{X: ray.X/ray.Z + nearness*travel.X, Y: ray.Y / ray.Z, Z: 1}))
		rows = append(rows, geom.Match{A: at, B: to.Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(0.1))})
	}
	r, err := Estimator{Method: certified, Stages: matcher.Stages{Screener: matcher.RANSAC()}}.Table(t.Context(), rows, 0)
	require.NoError(t, err)
	require.True(t, r.View.HasParallax())
	assert.True(t, r.Planar.Contains(roll), r.Planar.Arc)
}

func TestAStillBackgroundsDoubtIsKept(t *testing.T) {
	matches := mapped(rand.New(rand.NewPCG(1, 1)), geom.Identity(), 40)
	background := &Found{Alignment: matcher.Alignment{Matches: matches, Motion: geom.Identity(), Pixel: 1, Floor: 0.3}}
	behind, doubt, err := Estimator{Method: certified}.background(t.Context(), background)
	require.NoError(t, err)
	assert.Equal(t, geom.Identity(), behind)
	assert.True(t, doubt > 0.02 && doubt < 1, doubt)
}

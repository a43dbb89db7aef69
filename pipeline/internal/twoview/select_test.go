package twoview

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

func anywhere(random *rand.Rand) geom.Point {
	return geom.Point{X: 640 * random.Float64(), Y: 480 * random.Float64()}
}

// spoil makes the first matches wrong.
func spoil(random *rand.Rand, matches []geom.Match, wrong int) []geom.Match {
	for i := range wrong {
		matches[i].B = anywhere(random)
	}
	return matches
}

func mapped(random *rand.Rand, t geom.Transform, count int) []geom.Match {
	matches := make([]geom.Match, count)
	for i := range matches {
		a := anywhere(random)
		matches[i] = geom.Match{A: a, B: t.Apply(a).Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(0.4))}
	}
	return matches
}

var tilted = geom.Transform{{1.3, 0.4, -20}, {-0.1, 1.5, 10}, {0.0012, 0.0005, 1}}

func TestTheScoreSelectsTheGeometryThatMadeTheMatches(t *testing.T) {
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 5))
		deep := scene.Views{Lens: lens, Noise: 0.4, Rotation: camera.Aim(-20, 3, 5), Travel: camera.Ray{X: 0.5}, Depth: 2}
		turned := scene.Views{Lens: lens, Noise: 0.4, Rotation: camera.Aim(-20, 3, 5)}
		for _, c := range []struct {
			kind    geom.Model
			matches []geom.Match
			optics  attitude.Optics
		}{
			{geom.Similarity, mapped(random, geom.Turn(70, 1.2, geom.Point{X: 320, Y: 240}, geom.Point{X: 300, Y: 200}), 300), attitude.Optics{}},
			{geom.Affine, mapped(random, geom.Transform{{1, 0.3, 0}, {0, 0.8, 9}, {0, 0, 1}}, 300), attitude.Optics{}},
			{geom.Homography, mapped(random, tilted, 300), attitude.Optics{}},
			{geom.Camera, turned.Matches(random, 300), calibrated},
			{geom.Epipolar, deep.Matches(random, 300), calibrated},
			{geom.Epipolar, deep.Matches(random, 300), attitude.Optics{}},
			{geom.Epipolar, deep.Matches(random, 300), unknown},
		} {
			const wrong = 170
			v, err := Estimator{Optics: c.optics}.view(t.Context(), Evidence{Matches: spoil(random, c.matches, wrong), Floor: 0.001, Pixel: 1})
			require.NoError(t, err)
			require.NotNil(t, v, c.kind)
			assert.Equal(t, c.kind, kindOf(v.Best().Model), seed)
			taken := lists.Count(v.Best().Inliers, func(i int) bool { return i < wrong })
			assert.Less(t, taken, 8, "%s, seed %d", c.kind, seed)
			assert.Greater(t, len(v.Best().Inliers)-taken, 122, "%s, seed %d", c.kind, seed)
			assert.InDelta(t, 0.35, v.Best().Scale, 0.15)
		}
	}
}

func TestChanceSelectsNothing(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 6))
		v, err := Estimator{Optics: unknown}.view(t.Context(), OfKeypoints(spoil(random, mapped(random, tilted, 150), 150)))
		require.NoError(t, err)
		assert.Nil(t, v, seed)
	}
}

func TestManyMatchesToOnePointMakeNoEpipole(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 7))
	matches := mapped(random, tilted, 120)
	for i := range 50 {
		matches[i].B = geom.Point{X: 100, Y: 100}
	}
	v, err := Estimator{}.view(t.Context(), OfKeypoints(matches))
	require.NoError(t, err)
	assert.Equal(t, geom.Homography, kindOf(v.Best().Model))
}

func TestAFewMatchesOffAWallShowItsDepth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 8))
	wall := scene.Views{Lens: lens, Noise: 0.2, Rotation: camera.Aim(-10, 0, 0), Travel: camera.Ray{X: 0.3}}
	yard := wall
	yard.Depth = 3
	v, err := Estimator{}.view(t.Context(), OfKeypoints(append(spoil(random, wall.Matches(random, 500), 100), yard.Matches(random, 30)...)))
	require.NoError(t, err)
	assert.True(t, v.HasParallax())
	assert.GreaterOrEqual(t, lists.Count(v.Best().Inliers, func(i int) bool { return i >= 500 }), 28)
}

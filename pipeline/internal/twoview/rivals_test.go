package twoview

import (
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/tally"
	"github.com/mosaic/mosaic/matcher"
)

var certified = certify.Method{Guaranteed: true, Bound: exactly}

func TestARivalCameraIsCoveredThoughItsEstimateIsHeld(t *testing.T) {
	fit := func(roll, noise float64) attitude.Fit {
		views := scene.Views{Lens: lens, Rotation: camera.Aim(4, 2, roll), Travel: camera.Ray{X: 0.1}, Depth: 3, Noise: noise}
		matches := views.Matches(rand.New(rand.NewPCG(1, 1)), 80)
		model, ok := motion.Travelling{A: lens, B: lens}.Fit(matches, nil)
		require.True(t, ok)
		f, ok := attitude.FitTravelling(attitude.Data{Matches: matches, Floor: 0.04, Pixel: 1, Hasty: true}, model.(motion.Travelling), nil)
		require.True(t, ok)
		return f
	}
	e, winner, rival, truth := Estimator{Optics: calibrated}, fit(10, 0.05), fit(10, 0.3), camera.Aim(4, 2, 10.15)
	own, err := e.boundAll(t.Context(), []attitude.Fit{winner}, attitude.Stated{})
	require.NoError(t, err)
	rival.Model = winner.Model
	require.False(t, own.Holds(truth))
	both, err := e.boundAll(t.Context(), []attitude.Fit{winner, rival}, attitude.Stated{})
	require.NoError(t, err)
	assert.True(t, both.Holds(truth))
}

func TestARivalWithinADegreeIsCovered(t *testing.T) {
	// A scale of 600 marks, which fits itself every 0.6°.
	pivot := geom.Point{X: 320, Y: 900}
	img := scene.Even(unknown.Size, 0)
	for i := range img.Pix {
		arm := geom.Point{X: float64(i % img.Stride), Y: float64(i / img.Stride)}.Sub(pivot)
		img.Pix[i] = uint8(128 + 60*math.Sin(600*math.Atan2(arm.Y, arm.X)) + 60*math.Sin(arm.Norm()*arm.Norm()/2000))
	}
	f, err := frame.New("scale", img, nil)
	require.NoError(t, err)
	e := Estimator{Method: certified, Stages: matcher.Stages{Refiner: matcher.LucasKanade()}}
	q := e.newSearch(f, f)
	for _, angle := range []float64{0.6, 1.2} {
		found, err := q.byPatches(matcher.Hypothesis{Motion: geom.Turn(angle, 1, pivot, pivot), Slack: 1})
		require.NoError(t, err)
		q.offer(found...)
	}
	r := &Relation{}
	r.Found, err = q.conclude(t.Context())
	require.NoError(t, errors.Join(err, r.bound(t.Context(), e, f, f)))
	assert.True(t, r.Planar.Contains(0.6) && r.Planar.Contains(1.2), r.Planar.Arc)
	assert.Less(t, r.Planar.Width(), 0.8)
}

func TestMotionsThatTieInATableAreBothCovered(t *testing.T) {
	random, centre := rand.New(rand.NewPCG(1, 3)), geom.Centre(640, 480)
	turned := func(angle float64, rows int) []geom.Match {
		return mapped(random, geom.Turn(angle, 1, centre, centre), rows)
	}
	e := Estimator{Method: certified, Stages: matcher.Stages{Screener: matcher.RANSAC()}, Optics: calibrated}
	r, err := e.Table(t.Context(), slices.Concat(turned(10, 60), turned(25, 60)), 0)
	require.NoError(t, err)
	assert.True(t, r.Planar.Contains(10) && r.Planar.Contains(25), r.Planar.Arc)
	assert.Contains(t, r.Planar.Warnings[0], "cover both")
	assert.Nil(t, r.Camera, "it would be that of one of the two")

	e.Optics = attitude.Optics{}
	r, err = e.Table(t.Context(), slices.Concat(turned(10, 80), turned(25, 30)), 0)
	require.NoError(t, err)
	assert.True(t, r.Planar.Contains(10) && r.Planar.Width() < 1, r.Planar.Arc)
}

func TestAPredictionThatBoundsNothingGivesNoRelation(t *testing.T) {
	land := scene.Land(5, 400, 300)
	shoot := func(angle float64) *matcher.Frame {
		f, err := frame.New("land", scene.Camera{Size: image.Pt(240, 180), Centre: geom.Centre(400, 300), Angle: angle, Noise: 2}.Shoot(land), nil)
		require.NoError(t, err)
		return f
	}
	e := Estimator{Method: certified, Stages: matcher.Stages{Refiner: matcher.LucasKanade()}, Hasty: true}
	r, err := e.Near(t.Context(), shoot(0), shoot(0.5), Prediction{Motion: geom.Identity()})
	require.NoError(t, err)
	assert.True(t, r.Planar.Contains(0.5))

	e.Method.Tolerance, e.Method.MaxWrong = 0.001, new(0)
	r, err = e.Near(t.Context(), shoot(0), shoot(0.5), Prediction{Motion: geom.Identity()})
	require.NoError(t, err)
	assert.Nil(t, r)
}

func TestStarsAndEdgesAreNotComparedByTheirVotes(t *testing.T) {
	of := func(evidence matcher.Evidence, votes int) *hypothesis {
		return tallied(Found{Evidence: evidence}, tally.Tally{LogOdds: 30, Votes: slices.Repeat([]tally.Vote{tally.For}, votes)}, inPlane)
	}
	assert.Equal(t, tied, of(matcher.Outline, 90).against(of(matcher.Outline, 90)))
	assert.Equal(t, absent, of(matcher.Outline, 90).against(of(matcher.Sources, 20)))
}

func TestARimLinksNoImages(t *testing.T) {
	img := scene.Even(unknown.Size, 0)
	for i := range img.Pix {
		radius := geom.Point{X: float64(i%img.Stride) - 320, Y: float64(i/img.Stride) - 240}.Norm()
		img.Pix[i] = uint8(128 + 100*math.Sin(radius*radius/1500+radius/9))
	}
	f, err := frame.New("rings", img, nil)
	require.NoError(t, err)
	e, centre := Estimator{Stages: matcher.Stages{Refiner: matcher.LucasKanade()}}, geom.Point{X: 320, Y: 240}
	found, _, err := e.Link(f, f, []matcher.Hypothesis{{Motion: geom.Turn(20, 1, centre, centre), Slack: 2, Expected: true}}, thorough)
	require.NoError(t, err)
	assert.Empty(t, found.Matches)
}

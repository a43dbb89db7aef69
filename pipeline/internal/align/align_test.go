package align

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/resolution"
)

var (
	size = image.Pt(320, 240)
	land = sync.OnceValue(func() *image.RGBA { return scene.Land(5, 1100, 440) })
)

var estimator = twoview.Estimator{
	Stages: matcher.Stages{
		Detector: matcher.SIFT(), Quick: matcher.DoG(), Stars: matcher.Stars(), Outliner: matcher.Devernay(),
		Matcher: matcher.Mutual(), Screener: matcher.RANSAC(), Refiner: matcher.LucasKanade(),
	},
	Method: certify.Method{Guaranteed: true, Bound: func(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int) (ara.Arc, error) {
		return certify.Bound(ctx, matches, tolerance, maxWrong, resolution.Resolve)
	}},
}

func newSeries() *Series[struct{}] {
	return &Series[struct{}]{
		Estimator: func(_, _ *frame.Frame) (twoview.Estimator, error) { return estimator, nil },
		Describe:  func(*frame.Frame, *twoview.Relation) (struct{}, error) { return struct{}{}, nil },
	}
}

func camera(x, angle float64) scene.Camera {
	return scene.Camera{Size: size, Centre: geom.Point{X: x, Y: 220}, Angle: angle, Noise: 1}
}

// film returns the frames of some cameras, with a change made to each.
func film(t *testing.T, cameras []scene.Camera, change func(k int, img *image.Gray)) (frames []*frame.Frame) {
	t.Helper()
	for k, c := range cameras {
		img := frame.Grey(c.Shoot(land()))
		change(k, img)
		f, err := frame.New(fmt.Sprint(k), img, nil)
		require.NoError(t, err)
		frames = append(frames, f)
	}
	return frames
}

func adjusted(t *testing.T, frames []*frame.Frame, reference int) ([]Pose[struct{}], geom.Model) {
	t.Helper()
	s := newSeries()
	s.SetReference(reference, frames[reference])
	for _, f := range frames {
		if f == nil {
			s.Skip(errors.New("unreadable"))
		} else {
			require.NoError(t, s.Add(t.Context(), f, nil))
		}
		require.LessOrEqual(t, float64(len(s.keys)), 3+math.Log2(float64(len(s.frames))), "frames held")
	}
	poses, model, err := s.Adjust(t.Context(), geom.Auto)
	require.NoError(t, err)
	return poses, model
}

func assertPose(t *testing.T, p Pose[struct{}], from, to scene.Camera, within float64) {
	t.Helper()
	require.NoError(t, p.Lost)
	middle := geom.Centre(size.X, size.Y)
	assert.Less(t, p.Motion.Apply(from.Pose().Inverse().Mul(to.Pose()).Apply(middle)).Sub(middle).Norm(), within, to)
	assert.True(t, p.Turn.Contains(to.Angle-from.Angle), "%v for %v", p.Turn, to)
}

func TestAViewThatLeavesAndReturnsLiesOnTheReferenceAgain(t *testing.T) {
	var cameras []scene.Camera
	for k := range 29 {
		way := float64(14 - max(14-k, k-14))
		cameras = append(cameras, camera(220+40*way, 0.7*way))
	}
	frames := film(t, cameras, func(int, *image.Gray) {})
	frames[9] = nil
	poses, model := adjusted(t, frames, 2)
	assert.Equal(t, geom.Rigid, model)
	require.ErrorContains(t, poses[9].Lost, "unreadable")
	for k, p := range poses {
		if k != 9 {
			assertPose(t, p, cameras[2], cameras[k], 0.4)
		}
	}
	assert.False(t, poses[14].Direct)
	assertPose(t, poses[26], cameras[2], cameras[26], 0.03)
}

func TestSomethingLargeThatPassesIsNotFollowed(t *testing.T) {
	var cameras []scene.Camera
	for k := range 20 {
		cameras = append(cameras, camera(220+2*math.Sin(float64(3*k)), 0))
	}
	van := scene.Land(9, 200, 230)
	poses, model := adjusted(t, film(t, cameras, func(k int, img *image.Gray) {
		draw.Draw(img, van.Rect.Add(image.Pt(24*k-230, 5)), van, image.Point{}, draw.Src)
	}), 0)
	assert.Equal(t, geom.Translation, model)
	for k, p := range poses {
		assertPose(t, p, cameras[0], cameras[k], 0.2)
	}
}

func TestWhatStaysInPlaceIsTheCamerasOnlyIfTheRestMovesAsOne(t *testing.T) {
	var moving, still []scene.Camera
	for k := range 8 {
		moving, still = append(moving, camera(220+9*float64(k), 0)), append(still, camera(220, 0))
	}
	stamp, at := scene.Land(9, 48, 48), image.Pt(140, 100)
	layer, err := newSeries().StaticLayer(t.Context(), film(t, moving, func(_ int, img *image.Gray) { draw.Draw(img, stamp.Rect.Add(at), stamp, image.Point{}, draw.Src) }))
	require.NoError(t, err)
	require.NotNil(t, layer.Hidden)
	assert.True(t, layer.Hidden.Hides(at.X+24, at.Y+24) && !layer.Hidden.Hides(30, 120))

	layer, err = newSeries().StaticLayer(t.Context(), film(t, still, func(k int, img *image.Gray) { // a subject on a ground that changes
		subject := image.NewGray(image.Rect(110, 70, 210, 170))
		draw.Draw(subject, subject.Rect, img, subject.Rect.Min, draw.Src)
		draw.Draw(img, img.Rect, scene.Land(uint64(20+k), size.X, size.Y), image.Point{}, draw.Src)
		draw.Draw(img, subject.Rect, subject, subject.Rect.Min, draw.Src)
	}))
	require.NoError(t, err)
	assert.Nil(t, layer.Hidden)
}

package align

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"iter"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/disintegration/imaging"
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

// adjusted aligns some frames, of which those that are nil cannot be read. It also counts how often they are decoded.
func adjusted(t *testing.T, frames []*frame.Frame, reference int) (_ []Pose[struct{}], _ geom.Model, decoded int) {
	t.Helper()
	var count atomic.Int64
	poses, model, err := Run(t.Context(), Job[struct{}]{
		Count: len(frames), Reference: reference, Followed: true, Model: geom.Auto, Progress: func(int) {},
		Estimator: func(_, _ *frame.Frame) (twoview.Estimator, error) { return estimator, nil },
		Describe:  func(*frame.Frame, *twoview.Relation) (struct{}, error) { return struct{}{}, nil },
		Shots: func() iter.Seq2[Shot, error] {
			return func(yield func(Shot, error) bool) {
				for k, f := range frames {
					decode := func() (*frame.Frame, error) {
						if count.Add(1); f == nil {
							return nil, errors.New("unreadable")
						}
						return f, nil
					}
					if !yield(Shot{Number: k, Frame: decode, Skip: func() {}}, nil) {
						return
					}
				}
			}
		},
	})
	require.NoError(t, err)
	return poses, model, int(count.Load())
}

func TestFewFramesAreHeld(t *testing.T) {
	s := series[struct{}]{lastLinked: 3}
	for k := range 5000 {
		s.hold(&key{number: k})
		require.LessOrEqual(t, float64(len(s.keys)), 3+math.Log2(float64(k+1)))
	}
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
	poses, model, _ := adjusted(t, frames, 2)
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
	poses, model, decoded := adjusted(t, film(t, cameras, func(k int, img *image.Gray) {
		draw.Draw(img, van.Rect.Add(image.Pt(24*k-230, 5)), van, image.Point{}, draw.Src)
	}), 0)
	assert.Equal(t, geom.Translation, model)
	assert.Equal(t, len(cameras), decoded)
	for k, p := range poses {
		assertPose(t, p, cameras[0], cameras[k], 0.2)
	}
}

func drifting(count int, step float64) (cameras []scene.Camera) {
	for k := range count {
		cameras = append(cameras, camera(220+step*float64(k), 0))
	}
	return cameras
}

func TestWhatIsFixedToTheCameraDoesNotVote(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	grain, stamp := scene.Noisy(scene.Even(size, 128), 12, rng), scene.Land(9, 110, 110)
	for name, fix := range map[string]func(img *image.Gray){
		"a sticker": func(img *image.Gray) {
			draw.Draw(img, stamp.Rect.Add(image.Pt(100, 70)), stamp, image.Point{}, draw.Src)
		},
		"grain": func(img *image.Gray) {
			for i, v := range grain.Pix {
				img.Pix[i] += v - 128
			}
		},
	} {
		cameras := drifting(10, 1.3)
		poses, _, _ := adjusted(t, film(t, cameras, func(_ int, img *image.Gray) {
			for i, v := range img.Pix { // a faint scene
				img.Pix[i] = 110 + v/6
			}
			fix(img)
		}), 0)
		for k, p := range poses {
			t.Run(name, func(t *testing.T) { assertPose(t, p, cameras[0], cameras[k], 0.5) })
		}
	}
}

func TestASubjectThatStaysInPlaceIsNotTheCameras(t *testing.T) {
	cameras, ball := drifting(8, 0), scene.Land(9, 40, 40)
	poses, _, _ := adjusted(t, film(t, cameras, func(k int, img *image.Gray) {
		subject := imaging.Crop(img, image.Rect(110, 90, 210, 190))
		draw.Draw(img, img.Rect, image.Black, image.Point{}, draw.Src)
		draw.Draw(img, subject.Rect.Add(image.Pt(110, 90)), subject, image.Point{}, draw.Src)
		draw.Draw(img, ball.Rect.Add(image.Pt(30+9*k, 20)), ball, image.Point{}, draw.Src)
	}), 0)
	for k, p := range poses {
		assertPose(t, p, cameras[0], cameras[k], 0.1)
	}
}

func TestFramesTooNoisyForAPairAreMeasuredAgainstAMean(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	var cameras []scene.Camera
	for k := range 16 {
		cameras = append(cameras, camera(220+3*math.Sin(float64(2*k)), 0))
	}
	frames := film(t, cameras, func(_ int, img *image.Gray) {
		for i, v := range img.Pix {
			img.Pix[i] = uint8(min(max(115+float64(v)/6+30*rng.NormFloat64(), 0), 255))
		}
	})
	_, pair, err := twoview.Shift(frames[0], frames[1], geom.Identity())
	require.NoError(t, err)
	require.Empty(t, pair)
	poses, _, _ := adjusted(t, frames, 0)
	for k, p := range poses {
		assertPose(t, p, cameras[0], cameras[k], 1)
	}
}

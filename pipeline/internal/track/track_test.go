package track_test

import (
	"context"
	"image"
	"image/draw"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/track"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/resolution"
)

var (
	size   = image.Pt(320, 240)
	ground = sync.OnceValue(func() *image.RGBA { return scene.Land(7, 800, 440) })
)

func view(x, angle float64) *image.Gray {
	return frame.Grey(scene.Camera{Size: size, Centre: geom.Point{X: x, Y: 220}, Angle: angle, Noise: 1}.Shoot(ground()))
}

// follow tracks the frames that shoot makes of each angle.
func follow(t *testing.T, q twoview.Query, angles []float64, shoot func(i int, angle float64) *image.Gray) []track.Outcome {
	t.Helper()
	tracker := track.Tracker{Estimator: twoview.Estimator{Query: q, Hasty: true, Stages: matcher.Stages{
		Detector: matcher.SIFT(), Quick: matcher.DoG(), Stars: matcher.Stars(), Outliner: matcher.Devernay(),
		Matcher: matcher.Mutual(), Screener: matcher.RANSAC(), Refiner: matcher.LucasKanade(),
	}, Method: certify.Method{Guaranteed: true, Bound: func(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int) (ara.Arc, error) {
		return certify.Bound(ctx, matches, tolerance, maxWrong, resolution.Resolve)
	}}}}
	outcomes := make([]track.Outcome, len(angles))
	for i, angle := range angles {
		f, err := frame.New("frame", shoot(i, angle), nil)
		require.NoError(t, err)
		outcomes[i], err = tracker.Feed(t.Context(), f, nil)
		require.NoError(t, err)
	}
	return outcomes
}

func holds(t *testing.T, out track.Outcome, truth float64) {
	t.Helper()
	total := out.Total.Planar
	require.NotNil(t, total, out.Lost)
	assert.False(t, out.Broken)
	assert.True(t, total.Lo <= truth && truth <= total.Hi && total.Width() < 3, "%v against %v", *total, truth)
}

func steady(count int, step float64) []float64 {
	angles := make([]float64, count)
	for i := range angles {
		angles[i] = step * float64(i)
	}
	return angles
}

func TestWholeTurnsAreCounted(t *testing.T) {
	angles := steady(9, -50)
	for i, out := range follow(t, twoview.Query{}, angles, func(i int, angle float64) *image.Gray { return view(220+5*float64(i), angle) }) {
		holds(t, out, angles[i])
	}
}

func TestAViewThatReturnsGetsItsNarrowBoundBack(t *testing.T) {
	angles := steady(41, 0.5)
	outcomes := follow(t, twoview.Query{}, angles, func(i int, angle float64) *image.Gray { return view(200+20*float64(min(i, 40-i)), angle) })
	for i, out := range outcomes {
		holds(t, out, angles[i])
	}
	assert.NotZero(t, outcomes[20].Against)
	assert.Zero(t, outcomes[40].Against)
	assert.Less(t, outcomes[40].Total.Planar.Width(), outcomes[20].Total.Planar.Width()/2)
}

func TestAnotherSceneStartsAStretch(t *testing.T) {
	angles := steady(9, 4)
	outcomes := follow(t, twoview.Query{}, angles, func(i int, angle float64) *image.Gray { return view(200+400*float64(i/4%2+i/8), angle) })
	assert.NotEmpty(t, outcomes[4].Lost)
	for i, out := range outcomes[5:] {
		assert.True(t, out.Broken && out.Start == 5 && out.Total.Planar.Contains(angles[i]), i)
	}
}

var dialCentre = geom.Point{X: 110, Y: 120}

// dial shows a printed disc in a room, of which the part right of an edge is covered.
func dial(angle float64, edge int) *image.Gray {
	img, face := view(220, 0), view(580, angle)
	draw.Draw(img, image.Rect(edge, 0, size.X, size.Y), scene.Even(size, 180), image.Pt(edge, 0), draw.Src)
	for i := range img.Pix {
		if x, y := i%size.X, i/size.X; (geom.Point{X: float64(x), Y: float64(y)}).Sub(dialCentre).Norm() < 85 {
			img.Pix[i] = face.GrayAt(x+50, y).Y
		}
	}
	return img
}

func TestTheTotalEndsWithItsSubject(t *testing.T) {
	outcomes := follow(t, twoview.Query{}, steady(14, 3), func(i int, angle float64) *image.Gray { return dial(angle, max(size.X-3*i*i, 0)) })
	assert.Contains(t, strings.Join(outcomes[1].Warnings, ""), "--subject moving")
	assert.True(t, image.Pt(110, 120).In(outcomes[2].Found.Other.Region))
	for i, out := range outcomes {
		if total := out.Total.Planar; i < 9 {
			holds(t, out, 0)
		} else if total != nil && !out.Broken { // Only a corner of the subject is left, which bounds its turn widely.
			assert.True(t, total.Contains(0), "%v", *total)
		}
	}
	assert.True(t, outcomes[13].Broken || outcomes[13].Lost != "")
}

func TestAMovingSubjectIsKeptThroughAPause(t *testing.T) {
	angles := []float64{0, 0, 4, 8, 4, 0, 0, 0, -5, -12}
	outcomes := follow(t, twoview.Query{Moving: true}, angles, func(_ int, angle float64) *image.Gray { return dial(angle, size.X) })
	assert.Contains(t, outcomes[1].Lost, "nothing turns")
	for i := 2; i < len(angles); i++ {
		holds(t, outcomes[i], angles[i])
		assert.True(t, hull.Contains(outcomes[i].Found.Hull, dialCentre))
	}
}

func TestANeedleIsMeasuredAgainstItsFaceThoughTheCameraShakes(t *testing.T) {
	needle := scene.Part(func(z complex128) float64 { return max(scene.Box(40, 110, 5)(z), scene.Box(-20, 24, 14)(z)) })
	angles := []float64{0, -6, -11, -11.2, -17, -27, -2}
	outcomes := follow(t, twoview.Query{Moving: true}, angles, func(i int, angle float64) *image.Gray {
		shake := 0.8 * math.Sin(float64(2*i))
		img := view(220, shake)
		for k, grey := range img.Pix {
			img.Pix[k] = 110 + grey/2
		}
		needle.Paint(img, 10, angle+shake, 1, geom.Point{X: 159.5, Y: 119.5})
		return img
	})
	for i, out := range outcomes {
		holds(t, out, angles[i])
	}
}

func TestPlainPartsAreFollowed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for symmetry, part := range []scene.Part{scene.Disc(0, 100).Less(scene.Disc(100, 9)), 12: scene.Gear(90, 12)} {
		if part == nil {
			continue
		}
		angles := append([]float64{0}, steady(6, 11)...)
		shoot := func(_ int, angle float64) *image.Gray { return part.Backlit(size, angle, geom.Point{}, random) }
		for i, out := range follow(t, twoview.Query{Symmetry: symmetry}, angles, shoot) {
			holds(t, out, angles[i])
		}
	}
}

func TestAStarFieldIsFollowed(t *testing.T) {
	random, angles := rand.New(rand.NewPCG(2, 2)), steady(4, 0.7)
	sky := scene.NewSky(size, 20, 50, random)
	for i, out := range follow(t, twoview.Query{}, angles, func(_ int, angle float64) *image.Gray { return sky.Shoot(angle, 1, geom.Point{}, random) }) {
		holds(t, out, angles[i])
	}
}

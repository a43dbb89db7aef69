package pipeline_test

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

func TestBoundsHoldOnHardFrames(t *testing.T) {
	for name, c := range map[string]struct {
		change    func(a, b *scene.Camera)
		width     float64
		distorted bool
	}{
		"clean":       {func(_, _ *scene.Camera) {}, 0.04, false},
		"zoom":        {func(_, b *scene.Camera) { b.Zoom = 1.8 }, 0.1, false},
		"zoom out":    {func(_, b *scene.Camera) { b.Zoom = 0.55 }, 0.15, false},
		"blur":        {func(_, b *scene.Camera) { b.Blur = 2.5 }, 0.4, false},
		"noise":       {func(a, b *scene.Camera) { a.Noise, b.Noise = 15, 15 }, 0.4, false},
		"dark":        {func(a, b *scene.Camera) { a.Gain, b.Gain, a.Noise, b.Noise = 0.05, 0.08, 0.5, 0.5 }, 0.4, false},
		"low overlap": {func(_, b *scene.Camera) { b.Centre.X += 290 }, 0.3, false},
		"lens":        {func(a, b *scene.Camera) { a.Lens, b.Lens, b.Centre.X = 0.02, 0.02, b.Centre.X+50 }, 1.2, true},
		"tilt":        {func(_, b *scene.Camera) { b.Tilt = 2 }, 2.5, true},
	} {
		t.Run(name, func(t *testing.T) {
			for _, angle := range []float64{0.01, 37, -179.999} {
				a, b := camera(0, 0, 20), camera(9.3, -4.6, 20+angle)
				c.change(&a, &b)
				r, err := pipeline.Rotation(t.Context(), shot(a), shot(b), pipeline.Options{})
				require.NoError(t, err)
				assert.True(t, r.Contains(angle), "%v misses %v", r.Arc, angle)
				assert.Less(t, r.Width(), c.width)
				for _, w := range r.Warnings { // The camera that tilts does move from its place.
					assert.True(t, name == "tilt" && strings.Contains(w, "seems to have travelled"), w)
				}
				if !c.distorted {
					p := geom.Centre(small.X, small.Y)
					assert.Less(t, r.Transform.Apply(p).Sub(b.Pose().Inverse().Apply(a.Pose().Apply(p))).Norm(), 0.2)
				}
			}
		})
	}
}

func TestFramesWithoutOneRotationAreRefused(t *testing.T) {
	plain := camera(0, 0, 0).Shoot(land())
	for reason, other := range map[string]image.Image{
		"unrelated": elsewhere(0), "mirror image": imaging.FlipH(plain), "blank": imaging.New(400, 300, color.Gray{Y: 90}), "too small": imaging.New(1, 1, color.Black),
	} {
		_, err := pipeline.Rotation(t.Context(), pipeline.Image("a", plain), pipeline.Image("other", other), pipeline.Options{})
		require.ErrorIs(t, err, pipeline.ErrNoAnswer, reason)
		assert.ErrorContains(t, err, reason)
		assert.ErrorContains(t, err, "other")
	}
}

func TestSymmetricPatternsAreRefused(t *testing.T) {
	grey := func(x, y float64) float64 { return float64(land().RGBAAt(750+int(x), 600+int(y)).G)/40 - 4 }
	for name, value := range map[string]func(x, y float64) float64{
		"chessboard": func(x, y float64) float64 { return 9 * math.Sin(x/9) * math.Sin(y/9) },
		"honeycomb": func(x, y float64) float64 {
			return math.Cos(x/4) + math.Cos(x/8+y*math.Sqrt(3)/8) + math.Cos(x/8-y*math.Sqrt(3)/8)
		},
		"rings":        func(x, y float64) float64 { return 3 * math.Sin(math.Hypot(x, y)/4) },
		"stripes":      func(x, _ float64) float64 { return 3 * math.Sin(x/4) },
		"5 teeth":      gear(5),
		"36 teeth":     gear(36),
		"playing card": func(x, y float64) float64 { return grey(x, y) + grey(-x, -y) },
	} {
		picture := pattern(value)
		for _, angle := range []float64{0, 23, 101} {
			a := scene.Camera{Size: small, Centre: pipeline.Point{X: 300, Y: 300}, Angle: 4, Noise: 2}
			b := scene.Camera{Size: small, Centre: pipeline.Point{X: 306, Y: 297}, Angle: 4 + angle, Noise: 2, Seed: 1}
			r, err := pipeline.Rotation(t.Context(), pipeline.Image("a", a.Shoot(picture)), pipeline.Image("b", b.Shoot(picture)), pipeline.Options{})
			if assert.ErrorIs(t, err, pipeline.ErrNoAnswer, "%s at %v: %v", name, angle, r) && name != "stripes" && name != "rings" { // which have no corners
				assert.ErrorContains(t, err, "several angles", name)
			}
		}
	}
}

func TestOfTwoMotionsTheLargerAnswers(t *testing.T) {
	for _, angle := range []float64{3, 40} {
		a, b := turntable(100, 0), turntable(100, angle)
		r, err := pipeline.Rotation(t.Context(), pipeline.Image("a", a), pipeline.Image("b", b), pipeline.Options{})
		require.NoError(t, err)
		assert.True(t, r.Contains(0) && r.Width() < 0.1, r.Arc)
		var second float64
		_, err = fmt.Sscanf(joined(r.Warnings), "a second motion, turning by about %f", &second)
		require.NoError(t, err)
		assert.InDelta(t, angle, second, 0.3)

		r, err = pipeline.Rotation(t.Context(), pipeline.Image("a", a), pipeline.Image("b", b), pipeline.Options{Mask: pipeline.Image("mask", disc(100))})
		require.NoError(t, err)
		assert.True(t, r.Contains(angle) && r.Width() < 0.2, r.Arc)
		assert.Empty(t, r.Warnings)

		cutOut := image.NewNRGBA(a.Rect)
		copy(cutOut.Pix, a.Pix)
		for i, alpha := range disc(100).Pix {
			cutOut.Pix[4*i+3] = alpha // The background's colours stay, unseen.
		}
		r, err = pipeline.Rotation(t.Context(), pipeline.Image("a", cutOut), pipeline.Image("b", b), pipeline.Options{})
		require.NoError(t, err)
		assert.True(t, r.Contains(angle), r.Arc)
	}
}

func TestARichObjectDoesNotOutvoteAPlainBackground(t *testing.T) {
	frame := func(c scene.Camera, at image.Point, objectAngle float64) pipeline.Source {
		img := imaging.AdjustContrast(c.Shoot(land()), -88)
		draw.Draw(img, image.Rect(0, 0, 150, 150).Add(at), imaging.AdjustContrast(elsewhere(objectAngle), 50), image.Pt(125, 75), draw.Src)
		return pipeline.Image("frame", img)
	}
	r, err := pipeline.Rotation(t.Context(), frame(camera(0, 0, 0), image.Pt(30, 30), 0), frame(camera(5, 5, 12), image.Pt(200, 120), 90), pipeline.Options{})
	require.NoError(t, err)
	assert.True(t, r.Contains(12), r.Arc)
	assert.Contains(t, joined(r.Warnings), "second motion")
}

// Real ground is not flat, and a real camera tilts. Bounds that fit one patch would not add up.
func TestArcsAddUpOnDroneFrames(t *testing.T) {
	frames, err := pipeline.Files(shared(t, "sets/drone"))
	require.NoError(t, err)
	arcs := map[[2]int]pipeline.Arc{}
	for i := range frames {
		for j := i + 1; j < min(i+3, len(frames)); j++ {
			if r, err := pipeline.Rotation(t.Context(), frames[i], frames[j], pipeline.Options{}); err == nil {
				arcs[[2]int{i, j}] = r.Arc
			}
		}
	}
	loops := 0
	for i := range frames {
		ab, ok1 := arcs[[2]int{i, i + 1}]
		bc, ok2 := arcs[[2]int{i + 1, i + 2}]
		ac, ok3 := arcs[[2]int{i, i + 2}]
		if ok1 && ok2 && ok3 {
			loops++
			assert.True(t, geom.Sum(geom.Sum(ab, bc), geom.Reverse(ac)).Contains(0), "from frame %d: %v + %v against %v", i, ab, bc, ac)
		}
	}
	assert.GreaterOrEqual(t, loops, 15)
}

func TestEveryMatchGetsAVerdictThatTheTruthBearsOut(t *testing.T) {
	a, b := turntable(80, 0), turntable(80, 50)
	r, err := pipeline.Matches(t.Context(), pipeline.Image("a", a), pipeline.Image("b", b), pipeline.Options{})
	require.NoError(t, err)
	used, good, flagged, wrong := 0, 0, 0, 0
	for _, v := range r.Matches {
		require.NotEmpty(t, v.Reason)
		switch off := math.Hypot(v.A[0]-v.B[0], v.A[1]-v.B[1]); {
		case off > 1.5:
			wrong++
			assert.False(t, v.Reliable, v)
		case off < 0.2:
			if good++; !v.Reliable {
				flagged++
			}
		}
		if v.Used {
			used++
		}
	}
	assert.Greater(t, wrong, 10)
	assert.LessOrEqual(t, flagged, good/50)
	assert.GreaterOrEqual(t, used, r.Assumes.Of)
}

func clicks(truth pipeline.Transform, n int) pipeline.Table {
	var t pipeline.Table
	for i := range n {
		p := pipeline.Point{X: float64(i * 7919 % 601), Y: float64(i * i * 104729 % 499)}
		t.Rows = append(t.Rows, pipeline.Match{A: p, B: pipeline.Point{X: math.Round(truth.Apply(p).X), Y: math.Round(truth.Apply(p).Y)}})
	}
	return t
}

func TestTables(t *testing.T) {
	truth := geom.Turn(44.99, 1, pipeline.Point{}, pipeline.Point{X: 30.3})
	five := clicks(truth, 5)
	r, err := pipeline.RotationOf(t.Context(), five, pipeline.Options{})
	require.NoError(t, err)
	assert.True(t, r.Contains(44.99) && r.Width() < 4, r.Arc)
	assert.Equal(t, pipeline.Rigid, r.Model)

	slip := clicks(truth, 7)
	slip.Rows[3].B.X += 60
	r, err = pipeline.MatchesOf(t.Context(), slip, pipeline.Options{})
	require.NoError(t, err)
	assert.True(t, r.Contains(44.99))
	for i, v := range r.Matches {
		assert.Equal(t, i != 3, v.Reliable, i)
	}

	r, err = pipeline.RotationOf(t.Context(), clicks(truth, 2), pipeline.Options{Tolerance: 1})
	require.NoError(t, err)
	assert.True(t, r.Contains(44.99))

	for reason, table := range map[string]pipeline.Table{
		"at least 2": clicks(truth, 1), "state --tolerance": clicks(truth, 2), "mirror": clicks(pipeline.Transform{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}}, 30),
		"no rotation": {Rows: make([]pipeline.Match, 9)},
	} {
		_, err = pipeline.RotationOf(t.Context(), table, pipeline.Options{})
		require.ErrorIs(t, err, pipeline.ErrNoAnswer, reason)
		assert.ErrorContains(t, err, reason)
	}
	five.Rows[4].A.X = math.NaN()
	_, err = pipeline.RotationOf(t.Context(), five, pipeline.Options{})
	assert.ErrorContains(t, err, "match 5")
}

func TestAFewFarRowsDoNotDecide(t *testing.T) {
	truth := geom.Turn(20, 1, pipeline.Point{}, pipeline.Point{})
	corners := clicks(truth, 200)
	for i := range 8 { // fixed marks, which span more than the scene does
		p := pipeline.Point{X: float64(i%2*590 + i), Y: float64(i/2%2*480 + 2*i)}
		corners.Rows = append(corners.Rows, pipeline.Match{A: p, B: p})
	}
	var leveraged pipeline.Table
	for _, m := range clicks(truth, 9).Rows {
		leveraged.Rows = append(leveraged.Rows, pipeline.Match{A: m.A.Mul(0.1), B: m.B.Mul(0.1).Add(pipeline.Point{X: 0.4 * math.Sin(m.A.X), Y: 0.4 * math.Sin(m.A.Y)})})
	}
	leveraged.Rows = append(leveraged.Rows, pipeline.Match{A: pipeline.Point{X: 1000}, B: truth.Apply(pipeline.Point{X: 1000, Y: 8})})
	for name, table := range map[string]pipeline.Table{"corners": corners, "a high-leverage point": leveraged} {
		r, err := pipeline.RotationOf(t.Context(), table, pipeline.Options{})
		require.NoError(t, err)
		assert.True(t, r.Contains(20), "%s: %v", name, r.Arc)
	}
}

func TestFixedPatternNoiseDoesNotHoldASmallTurnBack(t *testing.T) {
	frame := func(angle float64) pipeline.Source {
		img, sensor := imaging.AdjustContrast(camera(0, 0, angle).Shoot(land()), -85), rand.New(rand.NewPCG(1, 1))
		for i := 0; i < len(img.Pix); i += 4 {
			img.Pix[i+1] += uint8(int(5 * sensor.NormFloat64()))
		}
		return pipeline.Image("frame", img)
	}
	r, err := pipeline.Rotation(t.Context(), frame(0), frame(0.15), pipeline.Options{})
	require.NoError(t, err)
	assert.True(t, r.Contains(0.15), r.Arc)
}

func TestTheRigidModelWarnsOfZoom(t *testing.T) {
	r, err := pipeline.RotationOf(t.Context(), clicks(geom.Turn(5, 1.1, pipeline.Point{}, pipeline.Point{}), 30), pipeline.Options{Model: pipeline.Rigid})
	require.NoError(t, err)
	assert.True(t, r.Contains(5) && r.Scale == 1)
	assert.Contains(t, joined(r.Warnings), "zoom of 1.1")
}

func TestThePapersMethodsWarn(t *testing.T) {
	for _, method := range []string{"exact", "prune", "widen", "pyramid"} {
		r, err := pipeline.RotationOf(t.Context(), clicks(geom.Turn(50, 1, pipeline.Point{}, pipeline.Point{}), 20), pipeline.Options{Method: method})
		require.NoError(t, err)
		assert.True(t, r.Contains(50), method)
		assert.Contains(t, joined(r.Warnings), "no guarantee")
	}
}

func TestWrongOptions(t *testing.T) {
	a := shot(camera(0, 0, 0))
	for _, o := range []pipeline.Options{
		{Detector: "surf"}, {Model: pipeline.Homography}, {Tolerance: math.NaN()}, {MaxWrong: new(-1)}, {Method: "exact", Tolerance: 1},
		{Mask: pipeline.Image("mask", imaging.New(50, 50, color.White))},
	} {
		_, err := pipeline.Rotation(t.Context(), a, a, o)
		assert.ErrorIs(t, err, pipeline.ErrUsage, o)
	}
	_, err := pipeline.Rotation(t.Context(), a, pipeline.Source{}, pipeline.Options{})
	assert.ErrorIs(t, err, pipeline.ErrUsage)
}

func TestTheObserverIsToldAndCanCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var stages []string
	_, err := pipeline.Rotation(ctx, shot(camera(0, 0, 0)), shot(camera(0, 0, 9)), pipeline.Options{Observer: func(p pipeline.Progress) {
		if stages = append(stages, p.Stage); p.Stage == "match" {
			cancel()
		}
	}})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, []string{"read", "read", "match"}, stages)
}

// onCores returns what do gives on one core, and on several.
func onCores[T any](do func() T) (one, many T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one = do()
	runtime.GOMAXPROCS(7)
	return one, do()
}

func TestRotationIsTheSameOnAnyNumberOfCores(t *testing.T) {
	one, many := onCores(func() *pipeline.Result {
		r, err := pipeline.Matches(t.Context(), shot(camera(0, 0, 0)), shot(camera(30, 0, 9)), pipeline.Options{})
		require.NoError(t, err)
		return r
	})
	assert.Equal(t, one, many)
}

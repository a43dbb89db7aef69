package pipeline_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lenses "github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

// panning returns shots a step apart, through a lens of that kind, focal length and first radial term.
func panning(kind lenses.Kind, focal, radial float64, count int, step float64) (shots []scene.Shot) {
	lens := lenses.Centred(kind, focal, small.X, small.Y)
	lens.K[0] = radial
	for i := range count {
		k := float64(i)
		shots = append(shots, scene.Shot{Size: small, Lens: lens, Rotation: lenses.Aim(k*step, 2*math.Sin(2*k), math.Cos(3*k)), Noise: 1})
	}
	return shots
}

func sourcesOf(shots []scene.Shot) (sources []pipeline.Source) {
	for i, s := range shots {
		sources = append(sources, pipeline.Image(fmt.Sprintf("view%d", i), s.Shoot(land())))
	}
	return sources
}

// worstOverlap returns how far the layout carries a point of one shot from its true place in the next, at most.
func worstOverlap(t *testing.T, l stitch.Layout, shots []scene.Shot) (worst float64) {
	t.Helper()
	require.Len(t, l.Images, len(shots))
	for i, a := range shots {
		next := (i + 1) % len(shots)
		truth := motion.Turning{Rotation: shots[next].Rotation.Mul(a.Rotation.Inverse()), A: a.Lens, B: shots[next].Lens}
		from, _ := l.Mapping(i)
		to, _ := l.Mapping(next)
		for k := range 20 * 15 {
			p := pipeline.Point{X: float64(k%20*20 + 10), Y: float64(k/20*20 + 10)}
			want, middle := truth.Apply(p), pipeline.Point{X: 199.5, Y: 149.5}
			if want.X > 0 && want.Y > 0 && want.X < 399 && want.Y < 299 && max(want.Sub(middle).Norm(), p.Sub(middle).Norm()) < 0.95*cmp.Or(a.Circle, 1e3) {
				there, seen := from.ToMosaic(p)
				got, ok := to.ToImage(there)
				require.True(t, seen && ok)
				worst = max(worst, got.Sub(want).Norm())
			}
		}
	}
	return worst
}

func TestStitchClosesARingThroughAnyLens(t *testing.T) {
	round := panning(lenses.Fisheye, 90, 0, 5, 72)
	for i := range round {
		round[i].Circle = 145
	}
	for name, c := range map[string]struct {
		shots   []scene.Shot
		fisheye bool
	}{
		"barrel":           {shots: panning(lenses.Pinhole, 260, -0.1, 8, 45)},
		"untold fisheye":   {shots: panning(lenses.Fisheye, 190, -0.03, 7, 360.0/7)},
		"circular fisheye": {round, true},
	} {
		t.Run(name, func(t *testing.T) {
			m, err := pipeline.Stitch(t.Context(), sourcesOf(c.shots), pipeline.Options{Panorama: pipeline.Panorama{Fisheye: c.fisheye}})
			require.NoError(t, err)
			l, want := m.Layout, c.shots[0]
			assert.True(t, l.Wraps)
			assert.Empty(t, l.Warnings)
			assert.Less(t, worstOverlap(t, l, c.shots), 0.4)
			assert.Equal(t, string(want.Lens.Kind), l.Images[0].Lens.Kind)
			assert.InEpsilon(t, want.Lens.Fx, l.Images[0].Lens.FX, 0.003)
			assert.InDelta(t, 0.98*want.Circle, l.Images[0].Lens.Circle, 2)
		})
	}
}

// twoCircles returns a frame with two fisheyes of 200°, neither in the middle of its half. The second is turned, and lies a step on.
func twoCircles(turn lenses.Rotation, step image.Point) (image.Image, [2]scene.Shot) {
	const side, radius = 400, 190
	frame := image.NewNRGBA(image.Rectangle{Max: step.Add(image.Pt(side, side))})
	var shots [2]scene.Shot
	for k, rotation := range []lenses.Rotation{lenses.Aim(0, 0, 0), turn} {
		shots[k] = scene.Shot{Size: image.Pt(side, side), Lens: lenses.Centred(lenses.Fisheye, radius/1.745, side, side), Rotation: rotation, Circle: radius, Noise: 1}
		draw.Draw(frame, image.Rect(0, 0, side, side).Add(step.Mul(k)), shots[k].Shoot(land()), image.Pt(3-7*k, 2), draw.Src)
	}
	draw.Draw(frame, frame.Rect, picture.Of(frame).OverBlack(), image.Point{}, draw.Src)
	return frame, shots
}

func TestAFrameWithTwoCirclesIsTwoImagesBackToBack(t *testing.T) {
	for step, turn := range map[image.Point]lenses.Rotation{{X: 400}: lenses.Aim(179, 1, 0.5), {Y: 400}: lenses.Aim(180, -1, 91)} {
		frame, shots := twoCircles(turn, step)
		m, err := pipeline.Stitch(t.Context(), []pipeline.Source{pipeline.Image("dual", frame)}, pipeline.Options{})
		require.NoError(t, err)
		require.Len(t, m.Layout.Images, 2)
		a, b := m.Layout.Images[0], m.Layout.Images[1]
		assert.Equal(t, stitch.Box{X: step.X, Y: step.Y, Width: 400, Height: 400}, b.Part)
		assert.Equal(t, 1, b.Series)
		assert.True(t, m.Layout.Wraps)
		assert.InEpsilon(t, shots[0].Lens.Fx, a.Lens.FX, 0.03, "the rims fix it only together with the distortion")
		from, _ := m.Layout.Mapping(0)
		to, _ := m.Layout.Mapping(1)
		for angle := range 6 {
			p, _ := shots[0].Lens.Project(lenses.Ray{X: math.Cos(float64(angle)), Y: math.Sin(float64(angle))})
			want := motion.Turning{Rotation: turn, A: shots[0].Lens, B: shots[1].Lens}.Apply(p).Add(pipeline.Point{X: 4, Y: -2})
			assert.Less(t, projection.Between{from, to}.Apply(p.Sub(pipeline.Point{X: 3, Y: 2})).Sub(want).Norm(), 1.0)
		}
		doubts, err := m.Check(t.Context(), "")
		require.NoError(t, err)
		assert.Empty(t, doubts)
	}
	stereo, _ := twoCircles(lenses.Aim(2, 0, 0), image.Pt(400, 0))
	m, err := pipeline.Stitch(t.Context(), []pipeline.Source{pipeline.Image("stereo", stereo)}, pipeline.Options{})
	require.NoError(t, err)
	assert.Len(t, m.Layout.Images, 1)
	assert.Len(t, m.Layout.Warnings, 1)
}

func TestStitchIgnoresTheOrderOfAPanorama(t *testing.T) {
	sources := sourcesOf(panning(lenses.Pinhole, 300, -0.05, 3, 35))
	var pictures []image.Image
	for range 2 {
		m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
		require.NoError(t, err)
		assert.Equal(t, stitch.Cylindrical, m.Layout.Projection)
		picture, err := m.Image(t.Context(), pipeline.View{})
		require.NoError(t, err)
		pictures = append(pictures, picture)
		slices.Reverse(sources)
	}
	assert.True(t, assert.ObjectsAreEqual(pictures[0], pictures[1]))
}

func pairOfTiles() []pipeline.Source {
	return []pipeline.Source{pipeline.Image("a", camera(0, 0, 0).Shoot(land())), pipeline.Image("b", camera(180, 20, 7).Shoot(land()))}
}

func TestStitchSaysThatAToleranceIsRefuted(t *testing.T) {
	m, err := pipeline.Stitch(t.Context(), pairOfTiles(), pipeline.Options{Tolerance: 0.001})
	require.NoError(t, err)
	assert.Contains(t, m.Layout.Links[0].Problem, "contradict")
	assert.Contains(t, joined(m.Layout.Warnings), "1 of 1 links bound no angle")
}

func TestStitchByThePyramid(t *testing.T) {
	m, err := pipeline.Stitch(t.Context(), pairOfTiles(), pipeline.Options{Method: "pyramid"})
	require.NoError(t, err)
	assert.Equal(t, "pyramid", m.Layout.Method)
	assert.Len(t, m.Layout.Links[0].Levels, len(m.Layout.Links[0].Matches)-1)
}

type placerFunc func(stitch.Graph) stitch.Layout

func (f placerFunc) Place(_ context.Context, g stitch.Graph, _ pipeline.Model) (stitch.Layout, error) {
	return f(g), nil
}

var faultyPlacers = sync.OnceValue(func() error {
	return errors.Join(
		pipeline.Placers.Register("panicking", "", placerFunc(func(stitch.Graph) stitch.Layout { panic("oh") })),
		pipeline.Placers.Register("inventing", "", placerFunc(func(stitch.Graph) stitch.Layout { return stitch.Layout{Images: []stitch.Image{{Input: 7}}} })))
})

func TestAFaultyPlacerIsNamed(t *testing.T) {
	require.NoError(t, faultyPlacers())
	for name, fault := range map[string]string{"panicking": "panicked: oh", "inventing": "gave the input number 7"} {
		_, err := pipeline.Stitch(t.Context(), pairOfTiles(), pipeline.Options{Placer: name})
		assert.ErrorContains(t, err, fmt.Sprintf("%q %s", name, fault))
	}
}

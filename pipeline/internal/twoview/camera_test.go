package twoview

import (
	"cmp"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

var (
	lens       = camera.Centred(camera.Pinhole, 600, 640, 480)
	calibrated = attitude.Optics{Lenses: &[2]camera.Lens{lens, lens}}
	unknown    = attitude.Optics{Size: image.Pt(640, 480)}
)

func bound(t *testing.T, e Evidence, o attitude.Optics) (attitude.Measurement, error) {
	estimator := Estimator{Optics: o, Lone: true}
	v, err := estimator.view(t.Context(), e)
	require.NoError(t, err)
	require.NotNil(t, v)
	return estimator.BoundCamera(t.Context(), v)
}

func measure(t *testing.T, v scene.Views, o attitude.Optics) (attitude.Measurement, error) {
	v.Lens, v.Noise = cmp.Or(v.Lens, lens), 0.03
	return bound(t, Evidence{Matches: v.Matches(rand.New(rand.NewPCG(1, 1)), 150), Floor: 0.04, Pixel: 1}, o)
}

func TestParallaxOfAnySizeIsCovered(t *testing.T) {
	var kinds []attitude.Kind
	for _, pixels := range []float64{0, 0.1, 0.3, 1, 3, 30} {
		for _, depth := range []float64{0.01, 3} {
			v := scene.Views{Rotation: camera.Aim(4, 2, 10), Travel: camera.Ray{X: pixels / 600}, Depth: depth}
			m, err := measure(t, v, calibrated)
			require.NoError(t, err)
			assert.Less(t, camera.Apart(v.Rotation, m.Estimate), m.Error, "%g px", pixels)
			kinds = append(kinds, m.Kind)
		}
	}
	assert.Equal(t, attitude.Turning, kinds[0])
	assert.Equal(t, attitude.Travelling, kinds[len(kinds)-1])
}

// walking is a step forward and to the right with a wide lens, whose axis misses the middle.
var walking = scene.Views{
	Lens:     camera.Lens{Kind: camera.Pinhole, Fx: 450, Fy: 450, Cx: 326, Cy: 235, K: [8]float64{-0.2, 0.04}},
	Rotation: camera.Aim(4, 2, 10), Travel: camera.Ray{X: -0.08, Z: -0.05}, Depth: 3,
}

func TestTravelWithNoCalibrationIsBoundedOverTheLensesThatFit(t *testing.T) {
	exif, stated := unknown, unknown
	exif.Likely, stated.Focal = attitude.FromEXIF(480), 450
	widest := 10.0
	for _, o := range []attitude.Optics{unknown, exif, stated} {
		m, err := measure(t, walking, o)
		require.NoError(t, err)
		require.NotNil(t, m.Focal)
		assert.True(t, m.Holds(walking.Rotation) && m.Holds(m.Estimate) && m.Focal.Lo <= 450 && 450 <= m.Focal.Hi, m.Focal)
		assert.Equal(t, o.Focal == 0, m.Assumed != nil)
		assert.Empty(t, m.Warnings)
		assert.Less(t, m.Error, widest, "knowing more narrows it")
		widest = m.Error
		require.NotNil(t, m.Travel)
		assert.Greater(t, r3.Cos(m.Travel.Direction, walking.Rotation.Inverse().Apply(r3.Scale(-1, walking.Travel))), math.Cos(geom.Radians(m.Travel.Error)))
	}
	assert.Less(t, widest, 1.0)
}

func TestASlidePastAPosterIsNoPan(t *testing.T) {
	stated, barrel := unknown, lens
	stated.Focal, barrel.K[0] = 600, -0.14
	m, err := measure(t, scene.Views{Lens: barrel, Rotation: camera.Still(), Travel: camera.Ray{X: 0.05}}, stated)
	require.NoError(t, err)
	assert.True(t, m.Holds(camera.Still()))
	assert.InDelta(t, 0, m.Estimate.Pan(), 0.1)
}

func TestAStatedLensThatTheMatchesContradictIsNotTrusted(t *testing.T) {
	stated, zoomed := unknown, unknown
	long := camera.Centred(camera.Pinhole, 900, 640, 480)
	stated.Focal, zoomed.Lenses = 900, &[2]camera.Lens{long, long}
	for _, o := range []attitude.Optics{stated, zoomed} {
		for _, travel := range []camera.Ray{{}, {X: 0.1, Y: 0.1, Z: 0.05}} {
			v := scene.Views{Rotation: camera.Aim(12, 4, 10), Travel: travel, Depth: 3}
			m, err := measure(t, v, o)
			require.NoError(t, err)
			assert.True(t, m.Holds(v.Rotation) && m.Focal.Lo <= 600 && 600 <= m.Focal.Hi, m.Focal)
			require.Len(t, m.Warnings, 1)
			assert.Contains(t, m.Warnings[0], "contradict the given lens")
		}
	}
}

func TestEXIFIsARangeThatTheMatchesMayOverrule(t *testing.T) {
	o := unknown
	o.Likely = attitude.FromEXIF(640)
	slight := scene.Views{Rotation: camera.Aim(0.3, 0, 10)}
	m, err := measure(t, slight, o)
	require.NoError(t, err)
	require.NotNil(t, m.Focal)
	assert.Equal(t, "exif", m.Focal.Source)
	assert.Less(t, camera.Apart(slight.Rotation, m.Estimate), m.Error)

	o.Likely = attitude.FromEXIF(1500) // the picture was cropped or resized
	m, err = measure(t, scene.Views{Rotation: camera.Aim(15, 5, 10)}, o)
	require.NoError(t, err)
	assert.Equal(t, "measured", m.Focal.Source)
	assert.True(t, m.Focal.Lo <= 600 && 600 <= m.Focal.Hi, m.Focal)
}

func TestPatchesThatSlideAlongWiresAreNoParallax(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	v := scene.Views{Lens: lens, Noise: 0.03, Rotation: camera.Aim(4, 2, 0)}
	e := Evidence{Matches: v.Matches(random, 180), Sigmas: slices.Repeat([]float64{0.03}, 180), Floor: 0.04, Pixel: 1, Followed: true}
	wires := make([]geom.Point, 180)
	for i := 0; i < len(e.Matches); i += 4 {
		e.Matches[i].B.X += 0.4 + 0.4*random.Float64()
		wires[i] = geom.Point{Y: 0.995} // Its own texture foretells no more error than any other's.
	}
	for _, kind := range []attitude.Kind{attitude.Travelling, attitude.Turning} {
		m, err := bound(t, e, calibrated)
		require.NoError(t, err)
		assert.Equal(t, kind, m.Kind)
		e.Edges = wires
	}
}

func TestDistortionIsNotTakenForTravel(t *testing.T) {
	o := unknown
	o.Focal = 800
	distorted := camera.Centred(camera.Pinhole, o.Focal, 640, 480)
	distorted.K[0] = -0.2
	for seed := range uint64(40) {
		v := scene.Views{Lens: distorted, Noise: 0.07, Rotation: camera.Aim(float64(seed%10)*1.5, -3, 20)}
		fit, err := bound(t, Evidence{Matches: v.Matches(rand.New(rand.NewPCG(seed, 1)), 90), Floor: 0.001, Pixel: 1}, o)
		require.NoError(t, err)
		assert.Equal(t, attitude.Turning, fit.Kind, seed)
	}
}

// A wall fixes the tilt poorly. Matches between like windows lie near their lines, far along them, and would decide it.
func TestMatchesBetweenLikeWindowsDoNotDecideTheRotation(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 3))
		v := scene.Views{Lens: lens, Noise: 0.3, Rotation: camera.Aim(-10, 1, 2), Travel: camera.Ray{X: 0.2}, Depth: 0.15}
		matches := v.Matches(random, 300)
		for i := range 80 {
			pitch := float64(1+random.IntN(3)) * 40
			matches[i].B = matches[i].B.Add(geom.Point{X: pitch, Y: 0.02 * pitch})
		}
		m, err := bound(t, Evidence{Matches: matches, Floor: 0.001, Pixel: 1}, calibrated)
		require.NoError(t, err)
		assert.True(t, m.Holds(v.Rotation), seed)
	}
}

func TestALearnedMatchersNoiseStillGivesACamera(t *testing.T) {
	for seed := range uint64(5) {
		random := rand.New(rand.NewPCG(seed, 4))
		v := scene.Views{Lens: lens, Noise: 2.5, Rotation: camera.Aim(-15, 3, 5), Travel: camera.Ray{X: 0.4, Z: 0.1}, Depth: 2}
		m, err := bound(t, Evidence{Matches: spoil(random, v.Matches(random, 800), 80), Floor: 0.001, Pixel: 1}, calibrated)
		require.NoError(t, err)
		assert.True(t, m.Holds(v.Rotation), seed)
		assert.Less(t, m.Error, 15.0)
	}
}

func TestARollingShutterDoesNotLeaveTheAnswerToAPart(t *testing.T) {
	views := scene.Views{Lens: lens, Rotation: camera.Aim(-0.2, -0.5, -0.2), Travel: camera.Ray{Z: -0.05}, Depth: 3, Noise: 0.1}
	matches := views.Matches(rand.New(rand.NewPCG(1, 1)), 400)
	sigmas := slices.Repeat([]float64{0.1}, len(matches))
	for i, m := range matches {
		matches[i].B.Y += 0.025 * (m.B.Y - lens.Cy)
	}
	e := Estimator{Optics: calibrated}
	v, err := e.view(t.Context(), Evidence{Matches: matches, Sigmas: sigmas, Floor: 0.04, Pixel: 1, Followed: true})
	require.NoError(t, err)
	m, err := e.BoundCamera(t.Context(), v)
	require.NoError(t, err)
	assert.True(t, m.Holds(views.Rotation))
	assert.Less(t, camera.Apart(views.Rotation, m.Estimate), 0.03)
}

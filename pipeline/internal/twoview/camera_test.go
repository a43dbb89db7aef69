package twoview

import (
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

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
	estimator := Estimator{Optics: o}
	v, err := estimator.view(t.Context(), e)
	require.NoError(t, err)
	require.NotNil(t, v)
	return estimator.BoundCamera(t.Context(), v)
}

func measure(t *testing.T, v scene.Views, o attitude.Optics) (attitude.Measurement, error) {
	v.Lens, v.Noise = lens, 0.03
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

func TestParallaxWithoutACalibrationAsksForOne(t *testing.T) {
	m, err := measure(t, scene.Views{Rotation: camera.Aim(4, 2, 10), Travel: camera.Ray{X: 0.003}, Depth: 3}, unknown)
	require.NoError(t, err)
	assert.Nil(t, m.Focal)
	assert.Equal(t, []string{attitude.Travelled}, m.Warnings)
	_, err = measure(t, scene.Views{Rotation: camera.Still(), Travel: camera.Ray{X: 0.1}, Depth: 3}, unknown)
	assert.ErrorContains(t, err, "calibration")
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
	wires, sigmas := make([]geom.Point, 180), slices.Clone(e.Sigmas)
	for i := 0; i < len(e.Matches); i += 4 {
		e.Matches[i].B.X += 0.4 + 0.4*random.Float64()
		wires[i], sigmas[i] = geom.Point{Y: 0.995}, 0.4
	}
	for _, kind := range []attitude.Kind{attitude.Travelling, attitude.Turning} {
		m, err := bound(t, e, calibrated)
		require.NoError(t, err)
		assert.Equal(t, kind, m.Kind)
		e.Edges, e.Sigmas = wires, sigmas
	}
}

func TestDistortionIsNotTakenForTravel(t *testing.T) {
	o := unknown
	o.Focal = 800
	bent := camera.Centred(camera.Pinhole, o.Focal, 640, 480)
	bent.K[0] = -0.2
	for seed := range uint64(40) {
		v := scene.Views{Lens: bent, Noise: 0.07, Rotation: camera.Aim(float64(seed%10)*1.5, -3, 20)}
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

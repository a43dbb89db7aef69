package attitude_test

import (
	"image"
	"math/rand/v2"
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

func measure(t *testing.T, v scene.Views, o attitude.Optics) (attitude.Measurement, error) {
	v.Lens, v.Noise = lens, 0.03
	fit, ok := attitude.Estimate(attitude.Data{Matches: v.Matches(rand.New(rand.NewPCG(1, 1)), 150), Floor: 0.04, Pixel: 1}, o, nil)
	require.True(t, ok)
	return attitude.Measure(t.Context(), fit, o, attitude.Stated{})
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
	d, wires := attitude.Data{Matches: v.Matches(random, 180), Floor: 0.04, Pixel: 1, Followed: true}, map[geom.Match]geom.Point{}
	for i := 0; i < len(d.Matches); i += 4 {
		d.Matches[i].B.X += 0.4 + 0.4*random.Float64()
		wires[d.Matches[i]] = geom.Point{Y: 0.99}
	}
	for _, kind := range []attitude.Kind{attitude.Travelling, attitude.Turning} {
		fit, ok := attitude.Estimate(d, calibrated, nil)
		require.True(t, ok)
		assert.Equal(t, kind, fit.Kind)
		d.Edges = wires
	}
}

func TestDistortionIsNotTakenForTravel(t *testing.T) {
	o := unknown
	o.Focal = 800
	bent := camera.Centred(camera.Pinhole, o.Focal, 640, 480)
	bent.K[0] = -0.2
	for seed := range uint64(40) {
		v := scene.Views{Lens: bent, Noise: 0.07, Rotation: camera.Aim(float64(seed%10)*1.5, -3, 20)}
		fit, ok := attitude.Estimate(attitude.Data{Matches: v.Matches(rand.New(rand.NewPCG(seed, 1)), 90), Floor: 0.001, Pixel: 1}, o, nil)
		require.True(t, ok)
		assert.Equal(t, attitude.Turning, fit.Kind, seed)
	}
}

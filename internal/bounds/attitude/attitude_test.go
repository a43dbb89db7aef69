package attitude_test

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

var (
	lens       = camera.Centred(camera.Pinhole, 600, 640, 480)
	calibrated = attitude.Optics{Lenses: &[2]camera.Lens{lens, lens}}
	unknown    = attitude.Optics{Size: image.Pt(640, 480)}
	truth      = camera.Aim(9, -5, 20)
)

func dataOf(v scene.Views, seed uint64) attitude.Data {
	v.Rotation, v.Noise = truth, 0.1
	return attitude.Data{Matches: v.Matches(rand.New(rand.NewPCG(seed, 1)), 200), Floor: 0.04, Pixel: 1}
}

func turning(t *testing.T, d attitude.Data, o attitude.Optics) attitude.Fit {
	var blank motion.Model = motion.Turning{Rotation: camera.Still(), A: lens, B: lens}
	if o.Lenses == nil {
		blank = o.Turning(motion.Focal, motion.Radial)
	}
	model, ok := blank.Fit(d.Matches, nil)
	require.True(t, ok)
	fit, ok := attitude.FitTurning(d, o, model)
	require.True(t, ok)
	return fit
}

func TestTheEstimatedAssumptionIsTrueOfTheRealTurn(t *testing.T) {
	for seed := range uint64(5) {
		fit := turning(t, dataOf(scene.Views{Lens: lens}, seed), calibrated)
		off := motion.Distances(motion.Turning{Rotation: truth, A: lens, B: lens}, fit.Matches)
		assert.LessOrEqual(t, lists.Count(off, func(d float64) bool { return d > fit.Tolerance }), fit.MaxWrong)
		assert.Less(t, fit.Tolerance, 0.5)
	}
}

func TestAnUnknownLensIsMeasuredWithTheTurn(t *testing.T) {
	m, err := attitude.Measure(t.Context(), turning(t, dataOf(scene.Views{Lens: lens}, 1), unknown), unknown, attitude.Stated{})
	require.NoError(t, err)
	assert.True(t, m.Holds(truth))
	require.NotNil(t, m.Focal)
	assert.True(t, m.Focal.Lo <= 600 && 600 <= m.Focal.Hi && m.Focal.Source == "measured", m.Focal)
}

func TestTravelThatHidesInAPanIsCovered(t *testing.T) {
	d := dataOf(scene.Views{Lens: lens, Travel: camera.Ray{X: 0.002}, Depth: 0.01}, 1)
	m, err := attitude.Measure(t.Context(), turning(t, d, calibrated), calibrated, attitude.Stated{})
	require.NoError(t, err)
	assert.Greater(t, camera.Apart(truth, m.Estimate), 0.05, "the travel passes for a pan")
	assert.Less(t, camera.Apart(truth, m.Estimate), m.Error)
}

func TestATravellingCameraIsBounded(t *testing.T) {
	d := dataOf(scene.Views{Lens: lens, Travel: camera.Ray{X: 0.1, Z: 0.03}, Depth: 3}, 1)
	model, ok := motion.Travelling{A: lens, B: lens}.Fit(d.Matches, nil)
	require.True(t, ok)
	fit, ok := attitude.FitTravelling(d, model.(motion.Travelling), nil)
	require.True(t, ok)
	m, err := attitude.Measure(t.Context(), fit, calibrated, attitude.Stated{})
	require.NoError(t, err)
	assert.Less(t, camera.Apart(truth, m.Estimate), m.Error)
	assert.Less(t, m.Error, 0.5)
}

func TestTooFewMatchesAndAFalseAssumptionAreRefused(t *testing.T) {
	d := dataOf(scene.Views{Lens: lens}, 1)
	fit := turning(t, d, calibrated)
	_, err := attitude.Measure(t.Context(), fit, calibrated, attitude.Stated{Tolerance: 0.001, MaxWrong: new(0), Rows: len(d.Matches)})
	require.ErrorIs(t, err, certify.ErrContradiction)
	d.Matches = d.Matches[:7]
	_, ok := attitude.FitTurning(d, calibrated, fit.Model)
	assert.False(t, ok)
}

func TestAPanThatShiftsThePictureEvenlyMayBeASlide(t *testing.T) {
	stated, pan := unknown, camera.Aim(3, 0, 0)
	stated.Focal = 830
	for radial, even := range map[float64]bool{-0.1: false, -0.47: true} {
		barrel := camera.Centred(camera.Division, stated.Focal, 640, 480)
		barrel.K[0] = radial
		d := attitude.Data{Matches: scene.Views{Lens: barrel, Rotation: pan, Noise: 0.05}.Matches(rand.New(rand.NewPCG(1, 1)), 200), Floor: 0.04, Pixel: 1}
		m, err := attitude.Measure(t.Context(), turning(t, d, stated), stated, attitude.Stated{})
		require.NoError(t, err)
		assert.True(t, m.Holds(pan))
		assert.Equal(t, even, m.Holds(camera.Still()))
	}
}

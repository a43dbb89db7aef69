package motion_test

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

func TestTwoViewsOfADeepSceneGiveAWideLens(t *testing.T) {
	size := image.Pt(640, 480)
	v := scene.Views{Lens: camera.Shape{0, -0.25}.Lens(size), Rotation: camera.Aim(15, -8, 30), Travel: camera.Ray{X: 0.2, Y: 0.2, Z: 0.1}, Depth: 3, Noise: 0.02}
	matches := v.Matches(rand.New(rand.NewPCG(1, 1)), 200)
	model, ok := motion.SelfCalibrating{Size: size, Slack: 0.02}.Fit(matches, nil)
	require.True(t, ok)
	fit := model.(motion.SelfCalibrating)
	assert.InEpsilon(t, 400, fit.B.Fx, 0.02)
	assert.InDelta(t, -0.25, fit.Shape[1], 0.02)
	assert.Less(t, camera.Apart(v.Rotation, fit.Rotation), 0.3)

	for k := range fit.DOF() {
		var step motion.Step
		step[k] = 1e-7
		r, jacobian := fit.Jacobian(matches[k])
		normal := fit.Normal(matches[k])
		want := geom.Dot(normal, fit.Moved(step).Residual(matches[k]).Sub(r)) / step[k]
		assert.InDelta(t, want, geom.Dot(normal, geom.Point{X: jacobian.X[k], Y: jacobian.Y[k]}), 0.01, k)
	}
}

func TestThePixelsOfStandardDefinitionVideoMayBeFarFromSquare(t *testing.T) {
	sway := func(size image.Point) float64 {
		v := scene.Views{Lens: camera.Shape{1.5}.Lens(size), Rotation: camera.Aim(1, 0, 4), Travel: camera.Ray{X: 0.02}, Depth: 1.2, Noise: 0.1}
		matches := v.Matches(rand.New(rand.NewPCG(1, 1)), 100)
		fit, ok := motion.SelfCalibrating{Size: size, Slack: 0.1}.Fit(matches, nil)
		require.True(t, ok)
		return fit.(motion.SelfCalibrating).Sway(matches).Turn.Z
	}
	assert.Greater(t, sway(image.Pt(720, 576)), 1.2*sway(image.Pt(720, 574)))
}

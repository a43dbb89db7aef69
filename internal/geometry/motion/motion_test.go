package motion_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

var (
	plain     = camera.Centred(camera.Pinhole, 600, 640, 480)
	distorted = camera.Lens{Kind: camera.Pinhole, Fx: 600, Fy: 600, Cx: 319.5, Cy: 239.5, K: [8]float64{-0.2, 0.05}}
	turn      = camera.Aim(12, -7, 40)
)

func TestTheJacobianIsTheDerivativeOfTheResidual(t *testing.T) {
	models := map[string]motion.Model{
		"homography":   motion.Planar{Family: geom.Homography, Transform: geom.Turn(20, 1.1, geom.Point{}, geom.Point{X: 5})},
		"turning":      motion.Turning{Rotation: turn, A: distorted, B: distorted, Free: []int{0, 1, 2, 3, 4}},
		"travelling":   motion.Travelling{Rotation: turn, Epipole: r3.Unit(camera.Ray{X: 3, Y: 1, Z: 1}), A: plain, B: plain},
		"rolling":      motion.Rolling{Travelling: motion.Travelling{Rotation: turn, Epipole: r3.Unit(camera.Ray{X: 3, Y: 1, Z: 1}), A: plain, B: plain}, Skew: geom.Point{X: 1e-4}},
		"uncalibrated": motion.Uncalibrated{Centre: geom.Centre(640, 480), Radius: 400, Twist: 0.3, Swing: geom.Point{X: 0.1}, Curvature: 0.5, Free: []motion.Unknown{motion.Focal, motion.Radial, motion.CentreY}},
	}
	for name, model := range models {
		a := geom.Point{X: 250, Y: 300}
		m := geom.Match{A: a, B: model.Apply(a).Add(geom.Point{X: 0.1, Y: 0.05})}
		here, jacobian := model.Jacobian(m)
		for i := range model.DOF() {
			var step motion.Step
			step[i] = 1e-9
			if name != "homography" {
				step[i] = 1e-6
			}
			want := model.Moved(step).Residual(m).Sub(here).Mul(1 / step[i])
			assert.Less(t, want.Sub(geom.Point{X: jacobian.X[i], Y: jacobian.Y[i]}).Norm(), 0.2+0.002*want.Norm(), "%s, parameter %d", name, i)
		}
	}
}

func TestFitsFindTheTrueCamera(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	turning, ok := motion.Turning{A: distorted, B: distorted}.Fit(scene.Views{Lens: distorted, Rotation: turn}.Matches(random, 20), nil)
	require.True(t, ok)
	assert.Less(t, camera.Apart(turn, turning.(motion.Turning).Rotation), 1e-6)

	blank := motion.Uncalibrated{Centre: geom.Centre(640, 480), Radius: 400, Curvature: 1, Free: []motion.Unknown{motion.Focal, motion.Radial}}
	unknown, ok := blank.Fit(scene.Views{Lens: plain, Rotation: turn}.Matches(random, 20), nil)
	require.True(t, ok)
	assert.Less(t, camera.Apart(turn, unknown.(motion.Uncalibrated).Rotation()), 1e-4)
	assert.InDelta(t, 600, 400/math.Sqrt(unknown.(motion.Uncalibrated).Curvature), 0.01)

	for _, travel := range []camera.Ray{{X: 0.05}, {Z: 0.08}, {X: 0.02, Y: -0.03, Z: 0.03}} {
		travelling, ok := motion.Travelling{A: plain, B: plain}.Fit(scene.Views{Lens: plain, Rotation: turn, Travel: travel, Depth: 3}.Matches(random, 40), nil)
		require.True(t, ok)
		assert.Less(t, camera.Apart(turn, travelling.(motion.Travelling).Rotation), 1e-3, travel)
	}
}

func TestAModestFitDoesNotTradeARollingShutterForTravel(t *testing.T) {
	matches := scene.Views{Lens: plain, Rotation: camera.Still(), Travel: camera.Ray{Z: -0.01}, Depth: 1, Noise: 0.05}.Matches(rand.New(rand.NewPCG(1, 2)), 150)
	for i, m := range matches { // the tilt speeds up while the rows are read
		matches[i].B.Y += 0.6 * (m.B.Y - 240) * (m.B.Y - 240) / (240 * 240)
	}
	free, _ := motion.Travelling{A: plain, B: plain}.Fit(matches, nil)
	modest, _ := free.(motion.Travelling).Modest(matches)
	assert.Less(t, camera.Apart(camera.Still(), modest.Rotation), 0.15)
}

func TestARollingShutterIsFittedWithTheRotation(t *testing.T) {
	skew := geom.Point{X: 0.004, Y: 0.02}
	matches := scene.Views{Lens: plain, Rotation: turn, Travel: camera.Ray{X: 0.02, Z: -0.08}, Depth: 3}.Matches(rand.New(rand.NewPCG(1, 2)), 150)
	for i, m := range matches { // The row in which a point is read is the one where it ends up.
		rows := (m.B.Y - plain.Cy) / (1 - skew.Y)
		matches[i].B = m.B.Add(skew.Mul(rows))
	}
	global, _ := motion.Travelling{A: plain, B: plain}.Fit(matches, nil)
	require.Greater(t, camera.Apart(turn, global.(motion.Travelling).Rotation), 0.05)
	fit, ok := motion.Rolling{Travelling: global.(motion.Travelling)}.Fit(matches, nil)
	require.True(t, ok)
	assert.Less(t, camera.Apart(turn, fit.(motion.Rolling).Rotation), 1e-3)
	assert.Less(t, fit.(motion.Rolling).Skew.Sub(skew).Norm(), 1e-5)
	assert.Less(t, slices.Max(motion.Distances(fit, matches)), 1e-3, "by its matrix")
}

package refine_test

import (
	"errors"
	"image"
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/matcher/internal/refine"
)

var land = sync.OnceValue(func() *image.RGBA { return scene.Land(5, 700, 700) })

func pairOf(t *testing.T, a, b scene.Camera) refine.Pair {
	first, errA := frame.New("a", a.Shoot(land()), nil)
	second, errB := frame.New("b", b.Shoot(land()), nil)
	require.NoError(t, errors.Join(errA, errB))
	return refine.Pair{A: first, B: second, Locate: matcher.LucasKanade().Refine}
}

var (
	upright = scene.Camera{Size: image.Pt(320, 240), Centre: geom.Point{X: 350, Y: 350}}
	budget  = refine.PatchBudget{Patches: 80, Radius: 11}
)

func TestARoughHypothesisBecomesSubPixelMatchesAndAWrongOneHardlyAny(t *testing.T) {
	turned := upright
	turned.Angle, turned.Gain = 25, 0.7
	p, truth := pairOf(t, upright, turned), turned.Pose().Inverse().Mul(upright.Pose())
	al, err := p.Refine(refine.Hypothesis{Motion: geom.Shift(geom.Point{X: 5, Y: -4}).Mul(truth), Slack: 10}, budget)
	require.NoError(t, err)
	assert.Greater(t, al.Share, 0.9)
	assert.Less(t, lists.Quantile(geom.Residuals(truth, al.Matches), 0.9), 0.08)

	al, err = p.Refine(refine.Hypothesis{Motion: geom.Turn(-60, 1, p.A.Centre(), p.A.Centre()), Slack: 10}, budget)
	require.NoError(t, err)
	assert.Less(t, al.Share, 0.15)
}

func TestPatchesBendWithATilt(t *testing.T) {
	tilted := upright
	tilted.Tilt = 25
	sin, cos := math.Sincos(geom.Radians(tilted.Tilt))
	p := pairOf(t, upright, tilted)
	truth := geom.Shift(p.A.Centre()).Mul(geom.Transform{{1, 0, 0}, {0, cos, 0}, {-sin / 320, 0, cos}}.Inverse()).Mul(geom.Shift(p.A.Centre().Mul(-1)))
	flow, err := p.Follow(refine.MotionPrior{Mapping: geom.Shift(geom.Point{X: 2}).Mul(truth), Slack: 6}, refine.PatchBudget{Patches: 80, Radius: 14})
	require.NoError(t, err)
	require.Greater(t, len(flow.Matches), 40)
	assert.Less(t, lists.Median(geom.Residuals(truth, flow.Matches)), 0.04)
}

func TestTheErrorOfAStageIsPassedOn(t *testing.T) {
	p, broken := pairOf(t, upright, upright), errors.New("broken")
	p.Locate = func(_, _ *image.Gray, _ []matcher.Patch, _ float64) error { return broken }
	_, err := p.Refine(refine.Hypothesis{Motion: geom.Identity()}, budget)
	require.ErrorIs(t, err, broken)
	_, err = p.Follow(refine.MotionPrior{Mapping: geom.Identity()}, budget)
	require.ErrorIs(t, err, broken)
}

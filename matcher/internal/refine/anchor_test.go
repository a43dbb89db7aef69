package refine_test

import (
	"context"
	"errors"
	"image"
	"image/color"
	"math/rand/v2"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/matcher/internal/refine"
	"github.com/mosaic/mosaic/resolution"
)

// Every patch on a small, nearly round subject holds much the same rim. At their centres, they would repeat the turn that was proposed.
func TestTheBoundsOnASmallSubjectHoldItsTurnAndNotTheHypothesis(t *testing.T) {
	method := certify.Method{Guaranteed: true, Bound: func(ctx context.Context, matches []geom.Match, tolerance float64, maxWrong int) (ara.Arc, error) {
		return certify.Bound(ctx, matches, tolerance, maxWrong, resolution.Resolve)
	}}
	random, middle := rand.New(rand.NewPCG(1, 2)), geom.Point{X: 150, Y: 150}
	for range 20 {
		radius, angle, from := 35+15*random.Float64(), 4*random.Float64()-2, image.Pt(random.IntN(400), random.IntN(400))
		world := image.NewRGBA(image.Rect(0, 0, 300, 300))
		for i := range 300 * 300 {
			grey := uint8(20)
			if (geom.Point{X: float64(i%300 - 150), Y: 1.2 * float64(i/300-150)}).Norm() < radius {
				grey = 120 + land().RGBAAt(from.X+i%300, from.Y+i/300).G/2
			}
			world.Set(i%300, i/300, color.Gray{grey})
		}
		view := func(angle float64) (*frame.Frame, error) {
			sharp := scene.Camera{Size: image.Pt(240, 200), Centre: middle, Angle: angle}.Shoot(world)
			return frame.New("view", scene.Noisy(frame.Grey(imaging.Blur(sharp, 1.5+random.Float64())), 4, random), nil)
		}
		a, errA := view(0)
		b, errB := view(angle)
		require.NoError(t, errors.Join(errA, errB))
		al, err := refine.Pair{A: a, B: b, Locate: matcher.LucasKanade().Refine}.Refine(refine.Hypothesis{Motion: geom.Identity(), Slack: 4}, refine.PatchBudget{Patches: 100, Radius: 15})
		require.NoError(t, err)
		m, err := certify.Measure(t.Context(), al.Data(), method)
		require.NoError(t, err)
		assert.True(t, m.Contains(angle) && m.Width() < 12, "%v for %v", m.Arc, angle)
	}
}

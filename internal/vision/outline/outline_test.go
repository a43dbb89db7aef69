package outline_test

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/outline"
)

var (
	size   = image.Pt(320, 240)
	middle = geom.Centre(size.X, size.Y)
)

func shapeOf(part scene.Part, deg float64, shift geom.Point) *outline.Shape {
	img := part.Backlit(size, deg, shift, rand.New(rand.NewPCG(1, uint64(deg))))
	return outline.NewShape(outline.Trace(img, nil), func(p geom.Point) bool { return image.Pt(int(p.X), int(p.Y)).In(img.Rect.Inset(5)) })
}

func TestADiscIsTracedToATenthOfAPixel(t *testing.T) {
	shift := geom.Point{X: 3.3, Y: -1.6}
	edges := shapeOf(scene.Disc(0, 80), 0, shift).Edges
	require.Greater(t, len(edges), 400)
	for _, e := range edges {
		outward := e.At.Sub(middle.Add(shift))
		assert.InDelta(t, 80, outward.Norm(), 0.1)
		assert.Greater(t, geom.Dot(e.Normal, outward)/outward.Norm(), 0.99, "the normal points to the bright side")
	}
}

func TestTheVerdictFollowsTheSymmetryOfThePart(t *testing.T) {
	gear := scene.Gear(85, 12)
	for name, c := range map[string]struct {
		a, b     scene.Part
		symmetry int
		verdict  outline.Verdict
		angle    float64
	}{
		"a disc":            {a: scene.Disc(0, 80), verdict: outline.Round},
		"a gear":            {a: gear, verdict: outline.Symmetric},
		"its teeth counted": {a: gear, symmetry: 12, verdict: outline.Settled, angle: 7},
		"with a hole":       {a: gear.Less(scene.Disc(40, 8)), verdict: outline.Settled, angle: 97},
		"another part":      {a: gear, b: scene.Box(0, 150, 90), verdict: outline.Unmatched},
	} {
		if c.b == nil {
			c.b = c.a
		}
		r := outline.Pair{A: shapeOf(c.a, 10, geom.Point{}), B: shapeOf(c.b, 107, geom.Point{X: 6, Y: 4}), Symmetry: c.symmetry}.Match()
		require.Equal(t, c.verdict, r.Verdict, name)
		switch c.verdict {
		case outline.Settled:
			assert.InDelta(t, 0, math.Remainder(geom.AngleAt(r.Motion, middle)-c.angle, 360/float64(max(c.symmetry, 1))), 0.05, name)
		case outline.Symmetric:
			assert.Equal(t, 12, r.Order)
		}
	}
}

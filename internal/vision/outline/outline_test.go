package outline_test

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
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

func TestOnlyAFeatureTellsTheTurnsOfAGearApart(t *testing.T) {
	propose := func(a, b scene.Part, symmetry int) []outline.Result {
		finalists, _ := outline.Pair{A: shapeOf(a, 10, geom.Point{}), B: shapeOf(b, 107, geom.Point{X: 6, Y: 4}), Symmetry: symmetry}.Propose()
		return finalists
	}
	gear := scene.Gear(85, 12)
	holed := gear.Less(scene.Disc(40, 8))

	plain := propose(gear, gear, 0)
	require.Greater(t, len(plain), 1)
	for _, p := range plain {
		assert.InDelta(t, 0, math.Remainder(geom.AngleAt(p.Motion, middle)-97, 30), 0.05)
		assert.Greater(t, p.Tally.LogOdds, 100.0)
		assert.LessOrEqual(t, plain[0].Tally.Against(p.Tally).Lead, 0.0)
	}
	marked := propose(holed, holed, 0)
	require.Greater(t, len(marked), 1)
	assert.InDelta(t, 97, geom.AngleAt(marked[0].Motion, middle), 0.05)
	for _, p := range marked[1:] {
		assert.Greater(t, marked[0].Tally.Against(p.Tally).Lead, 25.0)
	}
	assert.Len(t, propose(gear, gear, 12), 1)
	assert.Equal(t, outline.Round, propose(scene.Disc(0, 80), scene.Disc(0, 80), 0)[0].Verdict)
	for _, p := range propose(gear, scene.Box(0, 150, 90), 0) {
		assert.Negative(t, p.Tally.LogOdds)
	}
}

func TestAFaintRimInABusySceneIsTracedAndTellsItsSlant(t *testing.T) {
	const height = 0.7
	random := rand.New(rand.NewPCG(2, 2))
	shoot := func(deg float64) *outline.Shape {
		img := frame.Grey(scene.Camera{Size: image.Pt(400, 400), Centre: geom.Point{X: 300, Y: 300}}.Shoot(scene.Land(7, 600, 600)))
		scene.Disc(0, 70).Paint(img, 225, 0, 1, geom.Centre(400, 400))
		scene.Disc(45, 8).Paint(img, 30, deg, 1, geom.Centre(400, 400))
		img = scene.Noisy(frame.Grey(imaging.Resize(img, 400, 400*height, imaging.Linear)), 2, random)
		return outline.NewShape(outline.Trace(img, nil), func(geom.Point) bool { return true })
	}
	_, face := outline.Changed([2]*outline.Shape{shoot(0), shoot(100)}, geom.Identity(), func(p geom.Point) bool { return p.Sub(geom.Centre(400, 280)).Norm() < 45 })
	require.NotNil(t, face)
	assert.InDelta(t, height, face.Square[0][0]/face.Square[1][1], 2*face.Doubt)
	assert.InDelta(t, 0, face.Square[0][1], face.Doubt)
	assert.Less(t, face.Doubt, 0.01)
}

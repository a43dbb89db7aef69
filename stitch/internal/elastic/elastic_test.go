package elastic

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// solvePair returns the fields of two images that share 200 columns, where a point is seen so much further right in the second.
func solvePair(t *testing.T, parallax func(geom.Point) float64, edges ...[2]geom.Point) []*projection.Field {
	t.Helper()
	random, link := rand.New(rand.NewPCG(1, 1)), Link{From: 0, To: 1}
	for k := range 500 {
		p := geom.Point{X: 600 + 200*random.Float64(), Y: 600 * random.Float64()}
		m := geom.Match{A: p, B: p.Add(geom.Point{X: parallax(p) - 600})}
		if k%25 == 0 {
			m.B.Y += 30
		}
		link.Matches = append(link.Matches, m)
	}
	size := image.Pt(800, 600)
	fields, err := Solve(t.Context(), []Image{{size, projection.NewMatrix(geom.Identity()), edges}, {size, projection.NewMatrix(geom.Shift(geom.Point{X: 600})), nil}, {}}, []Link{link})
	require.NoError(t, err)
	assert.Nil(t, fields[2])
	return fields
}

func TestASmoothReliefIsFollowedAndFadesOut(t *testing.T) {
	relief := func(p geom.Point) float64 { return 14 * math.Sin(p.Y/120) }
	fields := solvePair(t, relief)
	for y := 30.0; y < 600; y += 45 {
		p := geom.Point{X: 700, Y: y}
		assert.Less(t, fields[0].Apply(p).Sub(fields[1].Apply(geom.Point{X: 100 + relief(p), Y: y})).Sub(geom.Point{X: 600}).Norm(), 0.5)
		assert.Less(t, fields[0].Apply(geom.Point{Y: y}).Sub(geom.Point{Y: y}).Norm(), 1.0)
	}
}

func TestAStraightEdgeStaysStraight(t *testing.T) {
	relief, ends := func(p geom.Point) float64 { return 14 * math.Sin(p.Y/120) }, [2]geom.Point{{X: 560, Y: 20}, {X: 590, Y: 580}}
	bend := func(f *projection.Field) (most float64) {
		from, along := f.Apply(ends[0]), f.Apply(ends[1]).Sub(f.Apply(ends[0]))
		for share := 0.0; share < 1; share += 0.05 {
			most = max(most, math.Abs(geom.Cross(along, f.Apply(ends[0].Add(ends[1].Sub(ends[0]).Mul(share))).Sub(from)))/along.Norm())
		}
		return most
	}
	assert.Greater(t, bend(solvePair(t, relief)[0]), 4.0)
	fields := solvePair(t, relief, ends)
	assert.Less(t, bend(fields[0]), 0.5)
	p := geom.Point{X: 700, Y: 200}
	assert.Less(t, fields[0].Apply(p).Sub(fields[1].Apply(geom.Point{X: 100 + relief(p), Y: p.Y})).Sub(geom.Point{X: 600}).Norm(), 0.5, "the matches still meet")
}

func TestMatchesThatCrossOverFoldNothing(t *testing.T) {
	for _, f := range solvePair(t, func(p geom.Point) float64 { return -3 * (p.X - 700) })[:2] {
		assert.Positive(t, f.LeastFirmness())
	}
}

package passes

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func TestATileThatIsAstrayDoesNotMoveTheSlide(t *testing.T) {
	slide, ties := geom.Turn(0.4, 1, geom.Point{}, geom.Point{X: 12, Y: -7}), make([][]geom.Match, 13)
	for tile := range 12 { // The last has no ties.
		for k := range 9 {
			p := geom.Point{X: float64(tile%4*400 + k%3*100), Y: float64(tile/4*400 + k/3*100)}
			ties[tile] = append(ties[tile], geom.Match{A: p, B: slide.Apply(p)})
		}
	}
	slip := geom.Point{X: 60, Y: 25}
	for k := range ties[5] {
		ties[5][k].B = ties[5][k].B.Add(slip)
	}
	got := Job{Family: geom.Rigid}.fit(ties)
	assert.Less(t, slices.Max(geom.Residuals(got, slices.Concat(ties[0], ties[11]))), 1e-6)
	assert.Less(t, offset(got, ties[5]).Sub(slip).Norm(), 1e-6, "its own ties still place it")
}

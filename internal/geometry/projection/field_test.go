package projection

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func TestAFieldOfLinearNodesIsLinear(t *testing.T) {
	f := &Field{Size: image.Pt(300, 200), Columns: 6, Rows: 7}
	for k := range 42 {
		f.Shifts = append(f.Shifts, geom.Point{X: 0.1 * (float64(k%6-1)*100 - 0.5), Y: -0.2 * (float64(k/6-1)*50 - 0.5)})
	}
	for _, p := range []geom.Point{{}, {X: 299, Y: 199}, {X: 123.4, Y: 56.7}} {
		assert.Less(t, f.Apply(p).Sub(geom.Point{X: 1.1 * p.X, Y: 0.8 * p.Y}).Norm(), 1e-9)
	}
	assert.InDelta(t, 0.8, f.LeastFirmness(), 1e-9)
}

func TestAFirmFieldNeverFoldsAndIsUndone(t *testing.T) {
	random, firm := rand.New(rand.NewPCG(1, 2)), 0
	for range 200 {
		f, size := &Field{Size: image.Pt(300, 200), Columns: 6, Rows: 5}, 90*random.Float64()
		for range 30 {
			f.Shifts = append(f.Shifts, geom.Point{X: random.Float64(), Y: random.Float64()}.Mul(size))
		}
		if f.LeastFirmness() <= 0 {
			continue
		}
		firm++
		for range 50 {
			p := geom.Point{X: 900*random.Float64() - 300, Y: 800*random.Float64() - 300}
			q := f.Apply(p)
			area := geom.Cross(f.Apply(p.Add(geom.Point{X: 1e-3})).Sub(q), f.Apply(p.Add(geom.Point{Y: 1e-3})).Sub(q)) * 1e6
			require.GreaterOrEqual(t, area, f.LeastFirmness()-1e-4)
			require.Less(t, f.Undo(q).Sub(p).Norm(), 1e-5)
		}
	}
	assert.InDelta(t, 125, firm, 50, "both kinds were drawn")
}

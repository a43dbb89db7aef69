package geom

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAPositiveTurnIsCounterClockwiseOnScreen(t *testing.T) {
	turn := Turn(90, 2, Point{10, 10}, Point{})
	assert.InDelta(t, 0, turn.Apply(Point{11, 10}).Sub(Point{0, -2}).Norm(), 1e-12, "right goes to up")
	assert.InDelta(t, 90, AngleAt(turn, Point{}), 1e-12)
	assert.InDelta(t, 2, ScaleAt(turn, Point{}), 1e-12)
	assert.InDelta(t, 0, turn.Inverse().Mul(turn).Apply(Point{3, 4}).Sub(Point{3, 4}).Norm(), 1e-12)
}

func TestFitRecoversEachModelAndIgnoresWeightZero(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for model, truth := range map[Model]Transform{
		Translation: Shift(Point{3, -7}), Rigid: Turn(-140, 1, Point{5, 5}, Point{90, 2}), Similarity: Turn(33, 1.7, Point{}, Point{8, 1}),
		Affine: {{1.1, 0.2, 5}, {-0.1, 0.9, 3}, {0, 0, 1}}, Homography: {{1.1, 0.2, 5}, {-0.1, 0.9, 3}, {1e-4, -2e-4, 1}},
	} {
		matches, weights := []Match{{Point{1, 1}, Point{900, 900}}}, []float64{0}
		for range 12 {
			p := Point{500 * random.Float64(), 500 * random.Float64()}
			matches, weights = append(matches, Match{p, truth.Apply(p)}), append(weights, 1+random.Float64())
		}
		fit, ok := Fit(model, matches, weights)
		require.True(t, ok, model)
		assert.InDeltaSlice(t, make([]float64, 12), Residuals(fit, matches[1:]), 1e-8, model)
	}
}

func TestFitRefusesWhatIsNotDetermined(t *testing.T) {
	line := []Match{{Point{0, 0}, Point{0, 0}}, {Point{1, 1}, Point{1, 1}}, {Point{2, 2}, Point{2, 2}}, {Point{5, 5}, Point{5, 5}}}
	for model, matches := range map[Model][]Match{Translation: nil, Rigid: line[:1], Similarity: line[:1], Affine: line, Homography: line} {
		_, ok := Fit(model, matches, nil)
		assert.False(t, ok, model)
	}
}

func TestSumRoundsOutward(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 1000 {
		x, y := 720*random.NormFloat64(), random.NormFloat64()
		sum := Sum(Arc{x, x, x}, Arc{y, y, y})
		exact := new(big.Rat).Add(new(big.Rat).SetFloat64(x), new(big.Rat).SetFloat64(y))
		require.Negative(t, new(big.Rat).SetFloat64(sum.Lo).Cmp(exact))
		require.Positive(t, new(big.Rat).SetFloat64(sum.Hi).Cmp(exact))
	}
}

func TestArcsAtTheWrap(t *testing.T) {
	assert.Equal(t, []float64{180, 180, -179, 0}, []float64{Wrap(180), Wrap(-180), Wrap(181), Wrap(720)})
	arc := Near(Arc{-180, -181, -179}, 0)
	assert.Equal(t, 180.0, arc.Angle)
	assert.True(t, arc.Contains(-179.5))
	assert.False(t, arc.Contains(-178))
	assert.Equal(t, 370.0, Near(Arc{10, 9, 11}, 400).Angle)
}

func TestAnAngleNextToTheWrapStaysInRange(t *testing.T) {
	for _, deg := range []float64{Up(-180), Up(Up(-180)), Down(-180), Up(180), Down(180)} {
		for _, got := range []float64{Wrap(deg), Near(Arc{deg, deg - 1, deg + 1}, 0).Angle} {
			assert.True(t, got > -180 && got <= 180, "%v gives %v", deg, got)
		}
	}
}

func TestAFullCircleLeavesNoAngleOut(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 1000 {
		a := FullCircle(720*random.Float64() - 360)
		width := new(big.Rat).Sub(new(big.Rat).SetFloat64(a.Hi), new(big.Rat).SetFloat64(a.Lo))
		require.GreaterOrEqual(t, width.Cmp(big.NewRat(360, 1)), 0, a)
		require.True(t, a.Width() >= 360 && a.Contains(a.Angle+180), a)
	}
}

package words_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func TestDecimal(t *testing.T) {
	for x, want := range map[float64][3]string{
		0.25:        {"0.25", "0.25", "0.25"},
		0.1:         {"0.10", "0.10", "0.11"}, // the float is a little above a tenth
		0.3:         {"0.29", "0.30", "0.30"}, // and this one below
		-1e-9:       {"-0.01", "0.00", "0.00"},
		9.999:       {"9.99", "10.00", "10.00"},
		math.Inf(1): {"+Inf", "+Inf", "+Inf"},
	} {
		assert.Equal(t, want, [3]string{words.Decimal(x, 2, -1), words.Decimal(x, 2, 0), words.Decimal(x, 2, 1)})
	}
}

func TestArcRoundsOutwardByLittle(t *testing.T) {
	exact := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		angle, width := 720*random.Float64()-360, math.Pow(10, 10*random.Float64()-8)
		a := pipeline.Arc{Angle: angle, Lo: angle - width/3, Hi: angle + width/2}
		_, loText, hiText := words.Arc(a)
		lo, _ := new(big.Rat).SetString(loText)
		hi, _ := new(big.Rat).SetString(hiText)
		require.True(t, lo.Cmp(exact(a.Lo)) <= 0 && hi.Cmp(exact(a.Hi)) >= 0, "%v as %s to %s", a, loText, hiText)
		require.Negative(t, hi.Sub(hi, lo).Cmp(exact(1.21*a.Width())), "%v as %s to %s", a, loText, hiText)
	}
}

func TestDirection(t *testing.T) {
	for want, a := range map[string]pipeline.Arc{
		"counter-clockwise":                  {Angle: 2, Lo: 1, Hi: 3},
		"clockwise":                          {Angle: -2, Lo: -3, Hi: -1},
		"(no turn that the bounds can tell)": {Angle: 2, Lo: -1, Hi: 3},
		"(about half a turn, either way)":    {Angle: -179, Lo: -181, Hi: -178},
	} {
		assert.Equal(t, want, words.Direction(a))
	}
}

func TestAssumption(t *testing.T) {
	assert.Equal(t, "all 5 matches lie within 2 px of one rotation, zoom and shift (stated)",
		words.Assumption(pipeline.Assumption{Tolerance: 2, Of: 5}))
	assert.Equal(t, "all but 3 of 90 matches lie within 0.25 px of one rotation, zoom and shift (estimated)",
		words.Assumption(pipeline.Assumption{Tolerance: 0.25, MaxWrong: 3, Of: 90, Estimated: true}))
}

func TestTheWorstMisfitOfAFilmNamesItsFrames(t *testing.T) {
	l := stitch.Layout{Film: true, Images: []stitch.Image{{Path: "in/a.mp4"}, {Path: "in/a.mp4", Series: 9}, {Path: "in/a.mp4", Series: 20}}}
	l.Links = []stitch.Link{{To: 1, Used: true, Misfit: new(0.2)}}
	l.Doubts = []stitch.Doubt{stitch.Doubt{Misfit: 4}.Of(l.Images[1], l.Images[2])}
	_, worst := words.Misfit(l)
	assert.Equal(t, "at worst 4.0 px, between a.mp4, frame 9 and a.mp4, frame 20", worst)
}

// Package words puts results into the words and digits that the command line and the reports share.
package words

import (
	"fmt"
	"math"
	"math/big"

	"github.com/mosaic/mosaic/pipeline"
)

// Arc returns an arc's three numbers, with two digits of its width and the bounds rounded outward.
func Arc(a pipeline.Arc) (angle, lo, hi string) {
	decimals := 3
	if a.Width() > 0 {
		decimals = int(min(max(1-math.Floor(math.Log10(a.Width())), 2), 12))
	}
	return Decimal(a.Angle, decimals, 0), Decimal(a.Lo, decimals, -1), Decimal(a.Hi, decimals, 1)
}

// Decimal prints x rounded down (side −1), to the nearest (0) or up (1), in exact arithmetic.
func Decimal(x float64, decimals, side int) string {
	exact := new(big.Rat).SetFloat64(x)
	if exact == nil { // not a finite number
		return fmt.Sprint(x)
	}
	nearest, _ := new(big.Rat).SetString(exact.FloatString(decimals))
	if side != 0 && exact.Cmp(nearest) == side {
		unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(decimals)), nil)
		nearest.Add(nearest, new(big.Rat).SetFrac(big.NewInt(int64(side)), unit))
	}
	return nearest.FloatString(decimals)
}

// Direction says which way the content turns, as far as the bounds tell.
func Direction(a pipeline.Arc) string {
	switch {
	case a.Contains(0):
		return "(no turn that the bounds can tell)"
	case a.Contains(180):
		return "(about half a turn, either way)"
	case a.Angle > 0:
		return "counter-clockwise"
	}
	return "clockwise"
}

// Assumption says what the bounds rest on.
func Assumption(a pipeline.Assumption) string {
	which, origin := fmt.Sprintf("all but %d of %d", a.MaxWrong, a.Of), "stated"
	if a.MaxWrong == 0 {
		which = fmt.Sprintf("all %d", a.Of)
	}
	if a.Estimated {
		origin = "estimated"
	}
	if a.AlongNormals {
		return fmt.Sprintf("%s edge points lie within %g px, across the edge, of one rotation, zoom and shift (%s)", which, a.Tolerance, origin)
	}
	return fmt.Sprintf("%s matches lie within %g px of one rotation, zoom and shift (%s)", which, a.Tolerance, origin)
}

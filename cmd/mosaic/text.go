package main

import (
	"fmt"
	"math"
	"math/big"
	"strings"
	"unicode"

	"github.com/mosaic/mosaic/pipeline"
)

// printable keeps a file name from steering the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// arcText returns an arc's three numbers, with two digits of its width and the bounds rounded outward.
func arcText(a pipeline.Arc) (angle, lo, hi string) {
	decimals := 3
	if a.Width() > 0 {
		decimals = int(min(max(1-math.Floor(math.Log10(a.Width())), 2), 12))
	}
	return decimal(a.Angle, decimals, 0), decimal(a.Lo, decimals, -1), decimal(a.Hi, decimals, 1)
}

// decimal prints x rounded down (side −1), to the nearest (0) or up (1), in exact arithmetic.
func decimal(x float64, decimals, side int) string {
	exact := new(big.Rat).SetFloat64(x)
	nearest, _ := new(big.Rat).SetString(exact.FloatString(decimals))
	if side != 0 && exact.Cmp(nearest) == side {
		unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(decimals)), nil)
		nearest.Add(nearest, new(big.Rat).SetFrac(big.NewInt(int64(side)), unit))
	}
	return nearest.FloatString(decimals)
}

// direction says which way the content turns, as far as the bounds tell.
func direction(a pipeline.Arc) string {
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

func resultText(r *pipeline.Result) string {
	angle, lo, hi := arcText(r.Arc)
	text := fmt.Sprintf("Angle    %s° %s\nBounds   %s° to %s°, %.2g° wide\nScale    %.5g (%s)\n", angle, direction(r.Arc), lo, hi, r.Width(), r.Scale, r.Model)
	if r.Assumes.Tolerance == 0 {
		return text + fmt.Sprintf("Method   %s, on %d matches, with no guarantee\n", r.Method, r.Assumes.Of)
	}
	return text + "Assumes  " + assumptionText(r.Assumes) + "\n"
}

func assumptionText(a pipeline.Assumption) string {
	which, origin := fmt.Sprintf("all but %d of %d", a.MaxWrong, a.Of), "stated"
	if a.MaxWrong == 0 {
		which = fmt.Sprintf("all %d", a.Of)
	}
	if a.Estimated {
		origin = "estimated"
	}
	return fmt.Sprintf("%s matches lie within %g px of one rotation, zoom and shift (%s)", which, a.Tolerance, origin)
}

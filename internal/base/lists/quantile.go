package lists

import (
	"math"
	"math/bits"
	"slices"
)

// Quantile returns the value below which the given share lies, or 0 for no values. NaN counts as the lowest.
func Quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	rest := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	k := min(int(share*float64(len(values))), len(values)-1) - (len(values) - len(rest))
	if k < 0 {
		return math.NaN()
	}
	// Hoare's selection. What is left after a run of bad pivots is sorted.
	for rounds := 2 * bits.Len(uint(len(rest))); len(rest) > 6 && rounds > 0; rounds-- {
		a, b, c := rest[0], rest[len(rest)/2], rest[len(rest)-1]
		if below := partition(rest, max(min(a, b), min(max(a, b), c))); k < below {
			rest = rest[:below]
		} else {
			rest, k = rest[below:], k-below
		}
	}
	slices.Sort(rest)
	return rest[k]
}

// partition moves the values below the pivot to the front, and counts them. It compiles to no branch on the data.
func partition(values []float64, pivot float64) (below int) {
	for i, v := range values {
		values[i], values[below] = values[below], v
		step := 0
		if v < pivot {
			step = 1
		}
		below += step
	}
	return below
}

// Median returns the middle value, or the upper of the two.
func Median(values []float64) float64 { return Quantile(values, 0.5) }

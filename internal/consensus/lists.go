package consensus

import (
	"slices"

	"github.com/mosaic/mosaic/internal/geom"
)

// All returns the indexes below n.
func All(n int) []int { return Others(n, nil) }

// Others returns the indexes below n that are not listed.
func Others(n int, listed []int) []int {
	taken := make([]bool, n)
	for _, i := range listed {
		taken[i] = true
	}
	out := make([]int, 0, n)
	for i := range n {
		if !taken[i] {
			out = append(out, i)
		}
	}
	return out
}

// Pick returns the items at the indexes.
func Pick[T any](items []T, indexes []int) []T {
	out := make([]T, len(indexes))
	for k, i := range indexes {
		out[k] = items[i]
	}
	return out
}

// Count returns for how many items counts is true.
func Count[T any](items []T, counts func(T) bool) int {
	n := 0
	for _, item := range items {
		if counts(item) {
			n++
		}
	}
	return n
}

// Quantile returns the value below which the given share lies, or 0 for no values.
func Quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return sorted[min(int(share*float64(len(sorted))), len(sorted)-1)]
}

// Median returns the middle value, or the upper of the two.
func Median(values []float64) float64 { return Quantile(values, 0.5) }

func within(residuals []float64, radius float64) []int {
	var out []int
	for i, r := range residuals {
		if r <= radius {
			out = append(out, i)
		}
	}
	return out
}

func column(matches []geom.Match, of func(geom.Match) float64) []float64 {
	out := make([]float64, len(matches))
	for i, m := range matches {
		out[i] = of(m)
	}
	return out
}

// Package lists holds the operations on slices that the standard library lacks.
package lists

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

// Map returns what a function makes of each item.
func Map[T, U any](items []T, of func(T) U) []U {
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = of(item)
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

// Evenly returns at most count of the items, spread over them.
func Evenly[T any](items []T, count int) []T {
	out := make([]T, min(len(items), count))
	for k := range out {
		out[k] = items[(2*k+1)*len(items)/(2*len(out))]
	}
	return out
}

// Set returns the items as the keys of a map.
func Set[T comparable](items []T) map[T]bool {
	set := make(map[T]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

// Squares returns the sum of the squares of the values.
func Squares(values []float64) (sum float64) {
	for _, v := range values {
		sum += v * v
	}
	return sum
}

// WeightAt returns one of some weights. Nil weights are all 1.
func WeightAt(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

package report

import (
	"maps"
	"math"
	"slices"
)

// levelRow lists the baselines that settled at one level of the pyramid, on cells Cell pixels wide.
type levelRow struct {
	Level     int
	Cell      float64
	Count     string
	Baselines capped[int]
}

// levelRows groups the baselines by level, from the finest.
func levelRows(levels []int) (rows []levelRow) {
	settled := map[int]capped[int]{}
	for i, level := range levels {
		baselines := settled[level]
		baselines.add(i + 1)
		settled[level] = baselines
	}
	for _, level := range slices.Sorted(maps.Keys(settled)) {
		baselines := settled[level]
		rows = append(rows, levelRow{level, math.Ldexp(1, level), counted(len(baselines.Items)+baselines.More, "baseline"), baselines})
	}
	return rows
}

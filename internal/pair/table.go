package pair

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/certify"
	"github.com/mosaic/mosaic/internal/consensus"
	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/geom"
)

// FromTable screens given correspondences, whose coordinates have the precision step. If trusting, rows that
// show no consensus are all taken, since the caller has stated how good they are.
func (s Stages) FromTable(ctx context.Context, rows []geom.Match, step float64, trusting bool) (certify.Data, []string, error) {
	d := certify.Data{Matches: rows, Members: consensus.All(len(rows)), Step: step}
	for i, m := range rows {
		if !(max(math.Abs(m.A.X), math.Abs(m.A.Y), math.Abs(m.B.X), math.Abs(m.B.Y)) <= ara.MaxCoord) {
			return d, nil, fmt.Errorf("match %d: a coordinate is not a number within ±%d", i+1, ara.MaxCoord)
		}
	}
	if len(rows) < 2 {
		return d, nil, fail.NoAnswer(fmt.Errorf("an angle needs at least 2 matches, and there are %d", len(rows)))
	}
	groups, err := s.Screen(ctx, rows)
	switch {
	case err != nil:
		return d, nil, err
	case !trusting && consensus.Mirrored(rows):
		return d, nil, fail.NoAnswer(errors.New("the matches describe a mirror image, and no rotation gives that; check for swapped x and y, or a y axis that points up"))
	case len(groups) == 0 && (trusting || len(rows) == 2):
		return d, nil, nil
	case len(groups) == 0:
		return d, nil, fail.NoAnswer(fmt.Errorf("the %d matches agree on no rotation more than chance would; check the columns, or state --tolerance and --max-wrong", len(rows)))
	}
	main, second := widestTwo(rows, groups, step)
	if trusting && len(second.Members) > len(main.Members) { // A stated count of wrong rows speaks for the majority.
		main, second = second, main
	}
	d.Members = main.Members
	if len(second.Members) >= max(6, len(main.Members)/10) {
		return d, []string{SecondMotion(geom.AngleAt(second.Motion, rows[second.Members[0]].A))}, nil
	}
	return d, nil, nil
}

// widestTwo returns the group that covers most of the frame, and the next one that moves clearly otherwise.
// Only tight groups compete with the strongest: a loose one is the tail of its errors.
func widestTwo(rows []geom.Match, groups [][]int, step float64) (main, second consensus.Group) {
	main = consensus.Settle(rows, groups[0], step)
	for _, group := range groups[1:] {
		g := consensus.Settle(rows, group, step)
		if len(g.Members) >= 6 && consensus.Median(geom.Residuals(main.Motion, consensus.Pick(rows, g.Members))) > 3*max(g.Radius, main.Radius) {
			second = g
			break
		}
	}
	if second.Members != nil && cover(rows, second.Members) > cover(rows, main.Members) {
		return second, main
	}
	return main, second
}

// cover returns how many cells of a grid over all the rows hold a member. There are about four rows to a cell.
func cover(rows []geom.Match, members []int) int {
	xs, ys := make([]float64, len(rows)), make([]float64, len(rows))
	for i, m := range rows {
		xs[i], ys[i] = m.A.X, m.A.Y
	}
	span := func(v []float64) float64 { return consensus.Quantile(v, 0.99) - consensus.Quantile(v, 0.01) }
	cell, taken := max(span(xs), span(ys))/min(math.Sqrt(float64(len(rows))/4), 12), map[geom.Point]bool{}
	for _, i := range members {
		taken[geom.Point{X: math.Floor(xs[i] / cell), Y: math.Floor(ys[i] / cell)}] = true
	}
	return len(taken)
}

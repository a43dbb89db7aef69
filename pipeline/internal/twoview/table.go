package twoview

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// errMirror refuses a table that a homography or an epipolar geometry would explain, though no camera gives it.
var errMirror = fail.NoAnswer(errors.New("the matches describe a mirror image, and no rotation gives that; check for swapped x and y, or a y axis that points up"))

// Table relates the views that given correspondences come from. step is the precision of their coordinates.
func (e Estimator) Table(ctx context.Context, rows []geom.Match, step float64) (*Relation, error) {
	for i, m := range rows {
		if !(max(math.Abs(m.A.X), math.Abs(m.A.Y), math.Abs(m.B.X), math.Abs(m.B.Y)) <= ara.MaxCoord) {
			return nil, fmt.Errorf("match %d: a coordinate is not a number within ±%d", i+1, ara.MaxCoord)
		}
	}
	// Rounding moves both ends of a match by up to half a diagonal.
	view := sync.OnceValues(func() (*View, error) {
		return e.view(ctx, Evidence{Matches: rows, Floor: max(math.Sqrt2*step, tableFloor), Pixel: 1})
	})
	r, trusting := &Relation{}, !e.Method.Guaranteed || e.Method.Tolerance > 0 && e.Method.MaxWrong != nil
	if !trusting && ransac.Mirrored(rows) { // Part of a symmetric building may do so, where the whole does not.
		if v, err := view(); v == nil || mirrored(v.Inliers()) {
			return &Relation{NoPlanar: errMirror}, err
		}
	}
	data, warnings, err := e.screenTable(ctx, rows, step, trusting)
	var m certify.Measurement
	if r.Warnings = warnings; err == nil {
		if len(data.Members) < 2 {
			data.Members = lists.All(len(rows))
		}
		m, err = certify.Measure(ctx, data, e.Method)
	}
	if err := r.setPlanar(e, m, err); err != nil {
		return nil, err
	}
	if !e.Judging && (r.flat || !e.WantsCamera() || !e.Optics.Usable()) {
		return r, nil
	}
	if r.View, err = view(); err != nil {
		return nil, err
	}
	if err := r.setCamera(ctx, e); err != nil {
		return nil, err
	}
	return r, r.coverRoll(e)
}

// screenTable screens given correspondences, whose coordinates have the precision step. If trusting, rows that
// show no consensus are all taken, since the caller has stated how good they are.
func (e Estimator) screenTable(ctx context.Context, rows []geom.Match, step float64, trusting bool) (certify.Data, []string, error) {
	d := certify.Data{Matches: rows, Members: lists.All(len(rows)), Step: step}
	if len(rows) < 2 {
		return d, nil, fail.NoAnswer(fmt.Errorf("an angle needs at least 2 matches, and there are %d", len(rows)))
	}
	groups, err := e.Stages.Screen(ctx, rows)
	switch {
	case err != nil:
		return d, nil, err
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
	var warnings []string
	if n := clusters(lists.Pick(rows, d.Members)); n < leastClusters && len(d.Members) >= 2*n && e.Method.Tolerance == 0 && e.Method.Guaranteed {
		warnings = append(warnings, fmt.Sprintf("the matches lie in only %d clusters, and an error that a cluster's matches share cannot be estimated; spread them out, or state --tolerance", n))
	}
	if len(second.Members) >= max(6, len(main.Members)/10) {
		return d, append(warnings, fmt.Sprintf("a second motion, turning by about %.1f°, covers less of the frame and is left out", geom.AngleAt(second.Motion, rows[second.Members[0]].A))), nil
	}
	return d, warnings, nil
}

// leastClusters is how many it takes for the residuals to show the errors of whole clusters.
const leastClusters = 5

// clusters counts the places that the matches huddle around, up to leastClusters. A place reaches an eighth of the way
// across them all.
func clusters(matches []geom.Match) int {
	centre, reach := geom.Centroid(matches).A, 0.0
	for _, m := range matches {
		reach = max(reach, m.A.Sub(centre).Norm()/4)
	}
	var places []geom.Point
	for _, m := range matches {
		if len(places) < leastClusters && !slices.ContainsFunc(places, func(p geom.Point) bool { return p.Sub(m.A).Norm() <= reach }) {
			places = append(places, m.A)
		}
	}
	return len(places)
}

// widestTwo returns the group that covers most of the frame, and the next one that moves clearly otherwise.
// Only tight groups compete with the strongest: a loose one is the tail of its errors.
func widestTwo(rows []geom.Match, groups [][]int, step float64) (main, second ransac.Group) {
	main = ransac.Settle(rows, groups[0], step)
	for _, group := range groups[1:] {
		g := ransac.Settle(rows, group, step)
		if len(g.Members) >= 6 && lists.Median(geom.Residuals(main.Motion, lists.Pick(rows, g.Members))) > 3*max(g.Radius, main.Radius) {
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
	span := func(v []float64) float64 { return lists.Quantile(v, 0.99) - lists.Quantile(v, 0.01) }
	cell, taken := max(span(xs), span(ys))/min(math.Sqrt(float64(len(rows))/4), 12), map[geom.Point]bool{}
	for _, i := range members {
		taken[geom.Point{X: math.Floor(xs[i] / cell), Y: math.Floor(ys[i] / cell)}] = true
	}
	return len(taken)
}

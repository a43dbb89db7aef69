package twoview

import (
	"cmp"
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
	"github.com/mosaic/mosaic/internal/geometry/motion"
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
	view := sync.OnceValues(func() (*View, error) {
		return e.view(ctx, Evidence{Matches: rows, Floor: floorOf(step), Pixel: 1})
	})
	r, trusting := &Relation{}, !e.Method.Guaranteed || e.Method.Tolerance > 0 && e.Method.MaxWrong != nil
	groups, warnings, err := e.screenTable(ctx, rows, step, trusting, view)
	if errors.Is(err, errMirror) {
		return &Relation{NoPlanar: err}, nil
	}
	var m certify.Measurement
	if r.Warnings = warnings; err == nil {
		m, err = covering(groups[0], groups[1:], func(members []int) (certify.Measurement, error) {
			if len(members) < 2 {
				members = lists.All(len(rows))
			}
			return certify.Measure(ctx, certify.Data{Matches: rows, Members: members, Step: step}, e.Method)
		})
		r.rivals = lists.Map(groups[1:], func(members []int) []geom.Match { return lists.Pick(rows, members) })
	}
	if err := r.setPlanar(e, m, err); err != nil {
		return nil, err
	}
	if !e.Judging && (e.Method.Tolerance > 0 && (r.flat || !e.Optics.Usable()) || !e.WantsCamera()) {
		return r, nil
	}
	if r.View, err = view(); err != nil {
		return nil, err
	}
	// To a planar fit, scattered depths are mere noise, and the rim of a wide lens is wrong matches.
	if r.View != nil && kindOf(r.View.Best().Model) != geom.Similarity && e.Method.Tolerance == 0 {
		r.flat = false
	}
	return r, r.conclude(ctx, e)
}

// screenTable returns the rows of the winner, and then those of its rivals. Their coordinates have the precision step. If trusting,
// rows that show no consensus are all taken, since the caller has stated how good they are.
func (e Estimator) screenTable(ctx context.Context, rows []geom.Match, step float64, trusting bool, view func() (*View, error)) ([][]int, []string, error) {
	if len(rows) < 2 {
		return nil, nil, fail.NoAnswer(fmt.Errorf("an angle needs at least 2 matches, and there are %d", len(rows)))
	}
	groups, err := e.Stages.Screen(ctx, rows)
	if err != nil {
		return nil, nil, err
	}
	counts := areas(rows)
	if trusting { // A stated count of wrong rows speaks for the majority.
		counts = nil
	}
	motions := rankMotions(rows, counts, groups, step)
	if !trusting && mirrorScore(rows, counts, step) > mirrorPenalty*motions.score() {
		// Part of a symmetric building may match its mirror image, where the whole does not.
		if v, err := view(); v == nil || mirrored(v.Inliers()) {
			return nil, nil, cmp.Or(err, errMirror)
		}
	}
	switch {
	case len(motions) == 0 && (trusting || len(rows) == 2):
		return [][]int{lists.All(len(rows))}, nil, nil
	case len(motions) == 0:
		return nil, nil, fail.NoAnswer(fmt.Errorf("the %d matches agree on no rotation more than chance would; check the columns, or state --tolerance and --max-wrong", len(rows)))
	}
	winner := motions[0]
	members := [][]int{winner.Members}
	var warnings []string
	if n := clusters(lists.Pick(rows, winner.Members)); n < leastClusters && len(winner.Members) >= 2*n && e.Method.Tolerance == 0 && e.Method.Guaranteed {
		warnings = append(warnings, fmt.Sprintf("the matches lie in only %d clusters, and an error that a cluster's matches share cannot be estimated; spread them out, or state --tolerance", n))
	}
	for _, other := range motions[1:] {
		if !trusting && other.ties(winner) {
			members = append(members, other.Members)
		} else if len(other.Members) >= max(leastSecondRows, len(winner.Members)/10) {
			return members, append(warnings, fmt.Sprintf("a second motion, turning by about %.1f°, covers less of the frame and is left out", geom.AngleAt(other.Motion, rows[other.Members[0]].A))), nil
		}
	}
	return members, warnings, nil
}

const (
	// leastClusters is how many it takes for the residuals to show the errors of whole clusters.
	leastClusters = 5
	// leastSecondRows is the fewest rows of a second motion that is named.
	leastSecondRows = 6
	// The rows in a cell share its evidence. There are about cellRows to a cell, and at most mostCells along a side.
	cellRows, mostCells = 4, 12
	// mirrorDraws is how many samples are drawn for a mirror image, the likeliest rows first.
	mirrorDraws = 300
)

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

// tableMotion is a group of rows that move together, and what all the rows say of its motion.
type tableMotion struct {
	ransac.Group
	Geometry
}

// tableMotions holds motions of different rows, the best first.
type tableMotions []tableMotion

// score returns that of the best, or that of chance if there is none.
func (all tableMotions) score() float64 {
	if len(all) == 0 {
		return 0
	}
	return max(all[0].Score, 0)
}

// ties reports whether the rows bear a motion out about as well as a better one.
func (m tableMotion) ties(better tableMotion) bool { return m.Score >= tiedRatio*better.Score }

// repeats reports whether a motion explains the rows of a stronger group. It is then only the tail of that one's errors, unless it
// ties by way of other rows.
func (m tableMotion) repeats(other tableMotion) bool {
	own := lists.Set(m.Inliers)
	shared := float64(lists.Count(other.Inliers, func(i int) bool { return own[i] })) / float64(max(min(len(own), len(other.Inliers)), 1))
	return shared >= tiedRatio || shared >= absentRatio && !m.ties(other)
}

// rankMotions verifies groups on the rows, each of which has a count. It leaves out those that repeat a stronger one.
func rankMotions(rows []geom.Match, counts []float64, groups [][]int, step float64) (kept tableMotions) {
	scorer := motion.NewScorer(lists.Evenly(rows, motion.MostRanked), nil, nil, leastScale*floorOf(step))
	if counts != nil {
		scorer.Counts = lists.Evenly(counts, motion.MostRanked)
	}
	for _, members := range groups {
		g := ransac.Settle(rows, members, step)
		if m := (tableMotion{g, scorer.Fit(g.Model, nil, g.Radius/radiusScales)}); !slices.ContainsFunc(kept, m.repeats) {
			kept = append(kept, m)
		}
	}
	slices.SortStableFunc(kept, func(p, q tableMotion) int { return cmp.Compare(q.Score, p.Score) })
	return kept
}

// mirrorScore returns the score of the best motion once the second image is flipped.
func mirrorScore(rows []geom.Match, counts []float64, step float64) float64 {
	flipped := lists.Map(rows, func(m geom.Match) geom.Match { return geom.Match{A: m.A, B: geom.Point{X: -m.B.X, Y: m.B.Y}} })
	p, ok := ransac.NewPool(flipped).Propose(motion.Of(geom.Similarity), mirrorDraws, 0, 1)
	if !ok {
		return 0
	}
	return rankMotions(flipped, counts, [][]int{Geometry{Model: p.Model}.Within(flipped, p.Radius)}, step).score()
}

// floorOf returns the least tolerance for coordinates of a precision. Rounding moves both ends of a match by up to half a diagonal.
func floorOf(step float64) float64 { return max(math.Sqrt2*step, tableFloor) }

// areas returns how much of the frame each row stands for, with a mean of one. So a small thing that is rich in features
// does not outweigh a plain background.
func areas(rows []geom.Match) []float64 {
	span := func(of func(geom.Match) float64) float64 {
		values := lists.Map(rows, of)
		return lists.Quantile(values, 0.99) - lists.Quantile(values, 0.01)
	}
	side := max(span(func(m geom.Match) float64 { return m.A.X }), span(func(m geom.Match) float64 { return m.A.Y }), tableFloor) / min(math.Sqrt(float64(len(rows))/cellRows), mostCells)
	cells, crowd := lists.Map(rows, func(m geom.Match) geom.Point {
		return geom.Point{X: math.Floor(m.A.X / side), Y: math.Floor(m.A.Y / side)}
	}), map[geom.Point]float64{}
	for _, cell := range cells {
		crowd[cell]++
	}
	return lists.Map(cells, func(cell geom.Point) float64 { return float64(len(rows)) / float64(len(crowd)) / crowd[cell] })
}

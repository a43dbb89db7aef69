package twoview

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// Geometry is one explanation of the evidence.
type Geometry = motion.Geometry

// Ranking holds explanations, the best first.
type Ranking []Geometry

// best returns the best one whose model is of a type.
func best[T motion.Model](r Ranking) (Geometry, bool) {
	for _, g := range r {
		if _, ok := g.Model.(T); ok {
			return g, true
		}
	}
	return Geometry{Score: math.Inf(-1)}, false
}

func (r Ranking) sorted() Ranking {
	slices.SortStableFunc(r, func(p, q Geometry) int { return cmp.Compare(q.Score, p.Score) })
	return r
}

// Families are the motions to choose among, each as a member that has not been fitted.
type Families struct {
	// Maps carry each point to one place, as planar motions and turning cameras do. The simplest come first.
	Maps []motion.Model
	// Lines is an epipolar geometry, or nil.
	Lines motion.Epipolar
}

// selection is the state of one call of Select.
type selection struct {
	Evidence
	scorer motion.Scorer
	pool   ransac.Pool
	hasty  bool
}

// Select proposes motions of every family, fits each to all the evidence, and ranks them by one score. It returns none
// if the matches agree on nothing beyond chance. If hasty, it proposes fewer.
func Select(ctx context.Context, e Evidence, f Families, hasty bool) (Ranking, error) {
	if len(e.Matches) == 0 {
		return nil, nil
	}
	s := newSelection(e, hasty)
	var (
		maps      Ranking
		proposals = make([]*ransac.Proposal, s.searches(f.Lines))
	)
	if err := work.Each(ctx, 1+len(proposals), func(i int) error {
		if i == 0 {
			maps = s.maps(f.Maps)
		} else if p, ok := s.pool.Propose(f.Lines, s.draws(lineDraws<<f.Lines.Sample()), s.scatter(i), uint64(i)); ok {
			proposals[i-1] = &p
		}
		return nil
	}); err != nil {
		return nil, err
	}
	lines, err := s.lines(ctx, f.Lines, maps, proposals)
	return s.over(e, slices.Concat(maps, lines)).sorted(), err
}

func newSelection(e Evidence, hasty bool) *selection {
	judged := e.pick(lists.Evenly(lists.All(len(e.Matches)), maxJudged))
	return &selection{Evidence: judged, scorer: judged.scorer(), pool: judged.pool(), hasty: hasty}
}

// over gives geometries their inliers among all the evidence, if only a part of it was judged.
func (s *selection) over(e Evidence, r Ranking) Ranking {
	if len(s.Matches) < len(e.Matches) {
		for i, g := range r {
			r[i].Inliers = g.Within(e.Matches, g.Scale*rightScales)
		}
	}
	return r
}

// with returns the ranking of some evidence with more candidates. Each starts from the inliers of a geometry that is much like it,
// and so needs no search. One that leaves most of those far beyond the noise of the best cannot win, and is not scored.
func (r Ranking) with(ctx context.Context, e Evidence, starts []Geometry) (Ranking, error) {
	s, found := newSelection(e, false), make(Ranking, len(starts))
	err := work.Each(ctx, len(starts), func(i int) error {
		members := lists.Pick(e.Matches, lists.Evenly(starts[i].Inliers, modestMatches))
		fit, ok := starts[i].Model.Fit(members, nil)
		if !ok {
			return nil
		}
		if scale := lists.Median(motion.Distances(fit, members)); scale < radiusScales*r[0].Scale {
			found[i] = s.scorer.Fit(fit, r.plane(fit, members), scale)
		}
		return nil
	})
	return slices.Concat(r, s.over(e, slices.DeleteFunc(found, func(g Geometry) bool { return len(g.Inliers) == 0 }))).sorted(), err
}

// plane returns what the parallax of an epipolar model is measured against: the best map, or else one fitted to its members.
// It returns nil for a map.
func (r Ranking) plane(model motion.Model, members []geom.Match) motion.Model {
	if motion.Equations(model) == 2 {
		return nil
	}
	if i := slices.IndexFunc(r, func(g Geometry) bool { return motion.Equations(g.Model) == 2 }); i >= 0 {
		return r[i].Model
	}
	plane, _ := motion.Of(geom.Affine).Fit(members, nil)
	return plane
}

// searches returns how many times an epipolar geometry is searched for. Each may end at another optimum.
func (s *selection) searches(lines motion.Epipolar) int {
	switch {
	case lines == nil:
		return 0
	case s.hasty:
		return lineSearches - 1
	}
	return lineSearches
}

// scatter returns the side of the square that a search takes wrong matches to land in, or 0 for all the frame. Under a
// small one it finds a part that fits closely, as the street does past a dashboard. Under a large one it finds what fits all
// roughly, as under a rolling shutter.
func (s *selection) scatter(search int) float64 {
	if search == 1 || !s.Followed {
		return 0
	}
	return nearScatter * s.Pixel * float64(search-1)
}

func (s *selection) draws(most int) int {
	if s.Followed {
		return patchDraws
	}
	return most
}

// maps fits each family from the best explanation so far, and from samples of its own if that leaves much out.
func (s *selection) maps(families []motion.Model) (r Ranking) {
	for _, blank := range families {
		var found Ranking
		if len(r) > 0 && len(r[0].Inliers) > blank.Sample() {
			if fit, ok := blank.Fit(lists.Pick(s.Matches, r[0].Inliers), nil); ok {
				found = append(found, s.scorer.Fit(fit, nil, lists.Median(motion.Distances(fit, lists.Pick(s.Matches, r[0].Inliers)))))
			}
		}
		if len(found) == 0 || float64(len(found[0].Inliers)) < wellExplained*float64(len(s.Matches)) {
			if p, ok := s.pool.Propose(blank, s.draws(mapDraws/blank.DOF()), 0, 0); ok {
				found = append(found, s.scorer.Fit(p.Model, nil, p.Radius/radiusScales))
			}
		}
		r = append(r, found.sorted()[:min(len(found), 1)]...).sorted()
	}
	return r
}

// lines fits the epipolar proposals.
func (s *selection) lines(ctx context.Context, blank motion.Epipolar, maps Ranking, proposals []*ransac.Proposal) (Ranking, error) {
	if f, ok := blank.(*motion.Fundamental); ok {
		proposals = append(proposals, s.offPlane(f, maps))
	}
	proposals = slices.DeleteFunc(proposals, func(p *ransac.Proposal) bool { return p == nil })
	found := make(Ranking, len(proposals))
	return found, work.Each(ctx, len(found), func(i int) error {
		p := proposals[i]
		members := lists.Pick(s.Matches, Geometry{Model: p.Model}.Within(s.Matches, p.Radius))
		found[i] = s.scorer.Fit(p.Model, maps.plane(p.Model, members), p.Radius/radiusScales)
		return nil
	})
}

// offPlane proposes the epipolar geometry that the matches off the best plane agree on, or nil.
func (s *selection) offPlane(blank *motion.Fundamental, maps Ranking) *ransac.Proposal {
	plane, ok := best[motion.Planar](maps)
	if !ok {
		return nil
	}
	others := ransac.NewPool(lists.Pick(s.Matches, lists.Others(len(s.Matches), plane.Inliers)))
	p, ok := others.Propose(motion.Parallax{Fundamental: blank, Plane: plane.Model.(motion.Planar).Transform}, s.draws(mapDraws/blank.DOF()), 0, 0)
	if !ok {
		return nil
	}
	return &ransac.Proposal{Model: p.Model.(motion.Parallax).Fundamental, Radius: p.Radius}
}

package matchgraph

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
)

// linkKeypoints links pairs by their features, and returns how many it joined. Between very wide views no plane map
// holds. So a pair that the screener saw something in, and whose frames are still apart, is tried as a turn too.
func (s *survey) linkKeypoints(ctx context.Context, couples []couple, features []matcher.Features) (int, error) {
	if err := s.findCircles(ctx); err != nil {
		return 0, err
	}
	var hopeless sync.Map // spares the second pass its matching
	hopeful := func(c couple) ([]geom.Match, []matcher.Guess, error) {
		matches, guesses, err := s.Stages.Guesses(ctx, features[c[0]], features[c[1]])
		if len(guesses) == 0 && !s.fisheye(c[0]) {
			hopeless.Store(c, true)
			return nil, nil, err
		}
		return matches, guesses, err
	}
	turns := slices.DeleteFunc(slices.Clone(couples), func(c couple) bool { return s.linked[c] || s.Frames[c[0]].Position != nil })
	closing := slices.ContainsFunc(turns, func(c couple) bool { return s.groups.of(c[0]) == s.groups.of(c[1]) })
	flat, err := s.link(ctx, couples, func(c couple, _ func() (a, b *frame.Frame, err error)) ([]matcher.Guess, error) {
		_, guesses, err := hopeful(c)
		return guesses, err
	})
	if err != nil {
		return 0, err
	}
	turns = slices.DeleteFunc(turns, func(c couple) bool {
		return !s.fisheye(c[0]) && (s.linked[c] || !closing && s.groups.of(c[0]) == s.groups.of(c[1]))
	})
	turned, err := s.join(ctx, turns, func(c couple) (Outcome, error) {
		if _, known := hopeless.Load(c); known {
			return Outcome{}, nil
		}
		matches, _, err := hopeful(c)
		if err != nil {
			return Outcome{}, err
		}
		return s.tryTurning(ctx, c, matches)
	})
	return flat + turned, err
}

func (s *survey) fisheye(i int) bool {
	o := s.Frames[i].Optics
	return o.Lens == nil && o.Fisheye || o.Lens != nil && camera.Kind(o.Lens.Kind) == camera.Fisheye
}

// lens returns what is known of a frame's lens. If that is not its focal length, it is the radius over field.
func (s *survey) lens(i int, field float64) camera.Lens {
	f, kind := s.Frames[i], camera.Pinhole
	if f.Optics.Lens != nil {
		return lensOf(f.Optics.Lens)
	}
	if f.Optics.Fisheye {
		kind = camera.Fisheye
	}
	return camera.Centred(kind, cmp.Or(f.Optics.Focal, math.Hypot(float64(f.Width), float64(f.Height))/2/field), f.Width, f.Height)
}

// turning returns the turn that most keypoint matches follow, if they do beyond chance.
func (s *survey) turning(c couple, matches []geom.Match) (best ransac.Group, found bool) {
	fields, free := []float64{1, 1.7}, []int{0, 1}
	switch o := s.Frames[c[0]].Optics; {
	case o.Lens != nil || o.Focal > 0:
		fields, free = fields[:1], nil
	case o.Fisheye:
		fields = []float64{1.2, 1.6, 2.1, 2.7}
	}
	for _, field := range fields {
		g, ok := ransac.Best(motion.Turning{A: s.lens(c[0], field), B: s.lens(c[1], field)}, matches)
		if ok && len(g.Members) >= leastTurning && (!found || score(g) > score(best)) {
			best, found = g, true
		}
	}
	if m, ok := best.Model.(motion.Turning); ok && free != nil {
		m.Free = free[:min(len(free), len(best.Members)/leastTurning)]
		best.Model, _ = motion.Descend(m, lists.Pick(matches, best.Members), nil, 10)
	}
	return best, found
}

// leastTurning is the fewest keypoint matches from which a turn is tried.
const leastTurning = 8

// score is about how much a group says: each member lands within its radius, of some hundred pixels that it might.
func score(g ransac.Group) float64 { return float64(len(g.Members)) * math.Log(200/(1+g.Radius)) }

func (s *survey) tryTurning(ctx context.Context, c couple, matches []geom.Match) (Outcome, error) {
	// What stays in place is fixed to the camera, or else left to the plane maps.
	matches = slices.DeleteFunc(slices.Clone(matches), func(m geom.Match) bool { return m.B.Sub(m.A).Norm() < s.slack(c[1])/2 })
	if len(matches) < leastTurning {
		return Outcome{}, nil
	}
	g, ok := s.turning(c, matches)
	if !ok {
		return Outcome{}, nil
	}
	return s.follow(ctx, c, matcher.Course{Mapping: g.Model, Seeds: lists.Pick(matches, g.Members), Slack: s.slack(c[1]) / 4})
}

// follow returns the link that patches give along a course, if enough of them keep to it.
func (s *survey) follow(ctx context.Context, c couple, course matcher.Course) (Outcome, error) {
	a, b, err := s.both(ctx, c)
	if errors.Is(err, errTooSmall) {
		return Outcome{}, nil
	} else if err != nil {
		return Outcome{}, err
	}
	flow, err := s.Stages.Follow(a, b, course, s.effort())
	if err != nil || len(flow.Matches) < leastTurning || flow.Correlation < 0.85 {
		return Outcome{}, err
	}
	members := keeping(course.Mapping, flow)
	if len(members) < max(leastTurning, flow.Tried/3) {
		return Outcome{}, nil
	}
	d := certify.Data{
		Matches: lists.Pick(flow.Matches, members), Members: lists.All(len(members)), Sigmas: lists.Pick(flow.Sigmas, members),
		Floor: flow.Floor, Outline: flow.Outline,
	}
	link, err := s.measure(ctx, c, d)
	// The bound screens the matches against a plane, where those at the rim of a wide view have no place.
	link.Matches, link.Sigmas = d.Matches, d.Sigmas
	if nearest, ok := ransac.BestFit(d.Matches, nil); ok && !s.slight(link) {
		return Outcome{link, nearest}, err
	}
	return Outcome{}, err
}

// keeping returns the indexes of the matches that keep to a mapping, but for a smooth correction. It returns none if
// they scatter as chance finds do.
func keeping(along motion.Mapping, flow matcher.Flow) []int {
	const scatter = 1.5 // pixels
	carried := make([]geom.Match, len(flow.Matches))
	for i, m := range flow.Matches {
		carried[i] = geom.Match{A: along.Apply(m.A), B: m.B}
	}
	g := ransac.Settle(carried, lists.All(len(carried)), 0)
	if lists.Median(motion.Distances(g.Model, lists.Pick(carried, g.Members))) > scatter*flow.Pixel {
		return nil
	}
	return g.Members
}

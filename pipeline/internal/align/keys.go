package align

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/stitch"
)

// From longSeries frames on, a link keeps keptMatches, so that the adjustment's memory stays small.
const longSeries, keptMatches = 200, 48

// key is a frame that is held.
type key struct {
	*frame.Frame
	number int
	// toLast takes it to the last frame that was linked. It is the identity while that is unknown.
	toLast geom.Transform
}

// linkAll links each frame in its turn. Those that do not follow each other are all searched for the reference, ahead of that.
func (s *series[Note]) linkAll(ctx context.Context) error {
	return s.play(func(int) bool { return true }, func(m *shown) {
		if !s.Followed && m.number != s.Reference {
			m.direct = new(s.search(ctx, s.reference, m.frame, false))
		}
	}, func(m shown) error {
		defer s.Progress(m.number + 1)
		if s.refusals = append(s.refusals, m.lost); m.lost != nil {
			s.frames = append(s.frames, stitch.Frame{Problem: m.lost.Error()})
			return nil
		}
		s.frames = append(s.frames, stitch.Frame{Path: m.frame.Name, Width: m.frame.Size.X, Height: m.frame.Size.Y})
		return s.add(ctx, &key{m.frame, m.number, geom.Identity()}, m.direct)
	})
}

// add links the next frame. It fails only for what is no fault of that frame.
func (s *series[Note]) add(ctx context.Context, own *key, direct *found) error {
	links, err := s.relate(ctx, own, direct)
	for k := 0; k < len(links) && err == nil; k++ {
		err = s.put(links[k], own)
	}
	if len(links) > 0 {
		step := links[0].motion.Mul(links[0].from.toLast.Inverse())
		for _, k := range append(slices.Clip(s.keys), s.reference) {
			k.toLast = step.Mul(k.toLast)
		}
		s.lastLinked = own.number
	}
	if own.number == s.Reference {
		s.reference.toLast = geom.Identity()
	}
	s.hold(own)
	return err
}

// hold adds a key, and drops those that no later frame will ask for. What is left are the frames whose numbers lead to the next by their
// binary digits, and the last that had a link.
func (s *series[Note]) hold(own *key) {
	s.keys = slices.DeleteFunc(append(s.keys, own), func(k *key) bool {
		return k != own && k.number != s.lastLinked && k.number+k.number&-k.number*2 <= own.number+1
	})
}

// put adds a link to the graph, unless the reference has found the same pair from its side.
func (s *series[Note]) put(f found, own *key) (err error) {
	l := shiftLink(f.from.number, own.number, f.motion, f.matches)
	if s.graph.Linked(l.Pair()) {
		return nil
	}
	if f.relation != nil {
		seen := f.relation.Seen()
		if len(seen.Sigmas) == len(l.Matches) {
			l.Sigmas = seen.Sigmas
		}
		// Only a turn in the plane adds to others. A camera's roll does not.
		if m := f.relation.Planar; m != nil {
			if l.Arc, l.Tolerance = m.Arc, m.Tolerance; seen.Evidence == matcher.Outline {
				l.Matches, l.Sigmas = standIns(seen.Matches, m.Motion, m.Arc), nil
			}
		}
		s.notes[l.Pair()], err = s.Describe(own.Frame, f.relation)
	}
	if own.number >= longSeries {
		l.Matches, l.Sigmas = lists.Evenly(l.Matches, keptMatches), lists.Evenly(l.Sigmas, keptMatches)
	}
	s.graph.Put(l)
	return err
}

// shiftLink returns a link that bounds no angle.
func shiftLink(from, to int, motion geom.Transform, matches []geom.Match) viewgraph.Link {
	return viewgraph.Link{From: from, To: to, Motion: motion, Matches: matches, Arc: geom.FullCircle(geom.AngleAt(motion, geom.Centroid(matches).A)), Tolerance: 1}
}

// standIns returns matches for points on edges, which say nothing of the motion along those. They follow the motion that was bounded, but
// without its turn if that cannot be told from none.
func standIns(edges []geom.Match, motion geom.Transform, turn geom.Arc) []geom.Match {
	if middle := geom.Centroid(edges).A; turn.Contains(0) {
		motion = geom.Turn(0, geom.ScaleAt(motion, middle), middle, motion.Apply(middle))
	}
	return lists.Map(lists.Evenly(edges, keptMatches), func(m geom.Match) geom.Match { return geom.Match{A: m.A, B: motion.Apply(m.A)} })
}

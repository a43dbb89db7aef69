package pairing

import (
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/stitch"
)

// prior is what a proposer knows of a pair.
type prior struct {
	// leads are followed in their order, until one gives a link.
	leads []twoview.Lead
	// expected, unless nil, is the motion that a stage, a track or a layout foretells.
	expected *geom.Transform
	// tiles is set if correlation could measure a shift that patches find only roughly.
	tiles bool
}

// Split lets other processes share in the first round that has a pair for every two frames. Smaller ones only probe,
// and later ones depend on its outcome. It returns the link of every pair, which has no matches if the pair could not be
// joined, and may call try for those from one index up to another. Its error ends the run.
type Split func(pairs []viewgraph.Pair, try func(from, to int) ([]viewgraph.Link, error)) ([]viewgraph.Link, error)

// try links the pairs that it can, in place of any link that they have. Since another process may call priorOf, that must not
// change the set.
func (s *set) try(ctx context.Context, pairs []pair, priorOf func(pair) (prior, error)) error {
	pairs = slices.DeleteFunc(slices.Clone(pairs), s.fixed)
	nearbyFirst(pairs, len(s.Frames))
	some := func(from, to int) ([]viewgraph.Link, error) {
		links := make([]viewgraph.Link, to-from)
		return links, s.each(ctx, "match", len(links), func(k int) error {
			known, err := priorOf(pairs[from+k])
			if err == nil {
				links[k], err = s.link(ctx, pairs[from+k], known)
			}
			return err
		})
	}
	share := Split(func([]pair, func(from, to int) ([]viewgraph.Link, error)) ([]viewgraph.Link, error) {
		return some(0, len(pairs))
	})
	if s.Split != nil && 2*len(pairs) >= len(s.Frames) {
		share, s.Split = s.Split, nil
	}
	links, err := share(pairs, some)
	for _, l := range links {
		if s.graph.Put(l); l.Matches != nil {
			s.made++
		}
	}
	return err
}

// link returns the link of the first lead that gives one beyond doubt.
func (s *set) link(ctx context.Context, p pair, known prior) (viewgraph.Link, error) {
	both := twoview.Pair{
		Estimator: twoview.Estimator{Stages: s.Stages, Method: s.Method, Hasty: true}, PatchBudget: s.budget(),
		Frames: func() (a, b *frame.Frame, err error) { return s.both(ctx, p) },
	}
	for _, lead := range known.leads {
		o, err := both.Overlap(ctx, lead)
		l := viewgraph.Link{
			From: p[0], To: p[1], Arc: o.Arc, Tolerance: o.Tolerance, Levels: o.Levels, Problem: o.Problem,
			Motion: o.Motion, Matches: o.Matches, Sigmas: o.Sigmas, Rivals: o.Rivals,
		}
		switch {
		case errors.Is(err, errTooSmall):
		case err != nil || l.Matches == nil && l.Rivals != nil:
			return l, err
		case l.Matches != nil:
			if doubtful, err := s.doubtful(l, known); !doubtful || err != nil {
				return l, err
			}
		}
	}
	return viewgraph.Link{}, nil
}

// budget gives the links of a small set more patches, since few links share the work of placing each image. The
// smallest sets have too few pairs to keep the cores busy.
func (s *set) budget() matcher.PatchBudget {
	if len(s.Frames) < 16 {
		return matcher.PatchBudget{Patches: 160, Radius: 11, AllCores: len(s.Frames) <= 2*work.Cores()}
	}
	return matcher.PatchBudget{Patches: 70, Radius: 11}
}

// ForLayout returns links as the bundle adjustment takes them.
func ForLayout(links []viewgraph.Link) []stitch.Link {
	return lists.Map(links, func(l viewgraph.Link) stitch.Link {
		return stitch.Link{From: l.From, To: l.To, Arc: l.Arc, Tolerance: l.Tolerance, Problem: l.Problem, Levels: l.Levels, Matches: l.Matches, Sigmas: l.Sigmas}
	})
}

package pairing

import (
	"context"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// Outcome is all that trying a pair gives. Its link has no matches if the pair could not be joined.
type Outcome struct {
	Link   stitch.Link
	Motion geom.Transform
}

// Split lets other processes share in the first round that has a pair for every two frames. Smaller ones only probe,
// and later ones depend on its outcome. It returns the outcome of every pair, and may call try for those from one
// index up to another. Its error ends the run.
type Split func(pairs [][2]int, try func(from, to int) ([]Outcome, error)) ([]Outcome, error)

// tryAll returns the outcome of each pair. Since another process may run try, it must not change the survey.
func (s *survey) tryAll(ctx context.Context, couples []couple, try func(couple) (Outcome, error)) ([]Outcome, error) {
	if s.Split == nil || 2*len(couples) < len(s.Frames) {
		return s.tryHere(ctx, couples, try)
	}
	split, pairs := s.Split, make([][2]int, len(couples))
	for k, c := range couples {
		pairs[k] = c
	}
	s.Split = nil
	return split(pairs, func(from, to int) ([]Outcome, error) { return s.tryHere(ctx, couples[from:to], try) })
}

func (s *survey) tryHere(ctx context.Context, couples []couple, try func(couple) (Outcome, error)) ([]Outcome, error) {
	outcomes := make([]Outcome, len(couples))
	return outcomes, s.each(ctx, "match", len(couples), func(k int) (err error) {
		outcomes[k], err = try(couples[k])
		return err
	})
}

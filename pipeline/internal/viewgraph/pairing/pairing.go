// Package pairing fills the view graph of a set of images: it finds out which overlap, and bounds the rotation between those.
//
// Proposers name pairs, each with leads on how it may lie, and the two-view estimator links those that the pixels bear out. They
// take their turns, the cheapest first, until the graph is settled. A layout of it then predicts the other pairs.
package pairing

import (
	"context"
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairers"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
	"github.com/mosaic/mosaic/stitch"
)

// Job is a set of images and the stages to run on them.
type Job struct {
	// Frames give the name, the size and perhaps the position of each image, and Load its pixels.
	Frames []stitch.Frame
	Load   func(i int) (image.Image, error)
	// Mask, if not nil, hides a part of every frame.
	Mask   *frame.Mask
	Stages matcher.Stages
	Pair   pairers.Pairer
	// SixteenBit is set if the frames are grey with more than 8 bits, as those of a microscope are.
	SixteenBit bool
	// Grid, unless zero, says that the frames are the tiles of one, in their order.
	Grid stage.Grid
	// Given holds the points that a person gave for some pairs, the lower index first. Barred pairs are never linked.
	Given  map[[2]int][]geom.Match
	Barred [][2]int
	// Tracked, if not nil, holds for each frame of a film the rough motion to it from the one before, or else zeros.
	Tracked []geom.Transform
	// Likely, if not nil, are the pairs whose keypoints are matched first, in place of the pairer's.
	Likely [][2]int
	// KeypointsFirst matches keypoints even where positions would spare that.
	KeypointsFirst bool
	Split          Split
	Method         certify.Method
	Place          func(stitch.Graph) (stitch.Layout, error)
	// Progress is called from several goroutines.
	Progress func(stage string, done, total int)
}

// Frames returns an image of a layout, or nil if it is too small to match.
type Frames = func(ctx context.Context, index int) (*frame.Frame, error)

// A proposer hands pairs to [set.try], in as many rounds as it likes.
type proposer interface {
	propose(ctx context.Context, s *set) error
}

// proposers returns those that need no layout, the cheapest first.
func (s *set) proposers() []proposer {
	quick, costly := s.keypointRounds()
	first := 0
	if s.KeypointsFirst {
		first = 1
	}
	shifts := new(scan)
	return slices.Concat(
		[]proposer{given{}, inOrder(s.Tracked)},
		quick[:first], []proposer{positions{}}, quick[first:],
		[]proposer{stars{}, likely{shifts}},
		costly,
		[]proposer{shifts, commonStep{}})
}

// Run links the images and places them. It also returns the layout's frames, some of which it still holds.
func Run(ctx context.Context, job Job) (stitch.Layout, Frames, error) {
	job.Method.Model = geom.Auto // A link's bounds do not depend on the model of the mosaic.
	s, err := newSet(ctx, job)
	if err == nil {
		err = s.ask(ctx, s.proposers(), s.settled)
	}
	if err != nil {
		return stitch.Layout{}, nil, err
	}
	s.dropIdleCircles()
	layout, err := s.place(ctx)
	layout.Warnings = append(layout.Warnings, s.notes()...)
	s.dropIdleMarks(layout.Images)
	return layout, func(ctx context.Context, i int) (*frame.Frame, error) { return s.frame(ctx, layout.Images[i].Input) }, err
}

// ask gives proposers their turns, until enough is known.
func (s *set) ask(ctx context.Context, proposers []proposer, enough func() bool) error {
	for _, p := range proposers {
		if enough() {
			break
		}
		if err := p.propose(ctx, s); err != nil {
			return err
		}
	}
	return nil
}

// place lays the frames out, and again whenever the layout has predicted links.
func (s *set) place(ctx context.Context) (stitch.Layout, error) {
	for round := 1; ; round++ {
		s.Progress("place", round-1, round)
		layout, err := s.Place(stitch.Graph{Frames: s.Frames, Links: ForLayout(s.graph.Links())})
		s.Progress("place", round, round)
		if err != nil || round == mostLayouts {
			return layout, err
		}
		before := s.made
		grown := func() bool { return s.made > before }
		if err := s.ask(ctx, predictions(layout), grown); err != nil || !grown() {
			return layout, err
		}
	}
}

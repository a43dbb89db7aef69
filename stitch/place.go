package stitch

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/adjust"
	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/geom"
)

// Place lays out the largest set of frames that links and positions hold together, and lists the others with
// their reasons. An empty model means auto: the simplest that fits.
//
// Links that contradict the positions, or one another, are dropped and stay listed; the Used and Reason that the
// graph gives them are ignored. The mosaic is upright like the majority of its images, or else like the first, and
// their mean scale is 1. Place fails if it can join no two of several frames, or if they fit on no plane.
func Place(ctx context.Context, g Graph, model Model) (Layout, error) {
	if model != "" && model != geom.Auto && !slices.Contains(layoutModels, model) {
		return Layout{}, fail.Usage(fmt.Errorf("unknown model %q: use auto, translation, rigid, similarity, affine or homography", model))
	}
	if err := g.validate(); err != nil {
		return Layout{}, err
	}
	images := make([]adjust.Image, len(g.Frames))
	for i, f := range g.Frames {
		images[i] = adjust.Image{Width: f.Width, Height: f.Height, Position: f.Position}
		if !validSides(f.Width, f.Height) { // it could not be read: with no link and no position, it is left out
			images[i] = adjust.Image{Width: 1, Height: 1}
		}
	}
	links := make([]adjust.Link, len(g.Links))
	for i, l := range g.Links {
		links[i] = adjust.Link{From: l.From, To: l.To, Arc: l.Arc, Tolerance: l.Tolerance, Matches: l.Matches}
	}
	result, err := adjust.Solve(ctx, images, links, model)
	if err != nil {
		return Layout{}, err
	}
	return newPlacement(g, result).layout()
}

// layoutModels are the models that a layout can have.
var layoutModels = []Model{geom.Translation, geom.Rigid, geom.Similarity, geom.Affine, geom.Homography}

func (g Graph) validate() error {
	if len(g.Frames) == 0 {
		return fail.Usage(errors.New("there are no images to place"))
	}
	for i, f := range g.Frames {
		if !validSides(f.Width, f.Height) && f.Problem == "" {
			return fmt.Errorf("%s: impossible size %d × %d", g.frameName(i), f.Width, f.Height)
		}
		if f.Position != nil && !(f.Position.Norm() < 1e15) {
			return fmt.Errorf("%s: impossible position (%g, %g)", g.frameName(i), f.Position.X, f.Position.Y)
		}
	}
	for i, l := range g.Links {
		if err := g.validateMatches(l); err != nil {
			return fmt.Errorf("link %d: %w", i, err)
		}
	}
	return nil
}

func (g Graph) validateMatches(l Link) error {
	if err := l.validate(len(g.Frames)); err != nil {
		return err
	}
	for _, i := range []int{l.From, l.To} {
		if f := g.Frames[i]; !validSides(f.Width, f.Height) {
			return fmt.Errorf("%s has the impossible size %d × %d", g.frameName(i), f.Width, f.Height)
		}
	}
	for i, m := range l.Matches {
		if !(m.A.Norm() < 2*adjust.MaxSide && m.B.Norm() < 2*adjust.MaxSide) {
			return fmt.Errorf("match %d, from %v to %v, lies in no image", i, m.A, m.B)
		}
	}
	return nil
}

// validate checks a link between two of count images.
func (l Link) validate(count int) error {
	switch {
	case min(l.From, l.To) < 0 || max(l.From, l.To) >= count:
		return fmt.Errorf("it joins images %d and %d, but they are numbered from 0 to %d", l.From, l.To, count-1)
	case l.From == l.To:
		return fmt.Errorf("it joins image %d to itself", l.From)
	case !(l.Tolerance >= 0) || math.IsInf(l.Tolerance, 1):
		return fmt.Errorf("impossible tolerance %g", l.Tolerance)
	}
	return validateArc(l.Arc)
}

func validateArc(a Arc) error {
	if !(-1e9 < a.Lo && a.Lo <= a.Angle && a.Angle <= a.Hi && a.Hi < 1e9) {
		return fmt.Errorf("impossible angle %g with bounds %g and %g", a.Angle, a.Lo, a.Hi)
	}
	return nil
}

func validSides(width, height int) bool {
	return min(width, height) > 0 && max(width, height) <= adjust.MaxSide
}

// frameName returns what to call a frame in a message.
func (g Graph) frameName(i int) string {
	if g.Frames[i].Path == "" {
		return fmt.Sprintf("image %d", i)
	}
	return g.Frames[i].Path
}

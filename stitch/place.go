package stitch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/stitch/internal/bundle"
)

// Place lays out the largest set of frames that links and positions hold together, and lists the others with
// their reasons. An empty model means auto: the simplest that fits.
//
// Links that contradict the positions, or one another, are dropped and stay listed; the Used and Reason that the
// graph gives them are ignored. The mosaic is upright like the majority of its images, or else like the first, and
// their mean scale is 1. The views of a camera that turns are levelled instead, and scaled by their median focal
// length. Place fails if it can join no two of several frames, or if they fit neither a plane nor a turning camera.
func Place(ctx context.Context, g Graph, model Model) (Layout, error) {
	o, err := optionsOf(cmp.Or(model, geom.Auto), g.Projection)
	if err != nil {
		return Layout{}, fail.Usage(err)
	}
	if err := g.validate(); err != nil {
		return Layout{}, err
	}
	if o.Maps = g.Maps; g.Pan != 0 || g.Tilt != 0 || g.Roll != 0 {
		o.View = new(camera.Aim(g.Pan, g.Tilt, g.Roll))
	}
	images := make([]bundle.Image, len(g.Frames))
	for i, f := range g.Frames {
		images[i] = f.image()
	}
	links := make([]bundle.Link, len(g.Links))
	for i, l := range g.Links {
		links[i] = bundle.Link{From: l.From, To: l.To, Arc: l.Arc, Tolerance: l.Tolerance, Matches: l.Matches, Sigmas: l.Sigmas}
	}
	result, err := bundle.Solve(ctx, images, links, o)
	if err != nil {
		return Layout{}, err
	}
	return newPlacement(g, result).layout()
}

func optionsOf(model Model, name Projection) (bundle.Options, error) {
	switch {
	case model != geom.Auto && !slices.Contains(layoutModels, model):
		return bundle.Options{}, fmt.Errorf("unknown model %q: use auto, translation, rigid, similarity, affine, homography or camera", model)
	case name.curved() && model != geom.Auto && model != geom.Camera:
		return bundle.Options{}, fmt.Errorf("the %s model is planar, so the projection cannot be %s", model, name)
	}
	return bundle.Options{Model: model, Projection: projection.Named(string(name))}, projection.Check(string(name))
}

func (f Frame) image() bundle.Image {
	if !validSides(f.Width, f.Height) { // it could not be read: with no link and no position, it is left out
		return bundle.Image{Width: 1, Height: 1, Lens: Lens{}.inner()}
	}
	lens := Lens{FX: f.Optics.Focal}
	if f.Optics.Fisheye {
		lens.Kind = string(camera.Fisheye)
	}
	if f.Optics.Lens != nil {
		lens = *f.Optics.Lens
	}
	return bundle.Image{Width: f.Width, Height: f.Height, Position: f.Position, Camera: f.Optics.Camera, Lens: lens.inner(), Calibrated: f.Optics.Lens != nil, Circle: f.circle()}
}

// layoutModels are the models that a layout can have.
var layoutModels = []Model{geom.Translation, geom.Rigid, geom.Similarity, geom.Affine, geom.Homography, geom.Camera}

func (g Graph) validate() error {
	if len(g.Frames) == 0 {
		return fail.Usage(errors.New("there are no images to place"))
	}
	if !(math.Abs(g.Pan) <= 360 && math.Abs(g.Tilt) <= 360 && math.Abs(g.Roll) <= 360) {
		return fail.Usage(errors.New("the view turns by at most 360° about each axis"))
	}
	for i, f := range g.Frames {
		if !validSides(f.Width, f.Height) && f.Problem == "" {
			return fmt.Errorf("%s: impossible size %d × %d", g.frameName(i), f.Width, f.Height)
		}
		if f.Position != nil && !(f.Position.Norm() < 1e15) {
			return fmt.Errorf("%s: impossible position (%g, %g)", g.frameName(i), f.Position.X, f.Position.Y)
		}
		if o := f.Optics; !(o.Focal == 0 || o.Focal >= 1 && o.Focal < 1e9) || !validCircle(f.circle()) || o.Lens != nil && !o.Lens.valid() {
			return fail.Usage(fmt.Errorf("%s: impossible focal length or lens", g.frameName(i)))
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
	if l.Sigmas != nil && len(l.Sigmas) != len(l.Matches) {
		return fmt.Errorf("it has %d matches, but %d sigmas", len(l.Matches), len(l.Sigmas))
	}
	for i, m := range l.Matches {
		if !(m.A.Norm() < 2*bundle.MaxSide && m.B.Norm() < 2*bundle.MaxSide) {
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
	return min(width, height) > 0 && max(width, height) <= bundle.MaxSide
}

// frameName returns what to call a frame in a message.
func (g Graph) frameName(i int) string {
	if g.Frames[i].Path == "" {
		return fmt.Sprintf("image %d", i)
	}
	return g.Frames[i].Path
}

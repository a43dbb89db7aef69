package stitch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/bundle"
)

// validateFields checks all that a layout holds but its version.
func (l Layout) validateFields() error {
	switch {
	case len(l.Images) == 0:
		return errors.New("the layout has no images")
	case !validSides(l.Width, l.Height):
		return fmt.Errorf("the mosaic's size is %d × %d, but a side must be from 1 to %d", l.Width, l.Height, bundle.MaxSide)
	case !slices.Contains(layoutModels, l.Model):
		return fmt.Errorf("unknown model %q", l.Model)
	}
	if err := cmp.Or(l.validateSurface(), l.validateGeo(), l.validatePlane(), l.validateFilm(), l.validateFindings(), l.validatePasses()); err != nil {
		return err
	}
	for i, im := range l.Images {
		if err := im.validateFields(l.curved()); err != nil {
			return fmt.Errorf("image %d (%s): %w", i, im.Path, err)
		}
	}
	for i, u := range l.Unplaced {
		if !validIndexes(u.Input, u.Series, u.Group) {
			return fmt.Errorf("unplaced image %d (%s): its input number, series or group is negative or huge", i, u.Path)
		}
	}
	for i, link := range l.Links {
		if err := link.validate(len(l.Images)); err != nil {
			return fmt.Errorf("link %d: %w", i, err)
		}
	}
	return nil
}

func (im Image) validateFields(curved bool) error {
	switch {
	case !validSides(im.Width, im.Height):
		return fmt.Errorf("its size is %d × %d, but a side must be from 1 to %d", im.Width, im.Height, bundle.MaxSide)
	case !validIndexes(im.Input, im.Series):
		return errors.New("its input number or series is negative or huge")
	case im.Part != Box{} && (!validIndexes(im.Part.X, im.Part.Y) || im.Part.Width != im.Width || im.Part.Height != im.Height):
		return errors.New("its part lies outside any frame, or has another size")
	case !slices.Equal(slices.Sorted(slices.Values(im.ChannelOrder)), lists.All(len(im.ChannelOrder))):
		return errors.New("its channel order does not name each channel once")
	}
	for _, b := range im.Marks {
		if min(b.Width, b.Height) < 0 || min(b.X, b.Y) < -bundle.MaxSide || max(b.X, b.Y, b.Width, b.Height) > bundle.MaxSide {
			return fmt.Errorf("impossible mark of %d × %d at (%d, %d)", b.Width, b.Height, b.X, b.Y)
		}
	}
	if im.Warp != nil {
		if _, err := im.field(); err != nil {
			return err
		}
	}
	if err := cmp.Or(im.validateOptics(curved), validateArc(im.Orientation)); err != nil || curved {
		return err
	}
	return im.validateTransform()
}

func (im Image) validateTransform() error {
	t := im.Transform
	if !geom.Finite(t) || !geom.Finite(t.Inverse()) {
		return errors.New("its transform is not finite or has no inverse")
	}
	for _, x := range []float64{-0.5, float64(im.Width) - 0.5} {
		for _, y := range []float64{-0.5, float64(im.Height) - 0.5} {
			if !((t[2][0]*x+t[2][1]*y+t[2][2])/t[2][2] > 0) || t[2][2] == 0 {
				return errors.New("its transform carries part of it across the horizon")
			}
			if !(t.Apply(Point{X: x, Y: y}).Norm() <= 4*bundle.MaxSide) {
				return errors.New("its transform carries it far beyond any mosaic")
			}
		}
	}
	return nil
}

// maxIndex is more than any file has of frames, series, channels or focal planes.
const maxIndex = math.MaxInt32

func validIndexes(indexes ...int) bool {
	return slices.Min(indexes) >= 0 && slices.Max(indexes) <= maxIndex
}

func validDistance(d float64) bool { return d >= 0 && !math.IsInf(d, 1) }

// validatePlane checks the plane that was matched, as far as the layout tells what planes there are.
func (l Layout) validatePlane() error {
	if !validIndexes(l.Channel, l.Slice) || len(l.Channels) > 0 && l.Channel >= len(l.Channels) {
		return fmt.Errorf("there is no channel %d with a slice %d; both count from 0", l.Channel, l.Slice)
	}
	return nil
}

// validateFilm checks that each key frame can be told from the others.
func (l Layout) validateFilm() error {
	if !l.Film {
		return nil
	}
	inputs, frames := map[int]bool{}, map[int]bool{}
	for _, im := range l.Images {
		inputs[im.Input], frames[im.Series] = true, true
	}
	if min(len(inputs), len(frames)) < len(l.Images) {
		return errors.New("two frames of its film have one input number or one series")
	}
	return nil
}

// validateFindings checks the numbers that only inform.
func (l Layout) validateFindings() error {
	for i, link := range l.Links {
		if link.Misfit != nil && !validDistance(*link.Misfit) {
			return fmt.Errorf("link %d: impossible misfit %g", i, *link.Misfit)
		}
	}
	for i, d := range l.Doubts {
		if !validDistance(d.Misfit) || !validDistance(math.Hypot(d.X, d.Y)) {
			return fmt.Errorf("doubt %d: impossible misfit %g at (%g, %g)", i, d.Misfit, d.X, d.Y)
		}
	}
	if g := l.Geo; g != nil && !validDistance(min(g.TagError, g.WorstTagError)) {
		return errors.New("its cameras' distance from their tags is impossible")
	}
	return nil
}

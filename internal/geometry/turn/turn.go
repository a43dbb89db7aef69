// Package turn rotates images exactly. Every output pixel is a copy of one source pixel, or void.
//
// Coordinates inside the package are relative to the centre, with y down. Read as a mathematical plane, they make
// the way back from the output to the source a rotation by +θ, where θ is counter-clockwise on screen.
package turn

import (
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

const (
	// maxReach limits the distance from the centre to the image along each axis, so that every pixel looked at is
	// within ara.MaxCoord.
	maxReach = ara.MaxCoord / 8
	// maxBytes limits the output's pixels.
	maxBytes = 4 << 30
)

// Options say how to rotate.
type Options struct {
	// Degrees is the angle, counter-clockwise on screen. It is replaced by a Pythagorean angle, within 10⁻¹⁵ radians
	// where a triple of 53 bits is that near, and always within 10⁻⁷.
	Degrees float64
	// Triple, if set, gives the angle in place of Degrees: the cosine is a/c and the sine b/c.
	Triple *[3]int64
	// Centre is the pixel to turn about, in the image's coordinates. Nil means the middle one.
	Centre *image.Point
	// SameSize keeps the size of the canvas. Otherwise it is the least that holds the turned image.
	SameSize bool
	// Forward sends each source pixel to where it lands, as in the paper's Figure 4. Otherwise each output pixel
	// takes the source pixel that the inverse rotation rounds to.
	Forward bool
}

// Result is a rotated image.
type Result struct {
	// Picture has its origin at (0, 0), and Motion takes the source to it.
	Picture *picture.Picture
	Motion  geom.Transform
	// Triple is the primitive triple of the angle used.
	Triple [3]int64
	// Arc is Exact in degrees, rounded outward.
	Arc geom.Arc
	// Exact holds the angles that give this very image, whatever its values: about the same centre, they pair the
	// same source pixels with the same output pixels. At its two ends some pixel lands on a border.
	Exact ara.Arc
	// Holes counts the pixels inside the turned image that a forward rotation leaves void. Collisions counts the
	// source pixels that it overwrites; the last in reading order stays.
	Holes, Collisions int
}

// Rotate turns a picture. The result has its form and its palette. Options that make no sense give an error of the kind fail.ErrUsage.
func Rotate(ctx context.Context, src *picture.Picture, o Options) (Result, error) {
	if src.Rect.Empty() {
		return Result{}, fail.Usage(errors.New("the image to rotate has no pixels"))
	}
	by, err := rotationOf(o)
	if err != nil {
		return Result{}, fail.Usage(err)
	}
	source, err := centred(src.Rect, o.Centre)
	if err != nil {
		return Result{}, fail.Usage(err)
	}
	canvas := canvasOf(by, source, o)
	if bytes := float64(canvas.Dx()) * float64(canvas.Dy()) * float64(src.PixelBytes()); bytes > maxBytes {
		return Result{}, fail.Usage(fmt.Errorf("the rotated image would be %d × %d pixels, over the limit of %d GiB; crop the input first",
			canvas.Dx(), canvas.Dy(), maxBytes>>30))
	}
	// The result is held once more as it is written.
	if err := memory.Check("rotating the image", len(src.Pix)+2*canvas.Dx()*canvas.Dy()*src.PixelBytes()); err != nil {
		return Result{}, err
	}
	run := job{by: by, src: src, source: source, canvas: canvas, grow: !o.SameSize}.inverse
	if o.Forward {
		run = job{by: by, src: src, source: source, canvas: canvas}.forward
	}
	result, err := run(ctx)
	if err != nil {
		return Result{}, err
	}
	result.Triple, result.Arc = [3]int64{by.a, by.b, by.c}, report(result.Exact, by, o)
	return result, nil
}

// centred returns the bounds relative to the centre.
func centred(bounds image.Rectangle, centre *image.Point) (image.Rectangle, error) {
	at := bounds.Min.Add(bounds.Size().Div(2))
	if centre != nil {
		at = *centre
	}
	far := max(float64(at.X)-float64(bounds.Min.X), float64(bounds.Max.X)-float64(at.X),
		float64(at.Y)-float64(bounds.Min.Y), float64(bounds.Max.Y)-float64(at.Y))
	if far > maxReach {
		return image.Rectangle{}, fmt.Errorf("the centre %d,%d is more than %d pixels from an edge of the image", at.X, at.Y, maxReach)
	}
	return bounds.Sub(at), nil
}

// canvasOf returns the output's rectangle, or for an inverse rotation that grows, one that holds it.
func canvasOf(by rotation, source image.Rectangle, o Options) image.Rectangle {
	switch {
	case o.SameSize && o.Centre != nil:
		return source
	case o.SameSize:
		// An even side has no middle pixel. Follow the nearest quarter turn, so that such turns lose no row.
		turned := by.nearestQuarter().reverse().bounds(source)
		return source.Add(turned.Min.Add(turned.Max).Sub(source.Min).Sub(source.Max).Div(2))
	case o.Forward:
		return by.reverse().bounds(source)
	}
	return by.preimage(source)
}

// report gives the arc in degrees, around the angle that was asked for if it holds it.
func report(exact ara.Arc, by rotation, o Options) geom.Arc {
	lo, hi := exact.Degrees()
	arc := geom.Arc{Angle: by.angle.Degrees(), Lo: lo, Hi: hi}
	if asked := wrap(o.Degrees); o.Triple == nil && arc.Contains(asked) {
		arc.Angle = asked
	}
	if arc.Angle < lo {
		arc.Lo, arc.Hi = geom.Down(lo-360), geom.Up(hi-360)
	} else if arc.Angle > hi {
		arc.Lo, arc.Hi = geom.Down(lo+360), geom.Up(hi+360)
	}
	return arc
}

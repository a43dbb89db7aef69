// Package resample draws a picture in the frame of another, and combines those that share a frame.
package resample

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch"
)

// Draw resamples a picture once, as a mosaic does. toFrame takes its pixels to those of a frame of some size. The result has alpha, which
// is 0 where the picture does not reach. A shift by whole pixels only copies.
func Draw(ctx context.Context, name string, p *picture.Picture, toFrame geom.Transform, size image.Point, how stitch.Interpolation) (*picture.Picture, error) {
	p = picture.Of(p)
	d, frame := p.Description, image.Rectangle{Max: size}
	d.Alpha = true
	if shift := image.Pt(int(toFrame[0][2]), int(toFrame[1][2])); toFrame == geom.Shift(geom.Point{X: float64(shift.X), Y: float64(shift.Y)}) {
		out := d.Empty(frame)
		out.Copy(p.From(shift))
		return out, nil
	}
	layout := stitch.Layout{Width: size.X, Height: size.Y, Images: []stitch.Image{{Path: name, Width: p.Rect.Dx(), Height: p.Rect.Dy(), Transform: toFrame}}}
	canvas, err := stitch.NewCanvas(ctx, layout, func(context.Context, int) (image.Image, error) { return p, nil }, stitch.RenderOptions{
		KeepExposure: true, SeamFinder: stitch.NearestSeams(), Blender: stitch.NoBlend(), Form: &d.Form, NoData: d.NoData, Interpolation: how,
	})
	if err != nil {
		return nil, err
	}
	out, err := canvas.Sheet().Draw(ctx, frame)
	if err != nil {
		return nil, err
	}
	out.Description = d
	return out, nil
}

// Difference returns by how much two pictures of one form and size differ, where both cover.
func Difference(a, b *picture.Picture) *picture.Picture {
	var first, second []float64
	out, covered, n := picture.New(a.Rect, a.Form), make([]bool, a.Rect.Dx()), a.Bands()
	for y := range a.Rect.Dy() {
		first, second = picture.Read(a, y, first), picture.Read(b, y, second)
		for x := range covered {
			covered[x] = picture.Holds(a, first[n*x:]) && picture.Holds(b, second[n*x:])
			for i := n * x; i < n*x+a.Colours(); i++ {
				first[i] = math.Abs(first[i] - second[i])
			}
		}
		picture.WriteCovered(out, y, first, covered)
	}
	return out
}

package render

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// Change sums up what corrections do to the images' values. The zero value is no change.
type Change struct {
	// Least and Most are the logarithms of the factors, over the middles and the corners of all images.
	Least, Most float64
	// Offset is the most that is added or taken away, in the samples' units, and Share the same as a part of their range.
	Offset, Share float64
}

// With returns the change that covers both.
func (c Change) With(other Change) Change {
	return Change{min(c.Least, other.Least), max(c.Most, other.Most), max(c.Offset, other.Offset), max(c.Share, other.Share)}
}

func (p *planner) changeOf(corrections []warp.Correction) (all Change) {
	for i, c := range corrections {
		all.Offset = max(all.Offset, math.Abs(c.Black))
		for _, at := range []geom.Point{{}, {X: -1, Y: -1}, {X: 1, Y: -1}, {X: -1, Y: 1}, {X: 1, Y: 1}} {
			if img := p.scene.Images[p.copies[i].Image]; img.Circle.Radius > 0 {
				at = at.Mul(min(1, img.Circle.Radius/geom.Centre(img.Size.X, img.Size.Y).Norm()))
			}
			terms := warp.ShadingTerms(at, p.copies[i].Size)
			for _, gain := range c.Gain[:len(p.copies[i].Pix)] {
				factor := gain + floats.Dot(c.Shading[:], terms[:])
				all = all.With(Change{Least: factor, Most: factor})
			}
		}
	}
	if all.Offset == 0 {
		return all
	}
	var span picture.Range
	for _, s := range p.copies {
		for _, v := range s.Pix[0] {
			span = span.Union(picture.Range{Lo: float64(v), Hi: float64(v)})
		}
	}
	if all.Share = all.Offset / max(span.Hi-span.Lo, all.Offset); p.options.Form.Sample.Tonal() {
		all.Offset *= p.options.Form.Sample.Opaque()
	}
	return all
}

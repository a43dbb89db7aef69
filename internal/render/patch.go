package render

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geom"
)

// Patch is a rectangle of a mosaic that waits to be blended. It is only valid during the call of Blend.
type Patch struct {
	// Cut is the images cut along the seams, over the rectangle to draw and its margin, as far as the mosaic goes.
	Cut Planes
	// Owner tells for each pixel of Cut which image it is from, or −1 if none covers it.
	Owner []int32
	// Parts lists the images that may reach into Cut, in order.
	Parts []Part
	// Margin is the margin that the blender asked for.
	Margin int

	canvas *Canvas
	ctx    context.Context
	// memory lasts as long as the patch, and the others until the next call of their method.
	memory, pixels, weights, bands arena
	runs, row                      []run
	open                           []int32 // for each row, the number of pixels without an owner
}

// Part tells where an image is in a Patch.
type Part struct {
	// Image is the image's index in the layout.
	Image int
	// Covers surrounds the pixels that it has, and Owns those that Cut took from it. Owns may be empty.
	Covers, Owns image.Rectangle
}

// Pixels returns one image within r ∩ Cut.Rect, warped and compensated. Where it has no pixel, or a transparent or
// marked one, the result repeats Cut. It may be changed, and is valid until the next call.
func (p *Patch) Pixels(part Part, r image.Rectangle) (Planes, error) {
	p.pixels.reset()
	out := p.pixels.planes(r.Intersect(p.Cut.Rect), len(p.Cut.Pix))
	out.copyFrom(p.Cut)
	p.runs = p.runs[:0]
	p.eachRun(&p.canvas.views[part.Image], out.Rect, func(r run) {
		p.addRuns(r, func(owner int32) bool { return int(owner) != part.Image })
	})
	_, err := p.draw(out, part.Image)
	return out, err
}

// Weights returns, in one channel over r ∩ Cut.Rect, how deep each pixel lies in an image. It falls from 1 in the
// middle towards 0 at the edges and marks, and is 0 just where Pixels repeats Cut for want of a pixel. It may be
// changed, and is valid until the next call.
func (p *Patch) Weights(part Part, r image.Rectangle) (Planes, error) {
	p.weights.reset()
	out := p.weights.planes(r.Intersect(p.Cut.Rect), 1)
	clear(out.Pix[0])
	v, img := &p.canvas.views[part.Image], &p.canvas.scene.Images[part.Image]
	p.runs = p.runs[:0]
	p.eachRun(v, out.Rect, func(r run) { p.runs = append(p.runs, r) })
	runs := p.runs
	if p.canvas.shares[part.Image].holes {
		s, err := p.canvas.sources.Get(p.ctx, part.Image)
		if err != nil {
			return out, err
		}
		runs = v.opaque(runs, s)
	}
	for _, r := range runs {
		row := out.plane(0).run(r)
		for i := range row {
			row[i] = img.depth(v.within(geom.Point{X: float64(int(r.x0) + i), Y: float64(r.y)}))
		}
	}
	return out, nil
}

// depth returns the weight of a point that is given from −1 to 1 on each axis.
func (img *Image) depth(p geom.Point) float32 {
	const least, markRamp = 1e-9, 32 // the ramp is in pixels
	weight := (1 - math.Abs(p.X)) * (1 - math.Abs(p.Y))
	for _, m := range img.Marks {
		x, y := (p.X+1)/2*float64(img.Size.X), (p.Y+1)/2*float64(img.Size.Y)
		away := max(float64(m.Min.X)-x, x-float64(m.Max.X), float64(m.Min.Y)-y, y-float64(m.Max.Y))
		weight *= clamp(away/markRamp, 0, 1)
	}
	return float32(max(weight, least))
}

// eachRun visits the unmarked pixels of an image within r.
func (p *Patch) eachRun(v *view, r image.Rectangle, visit func(run)) {
	r = r.Intersect(v.bounds)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		p.row = v.unmarked(p.row, y, r)
		for _, s := range p.row {
			if !s.empty() {
				visit(s)
			}
		}
	}
}

// addRuns adds to p.runs the stretches of r whose owner passes a test.
func (p *Patch) addRuns(r run, test func(owner int32) bool) {
	for owners := along(p.Owner, p.Cut.Rect, r); len(owners) > 0; {
		n := leading(owners)
		if r.x1 = r.x0 + int32(n); test(owners[0]) {
			p.runs = append(p.runs, r)
		}
		owners, r.x0 = owners[n:], r.x1
	}
}

// leading returns how many values at the start are the same. It compares in blocks, as runs are long.
func leading(values []int32) int {
	const block = 32
	n := 1
	for n+block <= len(values) && [block]int32(values[n-1:]) == [block]int32(values[n:]) {
		n += block
	}
	for n < len(values) && values[n] == values[0] {
		n++
	}
	return n
}

// draw samples an image into p.runs of dst, and returns those parts of them where it is opaque.
func (p *Patch) draw(dst Planes, index int) ([]run, error) {
	if len(p.runs) == 0 {
		return nil, nil
	}
	s, err := p.canvas.sources.Get(p.ctx, index)
	if err != nil {
		return nil, err
	}
	v := &p.canvas.views[index]
	runs := v.opaque(p.runs, s)
	warp(dst, s.channels, v.inverse, p.canvas.shares[index].exposure, runs)
	return runs, nil
}

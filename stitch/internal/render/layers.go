package render

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/blend"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// workbench makes the patches of a canvas, one after another in the same memory.
type workbench struct {
	*blend.Patch
	canvas *Canvas
	ctx    context.Context
	// memory lasts as long as a patch, and the others until the next call of their method.
	memory, pixels, weights, strip pixel.Arena
	runs                           []pixel.Run
	values                         []float64 // of a block that is packed
	open                           []int32   // for each row, the number of pixels without an owner
}

func newWorkbench(c *Canvas) *workbench {
	side, channels := c.blockSide(), c.channels()
	block := image.Pt(min(side, c.bounds.Dx()), min(side, c.bounds.Dy()))
	width, height := block.X+2*c.margin, min(block.Y+2*c.margin, c.grid.Size.Y)
	w := &workbench{canvas: c}
	w.memory.Slab, w.strip.Slab = channels*(width*height+block.X*block.Y), channels*width*blend.StripRows
	w.pixels.Slab, w.weights.Slab = width*height, width*height
	w.Patch = blend.NewPatch(w, channels, width*height)
	w.Owner = memory.Make[int32](width * height)
	return w
}

// Rank implements blend.Layers.
func (w *workbench) Rank(index int) int { return w.canvas.order.ranks[index] }

// Pixels implements blend.Layers.
func (w *workbench) Pixels(index int, r image.Rectangle) (pixel.Planes, error) {
	w.pixels.Reset()
	out := w.pixels.Planes(r, len(w.Cut.Pix))
	pixel.Copy(out, w.Cut)
	w.findUnowned(index, r)
	_, err := w.draw(out, pixel.Planes{}, index)
	return out, err
}

// Difference implements blend.Layers.
func (w *workbench) Difference(index int, r image.Rectangle) (pixel.Planes, error) {
	w.strip.Reset()
	out := w.strip.Planes(r, len(w.Cut.Pix))
	for _, channel := range out.Pix {
		clear(channel)
	}
	w.findUnowned(index, r)
	_, err := w.draw(out, w.Cut, index)
	return out, err
}

// findUnowned sets w.runs to the pixels of r that an image has, but that the cut takes from another.
func (w *workbench) findUnowned(index int, r image.Rectangle) {
	w.runs = w.runs[:0]
	w.canvas.views[index].EachUnmarked(r, func(r pixel.Run) {
		w.addRuns(r, func(owner int32) bool { return int(owner) != index })
	})
}

// Weights implements blend.Layers.
func (w *workbench) Weights(index int, r image.Rectangle) (pixel.Planes, error) {
	w.weights.Reset()
	out, v := w.weights.Planes(r, 1), w.canvas.views[index]
	clear(out.Pix[0])
	w.runs = w.runs[:0]
	v.EachUnmarked(r, func(r pixel.Run) { w.runs = append(w.runs, r) })
	runs := w.runs
	if w.canvas.plan.Seams.Holes[index] && len(runs) > 0 {
		s, err := w.canvas.sources.Get(w.ctx, index)
		if err != nil {
			return out, err
		}
		runs = v.Opaque(runs, s)
	}
	for _, r := range runs {
		row := pixel.Channel(out, 0).Run(r)
		for i := range row {
			row[i] = depthIn(v.Image, v.Within(int(r.X0)+i, int(r.Y)))
		}
	}
	return out, nil
}

// pixelAt returns the pixel of a point that is given from −1 to 1 on each axis.
func pixelAt(img *warp.Image, p geom.Point) geom.Point {
	return geom.Point{X: (p.X+1)/2*float64(img.Size.X) - 0.5, Y: (p.Y+1)/2*float64(img.Size.Y) - 0.5}
}

// depthIn returns the weight of a point that is given from −1 to 1 on each axis.
func depthIn(img *warp.Image, p geom.Point) float32 {
	const least, markRamp = 1e-9, 32 // the ramp is in pixels
	weight := (1 - math.Abs(p.X)) * (1 - math.Abs(p.Y))
	at := pixelAt(img, p)
	x, y := at.X+0.5, at.Y+0.5
	if c := img.Circle.Inset(geom.DimRim); c.Radius > 0 {
		weight *= max(1-at.Sub(c.Centre()).Norm()/c.Radius, 0)
	}
	for _, m := range img.Marks {
		away := max(float64(m.Min.X)-x, x-float64(m.Max.X), float64(m.Min.Y)-y, y-float64(m.Max.Y))
		weight *= pixel.Clamp(away/markRamp, 0, 1)
	}
	return float32(max(weight, least))
}

// addRuns adds to w.runs the stretches of r whose owner passes a test.
func (w *workbench) addRuns(r pixel.Run, test func(owner int32) bool) {
	for owners := pixel.Along(w.Owner, w.Cut.Rect, r); len(owners) > 0; {
		n := pixel.Leading(owners)
		if r.X1 = r.X0 + int32(n); test(owners[0]) {
			w.runs = append(w.runs, r)
		}
		owners, r.X0 = owners[n:], r.X1
	}
}

// draw samples an image into w.runs of dst, less a base that may be empty, and returns the parts where it is opaque.
func (w *workbench) draw(dst, base pixel.Planes, index int) ([]pixel.Run, error) {
	if len(w.runs) == 0 {
		return nil, nil
	}
	s, err := w.canvas.sources.Get(w.ctx, index)
	if err != nil {
		return nil, err
	}
	v := w.canvas.views[index]
	runs := v.Opaque(w.runs, s)
	v.SampleLess(dst, base, s, w.canvas.light.Tones[index], runs)
	return runs, nil
}

package render

import (
	"context"
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/blend"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// A claim ranks an image's right to a pixel. The pixel goes to the first image with the best claim.
type claim uint8

const (
	claimMarked claim = iota // a mark, for want of anything else
	claimDimmer              // a mark, unless it is in the last third of an image circle's dim rim
	claimDim                 // or in the last two
	claimAny                 // any unmarked pixel, which fills the holes that are too small for a copy
	claimBeside              // next to a cell that the seams gave it, which settles partly covered cells
	claimOwn                 // in a cell that the seams gave it
)

// cut makes the patch over r.
func (w *workbench) cut(ctx context.Context, r image.Rectangle) error {
	c := w.canvas
	w.memory.Reset()
	w.ctx, w.Margin, w.Cut, w.Parts = ctx, c.margin, w.memory.Planes(r, c.channels()), w.Parts[:0]
	for _, channel := range w.Cut.Pix {
		clear(channel)
	}
	w.Owner, w.open = pixel.Resized(w.Owner, pixel.Area(r)), pixel.Resized(w.open, r.Dy())
	pixel.Fill(w.Owner, -1)
	pixel.Fill(w.open, int32(r.Dx()))
	for _, i := range c.order.between(float64(r.Min.Y)/c.grid.Scale.Y, float64(r.Max.Y)/c.grid.Scale.Y) {
		if covers := c.views[i].Covers(r); !covers.Empty() {
			w.Parts = append(w.Parts, blend.Part{Image: i, Covers: covers})
		}
	}
	for _, rank := range []claim{claimOwn, claimBeside, claimAny, claimDim, claimDimmer, claimMarked} {
		for i := range w.Parts {
			w.findOpen(w.Parts[i], rank)
			if err := w.take(&w.Parts[i], rank); err != nil {
				return err
			}
		}
	}
	slices.SortFunc(w.Parts, func(a, b blend.Part) int { return a.Image - b.Image })
	return ctx.Err()
}

// findOpen sets w.runs to the pixels without an owner to which an image has a claim of the given rank.
func (w *workbench) findOpen(part blend.Part, rank claim) {
	v, claims := w.canvas.views[part.Image], w.canvas.plan.Seams.Claims[part.Image]
	w.runs = w.runs[:0]
	add := func(r pixel.Run) {
		if w.open[int(r.Y)-w.Cut.Rect.Min.Y] > 0 {
			w.addRuns(r, func(owner int32) bool { return owner < 0 })
		}
	}
	switch rank {
	case claimOwn:
		w.eachInCells(v, claims.Own, part.Covers, add)
	case claimBeside:
		w.eachInCells(v, claims.Beside, part.Covers, add)
	case claimAny:
		v.EachUnmarked(part.Covers, add)
	case claimDim, claimDimmer, claimMarked:
		if len(v.Image.Marks) > 0 || v.Image.Circle.Radius > 0 {
			v.EachRun(part.Covers, add)
			w.runs = within(v, w.runs, v.Image.Circle.Inset(geom.DimRim*float64(rank)/float64(claimAny)))
		}
	}
}

// within returns the parts of a view's runs that a circle in its image holds.
func within(v *warp.View, runs []pixel.Run, c geom.Circle) (kept []pixel.Run) {
	if c == v.Image.Circle {
		return runs
	}
	for _, r := range runs {
		kept = pixel.AppendWhere(kept, r, func(i int32) bool { return c.Holds(pixelAt(v.Image, v.Within(int(r.X0+i), int(r.Y)))) })
	}
	return kept
}

// eachInCells visits the unmarked pixels of a view that are within r and in runs of the plan's cells.
func (w *workbench) eachInCells(v *warp.View, cells []pixel.Run, r image.Rectangle, visit func(pixel.Run)) {
	for _, run := range cells {
		box := w.canvas.pixelsOf(run)
		pixel.EachTurn(box, r, w.canvas.grid.Period(), func(shift int) {
			v.EachUnmarked(box.Add(image.Pt(shift, 0)).Intersect(r), visit)
		})
	}
}

// pixelsOf returns the pixels whose centres lie in a run of the plan's cells.
func (c *Canvas) pixelsOf(cells pixel.Run) image.Rectangle {
	r, step := cells.Rect(), c.plan.Seams.Step
	if !c.grid.Wraps {
		return scaledRect(image.Rectangle{r.Min.Mul(step), r.Max.Mul(step)}, c.scale)
	}
	// Whole numbers give each turn the very same edges.
	edge := func(cell, cells, pixels int) int { return -pixel.FloorDiv(cells-2*cell*pixels, 2*cells) }
	from, to := cellsOf(c.scene, step), c.grid.Size
	return image.Rect(edge(r.Min.X, from.X, to.X), edge(r.Min.Y, from.Y, to.Y), edge(r.Max.X, from.X, to.X), edge(r.Max.Y, from.Y, to.Y))
}

// take draws w.runs from an image, which becomes their owner.
func (w *workbench) take(part *blend.Part, rank claim) error {
	runs, err := w.draw(w.Cut, pixel.Planes{}, part.Image)
	for _, r := range runs {
		owners, open := pixel.Along(w.Owner, w.Cut.Rect, r), &w.open[int(r.Y)-w.Cut.Rect.Min.Y]
		*open -= r.X1 - r.X0
		for i := 0; i < len(owners) && rank == claimBeside; i++ { // The cells beside a ring meet themselves.
			if owners[i] >= 0 {
				*open++
			}
		}
		pixel.Fill(owners, int32(part.Image))
		part.Owns = part.Owns.Union(r.Rect())
	}
	return err
}

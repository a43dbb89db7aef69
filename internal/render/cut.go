package render

import (
	"context"
	"image"
)

// A claim ranks an image's right to a pixel. The pixel goes to the first image with the best claim.
type claim uint8

const (
	claimMarked claim = iota // a mark, for want of anything else
	claimAny                 // any unmarked pixel, which fills the holes that are too small for a sketch
	claimBeside              // next to a cell that the seams gave it, which settles partly covered cells
	claimOwn                 // in a cell that the seams gave it
)

// cut makes p the patch over r.
func (p *Patch) cut(ctx context.Context, r image.Rectangle) error {
	c := p.canvas
	p.memory.reset()
	p.ctx, p.Margin, p.Cut, p.Parts = ctx, c.margin, p.memory.planes(r, c.channels()), p.Parts[:0]
	for _, channel := range p.Cut.Pix {
		clear(channel)
	}
	p.Owner, p.open = resized(p.Owner, area(r)), resized(p.open, r.Dy())
	fill(p.Owner, -1)
	fill(p.open, int32(r.Dx()))
	for i := range c.views {
		if covers := c.views[i].bounds.Intersect(r); !covers.Empty() {
			p.Parts = append(p.Parts, Part{Image: i, Covers: covers})
		}
	}
	for _, rank := range []claim{claimOwn, claimBeside, claimAny, claimMarked} {
		for i := range p.Parts {
			p.findOpen(p.Parts[i], rank)
			if err := p.take(&p.Parts[i]); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// findOpen sets p.runs to the pixels without an owner to which an image has a claim of the given rank.
func (p *Patch) findOpen(part Part, rank claim) {
	c := p.canvas
	v := &c.views[part.Image]
	p.runs = p.runs[:0]
	add := func(r run) {
		if !r.empty() && p.open[int(r.y)-p.Cut.Rect.Min.Y] > 0 {
			p.addRuns(r, func(owner int32) bool { return owner < 0 })
		}
	}
	switch rank {
	case claimMarked:
		for y := part.Covers.Min.Y; y < part.Covers.Max.Y && len(v.marks) > 0; y++ {
			add(v.row(y, part.Covers))
		}
	case claimAny:
		p.eachRun(v, part.Covers, add)
	default:
		for _, cells := range c.shares[part.Image].cells[rank-claimBeside] {
			p.eachRun(v, c.pixelsOf(cells).Intersect(part.Covers), add)
		}
	}
}

// pixelsOf returns the pixels whose centres lie in a run of the plan's cells.
func (c *Canvas) pixelsOf(cells run) image.Rectangle {
	edge := func(cell int32) int { return scaled(int(cell)*c.step, c.scale) }
	return image.Rect(edge(cells.x0), edge(cells.y), edge(cells.x1), edge(cells.y+1))
}

// take draws p.runs from an image, which becomes their owner.
func (p *Patch) take(part *Part) error {
	runs, err := p.draw(p.Cut, part.Image)
	for _, r := range runs {
		fill(along(p.Owner, p.Cut.Rect, r), int32(part.Image))
		p.open[int(r.y)-p.Cut.Rect.Min.Y] -= r.x1 - r.x0
		part.Owns = part.Owns.Union(r.rect())
	}
	return err
}

package imagefile

import (
	"context"
	"image"
	"image/color"
	"sync"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/picture"
)

// blockSide is the size of the squares in which a source is drawn.
const blockSide = 1024

// canvas is a plane to be written.
type canvas struct {
	picture.Form
	picture.Metadata
	size image.Point
	// draw returns the picture whose Rect is r, in the canvas's form.
	draw func(ctx context.Context, r image.Rectangle) (*picture.Picture, error)
	// palette, if not nil, says that the samples are indexes into it.
	palette color.Palette
	own     bool // it gets ownMark
}

// through returns the canvas with a change, which leads to a form, applied to all that it draws.
func (c canvas) through(f picture.Form, change func(*picture.Picture) *picture.Picture) canvas {
	draw := c.draw
	c.Form, c.draw = f, func(ctx context.Context, r image.Rectangle) (*picture.Picture, error) {
		drawn, err := draw(ctx, r)
		if err != nil {
			return nil, err
		}
		return change(drawn), nil
	}
	return c
}

// in returns the canvas in another form.
func (c canvas) in(f picture.Form) canvas {
	return c.through(f, func(p *picture.Picture) *picture.Picture { return p.In(f) })
}

// gridOf returns how many cells cover a size, across and down.
func gridOf(size, cell image.Point) image.Point {
	return image.Pt((size.X+cell.X-1)/cell.X, (size.Y+cell.Y-1)/cell.Y)
}

// blocks returns how many there are across and down.
func (c canvas) blocks() image.Point { return gridOf(c.size, image.Pt(blockSide, blockSide)) }

// cell returns the square at a column and a row of a grid.
func cell(at image.Point, side int) image.Rectangle {
	return image.Rectangle{at.Mul(side), at.Add(image.Pt(1, 1)).Mul(side)}
}

// part draws what the canvas has of a rectangle.
func (c canvas) part(ctx context.Context, r image.Rectangle) (*picture.Picture, error) {
	return c.draw(ctx, r.Intersect(image.Rectangle{Max: c.size}))
}

// smallPicture is the size, in pixels, up to which bands are half as high, so that encoding starts sooner. The images
// of a larger one may not stay in memory, and would be read again for each band.
const smallPicture = 16 << 20

// bands gives use each row of blocks, from the top. The next band overwrites it.
func (c canvas) bands(ctx context.Context, use func(band *picture.Picture) error) error {
	side := blockSide
	if c.size.X*c.size.Y <= smallPicture {
		side /= 2
	}
	grid := gridOf(c.size, image.Pt(side, side))
	band := picture.New(image.Rect(0, 0, c.size.X, min(c.size.Y, side)), c.Form)
	draw := func(ctx context.Context, i int) (*picture.Picture, error) {
		return c.part(ctx, cell(image.Pt(i%grid.X, i/grid.X), side))
	}
	return inOrder(ctx, grid.X*grid.Y, draw, func(i int, block *picture.Picture) error {
		strip := band.From(image.Pt(0, block.Rect.Min.Y))
		strip.Copy(block)
		if i%grid.X == grid.X-1 {
			return use(strip.Part(image.Rectangle{Max: c.size}))
		}
		return nil
	})
}

// inOrder produces n items on all cores, a few ahead, and uses them in order on the caller's goroutine. It stops
// at the first error in that order, and returns only when no produce is running.
func inOrder[T any](ctx context.Context, n int, produce func(context.Context, int) (T, error), use func(int, T) error) error {
	type result struct {
		item T
		err  error
	}
	cores := work.Cores()
	results := make([]chan result, min(n, 2*cores)) // item i goes through slot i modulo their number
	jobs := make(chan int, len(results))
	for i := range results {
		results[i] = make(chan result, 1)
		jobs <- i
	}
	ctx, cancel := context.WithCancel(ctx)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer close(jobs)
	defer cancel()
	for range min(n, cores) {
		workers.Go(func() {
			for i := range jobs {
				r := result{err: ctx.Err()}
				if r.err == nil {
					r.item, r.err = produce(ctx, i)
				}
				results[i%len(results)] <- r
			}
		})
	}
	for i := range n {
		r := <-results[i%len(results)]
		if next := i + len(results); next < n {
			jobs <- next
		}
		if r.err == nil {
			r.err = use(i, r.item)
		}
		if r.err != nil {
			return r.err
		}
	}
	return ctx.Err()
}

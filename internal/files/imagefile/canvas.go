package imagefile

import (
	"context"
	"image"
	"sync"

	"github.com/mosaic/mosaic/internal/base/work"
)

// blockSide is the size of the squares in which a source is drawn.
const blockSide = 1024

// canvas is an image to be written.
type canvas struct {
	size   image.Point
	layout // in the file, and not of what draw returns
	draw   func(ctx context.Context, r image.Rectangle) (raster, error)
	span   Range // of what draw returns
	Metadata
	own bool // it gets ownMark
}

// stretched returns a canvas that draws integers of a depth, with the given values as black and white.
func (c canvas) stretched(shown Range, depth int) canvas {
	draw := c.draw
	c.draw = func(ctx context.Context, r image.Rectangle) (raster, error) {
		drawn, err := draw(ctx, r)
		if err != nil {
			return drawn, err
		}
		return drawn.stretched(shown, depth), nil
	}
	return c
}

// blocks returns how many there are across and down.
func (c canvas) blocks() image.Point { return gridOf(c.size, image.Pt(blockSide, blockSide)) }

// cell returns the square at a column and a row of a grid.
func cell(at image.Point, side int) image.Rectangle {
	return image.Rectangle{at.Mul(side), at.Add(image.Pt(1, 1)).Mul(side)}
}

// block draws one block, in the canvas's layout.
func (c canvas) block(ctx context.Context, at image.Point) (raster, error) {
	return c.part(ctx, cell(at, blockSide))
}

// part draws what the canvas has of a rectangle, in its layout.
func (c canvas) part(ctx context.Context, r image.Rectangle) (raster, error) {
	drawn, err := c.draw(ctx, r.Intersect(image.Rectangle{Max: c.size}))
	if err != nil || drawn.layout == c.layout {
		return drawn, err
	}
	block := newRaster(drawn.size, c.layout)
	block.fill(drawn)
	return block, nil
}

// smallPicture is the size, in pixels, up to which bands are half as high, so that encoding starts sooner. The images
// of a larger one may not stay in memory, and would be read again for each band.
const smallPicture = 16 << 20

// bands gives use each row of blocks, from the top. The next band overwrites it.
func (c canvas) bands(ctx context.Context, use func(band raster) error) error {
	side := blockSide
	if c.size.X*c.size.Y <= smallPicture {
		side /= 2
	}
	grid := gridOf(c.size, image.Pt(side, side))
	band := newRaster(image.Pt(c.size.X, min(c.size.Y, side)), c.layout)
	draw := func(ctx context.Context, i int) (raster, error) {
		return c.part(ctx, cell(image.Pt(i%grid.X, i/grid.X), side))
	}
	return inOrder(ctx, grid.X*grid.Y, draw, func(i int, block raster) error {
		band.part(cell(image.Pt(i%grid.X, 0), side)).fill(block)
		if i%grid.X == grid.X-1 {
			return use(band.part(image.Rect(0, 0, c.size.X, block.size.Y)))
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

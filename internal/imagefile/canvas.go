package imagefile

import (
	"context"
	"image"
	"runtime"
	"sync"
)

// blockSide is the size of the squares in which a source is drawn.
const blockSide = 1024

// canvas is an image to be written.
type canvas struct {
	size   image.Point
	layout // in the file, and not of what draw returns
	draw   func(ctx context.Context, r image.Rectangle) (raster, error)
}

// blocks returns how many there are across and down.
func (c canvas) blocks() image.Point { return gridOf(c.size, image.Pt(blockSide, blockSide)) }

// cell returns the square at a column and a row of a grid.
func cell(at image.Point, side int) image.Rectangle {
	return image.Rectangle{at.Mul(side), at.Add(image.Pt(1, 1)).Mul(side)}
}

// block draws one block, in the canvas's layout.
func (c canvas) block(ctx context.Context, at image.Point) (raster, error) {
	drawn, err := c.draw(ctx, cell(at, blockSide).Intersect(image.Rectangle{Max: c.size}))
	if err != nil || drawn.layout == c.layout {
		return drawn, err
	}
	block := newRaster(drawn.size, c.layout)
	block.fill(drawn)
	return block, nil
}

// bands gives use each row of blocks, from the top. The next band overwrites it.
func (c canvas) bands(ctx context.Context, use func(band raster) error) error {
	grid := c.blocks()
	band := newRaster(image.Pt(c.size.X, min(c.size.Y, blockSide)), c.layout)
	draw := func(ctx context.Context, i int) (raster, error) { return c.block(ctx, image.Pt(i%grid.X, i/grid.X)) }
	return inOrder(ctx, grid.X*grid.Y, draw, func(i int, block raster) error {
		band.part(cell(image.Pt(i%grid.X, 0), blockSide)).fill(block)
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
	cores := runtime.GOMAXPROCS(0)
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

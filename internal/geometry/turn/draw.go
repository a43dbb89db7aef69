package turn

import (
	"context"
	"errors"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
)

// job is one rotation of one image. Its rectangles are relative to the centre.
type job struct {
	by             rotation
	src            raster
	source, canvas image.Rectangle
	// grow says that the canvas follows the turned image.
	grow bool
}

// Tiles keep the slanting strip of the source that is being read in the cache.
const tileRows, tileCols = 64, 256

func (j job) inverse(ctx context.Context) (Result, error) {
	m := newMapping(j.by, j.canvas, j.source)
	if j.grow {
		if j.canvas = m.extent(); j.canvas.Empty() {
			return Result{}, fail.Usage(errors.New("the image is so small that it falls between the output's pixels; choose a centre inside it"))
		}
	}
	dst, err := j.src.blank(j.canvas.Size())
	if err != nil {
		return Result{}, err
	}
	g := newGather(m, j.src)
	corner := j.canvas.Min.Sub(m.domain.Min)
	err = work.Each(ctx, (len(m.covered)+tileRows-1)/tileRows, func(band int) error {
		for left := 0; left < m.domain.Dx(); left += tileCols {
			for row := band * tileRows; row < min((band+1)*tileRows, len(m.covered)); row++ {
				if s := m.covered[row].intersect(span{left, left + tileCols}); !s.empty() {
					g.copyRow(dst.pix[dst.offset(image.Pt(s.lo, row).Sub(corner)):], row, s)
				}
			}
		}
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	arc, err := stableArc(ctx, m, j.grow)
	return Result{Image: dst.image, Exact: arc}, err
}

func (j job) forward(ctx context.Context) (Result, error) {
	m := newMapping(j.by.reverse(), j.source, j.canvas)
	dst, err := j.src.blank(j.canvas.Size())
	if err != nil {
		return Result{}, err
	}
	result := Result{Image: dst.image}
	width := j.canvas.Dx()
	filled := make([]bool, width*j.canvas.Dy())
	for row, s := range m.covered {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		for col := s.lo; col < s.hi; col++ {
			to := m.at(col, row).Sub(j.canvas.Min)
			copy(dst.pix[dst.offset(to):][:dst.size], j.src.pix[j.src.offset(image.Pt(col, row)):])
			if filled[to.Y*width+to.X] {
				result.Collisions++
			}
			filled[to.Y*width+to.X] = true
		}
	}
	result.Holes = holes(newMapping(j.by, j.canvas, j.source), filled)
	arc, err := stableArc(ctx, m, false)
	result.Exact = arc.Neg()
	return result, err
}

// holes counts the pixels that the inverse rotation covers and that are not filled.
func holes(inverse *mapping, filled []bool) (n int) {
	for row, s := range inverse.covered {
		for col := s.lo; col < s.hi; col++ {
			if !filled[row*inverse.domain.Dx()+col] {
				n++
			}
		}
	}
	return n
}

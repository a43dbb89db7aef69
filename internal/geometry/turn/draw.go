package turn

import (
	"context"
	"errors"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// job is one rotation of one image. Its rectangles are relative to the centre.
type job struct {
	by             rotation
	src            *picture.Picture
	source, canvas image.Rectangle
	// grow says that the canvas follows the turned image.
	grow bool
}

// Tiles keep the slanting strip of the source that is being read in the cache.
const tileRows, tileCols = 64, 256

// blank returns a result whose pixels are all void.
func (j job) blank() Result {
	cos, sin := float64(j.by.a)/float64(j.by.c), float64(j.by.b)/float64(j.by.c)
	shift := func(p image.Point) geom.Transform { return geom.Shift(geom.Point{X: float64(p.X), Y: float64(p.Y)}) }
	motion := shift(j.canvas.Min.Mul(-1)).Mul(geom.Transform{{cos, sin, 0}, {-sin, cos, 0}, {0, 0, 1}}).Mul(shift(j.source.Min))
	out := j.src.Empty(image.Rectangle{Max: j.canvas.Size()})
	out.Palette, out.Metadata = j.src.Palette, j.src.Moved(motion)
	return Result{Picture: out, Motion: motion}
}

// offset returns where a pixel, counted from the top-left one, lies in Pix.
func offset(p *picture.Picture, at image.Point) int { return at.Y*p.Stride + at.X*p.PixelBytes() }

func (j job) inverse(ctx context.Context) (Result, error) {
	m := newMapping(j.by, j.canvas, j.source)
	if j.grow {
		if j.canvas = m.extent(); j.canvas.Empty() {
			return Result{}, fail.Usage(errors.New("the image is so small that it falls between the output's pixels; choose a centre inside it"))
		}
	}
	result := j.blank()
	dst, g := result.Picture, newGather(m, j.src)
	corner := j.canvas.Min.Sub(m.domain.Min)
	err := work.Each(ctx, (len(m.covered)+tileRows-1)/tileRows, func(band int) error {
		for left := 0; left < m.domain.Dx(); left += tileCols {
			for row := band * tileRows; row < min((band+1)*tileRows, len(m.covered)); row++ {
				if s := m.covered[row].intersect(span{left, left + tileCols}); !s.empty() {
					g.copyRow(dst.Pix[offset(dst, image.Pt(s.lo, row).Sub(corner)):], row, s)
				}
			}
		}
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	result.Exact, err = stableArc(ctx, m, j.grow)
	return result, err
}

func (j job) forward(ctx context.Context) (Result, error) {
	m := newMapping(j.by.reverse(), j.source, j.canvas)
	result, width := j.blank(), j.canvas.Dx()
	dst := result.Picture
	filled := make([]bool, width*j.canvas.Dy())
	for row, s := range m.covered {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		for col := s.lo; col < s.hi; col++ {
			to := m.at(col, row).Sub(j.canvas.Min)
			copy(dst.Pix[offset(dst, to):][:dst.PixelBytes()], j.src.Pix[offset(j.src, image.Pt(col, row)):])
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

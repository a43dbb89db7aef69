package imagefile

import (
	"image"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// Orientation is the value of the EXIF and TIFF tag. Any but 2 to 8 means upright.
type Orientation int

func (o Orientation) flipsColumns() bool { return o == 2 || o == 3 || o == 7 || o == 8 }
func (o Orientation) flipsRows() bool    { return o == 3 || o == 4 || o == 6 || o == 7 }

// Upright returns where a point of the stored image is seen, given the stored size.
func (o Orientation) Upright(p geom.Point, stored image.Point) geom.Point {
	if o.flipsColumns() {
		p.X = float64(stored.X-1) - p.X
	}
	if o.flipsRows() {
		p.Y = float64(stored.Y-1) - p.Y
	}
	if o.Transposes() {
		p.X, p.Y = p.Y, p.X
	}
	return p
}

// Transposes reports whether the stored rows are seen as columns.
func (o Orientation) Transposes() bool { return 5 <= o && o <= 8 }

// transform is Upright as a matrix.
func (o Orientation) transform(stored image.Point) geom.Transform {
	origin := o.Upright(geom.Point{}, stored)
	right, down := o.Upright(geom.Point{X: 1}, stored).Sub(origin), o.Upright(geom.Point{Y: 1}, stored).Sub(origin)
	return geom.Transform{{right.X, down.X, origin.X}, {right.Y, down.Y, origin.Y}, {0, 0, 1}}
}

// Apply returns a picture as it should be seen.
func (o Orientation) Apply(p *picture.Picture) *picture.Picture {
	if o < 2 || o > 8 {
		return p
	}
	src, stride, pixel := p.Pix, p.Stride, p.PixelBytes()
	size := p.Size()
	start, right, down := 0, pixel, stride // the source of the first pixel, and its steps
	if o.flipsColumns() {
		start, right = (size.X-1)*pixel, -pixel
	}
	if o.flipsRows() {
		start, down = start+(size.Y-1)*stride, -stride
	}
	if o.Transposes() {
		size, right, down = image.Pt(size.Y, size.X), down, right
	}
	out := p.New(image.Rectangle{Max: size})
	out.Metadata, out.Palette, out.Warnings = p.Moved(o.transform(p.Size())), p.Palette, p.Warnings
	const columns = 64 // at a time, so that the source rows of a transposition stay in the cache
	for x := 0; x < size.X; x += columns {
		for y := range size.Y {
			run := out.Row(y)[x*pixel:][:min(columns, size.X-x)*pixel]
			gather(run, src, start+y*down+x*right, right, pixel)
		}
	}
	return out
}

// gather fills dst with items of the given size, taken from src at every step from the offset.
func gather(dst, src []byte, offset, step, size int) {
	switch size {
	case step:
		copy(dst, src[offset:])
	case 1:
		for i := range dst {
			dst[i] = src[offset+i*step]
		}
	case 3:
		for i := 0; i < len(dst); i, offset = i+3, offset+step {
			*(*[3]byte)(dst[i:]) = [3]byte(src[offset:])
		}
	default:
		for i := 0; i < len(dst); i, offset = i+size, offset+step {
			copy(dst[i:i+size], src[offset:])
		}
	}
}

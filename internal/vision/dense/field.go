package dense

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// field holds both components of the directions all over a picture of a frame, less their local mean. It is zero where the
// frame is hidden.
type field [2]cv.Plane

// fieldOf returns the field of the picture whose pixels an affine map or a homography takes to the frame's.
func fieldOf(f *frame.Frame, toFrame geom.Transform, size image.Point, p polarity) (field, error) {
	pixel := geom.ScaleAt(toFrame, geom.Centre(size.X, size.Y))
	b := bandAt(f, int(math.Floor(math.Log2(pixel)+0.5)))
	grey, shown := cv.NewPlane(size), make([]bool, size.X*size.Y)
	for y := range size.Y {
		for x := 0; x < size.X; x += cellSide { // Over so short a run the map is straight.
			from := toFrame.Apply(geom.Point{X: float64(x), Y: float64(y)})
			step := toFrame.Apply(geom.Point{X: float64(x + cellSide), Y: float64(y)}).Sub(from).Mul(1.0 / cellSide)
			run, roomy := grey.Row(y)[x:min(x+cellSide, size.X)], f.Room(from) > 2*cellSide*pixel
			b.sample(run, from.Mul(1/b.pixel()), step.Mul(1/b.pixel()))
			for k := range run {
				shown[y*size.X+x+k] = roomy || f.Room(from.Add(step.Mul(float64(k)))) > 2*pixel
			}
		}
	}
	out := field{cv.NewPlane(size), cv.NewPlane(size)}
	var squares []float64
	for y := 1; y < size.Y-1; y++ {
		for i := y*size.X + 1; i < (y+1)*size.X-1; i++ {
			if !shown[i] {
				continue
			}
			g := sobel(grey.Pix[i-size.X-1:], grey.Pix[i-1:], grey.Pix[i+size.X-1:])
			if out[0].Pix[i], out[1].Pix[i] = g.x, g.y; i%31 == 0 && g.x*g.x+g.y*g.y > rounding*rounding/4 {
				squares = append(squares, float64(g.x*g.x+g.y*g.y))
			}
		}
	}
	soft := float32(lists.Median(squares) + rounding*rounding)
	for i, x := range out[0].Pix {
		d := vector{x, out[1].Pix[i]}.directions(soft)[p]
		out[0].Pix[i], out[1].Pix[i] = d.x, d.y
	}
	for _, plane := range out {
		mean, err := plane.Mean(cellSide + 1)
		if err != nil {
			return out, err
		}
		for i, m := range mean.Pix {
			if shown[i] {
				plane.Pix[i] -= m
			}
		}
	}
	return out, nil
}

// vector is a gradient, or the direction that is made of one.
type vector struct{ x, y float32 }

// directions returns a gradient as each polarity sees it, as in a [kernel.Cell]. One far above the root of soft has a length of one.
func (g vector) directions(soft float32) [polarities]vector {
	k := 1 / float32(math.Sqrt(float64(g.x*g.x+g.y*g.y+soft)))
	x, y := k*g.x, k*g.y
	return [polarities]vector{signed: {x, y}, blind: {x*x - y*y, 2 * x * y}}
}

// sobel returns the gradient at the second place of the middle one of three rows.
func sobel(up, row, down []float32) vector {
	_, _, _ = up[2], row[2], down[2]
	rising, falling := down[2]-up[0], up[2]-down[0]
	return vector{(rising + falling + 2*(row[2]-row[0])) / 8, (rising - falling + 2*(down[1]-up[1])) / 8}
}

// sample reads the level at some places along a line, in its own pixels. Beyond its border it repeats.
func (b band) sample(out []float32, from, step geom.Point) {
	img := b.Levels[b.level]
	right, bottom := float64(img.Rect.Dx())-1.001, float64(img.Rect.Dy())-1.001
	for k := range out {
		x, y := within(from.X+float64(k)*step.X, right), within(from.Y+float64(k)*step.Y, bottom)
		column, row := int(x), int(y)
		s, t, i := float32(x-float64(column)), float32(y-float64(row)), row*img.Stride+column
		up, down := img.Pix[i:i+2], img.Pix[i+img.Stride:i+img.Stride+2]
		upper, lower := float32(up[0])+s*(float32(up[1])-float32(up[0])), float32(down[0])+s*(float32(down[1])-float32(down[0]))
		out[k] = upper + t*(lower-upper)
	}
}

// within limits a coordinate to a side, without the care for NaN that makes min and max slow.
func within(v, most float64) float64 {
	if !(v > 0) {
		return 0
	} else if v > most {
		return most
	}
	return v
}

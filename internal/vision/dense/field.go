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

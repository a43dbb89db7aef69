package resample

import (
	"context"
	"image"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/picture"
)

// Average combines pictures from Draw that have one form, counting at each pixel only those that cover it. Its memory does not grow with
// their number.
type Average interface {
	Add(p *picture.Picture) error
	// Row fills in the samples of a row, and which of its pixels any picture covers. It is safe for concurrent use.
	Row(y int, row []float64, covered []bool) error
}

// Combined returns an average of pictures of some form as a picture of a description, which has alpha as they have.
func Combined(ctx context.Context, a Average, from picture.Form, d picture.Description, size image.Point) (*picture.Picture, error) {
	out, n := d.New(image.Rectangle{Max: size}), d.Bands()
	gain, alphaGain := picture.Gain(from.Sample, d.Sample), d.Sample.Opaque()/from.Sample.Opaque()
	return out, work.Each(ctx, size.Y, func(y int) error {
		row, covered := make([]float64, n*size.X), make([]bool, size.X)
		err := a.Row(y, row, covered)
		for i := range row {
			if i%n == n-1 {
				row[i] *= alphaGain
			} else {
				row[i] *= gain
			}
		}
		picture.WriteCovered(out, y, row, covered)
		return err
	})
}

// Mean is the plain average. Its zero value is ready for use.
type Mean struct {
	sums   []float64
	covers []int32
}

// Add implements Average.
func (m *Mean) Add(p *picture.Picture) error {
	n, size := p.Bands(), p.Size()
	if m.sums == nil {
		m.sums, m.covers = make([]float64, n*size.X*size.Y), make([]int32, size.X*size.Y)
	}
	var row []float64
	for y := range size.Y {
		row = picture.Read(p, y, row)
		for x := range size.X {
			if pixel, at := row[n*x:][:n], y*size.X+x; picture.Holds(p, pixel) {
				m.covers[at]++
				for c, v := range pixel {
					m.sums[n*at+c] += v
				}
			}
		}
	}
	return nil
}

// Row implements Average.
func (m *Mean) Row(y int, row []float64, covered []bool) error {
	for i, n := 0, len(row)/len(covered); i < len(row); i++ {
		count := m.covers[y*len(covered)+i/n]
		row[i], covered[i/n] = m.sums[y*len(row)+i]/float64(count), count > 0
	}
	return nil
}

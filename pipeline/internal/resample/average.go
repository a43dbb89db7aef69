package resample

import (
	"context"
	"image"
	"os"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/picture"
)

// medianBytes is how much of all the pictures together a core holds for their median.
const medianBytes = 16 << 20

// Average combines pictures, counting at each pixel only those that cover it. Its memory does not grow with their number.
type Average struct {
	// form has alpha, as the pictures from Draw have.
	form  picture.Form
	frame image.Rectangle
	// A mean adds up sums and covers. A median keeps every picture in spool, and what each has for no data.
	sums   []float64
	covers []int32
	spool  *os.File
	voids  []picture.NoData
}

// NewAverage returns the mean of pictures of one size, which a form holds, or their median if it is given a scratch file.
func NewAverage(form picture.Form, size image.Point, spool *os.File) *Average {
	form.Alpha = true
	a := &Average{form: form, frame: image.Rectangle{Max: size}, spool: spool}
	if spool == nil {
		a.sums, a.covers = make([]float64, size.X*size.Y*form.Bands()), make([]int32, size.X*size.Y)
	}
	return a
}

// Add takes in a picture from Draw.
func (a *Average) Add(p *picture.Picture) error {
	if p = p.In(a.form); a.spool != nil {
		a.voids = append(a.voids, p.NoData)
		_, err := a.spool.Write(p.Pix)
		return err
	}
	var row []float64
	for y, n, width := 0, p.Bands(), a.frame.Dx(); y < a.frame.Dy(); y++ {
		row = picture.Read(p, y, row)
		for x := range width {
			if pixel, at := row[n*x:][:n], y*width+x; picture.Holds(p, pixel) {
				a.covers[at]++
				for c, v := range pixel {
					a.sums[n*at+c] += v
				}
			}
		}
	}
	return nil
}

// Picture returns the average so far, with some value for what none covers.
func (a *Average) Picture(ctx context.Context, none picture.NoData) (*picture.Picture, error) {
	out, n, width := picture.New(a.frame, a.form), a.form.Bands(), a.frame.Dx()
	out.NoData = none
	return out, work.Each(ctx, a.frame.Dy(), func(y int) (err error) {
		row, covered := make([]float64, n*width), make([]bool, width)
		if a.spool != nil {
			err = a.medians(row, covered, y)
		}
		for i := 0; a.spool == nil && i < len(row); i++ {
			count := a.covers[y*width+i/n]
			row[i], covered[i/n] = a.sums[y*len(row)+i]/float64(count), count > 0
		}
		picture.WriteCovered(out, y, row, covered)
		return err
	})
}

// medians fills a row with the medians of its samples.
func (a *Average) medians(row []float64, covered []bool, y int) error {
	n, count := a.form.Bands(), len(a.voids)
	step := min(max(medianBytes/(8*n*count), 1), len(covered))
	seen, values := make([][]float64, n*step), []float64{}
	for left := 0; left < len(covered); left += step {
		piece := picture.New(image.Rect(0, 0, min(step, len(covered)-left), 1), a.form)
		for k := range count {
			if _, err := a.spool.ReadAt(piece.Pix, int64(((k*a.frame.Dy()+y)*len(covered)+left)*a.form.PixelBytes())); err != nil {
				return err
			}
			piece.NoData, values = a.voids[k], picture.Read(piece, 0, values)
			for x := 0; x < len(values); x += n {
				for i := x; i < x+n && (i > x || picture.Holds(piece, values[x:])); i++ {
					seen[i] = append(seen[i], values[i])
				}
			}
		}
		for i, samples := range seen[:len(values)] {
			if covered[left+i/n] = len(samples) > 0; len(samples) > 0 {
				slices.Sort(samples)
				row[n*left+i], seen[i] = (samples[(len(samples)-1)/2]+samples[len(samples)/2])/2, samples[:0]
			}
		}
	}
	return nil
}

package resample

import (
	"image"
	"math"
	"os"
	"slices"

	"github.com/mosaic/mosaic/internal/picture"
)

// rankedBytes is how much of all the pictures together a core holds.
const rankedBytes = 16 << 20

// Ranked is an average that needs all the values of a sample in order. It keeps the pictures in a scratch file.
type Ranked struct {
	Spool *os.File
	// Of sums up sorted values, whose type rounds to some step.
	Of func(sorted []float64, step float64) float64

	form  picture.Form
	size  image.Point
	voids []picture.NoData
}

// Add implements Average.
func (r *Ranked) Add(p *picture.Picture) error {
	r.form, r.size, r.voids = p.Form, p.Size(), append(r.voids, p.NoData)
	_, err := r.Spool.Write(p.Pix)
	return err
}

// Row implements Average.
func (r *Ranked) Row(y int, row []float64, covered []bool) error {
	n, step := r.form.Bands(), 1.0
	if r.form.Sample.Float() {
		step = 0
	}
	width := min(max(rankedBytes/(8*n*len(r.voids)), 1), r.size.X)
	seen, values := make([][]float64, n*width), []float64{}
	for left := 0; left < r.size.X; left += width {
		piece := picture.New(image.Rect(0, 0, min(width, r.size.X-left), 1), r.form)
		for k, none := range r.voids {
			if _, err := r.Spool.ReadAt(piece.Pix, int64(((k*r.size.Y+y)*r.size.X+left)*r.form.PixelBytes())); err != nil {
				return err
			}
			piece.NoData, values = none, picture.Read(piece, 0, values)
			for x := 0; x < len(values); x += n {
				for i, holds := x, picture.Holds(piece, values[x:]); holds && i < x+n; i++ {
					seen[i] = append(seen[i], values[i])
				}
			}
		}
		for i, samples := range seen[:len(values)] {
			if covered[left+i/n] = len(samples) > 0; len(samples) > 0 {
				slices.Sort(samples)
				row[n*left+i], seen[i] = r.Of(samples, step), samples[:0]
			}
		}
	}
	return nil
}

// Median returns the middle one of sorted values, or the mean of the middle two.
func Median(sorted []float64, _ float64) float64 {
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// An outlier lies over clipDeviations from the median. The shortest span that holds over half of normal noise is shortestHalf deviations wide.
const clipDeviations, shortestHalf = 4, 1.349

// Clipped returns the mean of the sorted values that are no outliers. Their deviation is taken from the shortest span that holds over half of them,
// which a trail in nearly half the frames does not widen. Among few values that span is short by chance, and is widened to match.
func Clipped(sorted []float64, step float64) float64 {
	half, span := len(sorted)/2, math.Inf(1)
	for i := range len(sorted) - half {
		span = min(span, sorted[i+half]-sorted[i])
	}
	median, reach := Median(sorted, step), clipDeviations*max(span, step)/shortestHalf*(1+5/float64(len(sorted)))
	sum, count := 0.0, 0.0
	for _, v := range sorted {
		if math.Abs(v-median) <= reach {
			sum, count = sum+v, count+1
		}
	}
	return sum / count
}

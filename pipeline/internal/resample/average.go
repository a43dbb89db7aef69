package resample

import (
	"context"
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"os"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
)

// medianBytes is how much of all the pictures together a core holds for their median.
const medianBytes = 16 << 20

// Average combines pictures, counting at each pixel only those that cover it. Its memory does not grow with their number.
type Average struct {
	like    Picture // without pixels of its own, but for its white
	size    image.Point
	colours int
	count   int
	// A mean adds up sums and covers. A median keeps every sample in spool, with NaN for none.
	sums   []float64
	covers []int32
	spool  *os.File
}

// NewAverage returns the mean of pictures of one size, in some kind, or their median if it is given a scratch file.
func NewAverage(kind Kind, size image.Point, spool *os.File) *Average {
	a := &Average{like: Empty(kind, image.Pt(1, 1)), size: size, colours: 3, spool: spool}
	if kind.Grey {
		a.colours = 1
	}
	if spool == nil {
		a.sums, a.covers = make([]float64, size.X*size.Y*a.colours), make([]int32, size.X*size.Y)
	}
	return a
}

// Add takes in a picture.
func (a *Average) Add(name string, p Picture) error {
	if a.like.Grey && !p.Grey {
		return fmt.Errorf("%s has colour, which an average with a grey reference would lose; choose it as the reference", name)
	}
	row, gain, bytes := p.rgba.NewRow(), a.like.gainFrom(p), []byte{}
	for y := range a.size.Y {
		p.rgba.Read(y, row)
		if a.spool == nil {
			a.sum(y, row, gain)
			continue
		}
		bytes = bytes[:0]
		for pixel := range slices.Chunk(row, 4) {
			for _, v := range pixel[:a.colours] {
				if pixel[3] == 0 {
					v = float32(math.NaN())
				}
				bytes = binary.NativeEndian.AppendUint32(bytes, math.Float32bits(gain*v))
			}
		}
		if _, err := a.spool.Write(bytes); err != nil {
			return fmt.Errorf("keeping %s for the median: %w", name, err)
		}
	}
	a.count++
	return nil
}

func (a *Average) sum(y int, row []float32, gain float32) {
	for x := range a.size.X {
		if at := y*a.size.X + x; row[4*x+3] != 0 {
			a.covers[at]++
			for c := range a.colours {
				a.sums[at*a.colours+c] += float64(gain * row[4*x+c])
			}
		}
	}
}

// Picture returns the average so far.
func (a *Average) Picture(ctx context.Context) (Picture, error) {
	out := Empty(a.like.Kind, a.size)
	return out, work.Each(ctx, a.size.Y, func(y int) (err error) {
		values, row := make([]float32, a.size.X*a.colours), out.rgba.NewRow()
		if a.spool != nil {
			err = a.medians(values, y*len(values))
		}
		for i := range values {
			if at := y*len(values) + i; a.spool == nil {
				values[i] = float32(a.sums[at] / float64(a.covers[at/a.colours]))
			}
		}
		for x := range a.size.X {
			if pixel := values[x*a.colours:][:a.colours]; !math.IsNaN(float64(pixel[0])) {
				row[4*x], row[4*x+1], row[4*x+2], row[4*x+3] = pixel[0], pixel[1%len(pixel)], pixel[2%len(pixel)], out.rgba.Opacity()
			}
		}
		out.rgba.Write(y, row)
		return err
	})
}

// medians fills values with those of the samples from the first on, or NaN where there are none.
func (a *Average) medians(values []float32, first int) error {
	step := min(max(medianBytes/4/max(a.count, 1), 1), len(values))
	bytes, seen := make([]byte, 4*step*a.count), make([]float32, 0, a.count)
	for part := range slices.Chunk(values, step) {
		for k := range a.count {
			if _, err := a.spool.ReadAt(bytes[4*step*k:][:4*len(part)], 4*int64(k*a.size.X*a.size.Y*a.colours+first)); err != nil {
				return err
			}
		}
		for i := range part {
			seen = seen[:0]
			for k := range a.count {
				if v := math.Float32frombits(binary.NativeEndian.Uint32(bytes[4*(step*k+i):])); !math.IsNaN(float64(v)) {
					seen = append(seen, v)
				}
			}
			if part[i] = float32(math.NaN()); len(seen) > 0 {
				slices.Sort(seen)
				part[i] = (seen[(len(seen)-1)/2] + seen[len(seen)/2]) / 2
			}
		}
		first += len(part)
	}
	return nil
}

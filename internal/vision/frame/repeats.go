package frame

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

// The tuned numbers of the search for repeats. Lengths are in the pixels of the level searched.
const (
	// repeatPixels is the most pixels of that level.
	repeatPixels = 40_000
	// Shading and contrast are evened out within squares of evenSide, but for contrast under faint grey levels.
	evenSide, faint = 9, 3
	// A repeat lays leastRepeat of the frame's detail on its like. In photographs of nature no shift reaches a tenth.
	leastRepeat = 0.2
	// Two repeats lie leastPitch apart or more, and mostRepeats are kept, each with its opposite.
	leastPitch, mostRepeats = 4, 12
)

// Repeats returns the shifts at which the frame looks much the same, as a table or a solar farm does. The best come first.
func (f *Frame) Repeats() []geom.Point {
	if f.repeats == nil {
		return nil
	}
	return f.repeats()
}

// findRepeats returns the peaks of the autocorrelation, up to half of each side.
func (f *Frame) findRepeats() (shifts []geom.Point) {
	level := f.LevelWithin(repeatPixels)
	sums, reach, err := f.autocorrelation(level)
	if err != nil { // OpenCV refuses only an empty plane, and nothing repeats in that.
		return nil
	}
	at := func(x, y int) float64 {
		return float64(sums.Row((y + sums.Size.Y) % sums.Size.Y)[(x+sums.Size.X)%sums.Size.X])
	}
	var peaks []image.Point
	for y, least := 0, leastRepeat*at(0, 0); y < reach.Y; y++ {
		for x := -reach.X * min(y, 1); x < reach.X; x++ {
			if v := at(x, y); v > least && v >= max(at(x-1, y), at(x+1, y), at(x, y-1), at(x, y+1)) {
				peaks = append(peaks, image.Pt(x, y))
			}
		}
	}
	slices.SortStableFunc(peaks, func(p, q image.Point) int { return cmp.Compare(at(q.X, q.Y), at(p.X, p.Y)) })
	pixel := float64(int(1) << level)
	for _, p := range peaks {
		top := at(p.X, p.Y)
		shift := geom.Point{X: float64(p.X) + vertex(at(p.X-1, p.Y), top, at(p.X+1, p.Y)), Y: float64(p.Y) + vertex(at(p.X, p.Y-1), top, at(p.X, p.Y+1))}.Mul(pixel)
		near := func(other geom.Point) bool { return other.Sub(shift).Norm() < leastPitch*pixel }
		if len(shifts) < 2*mostRepeats && !near(geom.Point{}) && !slices.ContainsFunc(shifts, near) {
			shifts = append(shifts, shift, shift.Mul(-1))
		}
	}
	return shifts
}

// vertex returns where the parabola through three values peaks, from the middle one.
func vertex(before, top, after float64) float64 {
	return (after - before) / (2*(2*top-before-after) + math.SmallestNonzeroFloat32)
}

// autocorrelation returns that of a level's detail, with its contrast evened out. It holds for shifts within the reach.
func (f *Frame) autocorrelation(level int) (sums cv.Plane, reach image.Point, _ error) {
	box, step := f.Bounds(), 1<<level
	box = image.Rectangle{Min: box.Min.Div(step), Max: box.Max.Div(step)}
	detail, energy := cv.NewPlane(box.Size()), cv.NewPlane(box.Size())
	for y := range box.Dy() {
		for x, v := range f.Levels[level].Pix[f.Levels[level].PixOffset(box.Min.X, box.Min.Y+y):][:box.Dx()] {
			detail.Row(y)[x] = float32(v)
		}
	}
	shading, err := detail.Mean(evenSide)
	for i, mean := range shading.Pix {
		detail.Pix[i] -= mean
		energy.Pix[i] = detail.Pix[i] * detail.Pix[i]
	}
	energy, errEnergy := energy.Mean(evenSide)
	if err := cmp.Or(err, errEnergy); err != nil {
		return sums, reach, err
	}
	reach = box.Size().Div(2)
	padded := cv.NewPlane(cv.FastSize(box.Size().Add(reach)))
	for y := range box.Dy() {
		for x, e := range energy.Row(y) {
			if f.mask == nil || f.Room(geom.Point{X: float64((box.Min.X + x) * step), Y: float64((box.Min.Y + y) * step)}) > float64(step) {
				padded.Row(y)[x] = detail.Row(y)[x] / float32(math.Sqrt(float64(e)+faint*faint))
			}
		}
	}
	spectrum, err := padded.Transform(box.Dy())
	if err == nil {
		sums, err = cv.CrossCorrelate(spectrum, spectrum)
	}
	return sums, reach, err
}

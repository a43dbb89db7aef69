package dense

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// The tuned numbers of a search over every shift.
const (
	// evenSide is the side of the squares within which contrast is evened out.
	evenSide = 9
	// leastOverlap is the least share of the smaller frame that a shift must leave.
	leastOverlap = 0.06
	// A peak whose correlation falls by under leastFall within ridge pixels, along some axis, fixes no shift.
	leastFall, ridge = 0.02, 3
	// leastCorrelation is that of a peak.
	leastCorrelation = 0.25
)

// picture is a frame's band with its contrast evened out, as some linear map shows it.
type picture struct {
	cv.Plane
	toFrame geom.Transform
	// squares holds the sum of the squares above and to the left of each corner.
	squares []float64
}

// pictureOf returns the picture whose pixels a linear map takes to the frame's.
func pictureOf(b band, linear geom.Transform) (picture, error) {
	lo, hi := geom.Point{X: math.Inf(1), Y: math.Inf(1)}, geom.Point{X: math.Inf(-1), Y: math.Inf(-1)}
	for _, corner := range [4]image.Point{{}, {X: b.Size.X}, {Y: b.Size.Y}, b.Size} {
		p := linear.Inverse().Apply(geom.Point{X: float64(corner.X), Y: float64(corner.Y)})
		lo, hi = geom.Point{X: min(lo.X, p.X), Y: min(lo.Y, p.Y)}, geom.Point{X: max(hi.X, p.X), Y: max(hi.Y, p.Y)}
	}
	return pictureAt(b, linear.Mul(geom.Shift(lo)), image.Pt(max(int(hi.X-lo.X), 1), max(int(hi.Y-lo.Y), 1)))
}

// pictureAt returns the picture of a size whose pixels an affine map takes to the frame's.
func pictureAt(b band, toFrame geom.Transform, size image.Point) (picture, error) {
	p, energy := picture{Plane: cv.NewPlane(size), toFrame: toFrame}, cv.NewPlane(size)
	coarse, shading, step := bandAt(b.Frame, b.level+octaves), make([]float32, size.X), geom.Point{X: toFrame[0][0], Y: toFrame[1][0]}
	for y := range size.Y {
		row, squares, from := p.Row(y), energy.Row(y), toFrame.Apply(geom.Point{Y: float64(y)})
		b.sample(row, from.Mul(1/b.pixel()), step.Mul(1/b.pixel()))
		coarse.sample(shading, from.Mul(1/coarse.pixel()), step.Mul(1/coarse.pixel()))
		for x, v := range shading {
			if row[x] -= v; !(b.Room(from.Add(step.Mul(float64(x)))) > b.pixel()) {
				row[x] = 0
			}
			squares[x] = row[x] * row[x]
		}
	}
	energy, err := energy.Mean(evenSide)
	if err != nil {
		return p, err
	}
	floor := b.floor()
	p.squares = make([]float64, (size.X+1)*(size.Y+1))
	for y := range size.Y {
		row, sum := p.Row(y), 0.0
		for x, e := range energy.Row(y) {
			row[x] /= float32(math.Sqrt(float64(max(e, 0)) + floor*floor))
			sum += float64(row[x] * row[x])
			p.squares[(y+1)*(size.X+1)+x+1] = p.squares[y*(size.X+1)+x+1] + sum
		}
	}
	return p, nil
}

func (p picture) energy(r image.Rectangle) float64 {
	w := p.Size.X + 1
	return p.squares[r.Max.Y*w+r.Max.X] - p.squares[r.Min.Y*w+r.Max.X] - p.squares[r.Max.Y*w+r.Min.X] + p.squares[r.Min.Y*w+r.Min.X]
}

func (p picture) spectrum(size image.Point) (cv.Spectrum, error) {
	padded := cv.NewPlane(size)
	for y := range p.Size.Y {
		copy(padded.Row(y), p.Row(y))
	}
	return padded.Transform(p.Size.Y)
}

// peak is a shift at which two pictures correlate better than at those around it.
type peak struct {
	shift       image.Point
	correlation float64
	// slides is set on a ridge, as where only wires overlap.
	slides bool
}

// peaks returns those of the shifts that leave a share of the smaller picture, the best first.
func peaks(a, b picture, share float64) (found []peak, _ error) {
	size := cv.FastSize(a.Size.Add(b.Size))
	first, errA := a.spectrum(size)
	second, errB := b.spectrum(size)
	if err := cmp.Or(errA, errB); err != nil {
		return nil, err
	}
	sums, err := cv.CrossCorrelate(first, second)
	if err != nil {
		return nil, err
	}
	shared := func(x, y int) image.Rectangle {
		return image.Rectangle{Max: a.Size}.Intersect(image.Rectangle{Max: b.Size}.Sub(image.Pt(x, y)))
	}
	index := func(x, y int) int { return (y+size.Y)%size.Y*size.X + (x+size.X)%size.X }
	at := func(x, y int) float64 { return float64(sums.Pix[index(x, y)]) }
	var roomy []image.Point
	for y := 1 - a.Size.Y; y < b.Size.Y; y++ {
		for x := 1 - a.Size.X; x < b.Size.X; x++ {
			r, v := shared(x, y), &sums.Pix[index(x, y)]
			*v /= float32(math.Sqrt((a.energy(r) + 1) * (b.energy(r.Add(image.Pt(x, y))) + 1)))
			if *v > leastCorrelation && float64(r.Dx()*r.Dy()) >= share*float64(min(len(a.Pix), len(b.Pix))) {
				roomy = append(roomy, image.Pt(x, y))
			}
		}
	}
	for _, d := range roomy {
		around := func(by int) float64 { return max(at(d.X-by, d.Y), at(d.X+by, d.Y), at(d.X, d.Y-by), at(d.X, d.Y+by)) }
		if v := at(d.X, d.Y); v >= around(1) {
			found = append(found, peak{d, v, v-around(ridge) < leastFall})
		}
	}
	slices.SortStableFunc(found, func(p, q peak) int { return cmp.Compare(q.correlation, p.correlation) })
	return found, nil
}

// Shifts returns up to count motions that turn and zoom as a given one does, at the shifts where the frames correlate
// best on at most so many pixels. It also returns the size of the pixels that it compared.
func Shifts(a, b *frame.Frame, like geom.Transform, pixels, count int) (motions []geom.Transform, pixel float64, err error) {
	from, zoom := bandAt(a, a.LevelWithin(pixels)), geom.ScaleAt(like, a.Centre())
	if reach := geom.Centre(b.Size.X, b.Size.Y).Norm() / zoom; !(reach < 4*a.Centre().Norm()) {
		return nil, 0, nil // The second frame would not fit in memory at the first one's scale.
	}
	first, errA := pictureOf(from, geom.Turn(0, from.pixel(), geom.Point{}, geom.Point{}))
	second, errB := pictureOf(bandAt(b, from.level+int(math.Round(math.Log2(zoom)))), geom.Turn(geom.AngleAt(like, a.Centre()), zoom*from.pixel(), geom.Point{}, geom.Point{}))
	if err := cmp.Or(errA, errB); err != nil {
		return nil, 0, err
	}
	found, err := peaks(first, second, leastOverlap)
	found = slices.DeleteFunc(found, func(p peak) bool { return p.slides })
	for _, p := range found[:min(len(found), count)] {
		motions = append(motions, second.toFrame.Mul(geom.Shift(geom.Point{X: float64(p.shift.X), Y: float64(p.shift.Y)})).Mul(first.toFrame.Inverse()))
	}
	return motions, zoom * from.pixel(), err
}

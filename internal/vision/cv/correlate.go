package cv

import (
	"cmp"
	"image"
	"math"
)

// Correlation holds, for every shift d, the sum over the overlap of a(p)·b(p+d), taken on fine detail of about
// unit variance.
type Correlation struct{ sums Plane }

// Correlate compares a and b at every shift.
func Correlate(a, b *image.Gray) (Correlation, error) {
	size := FastSize(a.Rect.Size().Add(b.Rect.Size()))
	first, errA := detail(PlaneOf(a), size)
	second, errB := detail(PlaneOf(b), size)
	if err := cmp.Or(errA, errB); err != nil {
		return Correlation{}, err
	}
	sums, err := CrossCorrelate(first, second)
	return Correlation{sums}, err
}

// detail returns the spectrum of a plane's fine detail, with contrast evened out so that no one bright spot decides.
func detail(p Plane, padded image.Point) (Spectrum, error) {
	coarse, errCoarse := p.Blur(3)
	fine, errFine := p.Blur(0.7)
	if err := cmp.Or(errCoarse, errFine); err != nil {
		return Spectrum{}, err
	}
	power, total := coarse, 0.0
	for i := range fine.Pix {
		fine.Pix[i] -= coarse.Pix[i]
		power.Pix[i] = fine.Pix[i] * fine.Pix[i]
		total += float64(power.Pix[i])
	}
	local, err := power.Mean(15)
	if err != nil {
		return Spectrum{}, err
	}
	out, floor := NewPlane(padded), 0.1*total/float64(len(fine.Pix))+1e-3
	for y := range p.Size.Y {
		to, around := out.Row(y), local.Row(y)
		for x, v := range fine.Row(y) {
			to[x] = v / float32(math.Sqrt(float64(max(around[x], 0))+floor))
		}
	}
	return out.Transform(p.Size.Y)
}

// At returns the sum for a shift at which the images overlap.
func (c Correlation) At(dx, dy int) float64 {
	if dx < 0 {
		dx += c.sums.Size.X
	}
	if dy < 0 {
		dy += c.sums.Size.Y
	}
	return float64(c.sums.Row(dy)[dx])
}

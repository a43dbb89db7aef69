package static

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// The tuned numbers of an image circle.
const (
	// It is sought along so many rays from the middle. A pixel up to the grey level black may be unlit.
	rays, black = 64, 20
	// Its rim lies within offCentre of its radius on all but strayRays of those that pass it, which a date may light.
	offCentre, strayRays = 0.06, 0.15
	// Light fades over the last softRim of the radius. The darkest part of that, clearRim, is left out.
	softRim, clearRim = 0.06, 0.02
)

// Encircle returns the radius about the middle beyond which a lens leaves all the frames black, as a fisheye or an endoscope
// does, or 0. Its rim is then no mark.
func (m *Finder) Encircle() float64 {
	if m.frames == 0 {
		return 0
	}
	radius, middle := m.circle(), geom.Centre(m.size.X, m.size.Y).Mul(math.Ldexp(1, -m.level))
	for i := 0; radius > 0 && i < len(m.sums); i++ {
		if (geom.Point{X: float64(i % m.width), Y: float64(i / m.width)}).Sub(middle).Norm() > (1-softRim)*radius {
			m.sums[i], m.unlit = [3]float32{}, m.unlit+1
		}
	}
	return math.Ldexp(radius, m.level)
}

// circle returns the radius in the reduced frames.
func (m *Finder) circle() float64 {
	var lit, ends [rays]float64
	var rims []float64
	for k := range rays {
		if lit[k], ends[k] = m.reach(2 * math.Pi * float64(k) / rays); lit[k] < (1-clearRim)*ends[k]-1 {
			rims = append(rims, lit[k])
		}
	}
	radius := lists.Median(rims)
	passing := slices.DeleteFunc(lists.All(rays), func(k int) bool { return ends[k] < (1+offCentre)*radius })
	stray := lists.Count(passing, func(k int) bool { return math.Abs(lit[k]-radius) > offCentre*radius })
	if len(passing) < rays/8 || float64(stray) > strayRays*float64(len(passing)) {
		return 0
	}
	return (1 - clearRim) * lists.Quantile(rims, strayRays)
}

// reach returns how far out any frame has light in a direction, and where the frames end.
func (m *Finder) reach(angle float64) (lit, end float64) {
	sin, cos := math.Sincos(angle)
	middle := geom.Centre(m.size.X, m.size.Y).Mul(math.Ldexp(1, -m.level))
	end = min(middle.X/math.Abs(cos), middle.Y/math.Abs(sin))
	for lit = end; lit > 0; lit-- {
		x, y := int(middle.X+lit*cos+0.5), int(middle.Y+lit*sin+0.5)
		if slices.ContainsFunc(m.sample, func(img *image.Gray) bool { return img.GrayAt(x, y).Y > black }) {
			return lit, end
		}
	}
	return 0, end
}

// Within returns the layer with all beyond a radius from the middle of a frame hidden too, unless that is 0.
func (l Layer) Within(radius float64, size image.Point) Layer {
	if middle := geom.Centre(size.X, size.Y); radius > 0 {
		l.Hidden = l.Hidden.And(frame.NewMask(size, func(x, y int) bool {
			return geom.Point{X: float64(x), Y: float64(y)}.Sub(middle).Norm() > radius
		}))
	}
	return l
}

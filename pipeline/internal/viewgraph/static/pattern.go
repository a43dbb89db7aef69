package static

import (
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// The tuned numbers of a sensor's fixed pattern: its hot pixels, and the uneven gain of its pixels and columns.
const (
	// No lens makes pixels differ from their neighbours nearly as much as from those two apart: by over sharpest of that, squared.
	sharpest = 2.0 / 3
	// Fixed-pattern noise is taken out from leastPattern of how much neighbours differ, squared, in frames of up to patternPixels. Larger ones are matched at a
	// size where it has faded.
	leastPattern, patternPixels = 0.05, 4_200_000
	// It is what is finer than a blur of patternSigma pixels. Its pixels that lie two apart correlate by under mostAlike, along some axis.
	patternSigma, mostAlike = 16, 0.25
	// The scene's motions are measured sceneTurns times, and after each the pattern is estimated patternTurns times.
	sceneTurns, patternTurns = 2, 2
)

// patterned reports whether frames share detail that is finer than any scene's, along some axis.
func patterned(sample []*frame.Frame) bool {
	const stride = 7 // pixels, of which one is looked at
	for _, next := range [2]int{1, sample[0].Size.X} {
		var near, far, own int
		for k := 1; k < len(sample); k++ {
			a, b := sample[k-1].Levels[0].Pix, sample[k].Levels[0].Pix
			for i := k; i+2*next < len(a); i += stride {
				u, v := int(a[i+next])-int(a[i]), int(b[i+next])-int(b[i])
				near, far, own = near+u*v, far+(int(a[i+2*next])-int(a[i]))*(int(b[i+2*next])-int(b[i])), own+u*u
			}
		}
		if float64(near) > max(sharpest*float64(far), leastPattern*float64(own)) {
			return true
		}
	}
	return false
}

// patternOf returns the detail that some frames share in place, or nothing if they show no pattern.
func patternOf(sample []*frame.Frame) (cv.Plane, error) {
	if len(sample) < LeastBands || len(sample[0].Levels[0].Pix) > patternPixels || !patterned(sample) {
		return cv.Plane{}, nil
	}
	return sharedDetail(lists.Map(lists.Evenly(sample, Sample), planeOf))
}

// patternBeside improves an estimate of the pattern. The scene of a frame is what the next one shows without the pattern, and the pattern is what
// the frames share without their scenes.
func patternBeside(steps []step, pattern cv.Plane) (_ cv.Plane, err error) {
	for turn := 0; turn < patternTurns && pattern.Pix != nil && len(steps) >= LeastBands && err == nil; turn++ {
		pattern, err = sharedDetail(lists.Map(lists.Evenly(steps, Sample), func(s step) cv.Plane {
			rest, scene := planeOf(s.a), without(planeOf(s.b), pattern)
			for i := range rest.Pix {
				q := s.motion.Apply(geom.Point{X: float64(i % rest.Size.X), Y: float64(i / rest.Size.X)})
				rest.Pix[i] -= scene.At(q.X, q.Y)
			}
			return rest
		}))
	}
	return pattern, err
}

// white reports whether some pattern is a sensor's, where it is not hidden. If it is mostly coarser, it is a scene that stood still while something passed.
func white(pattern cv.Plane, hidden *frame.Mask) bool {
	var power, across, down float64
	width := pattern.Size.X
	for i := 2 * width; i < len(pattern.Pix); i++ {
		if v := float64(pattern.Pix[i]); hidden == nil || !hidden.Hides(i%width, i/width) {
			power, across, down = power+v*v, across+v*float64(pattern.Pix[i-2]), down+v*float64(pattern.Pix[i-2*width])
		}
	}
	return min(across, down) < mostAlike*power
}

// sharedDetail returns what planes share of their detail. It uses them up.
func sharedDetail(planes []cv.Plane) (cv.Plane, error) {
	for _, p := range planes {
		coarse, err := p.Blur(patternSigma)
		if err != nil {
			return cv.Plane{}, err
		}
		Values{band: coarse}.TakeFrom(p)
	}
	return shared(planes)
}

// without subtracts the pattern from a plane. Each frame has a range of greys of its own, so the gain is fitted, on the steps between neighbours.
func without(p, pattern cv.Plane) cv.Plane {
	product, power := 0.0, 1e-30
	for _, next := range [2]int{1, p.Size.X} {
		for i, v := range pattern.Pix[next:] {
			d := float64(v - pattern.Pix[i])
			product, power = product+d*float64(p.Pix[i+next]-p.Pix[i]), power+d*d
		}
	}
	for i, v := range pattern.Pix {
		p.Pix[i] -= float32(product/power) * v
	}
	return p
}

func planeOf(f *frame.Frame) cv.Plane { return frame.Binned(f.Levels[0], 1) }

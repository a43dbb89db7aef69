package bundle

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// The parameters of a lens, in the order of camera.Lens.Moved.
const (
	focal = iota
	radial1
	radial2
	centreX
	centreY
)

// fixed marks a parameter that is no unknown.
const fixed = -1

// optics says which parameters of the lenses are unknown, and which images share them.
type optics struct {
	unknownsOf [][camera.LensDOF]int // for each image, indexes into unknowns; nil if there are none
	unknowns   []unknown
}

// unknown is a parameter, with one of the images whose lens has it.
type unknown struct {
	image, parameter int
	// deviation is how far it is expected to be from that of an ideal lens.
	deviation float64
}

// body is a camera, held either way up.
type body struct {
	name        string
	kind        camera.Kind
	long, short int
}

func (im Image) body() body {
	return body{im.Camera, im.Lens.Kind, max(im.Width, im.Height), min(im.Width, im.Height)}
}

// freeing returns the rig with those parameters unknown that are not given. Images share one if they have the same
// body, but for the focal length if they zoom. Only the images of links count, since nothing would fix the others.
func (r rig) freeing(links []*edge, zoom bool, parameters ...int) rig {
	type key struct {
		body
		parameter, image, width int
		circle                  geom.Circle
	}
	r.optics = optics{unknownsOf: slices.Repeat([][camera.LensDOF]int{{fixed, fixed, fixed, fixed, fixed}}, len(r.images))}
	index := map[key]int{}
	for _, i := range endsOf(links) {
		im := r.images[i]
		for _, p := range parameters {
			if im.Calibrated || p == focal && im.Lens.Fx > 0 {
				continue
			}
			k := key{body: im.body(), parameter: p}
			if p >= centreX {
				k.width, k.circle = im.Width, im.Circle
			} else if p == focal && zoom {
				k.image = i
			}
			if _, known := index[k]; !known {
				index[k], r.unknowns = len(r.unknowns), append(r.unknowns, unknown{i, p, deviation(im, r.lenses[i], p)})
			}
			r.unknownsOf[i][p] = index[k]
		}
	}
	return r
}

func endsOf(links []*edge) []int {
	var ends []int
	for _, e := range links {
		ends = append(ends, e.From, e.To)
	}
	slices.Sort(ends)
	return slices.Compact(ends)
}

// deviation expects the two radial terms to move a corner by 10% and 3% of the radius, and the axis to miss the
// middle by 2% of it. The focal length is not expected anywhere: its deviation only damps the steps.
func deviation(im Image, lens camera.Lens, parameter int) float64 {
	corner := min(im.radius()/lens.Focal(), 1.5)
	return [...]float64{1, 0.1 / (corner * corner), 0.03 / math.Pow(corner, 4), 0.02 * corner, 0.02 * corner}[parameter]
}

// offset returns by how many deviations an unknown is from that of an ideal lens.
func (r rig) offset(u unknown) float64 {
	lens, middle := r.lenses[u.image], r.images[u.image].axis()
	return [...]float64{0, lens.K[0], lens.K[1], (lens.Cx - middle.X) / lens.Fx, (lens.Cy - middle.Y) / lens.Fy}[u.parameter] / u.deviation
}

// lensJacobian returns how a residual changes with the parameters of either lens, for a match that follows the motion
// exactly. A lens that moves the pixel of the first ray one way sees that pixel along a ray moved the other way.
func lensJacobian(m motion.Model, from, to *camera.Lens, match geom.Match) (source, target [camera.LensDOF]geom.Point, ok bool) {
	a, seenA := from.Unproject(match.A)
	b, seenB := to.Unproject(match.B)
	j := motion.JacobianAt(m, match.A)
	source, target = from.LensJacobian(a), to.LensJacobian(b)
	for p, s := range source {
		source[p], target[p] = geom.Point{X: j[0][0]*s.X + j[0][1]*s.Y, Y: j[1][0]*s.X + j[1][1]*s.Y}, target[p].Mul(-1)
	}
	return source, target, seenA && seenB && !math.IsNaN(j[0][0]+j[1][1])
}

package warp

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const (
	// rays from the middle of an image find its rim.
	rays = 32
	// rimStep is the farthest apart, as a share of the mosaic's longer side, that two points on the rim may be.
	// The rim bulges by much less between them.
	rimStep = 1.0 / 64
	// probes along each side of the mosaic find where an image runs off it.
	probes = 64
)

// tracer finds the extent of an image under a mapping of which it knows only that it is smooth.
type tracer struct {
	*Image
	mosaic Grid
	middle geom.Point // in the mosaic
	bulge  float64    // the most by which the rim strays from a straight line between two of its points
}

// trace sets the extent, the zoom and the bend. The part of an image that is on the mosaic is bounded by its own
// rim and by the mosaic's edges. The latter also find an image that holds a pole, whose rim says nothing of that.
func (img *Image) trace(mosaic Grid) {
	img.extent, img.zoom = nowhere, geom.Point{X: 1, Y: 1}
	s := tracer{Image: img, mosaic: mosaic}
	s.measure()
	last, _ := s.rim(0)
	for k := range rays {
		next, _ := s.rim(float64(k+1) / rays)
		s.follow(float64(k)/rays, float64(k+1)/rays, last, next, 12)
		last = next
	}
	s.probeEdges()
	pad := geom.Point{X: s.bulge + 1, Y: s.bulge + 1}
	img.extent = extent{img.extent.lo.Sub(pad), img.extent.hi.Add(pad)}
}

// measure takes the mapping's derivatives at 5 × 5 points of the image, the middle one last.
func (s *tracer) measure() {
	for k := range 25 {
		k = (k + 13) % 25
		p := geom.Point{X: float64(k%5*s.Size.X)/4 - 0.5, Y: float64(k/5*s.Size.Y)/4 - 0.5}
		at, ok := s.Mapping.ToMosaic(p)
		if !ok || !s.has(p) {
			continue
		}
		s.middle = at
		if stretch, bend, ok := s.derivatives(at); ok {
			s.zoom, s.bend = geom.Point{X: 1 / stretch, Y: 1 / stretch}, max(s.bend, bend)
		}
	}
}

// derivatives returns the largest first derivative of the mapping to the image, and the sum of the sizes of the second.
func (s *tracer) derivatives(at geom.Point) (stretch, bend float64, ok bool) {
	var p [5]geom.Point
	for k, d := range [5]geom.Point{{}, {X: 1}, {X: -1}, {Y: 1}, {Y: -1}} {
		if p[k], ok = s.Mapping.ToImage(at.Add(d)); !ok {
			return 0, 0, false
		}
	}
	dx, dy := p[1].Sub(p[2]).Mul(0.5), p[3].Sub(p[4]).Mul(0.5)
	stretch = (math.Hypot(dx.X+dy.Y, dx.Y-dy.X) + math.Hypot(dx.X-dy.Y, dx.Y+dy.X)) / 2
	bend = p[1].Add(p[2]).Sub(p[0].Mul(2)).Norm() + p[3].Add(p[4]).Sub(p[0].Mul(2)).Norm()
	return stretch, bend, stretch > 0 && stretch+bend < math.MaxFloat32
}

// rim returns the point of the mosaic that is t of the way around the image. Where the frame has no place, as in
// a fisheye's corners, it takes the last point before it that has.
func (s *tracer) rim(t float64) (geom.Point, bool) {
	corners, centre := outline(geom.Identity(), image.Rectangle{Max: s.Size}), geom.Centre(s.Size.X, s.Size.Y)
	side, part := math.Modf(4 * t)
	a, b := corners[int(side)%4], corners[int(side+1)%4]
	ray := s.Circle.Clamp(a.Add(b.Sub(a).Mul(part))).Sub(centre)
	p, found := s.Mapping.ToMosaic(centre.Add(ray))
	if !found {
		p = s.middle
		for good, step := 0.0, 0.5; step > 1e-6; step /= 2 {
			if q, ok := s.Mapping.ToMosaic(centre.Add(ray.Mul(good + step))); ok {
				p, good, found = q, good+step, true
			}
		}
	}
	return s.nearMiddle(p), found
}

// nearMiddle returns, on a mosaic that wraps, the copy of p that is within half a turn of the image's middle.
func (s *tracer) nearMiddle(p geom.Point) geom.Point {
	if s.mosaic.Wraps {
		p.X = s.middle.X + math.Remainder(p.X-s.middle.X, float64(s.mosaic.Size.X))
	}
	return p
}

// follow adds the rim between two of its points, halving the way until it is short and nearly straight.
func (s *tracer) follow(from, to float64, a, b geom.Point, depth int) {
	p, ok := s.rim((from + to) / 2)
	if !ok {
		return
	}
	s.extent.add(a)
	s.extent.add(p)
	long, bulge := b.Sub(a).Norm() > rimStep*float64(max(s.mosaic.Size.X, s.mosaic.Size.Y)), a.Add(b).Mul(0.5).Sub(p).Norm()
	if !long && bulge < 2 {
		s.bulge = max(s.bulge, bulge)
	} else if depth > 0 && (depth > 9 || s.near(a) || s.near(b) || s.near(p)) {
		s.follow(from, (from+to)/2, a, p, depth-1)
		s.follow((from+to)/2, to, p, b, depth-1)
	}
}

// near reports whether a point is no farther from the mosaic than the mosaic is large.
func (s *tracer) near(p geom.Point) bool {
	w, h := float64(s.mosaic.Size.X), float64(s.mosaic.Size.Y)
	return math.Abs(p.X-w/2) < 1.5*w && math.Abs(p.Y-h/2) < 1.5*h
}

// probeEdges adds the stretches of the mosaic's edges that are in the image.
func (s *tracer) probeEdges() {
	corners, rim := outline(geom.Identity(), s.mosaic.Rect()), s.extent
	for side, a := range corners {
		step := corners[(side+1)%4].Sub(a).Mul(1.0 / probes)
		for k := range probes {
			if p := s.nearMiddle(a.Add(step.Mul(float64(k)))); !rim.holds(p) && s.Holds(p) {
				s.extent.add(p.Sub(step))
				s.extent.add(p.Add(step))
			}
		}
	}
}

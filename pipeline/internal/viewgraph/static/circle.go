package static

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// The tuned numbers of an image circle. Lengths are shares of its radius.
const (
	// It is sought along so many rays from the middle. A pixel up to the grey level black may be unlit.
	rays, black = 64, 20
	// Its centre lies within offCentre of the middle, and it is fitted to the ends of the light that lie within onRim of it.
	offCentre, onRim = 0.15, 0.015
	// Light fades over the last softRim. It is cut clearPixels of the reduced frames before its end, where filters reach the black.
	softRim, clearPixels = 0.06, 1.5
	// StrayRays is the share of the rays that a date may light beyond the rim.
	StrayRays = 0.15
)

// Encircle returns the circle beyond which a lens leaves all the frames black, as a fisheye or an endoscope does, or none. Its rim
// is then no mark. Of the rays that cross the rim, a share may stray: their light ends elsewhere.
func (m *Finder) Encircle(stray float64) geom.Circle {
	if m.frames == 0 {
		return geom.Circle{}
	}
	c := m.circle(stray)
	bright := c.Inset(softRim)
	for i := 0; c.Radius > 0 && i < len(m.sums); i++ {
		if !bright.Holds(geom.Point{X: float64(i % m.width), Y: float64(i / m.width)}) {
			m.sums[i], m.unlit = [3]float32{}, m.unlit+1
		}
	}
	return geom.CircleAbout(c.Centre().Mul(math.Ldexp(1, m.level)), math.Ldexp(c.Radius, m.level))
}

// circle returns that of the reduced frames.
func (m *Finder) circle(stray float64) geom.Circle {
	middle := geom.Centre(m.size.X, m.size.Y).Mul(math.Ldexp(1, -m.level))
	var lit, ends [rays]geom.Point
	var rim []geom.Point
	for k := range rays {
		lit[k], ends[k] = m.reach(middle, 2*math.Pi*float64(k)/rays)
		if ends[k].Sub(lit[k]).Norm() > onRim*ends[k].Sub(middle).Norm()+1 {
			rim = append(rim, lit[k])
		}
	}
	c := consensus(rim, middle)
	crossing := slices.DeleteFunc(lists.All(rays), func(k int) bool { return beyond(c, ends[k]) < softRim })
	strays := lists.Count(crossing, func(k int) bool { return math.Abs(beyond(c, lit[k])) > softRim })
	if c.Radius == 0 || len(crossing) < rays/8 || float64(strays) > stray*float64(len(crossing)) {
		return geom.Circle{}
	}
	c.Radius -= clearPixels
	return c
}

// reach returns how far out any frame has light in a direction, and where the frames end.
func (m *Finder) reach(middle geom.Point, angle float64) (lit, end geom.Point) {
	sin, cos := math.Sincos(angle)
	way, length := geom.Point{X: cos, Y: sin}, min(middle.X/math.Abs(cos), middle.Y/math.Abs(sin))
	end = middle.Add(way.Mul(length))
	for ; length > 0; length-- {
		lit = middle.Add(way.Mul(length))
		if slices.ContainsFunc(m.sample, func(img *image.Gray) bool { return img.GrayAt(int(lit.X+0.5), int(lit.Y+0.5)).Y > black }) {
			return lit, end
		}
	}
	return middle, end
}

// beyond returns how far a point lies outside a circle, as a share of the radius.
func beyond(c geom.Circle, p geom.Point) float64 { return p.Sub(c.Centre()).Norm()/c.Radius - 1 }

// consensus returns the circle near the middle that most points lie on. They are in order around it, and each is tried with two
// others that are a third and a quarter of the way round.
func consensus(points []geom.Point, middle geom.Point) (best geom.Circle) {
	most := 0
	for k, p := range points {
		for _, step := range []int{len(points) / 3, len(points) / 4} {
			c, on := fitCircle([]geom.Point{p, points[(k+step)%len(points)], points[(k+2*step)%len(points)]}), []geom.Point(nil)
			for range 2 {
				on = slices.DeleteFunc(slices.Clone(points), func(p geom.Point) bool { return !(math.Abs(beyond(c, p)) < onRim+1/c.Radius) })
				c = fitCircle(on)
			}
			if len(on) > most && c.Centre().Sub(middle).Norm() < offCentre*c.Radius {
				best, most = c, len(on)
			}
		}
	}
	return best
}

// fitCircle is Kåsa's linear fit. It returns none if the points fix none.
func fitCircle(points []geom.Point) geom.Circle {
	system := lsq.New(3, 0)
	for _, p := range points {
		system.Add([]float64{2 * p.X, 2 * p.Y, 1}, geom.Dot(p, p), 1)
	}
	v, ok := system.Solve()
	if !ok || len(points) < 3 {
		return geom.Circle{}
	}
	return geom.Circle{X: v[0], Y: v[1], Radius: math.Sqrt(v[2] + v[0]*v[0] + v[1]*v[1])}
}

// Beyond returns the mask that hides a circle's dim rim and all beyond, or nil.
func Beyond(c geom.Circle, size image.Point) *frame.Mask {
	if c = c.Inset(geom.DimRim); c.Radius == 0 {
		return nil
	}
	return frame.NewMask(size, func(x, y int) bool { return !c.Holds(geom.Point{X: float64(x), Y: float64(y)}) })
}

package bundle

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// The tuned numbers of a projection.
const (
	// mostMagnified is how many times larger one part of the images may be drawn than another, for the sake of straight lines.
	mostMagnified = 2.0
	// sphereHeight is the angle from the horizon, in degrees, beyond which a ring gets the canvas of the whole sphere.
	sphereHeight = 75
)

var errBehind = fail.NoAnswer(errors.New("the images sweep too wide an angle to lie on one plane; choose another --projection"))

// globe is the placed images of a turning camera, in a frame that can still be turned.
type globe struct {
	rig
	list      []int
	rotations []camera.Rotation // of the listed images
	rims      [][]camera.Ray    // their outlines, each in its camera's axes
}

func newGlobe(r rig, poses []Pose) *globe {
	g := &globe{rig: r}
	for i, pose := range poses {
		if pose.Placed {
			g.list, g.rotations = append(g.list, i), append(g.rotations, camera.Rotation(r.poses[i]))
			g.rims = append(g.rims, lists.Map(r.images[i].outline(), func(p geom.Point) camera.Ray { return projection.RimRay(&r.lenses[i], p) }))
		}
	}
	return g
}

// face makes the axes of a camera those of the panorama.
func (g *globe) face(towards camera.Rotation) {
	for k, r := range g.rotations {
		g.rotations[k] = r.Mul(towards.Inverse())
	}
}

// extent returns the box of the outlines under a projection, and whether all of them have a place.
func (g *globe) extent(p projection.Projection) (b box, whole bool) {
	b, whole = emptyBox(), true
	for k, rim := range g.rims {
		back := g.rotations[k].Inverse()
		for _, ray := range rim {
			q, ok := p.Project(back.Apply(ray))
			if whole = whole && ok; ok {
				b = b.holding(q)
			}
		}
	}
	return b, whole
}

// sees reports whether an image shows a direction.
func (g *globe) sees(direction camera.Ray) bool {
	for k, i := range g.list {
		p, ok := g.lenses[i].Project(g.rotations[k].Apply(direction))
		if ok && g.images[i].Circle.Holds(p) &&
			p.X > 0 && p.Y > 0 && p.X < float64(g.images[i].Width-1) && p.Y < float64(g.images[i].Height-1) {
			return true
		}
	}
	return false
}

// gap returns the middle of the widest range of longitudes that no image covers. It reports false if there is none.
func (g *globe) gap() (longitude float64, found bool) {
	if g.sees(camera.Ray{Y: -1}) || g.sees(camera.Ray{Y: 1}) { // Every longitude meets there.
		return 0, false
	}
	var spans [][2]float64
	for k, rim := range g.rims {
		back := g.rotations[k].Inverse()
		at := func(ray camera.Ray) float64 { v := back.Apply(ray); return math.Atan2(v.X, v.Z) }
		here := at(rim[0])
		span := [2]float64{here, here}
		for _, ray := range slices.Concat(rim, rim[:1]) {
			here += math.Remainder(at(ray)-here, 2*math.Pi)
			span = [2]float64{min(span[0], here), max(span[1], here)}
		}
		for _, turn := range []float64{-4 * math.Pi, -2 * math.Pi, 0, 2 * math.Pi} {
			spans = append(spans, [2]float64{span[0] + turn, span[1] + turn})
		}
	}
	slices.SortFunc(spans, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	widest, reached := 1e-9, spans[0][1]
	for _, span := range spans {
		if span[0]-reached > widest && math.Abs(span[0]) <= math.Pi {
			widest, longitude, found = span[0]-reached, (span[0]+reached)/2, true
		}
		reached = max(reached, span[1])
	}
	return longitude, found
}

// level turns the panorama upright, with the widest gap straight behind. It reports whether there is no gap.
func (g *globe) level() (ring bool) {
	g.face(levelled(axis(g.rotations[0], ahead), vertical(g.rotations)))
	behind, found := g.gap()
	if found {
		g.face(camera.Aim(geom.Degrees(behind)+180, 0, 0))
	}
	return !found
}

// centre turns the panorama to look at the middle of its outlines.
func (g *globe) centre() {
	down := camera.Ray{Y: 1}
	if r3.Norm(meanAxis(g.rotations, ahead)) < 1e-6 {
		return
	}
	if middle := r3.Unit(meanAxis(g.rotations, ahead)); math.Abs(middle.Y) > 0.9 {
		down = axis(g.rotations[0], downward)
	}
	g.face(facing(meanAxis(g.rotations, ahead), down))
	for range 3 {
		b, _ := g.extent(projection.Stereographic{})
		g.face(facing(projection.Stereographic{}.Unproject(b.lo.Add(b.hi).Mul(0.5)), camera.Ray{Y: 1}))
	}
}

// latitudes returns the northmost and the southmost that the images show, in radians and positive downward.
func (g *globe) latitudes() (top, bottom float64) {
	b, _ := g.extent(projection.Equirectangular{})
	if top, bottom = b.lo.Y, b.hi.Y; g.sees(camera.Ray{Y: -1}) {
		top = -math.Pi / 2
	}
	if g.sees(camera.Ray{Y: 1}) {
		bottom = math.Pi / 2
	}
	return top, bottom
}

// magnification returns how many times larger a projection draws one part of the images than another, their zoom aside. It is +Inf if a part
// has no place.
func (g *globe) magnification(p projection.Projection) float64 {
	least, most := math.Inf(1), 0.0
	for k, i := range g.list {
		for _, at := range append(g.images[i].outline(), g.images[i].centre()) {
			var places [3]geom.Point
			for c, step := range [3]geom.Point{{}, {X: 1}, {Y: 1}} {
				ray, seen := g.lenses[i].Unproject(at.Add(step))
				place, ok := p.Project(g.rotations[k].Inverse().Apply(ray))
				if places[c] = place; !seen || !ok {
					return math.Inf(1)
				}
			}
			side := func(c int) geom.Point { // the short way round
				return geom.Point{X: math.Remainder(places[c].X-places[0].X, 2*math.Pi), Y: places[c].Y - places[0].Y}
			}
			scale := g.lenses[i].Focal() * math.Sqrt(math.Abs(geom.Cross(side(1), side(2))))
			least, most = min(least, scale), max(most, scale)
		}
	}
	return most / least
}

// choose returns the projection that suits a levelled panorama. A plane keeps all lines straight, and a cylinder the upright ones in
// proportion. Where those magnify too much, the equirectangular one does least.
func (g *globe) choose() projection.Projection {
	centred := *g
	centred.rotations = slices.Clone(g.rotations)
	centred.centre()
	switch {
	case centred.magnification(projection.Planar{}) <= mostMagnified:
		return projection.Planar{}
	case g.magnification(projection.Cylindrical{}) <= mostMagnified:
		return projection.Cylindrical{}
	}
	return projection.Equirectangular{}
}

// laySphere levels the panorama, chooses the projection unless one is given, and fills in the canvas and the poses.
func laySphere(r *Result, end rig, o Options) error {
	g, p := newGlobe(end, r.Poses), o.Projection
	ring := g.level()
	if p == nil {
		p = g.choose()
	}
	if !p.Periodic() {
		g.aimDisc(ring)
	}
	if o.View != nil {
		g.face(*o.View)
		ring = ring || g.crossesBehind()
	}
	var b box
	if p.Periodic() {
		b = g.band(p, ring)
	} else {
		b = g.disc(p)
	}
	limit := p.Limit()
	shown := b.within(box{limit.Mul(-1), limit})
	if r.Clipped = shown != b; r.Clipped && !curved(p) {
		return errBehind
	}
	r.Surface = &projection.Surface{Projection: p, Radius: lists.Median(lists.Map(g.list, func(i int) float64 { return g.lenses[i].Focal() }))}
	if err := measureSphere(r, shown, ring && p.Periodic()); err != nil {
		return err
	}
	for k, i := range g.list {
		g.pose(&r.Poses[i], i, g.rotations[k], *r.Surface)
	}
	if !curved(p) { // which older programs can draw
		r.Used.Model, r.Best.Model, r.Approximate = geom.Homography, geom.Homography, true
	}
	return nil
}

// band returns the extent under a projection whose x is the longitude.
func (g *globe) band(p projection.Projection, ring bool) box {
	b, _ := g.extent(p)
	top, bottom := g.latitudes()
	if ring && (p == projection.Equirectangular{}) && max(-top, bottom) > geom.Radians(sphereHeight) {
		top, bottom = -math.Pi/2, math.Pi/2
	}
	for _, latitude := range []float64{top, bottom} {
		q, _ := p.Project(camera.Ray{Y: math.Sin(latitude), Z: math.Cos(latitude)})
		b = b.holding(q)
	}
	return b
}

// crossesBehind reports whether an image lies across the meridian at which the canvas ends.
func (g *globe) crossesBehind() bool {
	for latitude := -89.0; latitude < 90; latitude++ {
		if sin, cos := math.Sincos(geom.Radians(latitude)); g.sees(camera.Ray{Y: sin, Z: -cos}) {
			return true
		}
	}
	return false
}

// aimDisc turns the panorama to the middle of a projection that has one. A ring is seen from above, as a little planet.
func (g *globe) aimDisc(ring bool) {
	if ring && r3.Norm(meanAxis(g.rotations, ahead)) < 0.7 {
		g.face(camera.Aim(0, -90, 0))
	} else {
		g.centre()
	}
}

// disc returns the extent under such a projection.
func (g *globe) disc(p projection.Projection) box {
	b, whole := g.extent(p)
	if !whole || g.sees(camera.Ray{Z: -1}) {
		return box{emptyBox().hi, emptyBox().lo}
	}
	return b
}

// measureSphere sizes the canvas to a box of the projection. Straight ahead lies on the corner of a pixel, and a ring's
// radius changes so that the poles do too.
func measureSphere(r *Result, b box, wraps bool) error {
	const rounding = 1e-6
	s := r.Surface
	if wraps {
		s.Period = 4 * math.Round(math.Pi*s.Radius/2)
		s.Radius, b.lo.X, b.hi.X = s.Period/(2*math.Pi), -math.Pi, math.Pi
	}
	left, top := math.Floor(b.lo.X*s.Radius+rounding), math.Floor(b.lo.Y*s.Radius+rounding)
	width, height := math.Ceil(b.hi.X*s.Radius-rounding)-left, math.Ceil(b.hi.Y*s.Radius-rounding)-top
	if !(min(width, height) >= 1 && max(width, height) <= MaxSide) {
		return fail.NoAnswer(fmt.Errorf("the panorama would be %.6g × %.6g pixels; check any focal length, or try another --projection", width, height))
	}
	r.Width, r.Height, s.Centre = int(width), int(height), geom.Point{X: -left - 0.5, Y: -top - 0.5}
	return nil
}

// pose fills in the pose of image i.
func (g *globe) pose(pose *Pose, i int, r camera.Rotation, s projection.Surface) {
	lens := g.lenses[i]
	pose.Lens, pose.Rotation, pose.Orientation = &lens, &r, rollArc(r, pose.Error)
	if curved(s.Projection) {
		return
	}
	pose.Zoom = keepingZoom(g.images[i], lens)
	own := geom.Transform{{lens.Fx * pose.Zoom, 0, lens.Cx}, {0, lens.Fy * pose.Zoom, lens.Cy}, {0, 0, 1}}
	pose.Transform = tidy(geom.Turn(0, s.Radius, geom.Point{}, s.Centre).Mul(geom.Transform(r.Inverse())).Mul(own.Inverse()), homography)
	angle := geom.AngleAt(pose.Transform, g.images[i].centre())
	change := angle - pose.Orientation.Angle
	pose.Orientation = around(geom.Sum(pose.Orientation, geom.Arc{Angle: change, Lo: change, Hi: change}), angle)
}

// rollArc bounds the turn that brings an image upright, given the bound of its rotation. The vertical, as the camera
// sees it, lies in a cap of that radius, which subtends an angle at the line of sight.
func rollArc(r camera.Rotation, bound float64) geom.Arc {
	angle, sin := geom.Degrees(math.Atan2(-r[0][1], r[1][1])), math.Sin(geom.Radians(bound))/math.Hypot(r[0][1], r[1][1])
	if !(sin < 1 && bound < 90) {
		return around(wholeCircle, angle)
	}
	half := geom.Degrees(math.Asin(sin))
	return geom.Sum(geom.Arc{Angle: angle, Lo: angle, Hi: angle}, geom.Arc{Lo: -half, Hi: half})
}

package hugin

import (
	"cmp"
	"fmt"
	"image"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/stitch"
)

// lens is Hugin's: a ray whose ideal radius is r, in halves of the shorter side, lands at
// a·r⁴ + b·r³ + c·r² + (1 − a − b − c)·r from the axis.
type lens struct {
	size    image.Point
	fisheye bool
	focal   float64
	a, b, c float64
	shift   geom.Point // of the axis from the middle
	circle  float64
}

// text gives the lens of an image. It refers to the first image with the same, so that Hugin adjusts them together.
func (l lens) text(image, first int) string {
	format, field, crop := 0, 2*math.Atan(float64(l.size.X)/2/l.focal), ""
	if l.fisheye {
		format, field = 3, float64(l.size.X)/l.focal
	}
	if x, y := float64(l.size.X)/2, float64(l.size.Y)/2; l.fisheye && l.circle > 0 {
		format, crop = 2, fmt.Sprintf(" S%.0f,%.0f,%.0f,%.0f", x-l.circle, x+l.circle, y-l.circle, y+l.circle)
	}
	text := fmt.Sprintf("w%d h%d f%d%s", l.size.X, l.size.Y, format, crop)
	for k, v := range []float64{geom.Degrees(field), l.a, l.b, l.c, l.shift.X, l.shift.Y} {
		if first == image {
			text += fmt.Sprintf(" %c%s", "vabcde"[k], number(v))
		} else {
			text += fmt.Sprintf(" %c=%d", "vabcde"[k], first)
		}
	}
	return text
}

// shot is an image in Hugin's terms.
type shot struct {
	lens
	rotation camera.Rotation
	// at is where the camera stands. A flat mosaic lies on the plane z = 1.
	at     camera.Ray
	misfit float64
}

func (s shot) pose() string {
	r := s.rotation
	yaw, pitch := r.Pan(), r.Tilt()
	roll := r.Mul(camera.Aim(yaw, pitch, 0).Inverse()).Roll()
	return fmt.Sprintf("r%s p%s y%s TrX%s TrY%s TrZ%s Tpy0 Tpp0 g0 t0", number(roll), number(pitch), number(yaw), number(s.at.X), number(s.at.Y), number(-s.at.Z))
}

func (c canvas) shotOf(img stitch.Image, f File) shot {
	own := camera.Centred(camera.Pinhole, math.Hypot(float64(img.Width), float64(img.Height)), img.Width, img.Height)
	zoom, circle := 1.0, 0.0
	if l := img.Lens; l != nil {
		own = projection.NewLens(l.Kind, l.FX, l.FY, l.CX, l.CY, l.Distortion)
		zoom, circle = cmp.Or(l.Zoom, 1), l.Circle
	}
	var s shot
	s.lens, s.misfit = nearest(own, f, circle)
	toStored := camera.Rotation{{f.Upright[0][0], f.Upright[1][0]}, {f.Upright[0][1], f.Upright[1][1]}, {0, 0, 1}}
	if !c.flat && img.Rotation != nil {
		s.rotation = toStored.Mul(*img.Rotation)
		return s
	}
	toImage := img.Transform.Inverse().Mul(geom.Turn(0, c.Radius, geom.Point{}, geom.Point{X: c.X, Y: c.Y}))
	toRays := geom.Transform{{own.Fx * zoom, 0, own.Cx}, {0, own.Fy * zoom, own.Cy}, {0, 0, 1}}.Inverse()
	plane := geom.Transform(toStored).Mul(toRays).Mul(toImage)
	if skew(plane) > 1e-6 { // The lens has to give way to a principal point that makes the plane look so.
		plane = f.Upright.Inverse().Mul(toImage)
		s.lens, plane = through(plane, f.Size)
		s.misfit = distortion(own, zoom, img)
	}
	s.rotation, s.at = decompose(plane)
	return s
}

func column(t geom.Transform, j int) camera.Ray {
	return camera.Ray{X: t[0][j], Y: t[1][j], Z: t[2][j]}
}

// skew returns how far a map from a plane to rays is from that of any camera: its axes differ in length or are askew.
func skew(plane geom.Transform) float64 {
	x, y := column(plane, 0), column(plane, 1)
	return math.Hypot(r3.Norm2(x)-r3.Norm2(y), 2*r3.Dot(x, y)) / r3.Norm2(x)
}

// decompose returns the camera that sees the plane z = 1 along the given rays.
func decompose(plane geom.Transform) (camera.Rotation, camera.Ray) {
	x, y, origin := column(plane, 0), column(plane, 1), column(plane, 2)
	k := math.Copysign(1/r3.Norm(x), r3.Dot(r3.Cross(x, y), origin))
	x, y, origin = r3.Scale(k, x), r3.Scale(k, y), r3.Scale(k, origin)
	z := r3.Cross(x, y)
	r := camera.Rotation{{x.X, y.X, z.X}, {x.Y, y.Y, z.Y}, {x.Z, y.Z, z.Z}}
	return r, r3.Sub(camera.Ray{Z: 1}, r.Inverse().Apply(origin))
}

// through returns a lens without distortion through which a camera can see a plane as a given homography maps it to
// pixels, and the map to that camera's rays.
//
// The plane's circular point (1, i, 0) lands on a complex pixel P, and a camera needs |P − axis|² + focal² = 0. So the
// axis lies on the line through Re P that is square to Im P, within |Im P| of Re P.
func through(plane geom.Transform, size image.Point) (lens, geom.Transform) {
	middle := geom.Centre(size.X, size.Y)
	plane = geom.Shift(middle.Mul(-1)).Mul(plane)
	// An affine map needs a camera at infinity. This much perspective moves a corner by a hundredth of a pixel.
	back := plane.Inverse()
	if least := 0.01 / geom.Dot(middle, middle); math.Hypot(back[2][0], back[2][1]) < least*math.Abs(back[2][2]) {
		back[2][0], back[2][1] = least*back[2][2], 0
		plane = back.Inverse()
	}
	w := complex(plane[2][0], plane[2][1])
	x, y := complex(plane[0][0], plane[0][1])/w, complex(plane[1][0], plane[1][1])/w
	re, along := geom.Point{X: real(x), Y: real(y)}, geom.Point{X: -imag(y), Y: imag(x)}
	const steepest = 0.9
	step := min(max(-geom.Dot(re, along)/geom.Dot(along, along), -steepest), steepest)
	l := lens{size: size, focal: along.Norm() * math.Sqrt(1-step*step), shift: re.Add(along.Mul(step))}
	return l, geom.Turn(0, 1/l.focal, l.shift, geom.Point{}).Mul(plane)
}

// samples returns points all over a frame, up to its edges.
func samples(size image.Point) (points []geom.Point) {
	const side = 24
	for k := range (side + 1) * (side + 1) {
		points = append(points, geom.Point{X: float64(k%(side+1)*(size.X-1)) / side, Y: float64(k/(side+1)*(size.Y-1)) / side})
	}
	return points
}

// distortion returns how far the lens moves a pixel at most.
func distortion(own camera.Lens, zoom float64, img stitch.Image) (most float64) {
	for _, p := range samples(image.Pt(img.Width, img.Height)) {
		if q, ok := projection.Undistort(&own, zoom, p); ok {
			most = max(most, q.Sub(p).Norm())
		}
	}
	return most
}

// nearest returns Hugin's lens that is nearest to ours by least squares, and how far it is off at most.
func nearest(own camera.Lens, f File, circle float64) (l lens, misfit float64) {
	l = lens{size: f.Size, fisheye: own.Kind == camera.Fisheye, focal: own.Focal(), circle: circle}
	axis, middle := geom.Point{X: own.Cx, Y: own.Cy}, geom.Centre(f.Size.X, f.Size.Y)
	l.shift = f.Upright.Inverse().Apply(axis).Sub(middle)
	ideal, unit := camera.Lens{Kind: own.Kind, Fx: l.focal, Fy: l.focal}, float64(min(f.Size.X, f.Size.Y))/2
	var rows, right []float64
	for _, stored := range samples(f.Size) {
		p := f.Upright.Apply(stored)
		if ray, ok := own.Unproject(p); ok && (circle == 0 || stored.Sub(middle).Norm() < circle) {
			q, _ := ideal.Project(ray)
			r := q.Norm() / unit
			rows = append(rows, q.X, q.X*r, q.X*r*r, q.X*r*r*r, q.Y, q.Y*r, q.Y*r*r, q.Y*r*r*r)
			right = append(right, p.X-axis.X, p.Y-axis.Y)
		}
	}
	if own.K == ideal.K && own.Fx == own.Fy || len(right) < 8 {
		return l, 0
	}
	system := lsq.New(4, 0)
	for i, v := range right {
		system.Add(rows[4*i:], v, 1)
	}
	t, ok := system.Solve()
	if !ok {
		return l, math.Inf(1)
	}
	for i, v := range right {
		misfit = max(misfit, math.Abs(floats.Dot(t, rows[4*i:][:4])-v))
	}
	// The terms must sum to 1, which they do for the focal length at which the radius 1 stays in place.
	zoom := 1.0
	for range 50 {
		zoom = t[0] + (t[1]+(t[2]+t[3]/zoom)/zoom)/zoom
	}
	l.focal, l.c, l.b, l.a = l.focal*zoom, t[1]/(zoom*zoom), t[2]/(zoom*zoom*zoom), t[3]/math.Pow(zoom, 4)
	return l, misfit
}

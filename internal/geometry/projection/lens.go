package projection

import (
	"cmp"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Undistort returns where a pixel would lie behind an ideal pinhole with zoom times the lens's focal length.
func Undistort(l *camera.Lens, zoom float64, p geom.Point) (geom.Point, bool) {
	ray, ok := l.Unproject(p)
	return geom.Point{X: l.Cx + zoom*l.Fx*ray.X/ray.Z, Y: l.Cy + zoom*l.Fy*ray.Y/ray.Z}, ok && ray.Z > 0
}

// Distort undoes Undistort.
func Distort(l *camera.Lens, zoom float64, p geom.Point) (geom.Point, bool) {
	return l.Project(camera.Ray{X: (p.X - l.Cx) / l.Fx, Y: (p.Y - l.Cy) / l.Fy, Z: zoom})
}

// RimRay returns the direction of a pixel or, if the lens gives it none, of the last on the way there from the axis.
func RimRay(l *camera.Lens, p geom.Point) camera.Ray {
	if ray, ok := l.Unproject(p); ok {
		return ray
	}
	last, seen, unseen := camera.Ray{Z: 1}, geom.Point{X: l.Cx, Y: l.Cy}, p
	for range 12 {
		middle := seen.Add(unseen).Mul(0.5)
		if ray, ok := l.Unproject(middle); ok {
			last, seen = ray, middle
		} else {
			unseen = middle
		}
	}
	return last
}

// NewLens returns the lens that a layout describes. An empty kind means a pinhole, and missing terms are zero.
func NewLens(kind string, fx, fy, cx, cy float64, distortion []float64) camera.Lens {
	l := camera.Lens{Kind: cmp.Or(camera.Kind(kind), camera.Pinhole), Fx: fx, Fy: fy, Cx: cx, Cy: cy}
	copy(l.K[:], distortion)
	return l
}

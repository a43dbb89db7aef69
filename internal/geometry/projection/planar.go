package projection

import (
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Planar keeps straight lines straight, and holds less than half the sphere.
type Planar struct{}

// Name implements Projection.
func (Planar) Name() string { return "planar" }

// Periodic implements Projection.
func (Planar) Periodic() bool { return false }

// Limit implements Projection. It lies 80° from the axis.
func (Planar) Limit() geom.Point { return geom.Point{X: 5.7, Y: 5.7} }

// Project implements Projection.
func (Planar) Project(v camera.Ray) (geom.Point, bool) {
	return geom.Point{X: v.X / v.Z, Y: v.Y / v.Z}, v.Z > 0
}

// Unproject implements Projection.
func (Planar) Unproject(p geom.Point) camera.Ray {
	return camera.Ray{X: p.X, Y: p.Y, Z: 1}
}

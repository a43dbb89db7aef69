package projection

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Cylindrical keeps upright lines straight, and has no place for the poles.
type Cylindrical struct{}

// Name implements Projection.
func (Cylindrical) Name() string { return "cylindrical" }

// Periodic implements Projection.
func (Cylindrical) Periodic() bool { return true }

// Limit implements Projection. It lies 75° from the horizon.
func (Cylindrical) Limit() geom.Point { return geom.Point{X: 4, Y: 3.7} }

// Project implements Projection.
func (Cylindrical) Project(v camera.Ray) (geom.Point, bool) {
	across := math.Hypot(v.X, v.Z)
	return geom.Point{X: math.Atan2(v.X, v.Z), Y: v.Y / across}, across > 0
}

// Unproject implements Projection.
func (Cylindrical) Unproject(p geom.Point) camera.Ray {
	sin, cos := math.Sincos(p.X)
	return camera.Ray{X: sin, Y: p.Y, Z: cos}
}

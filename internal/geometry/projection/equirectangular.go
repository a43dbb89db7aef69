package projection

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Equirectangular plots longitude against latitude. A y beyond ±π/2 leads over the pole.
type Equirectangular struct{}

// Name implements Projection.
func (Equirectangular) Name() string { return "equirectangular" }

// Periodic implements Projection.
func (Equirectangular) Periodic() bool { return true }

// Limit implements Projection. It lies beyond the whole sphere.
func (Equirectangular) Limit() geom.Point { return geom.Point{X: 4, Y: 2} }

// Project implements Projection.
func (Equirectangular) Project(v camera.Ray) (geom.Point, bool) {
	return geom.Point{X: math.Atan2(v.X, v.Z), Y: math.Atan2(v.Y, math.Hypot(v.X, v.Z))}, true
}

// Unproject implements Projection.
func (Equirectangular) Unproject(p geom.Point) camera.Ray {
	sin, cos := math.Sincos(p.X)
	down, across := math.Sincos(p.Y)
	return camera.Ray{X: across * sin, Y: down, Z: across * cos}
}

package projection

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Stereographic keeps angles, and has a place for all but straight behind.
type Stereographic struct{}

// Name implements Projection.
func (Stereographic) Name() string { return "stereographic" }

// Periodic implements Projection.
func (Stereographic) Periodic() bool { return false }

// Limit implements Projection. It lies 135° from the axis.
func (Stereographic) Limit() geom.Point { return geom.Point{X: 4.8, Y: 4.8} }

// Project implements Projection.
func (Stereographic) Project(v camera.Ray) (geom.Point, bool) {
	depth := (v.Z + math.Sqrt(v.X*v.X+v.Y*v.Y+v.Z*v.Z)) / 2
	return geom.Point{X: v.X / depth, Y: v.Y / depth}, depth > 0
}

// Unproject implements Projection.
func (Stereographic) Unproject(p geom.Point) camera.Ray {
	return camera.Ray{X: p.X, Y: p.Y, Z: 1 - geom.Dot(p, p)/4}
}

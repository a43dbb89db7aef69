// Package projection lays the directions around a camera out on a picture, and maps images onto it.
//
// Directions have x right, y down and z forward. Each projection is a file of its own.
package projection

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Projection lays directions out on a plane, with forward at the origin and one unit to the radian there.
type Projection interface {
	// Name is what layouts and the command line call it.
	Name() string
	// Project reports false for a direction that has no place. The direction may have any length.
	Project(v camera.Ray) (geom.Point, bool)
	// Unproject returns a direction of any length.
	Unproject(p geom.Point) camera.Ray
	// Periodic reports whether x is the longitude, so that x + 2π is the same place.
	Periodic() bool
	// Limit returns how far from the origin a picture may reach before it is stretched beyond use.
	Limit() geom.Point
}

var all = []Projection{Planar{}, Cylindrical{}, Equirectangular{}, Stereographic{}}

// Named returns the projection of that name, or nil.
func Named(name string) Projection {
	if i := slices.IndexFunc(all, func(p Projection) bool { return p.Name() == name }); i >= 0 {
		return all[i]
	}
	return nil
}

// Names lists the projections, for people.
func Names() string {
	var names []string
	for _, p := range all {
		names = append(names, p.Name())
	}
	return strings.Join(names, ", ")
}

// Check refuses a name that is neither empty nor known.
func Check(name string) error {
	if name != "" && Named(name) == nil {
		return fmt.Errorf("unknown projection %q: choose from %s", name, Names())
	}
	return nil
}

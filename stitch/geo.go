package stitch

import (
	"errors"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/earth"
)

// Geo places a planar mosaic on the earth, north up. It takes the ground to be flat, so the mosaic is no orthophoto.
type Geo struct {
	// EPSG is the code of a UTM zone on WGS 84.
	EPSG int `json:"epsg"`
	// Easting and Northing are those of the outer corner of the top-left pixel, and PixelSize is a pixel's side, in metres.
	Easting   float64 `json:"easting_m"`
	Northing  float64 `json:"northing_m"`
	PixelSize float64 `json:"pixel_m"`
	// TagError is the median distance of the cameras from their GPS tags, in metres. An error that all tags share does not show in it.
	// Both are 0 where control points place the map.
	TagError      float64 `json:"tag_error_m"`
	WorstTagError float64 `json:"worst_tag_error_m"`
}

// ControlPoint is a ground control point of a map.
type ControlPoint struct {
	Name string `json:"name"`
	// Residual is how far from its place the map puts it, in metres: at most, among its observations that were used.
	Residual float64 `json:"residual_m"`
	// Used is false if it contradicts the others.
	Used bool `json:"used"`
}

// LonLat returns the longitude and the latitude of a point of the mosaic, in degrees.
func (g Geo) LonLat(p Point) (longitude, latitude float64) {
	place := earth.Zone(g.EPSG).Unproject(Point{X: g.Easting + (p.X+0.5)*g.PixelSize, Y: g.Northing - (p.Y+0.5)*g.PixelSize})
	return place.Longitude, place.Latitude
}

func (l Layout) validateGeo() error {
	if g := l.Geo; g != nil && (l.Surface != nil || !earth.Zone(g.EPSG).Valid() || !(g.PixelSize > 0 && g.PixelSize+math.Abs(g.Easting)+math.Abs(g.Northing) < 1e8)) {
		return errors.New("its place on the earth is impossible")
	}
	return nil
}

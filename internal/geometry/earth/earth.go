// Package earth converts between WGS 84 and its UTM zones.
package earth

import (
	"math"

	"github.com/wroge/wgs84"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Place is in degrees east and north.
type Place struct{ Longitude, Latitude float64 }

// Middle returns the median of some places, also across the date line.
func Middle(places []*Place) Place {
	east, north := make([]float64, len(places)), make([]float64, len(places))
	var sin, cos float64
	for _, p := range places {
		sin, cos = sin+math.Sin(geom.Radians(p.Longitude)), cos+math.Cos(geom.Radians(p.Longitude))
	}
	mean := geom.Degrees(math.Atan2(sin, cos))
	for i, p := range places {
		east[i], north[i] = geom.Wrap(p.Longitude-mean), p.Latitude
	}
	return Place{geom.Wrap(mean + lists.Median(east)), lists.Median(north)}
}

// Zone is a UTM zone, by its EPSG code.
type Zone int

// The codes of the zones are these plus their numbers.
const northern, southern, zones = 32600, 32700, 60

// ZoneOf returns the zone of a place. There is none near the poles.
func ZoneOf(p Place) (Zone, bool) {
	z := Zone(northern + min(int((p.Longitude+180)/6), zones-1) + 1)
	if p.Latitude < 0 {
		z += southern - northern
	}
	return z, p.Latitude >= -80 && p.Latitude <= 84
}

// EPSG returns the zone's code.
func (z Zone) EPSG() int { return int(z) }

// Valid reports whether the code is that of a zone.
func (z Zone) Valid() bool {
	return z > northern && z <= northern+zones || z > southern && z <= southern+zones
}

func (z Zone) meridian() float64 { return float64(z%100)*6 - 183 }

// system returns the zone as if it lay on the prime meridian, which keeps the date line out of the way.
func (z Zone) system() wgs84.ProjectedReferenceSystem {
	falseNorthing := 0.0
	if z > southern {
		falseNorthing = 10_000_000
	}
	return wgs84.WGS84().TransverseMercator(0, 0, 0.9996, 500_000, falseNorthing)
}

// Project returns the easting and the northing of a place, in metres.
func (z Zone) Project(p Place) geom.Point {
	east, north, _ := wgs84.LonLat().To(z.system())(geom.Wrap(p.Longitude-z.meridian()), p.Latitude, 0)
	return geom.Point{X: east, Y: north}
}

// Unproject undoes Project.
func (z Zone) Unproject(at geom.Point) Place {
	longitude, latitude, _ := z.system().To(wgs84.LonLat())(at.X, at.Y, 0)
	return Place{geom.Wrap(longitude + z.meridian()), latitude}
}

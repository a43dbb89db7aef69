// Package earth converts between WGS 84 and its UTM zones.
//
// It uses Krüger's series to the third order, which is good to a millimetre (Karney, 2011). github.com/wroge/wgs84 is up to a
// metre from GDAL.
package earth

import (
	"math"
	"math/cmplx"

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

// origin is the easting and the northing of the equator on the zone's meridian.
func (z Zone) origin() geom.Point {
	if z > southern {
		return geom.Point{X: 500_000, Y: 10_000_000}
	}
	return geom.Point{X: 500_000}
}

// n is the ellipsoid's third flattening, and radius the metres to a radian of rectifying latitude on a zone's meridian.
const (
	n      = 1 / (2*298.257223563 - 1)
	radius = 0.9996 * 6378137 / (1 + n) * (1 + n*n/4)
)

// series returns z plus a sum of the sines of its even multiples.
func series(z complex128, first, second, third complex128) complex128 {
	return z + first*cmplx.Sin(2*z) + second*cmplx.Sin(4*z) + third*cmplx.Sin(6*z)
}

// Project returns the easting and the northing of a place, in metres.
func (z Zone) Project(p Place) geom.Point {
	conformal := real(series(complex(geom.Radians(p.Latitude), 0), -2*n+2*n*n/3+4*n*n*n/3, 5*n*n/3-16*n*n*n/15, -26*n*n*n/15))
	sin, cos := math.Sincos(geom.Radians(p.Longitude - z.meridian()))
	onSphere := complex(math.Atan2(math.Tan(conformal), cos), math.Atanh(sin*math.Cos(conformal)))
	at := series(onSphere, n/2-2*n*n/3+5*n*n*n/16, 13*n*n/48-3*n*n*n/5, 61*n*n*n/240)
	return geom.Point{X: imag(at), Y: real(at)}.Mul(radius).Add(z.origin())
}

// Unproject undoes Project.
func (z Zone) Unproject(at geom.Point) Place {
	at = at.Sub(z.origin()).Mul(1 / radius)
	onSphere := series(complex(at.Y, at.X), -n/2+2*n*n/3-37*n*n*n/96, -n*n/48-n*n*n/15, -17*n*n*n/480)
	conformal := math.Asin(math.Sin(real(onSphere)) / math.Cosh(imag(onSphere)))
	latitude := real(series(complex(conformal, 0), 2*n-2*n*n/3-2*n*n*n, 7*n*n/3-8*n*n*n/5, 56*n*n*n/15))
	return Place{geom.Wrap(z.meridian() + geom.Degrees(math.Atan2(math.Sinh(imag(onSphere)), math.Cos(real(onSphere))))), geom.Degrees(latitude)}
}

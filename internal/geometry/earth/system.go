package earth

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// System is a coordinate system on WGS 84, by its EPSG code: a UTM zone, or else longitude and latitude.
type System int

const geographic System = 4326

var (
	byCode = regexp.MustCompile(`^(?:\+init=)?epsg: ?(\d{4,5})$`)
	byZone = regexp.MustCompile(`^wgs ?84 utm (\d{1,2}) ?([ns])$`)
)

// SystemOf reads a name such as "EPSG:32611" or "WGS84 UTM 11N", or a PROJ string. It reports false for any other system.
func SystemOf(name string) (System, bool) {
	name = strings.Join(strings.Fields(strings.ToLower(name)), " ")
	s := systemOfProj(strings.Fields(name))
	if m := byCode.FindStringSubmatch(name); m != nil {
		code, _ := strconv.Atoi(m[1])
		s = System(code)
	} else if m := byZone.FindStringSubmatch(name); m != nil {
		s = numbered(m[1], m[2] == "s")
	}
	return s, s == geographic || Zone(s).Valid()
}

// systemOfProj returns 0 if a term is not known, since any may move the points.
func systemOfProj(terms []string) System {
	var s System
	for _, term := range terms {
		zone, zoned := strings.CutPrefix(term, "+zone=")
		switch {
		case zoned && slices.Contains(terms, "+proj=utm"):
			s = numbered(zone, slices.Contains(terms, "+south"))
		case term == "+proj=longlat" || term == "+proj=latlong":
			s = geographic
		case !slices.Contains([]string{"+proj=utm", "+north", "+south", "+datum=wgs84", "+ellps=wgs84", "+units=m", "+no_defs", "+type=crs"}, term):
			return 0
		}
	}
	return s
}

func numbered(zone string, south bool) System {
	number, err := strconv.Atoi(zone)
	switch {
	case err != nil || number < 1 || number > zones:
		return 0
	case south:
		return System(southern + number)
	}
	return System(northern + number)
}

// Holds reports whether a point lies within the system's range.
func (s System) Holds(p geom.Point) bool {
	if s == geographic {
		return math.Abs(p.X) <= 180 && math.Abs(p.Y) <= 90
	}
	return p.X > 0 && p.X < 1e6 && p.Y >= 0 && p.Y <= 1e7
}

// Place returns that of a longitude and a latitude, or of an easting and a northing.
func (s System) Place(p geom.Point) Place {
	if s == geographic {
		return Place{p.X, p.Y}
	}
	return Zone(s).Unproject(p)
}

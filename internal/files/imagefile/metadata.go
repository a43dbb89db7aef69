package imagefile

import (
	"strings"
	"unique"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

const micrometresPerInch = 25400

// resolutionOf returns the dots per inch for a format that has no other place for the size of a pixel.
func resolutionOf(m picture.Metadata) geom.Point {
	if picture.IsSize(m.PixelSize) {
		return geom.Point{X: micrometresPerInch / m.PixelSize.X, Y: micrometresPerInch / m.PixelSize.Y}
	}
	return positive(m.DPI)
}

// positive returns p if it is a size, and otherwise zero.
func positive(p geom.Point) geom.Point {
	if picture.IsSize(p) {
		return p
	}
	return geom.Point{}
}

// measure returns v if it is positive and finite, and otherwise 0.
func measure(v float64) float64 { return positive(geom.Point{X: v, Y: 1}).X }

// secondsIn returns the length of a unit of time as OME or ImageJ spell it, or 0 if it is none. Both mean seconds by no unit.
func secondsIn(unit string) float64 {
	switch strings.TrimSpace(unit) {
	case "ns":
		return 1e-9
	case "\u00b5s", "\u03bcs", "us":
		return 1e-6
	case "ms", "msec":
		return 1e-3
	case "", "s", "sec", "second", "seconds":
		return 1
	case "min", "minute", "minutes":
		return 60
	case "h", "hr", "hour", "hours":
		return 3600
	case "d", "day", "days":
		return 86400
	}
	return 0
}

// dotsPerInch converts a resolution whose unit is coded as in TIFF and EXIF.
func dotsPerInch(resolution geom.Point, unit int) geom.Point {
	return positive(resolution.Mul(map[int]float64{2: 1, 3: 2.54, 4: 25.4, 5: micrometresPerInch}[unit]))
}

// micrometresIn returns the length of a unit as OME or ImageJ spell it, or 0 if it is none.
func micrometresIn(unit string) float64 {
	switch strings.TrimSpace(unit) {
	case "pm":
		return 1e-6
	case "\u00c5", "\u212b", `\u00C5`, "angstrom":
		return 1e-4
	case "nm", "nanometer":
		return 1e-3
	case "\u00b5m", "\u03bcm", "\xb5m", `\u00B5m`, "um", "micron", "microns", "micrometer":
		return 1
	case "thou":
		return micrometresPerInch / 1e3
	case "mm", "millimeter":
		return 1e3
	case "cm", "centimeter":
		return 1e4
	case "in", "inch", "inches":
		return micrometresPerInch
	case "dm":
		return 1e5
	case "m", "meter":
		return 1e6
	}
	return 0
}

// maxProfile is the length of the longest ICC profile that a JPEG can hold.
const maxProfile = 255 * jpegProfilePiece

// fittingProfile returns an ICC profile if it describes RGB or grey pixels, as asked, and otherwise nothing.
// Equal profiles share their memory.
func fittingProfile(profile string, colour bool) string {
	if len(profile) > maxProfile || !picture.ProfileFits(profile, colour) {
		return ""
	}
	return unique.Make(profile).Value()
}

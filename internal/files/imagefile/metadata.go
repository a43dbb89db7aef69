package imagefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unique"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Metadata is what an image carries beside its pixels. Zero values are not stated.
type Metadata struct {
	Profile   string       // an ICC profile, of RGB or grey
	DPI       geom.Point   // pixels in an inch of paper
	PixelSize geom.Point   // micrometres on the specimen
	Place     Georeference // to write; it is not read
	XMP       string       // a packet to write; it is not read
}

// Scaled returns the metadata of the image once it is resized by a factor. 0 means 1.
func (m Metadata) Scaled(factor float64) Metadata {
	if factor > 0 {
		m.DPI, m.PixelSize = m.DPI.Mul(factor), geom.Point{X: m.PixelSize.X / factor, Y: m.PixelSize.Y / factor}
	}
	return m
}

const micrometresPerInch = 25400

// resolution returns the dots per inch for a format that has no other place for the size of a pixel.
func (m Metadata) resolution() geom.Point {
	if stated(m.PixelSize) {
		return geom.Point{X: micrometresPerInch / m.PixelSize.X, Y: micrometresPerInch / m.PixelSize.Y}
	}
	return positive(m.DPI)
}

func stated(p geom.Point) bool { return p.X > 0 && p.Y > 0 && !math.IsInf(p.X+p.Y, 0) }

// positive returns p if it is a size, and otherwise zero.
func positive(p geom.Point) geom.Point {
	if stated(p) {
		return p
	}
	return geom.Point{}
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

// fittingProfile returns an ICC profile if it describes grey or RGB pixels, as asked, and otherwise nothing.
// Equal profiles share their memory.
func fittingProfile(profile string, grey bool) string {
	space := "RGB "
	if grey {
		space = "GRAY"
	}
	if len(profile) < 128 || len(profile) > maxProfile || !hasAt(profile, 36, "acsp") || !hasAt(profile, 16, space) {
		return ""
	}
	return unique.Make(profile).Value()
}

// CommonMetadata returns the metadata for a mosaic of these images, and tells of what it had to settle. The profile
// is the commonest, to which InProfile brings the others. A resolution or a pixel size must be agreed on.
func CommonMetadata(infos []Info) (m Metadata, warnings []string) {
	var agreed bool
	if m.DPI, agreed = commonSize(infos, func(i Info) geom.Point { return i.DPI }); !agreed {
		warnings = append(warnings, "the images differ in resolution, so the mosaic states none")
	}
	if m.PixelSize, agreed = commonSize(infos, func(i Info) geom.Point { return i.PixelSize }); !agreed {
		warnings = []string{"the images differ in pixel size, so the mosaic states none"}
	}
	profiles := profilesOf(infos)
	if len(profiles) > 0 {
		m.Profile = profiles[0]
	}
	if len(profiles) > 1 {
		warnings = append(warnings, conversionNote(profiles))
	}
	return m, warnings
}

// commonSize returns the value on which all that state one agree, within a hundredth.
func commonSize(infos []Info, of func(Info) geom.Point) (common geom.Point, agreed bool) {
	for _, info := range infos {
		if p := of(info); stated(p) {
			common = cmp.Or(common, p)
			if p.Sub(common).Norm() > 0.01*common.Norm() {
				return geom.Point{}, false
			}
		}
	}
	return common, true
}

// profilesOf lists the profiles in use, the commonest first. In a set with colour, only the colour images count.
func profilesOf(infos []Info) (profiles []string) {
	grey := !slices.ContainsFunc(infos, func(i Info) bool { return !i.Grey })
	uses := map[string]int{}
	for _, info := range infos {
		if info.Grey == grey && !info.Float {
			if uses[info.Profile]++; uses[info.Profile] == 1 {
				profiles = append(profiles, info.Profile)
			}
		}
	}
	if grey && len(profiles) > 1 { // Grey without a profile may be a measurement, and has no known tone curve.
		profiles = slices.DeleteFunc(profiles, func(p string) bool { return p == "" })
	}
	slices.SortStableFunc(profiles, func(a, b string) int { return cmp.Compare(uses[b], uses[a]) })
	return profiles
}

func conversionNote(profiles []string) string {
	for _, p := range profiles[1:] {
		if err := checkConversion(p, profiles[0]); err != nil {
			return fmt.Sprintf("the images have %d colour profiles, and some keep their own colours: %v", len(profiles), err)
		}
	}
	return fmt.Sprintf("the images have %d colour profiles, and are converted to the commonest, %s", len(profiles), profileName(profiles[0]))
}

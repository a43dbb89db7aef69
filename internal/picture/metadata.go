package picture

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Metadata is what an image carries beside its pixels. Zero values are not stated.
type Metadata struct {
	Profile   string     // an ICC profile, of RGB or grey
	DPI       geom.Point // pixels in an inch of paper
	PixelSize geom.Point // micrometres on the specimen
	NoData    NoData
	Place     Place
	Header    Header
	BandNotes string // GDAL's XML, with each band's name, scale, offset and unit
	Capture   Capture
	XMP       string // a packet to write; it is not read
}

// Capture says when a picture was taken, and with what. It has no room for what tells of the photographer: a place or a serial number.
type Capture struct {
	Time              string // on the camera's clock, as in 2026-12-31T23:59:59
	Zone              string // of that clock, as in +01:00
	Make, Model, Lens string
}

// IsSize reports whether both numbers are positive and finite.
func IsSize(p geom.Point) bool { return p.X > 0 && p.Y > 0 && !math.IsInf(p.X+p.Y, 0) }

// Moved returns the metadata of a picture in which the source's pixel p lies at t(p). What cannot follow a t that is not affine
// is dropped.
func (m Metadata) Moved(t geom.Transform) Metadata {
	back, ok := affineInverse(t)
	switch {
	case t == geom.Identity():
		return m
	case !ok:
		return m.OnGridOf(Metadata{})
	}
	if IsSize(m.PixelSize) {
		m.PixelSize = tidy(sides(back, m.PixelSize))
	}
	if IsSize(m.DPI) {
		m.DPI = tidy(reciprocal(sides(back, reciprocal(m.DPI))))
	}
	if m.Place.Stated() {
		m.Place.ToMap = m.Place.ToMap.Mul(back)
	}
	m.Header = m.Header.moved(back)
	return m
}

// affineInverse returns the inverse of t with 0, 0, 1 as its last row, unless t has perspective or no inverse.
func affineInverse(t geom.Transform) (geom.Transform, bool) {
	const flat = 1e-15 // per pixel: no more than rounding leaves
	det := (t[0][0]*t[1][1] - t[0][1]*t[1][0]) / t[2][2]
	back := geom.Transform{{t[1][1] / det, -t[0][1] / det}, {-t[1][0] / det, t[0][0] / det}, {0, 0, 1}}
	back = back.Mul(geom.Shift(geom.Point{X: -t[0][2] / t[2][2], Y: -t[1][2] / t[2][2]}))
	return back, math.Hypot(t[2][0], t[2][1]) <= flat*math.Abs(t[2][2]) && geom.Finite(back)
}

// sides returns the lengths of a new pixel's sides, given those of the source's and the way back to it.
func sides(back geom.Transform, pixel geom.Point) geom.Point {
	return geom.Point{X: math.Hypot(back[0][0]*pixel.X, back[1][0]*pixel.Y), Y: math.Hypot(back[0][1]*pixel.X, back[1][1]*pixel.Y)}
}

func reciprocal(p geom.Point) geom.Point { return geom.Point{X: 1 / p.X, Y: 1 / p.Y} }

// tidy rounds to 12 digits, so that a turn leaves 300 dots an inch at 300.
func tidy(p geom.Point) geom.Point {
	for _, v := range []*float64{&p.X, &p.Y} {
		*v, _ = strconv.ParseFloat(strconv.FormatFloat(*v, 'g', 12, 64), 64) // It is a number.
	}
	return p
}

// OnGridOf returns the metadata of a frame that is aligned to a reference: its own time, exposure and header, with the
// reference's pixel size, place and sky coordinates.
func (m Metadata) OnGridOf(reference Metadata) Metadata {
	m.DPI, m.PixelSize, m.Place, m.Header = reference.DPI, reference.PixelSize, reference.Place, m.Header.onGridOf(reference.Header)
	return m
}

// commonMetadata returns the metadata for a picture that is made of several, and tells of what it had to settle. The profile is the
// commonest, to which inProfile brings the others. A resolution or a pixel size must be agreed on. The no-data value is the first
// that is stated, and the place, the header, the notes and the capture are the first picture's.
func commonMetadata(all []Description) (m Metadata, warnings []string) {
	if len(all) == 0 {
		return m, nil
	}
	m.Place, m.Header, m.BandNotes, m.Capture = all[0].Place, all[0].Header, all[0].BandNotes, all[0].Capture
	if i := slices.IndexFunc(all, func(d Description) bool { return d.NoData.Stated }); i >= 0 {
		m.NoData = all[i].NoData
	}
	var agreed bool
	if m.DPI, agreed = commonSize(all, func(d Description) geom.Point { return d.DPI }); !agreed {
		warnings = append(warnings, "the images differ in resolution, so the mosaic states none")
	}
	if m.PixelSize, agreed = commonSize(all, func(d Description) geom.Point { return d.PixelSize }); !agreed {
		warnings = []string{"the images differ in pixel size, so the mosaic states none"}
	}
	profiles := profilesOf(all)
	if len(profiles) > 0 {
		m.Profile = profiles[0]
	}
	if len(profiles) > 1 {
		warnings = append(warnings, conversionNote(profiles))
	}
	return m, warnings
}

// commonSize returns the value on which all that state one agree, within a hundredth.
func commonSize(all []Description, of func(Description) geom.Point) (common geom.Point, agreed bool) {
	for _, d := range all {
		if p := of(d); IsSize(p) {
			common = cmp.Or(common, p)
			if p.Sub(common).Norm() > 0.01*common.Norm() {
				return geom.Point{}, false
			}
		}
	}
	return common, true
}

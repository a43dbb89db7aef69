package imagefile

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile/cfitsio"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

var fitsFormat = format{
	name:       "FITS",
	extensions: []string{".fits", ".fts"}, // A .fit may be a sports watch's, so it counts by its content.
	matches:    func(head string) bool { return hasAt(head, 0, "SIMPLE  =") },
	header:     fitsHeader,
	decode:     decodeFITS,
	frames:     framesByPlane,
}

const (
	fitsBlock   = 2880
	fitsOwnMark = "HISTORY " + ownMark
	fitsColour  = "RGB" // as the type of the third axis
)

// isArrayKey tells the keys that describe an array as it is stored, and so are not carried to another. A compressed one is a table.
var isArrayKey = picture.Keys(`SIMPLE|XTENSION|BITPIX|NAXIS\d*|N?EXTEND|[PG]COUNT|INHERIT|BSCALE|BZERO|BLANK|CHECKSUM|DATA(SUM|MIN|MAX)|END|` +
	`TFIELDS|THEAP|T(TYPE|FORM)\d+|Z(IMAGE|SIMPLE|TENSION|EXTEND|BITPIX|[PG]COUNT|CMPTYPE|QUANTIZ|DITHER0|BLANK|SCALE|ZERO|HECKSUM|DATASUM|(NAXIS|TILE|NAME|VAL)\d*)`)

// isPreviewUnit tells the names of the units in which programs keep a small copy of the image, or its profile.
var isPreviewUnit = picture.Keys(`THUMB(NAIL)?|PREVIEW|ICCPROFILE`)

// isStepKey tells the keys of a pixel's sides, and isGridKey those that make them a part of world coordinates.
var isStepKey, isGridKey = picture.Keys(`C(DELT|UNIT)[12]`), picture.Keys(`C(TYPE|RVAL|RPIX|ROTA)[12]|(CD|PC)[12]_[12]`)

// pixelSizeOf returns the sides of a pixel in micrometres, if the header says no more of its axes than that.
func pixelSizeOf(cards picture.Cards) geom.Point {
	side := func(axis string) float64 {
		return cards.Number("CDELT"+axis, 0) * micrometresIn(cards.Text("CUNIT"+axis))
	}
	if size := positive(geom.Point{X: side("1"), Y: side("2")}); picture.IsSize(size) && len(cards.Without(isGridKey)) == len(cards) {
		return size
	}
	return geom.Point{}
}

// fitsArray says how a file stores its picture.
type fitsArray struct {
	order  string // of the rows: TOP-DOWN, BOTTOM-UP, or nothing, which means the latter
	filter colourFilter
}

func rowOrder(cards picture.Cards) string { return strings.ToUpper(cards.Text("ROWORDER")) }

func (a fitsArray) topDown() bool { return a.order == "TOP-DOWN" }

// toArray returns the map from a picture's pixels to FITS's, which count from 1.
func (a fitsArray) toArray(height int) geom.Transform {
	if a.topDown() {
		return geom.Shift(geom.Point{X: 1, Y: 1})
	}
	return geom.Transform{{1, 0, 1}, {0, -1, float64(height)}, {0, 0, 1}}
}

// fitsHeader takes a cube as a series of times, unless it holds colours.
func fitsHeader(in input) (h header, err error) {
	m, err := cfitsio.Open(in.Name())
	if err != nil {
		return h, err
	}
	defer m.Close()
	planes := 1.0
	for _, n := range m.Size[2:] {
		planes *= float64(n)
	}
	if planes < 1 || planes > picture.MaxPlanes {
		return h, fmt.Errorf("its header gives %.0f planes, and the limit is %d", planes, picture.MaxPlanes)
	}
	h.Width, h.Height, h.Sample = m.Size[0], m.Size[1], m.Sample
	if err := h.checkLimits(); err != nil {
		return h, err
	}
	if m.End-fitsBlock >= in.length {
		return h, io.ErrUnexpectedEOF
	}
	if h.Colour, err = holdsColours(m, int(planes)); err != nil {
		return h, err
	}
	h.Pages = int(planes) / h.Colours()
	if h.Times = h.Pages; h.Pages > 1 && in.plane == nil {
		h.warnings = []string{fmt.Sprintf("the file has %d frames, and only the first is used", h.Pages)}
	}
	h.addCards(m.Cards)
	h.long = m.Cards.Number("ZBITPIX", m.Cards.Number("BITPIX", 0)) == 64
	for cards := range m.Others {
		if !isPreviewUnit(strings.ToUpper(cards.Text("EXTNAME"))) {
			h.leftOut = "the file has several images, and only the first can be read; save each to a file of its own, as with imcopy"
			break
		}
	}
	return h, nil
}

func (h *header) addCards(cards picture.Cards) {
	if focal := 1000 * cards.Number("FOCALLEN", 0) / cards.Number("XPIXSZ", 0); focal > 0 && focal < 1e9 {
		h.Focal = focal
	}
	if cards.Has("BLANK") && !h.Sample.Float() {
		h.NoData = noDataOf(cards.Number("BLANK", 0)*cards.Number("BSCALE", 1)+cards.Number("BZERO", 0), h.Sample)
	}
	if h.array.order = rowOrder(cards); !h.Colour {
		h.array.filter = colourFilterOf(cards)
		h.Colour = h.array.filter.pattern != ""
	}
	h.PixelSize = pixelSizeOf(cards)
	kept := cards.Without(func(key string) bool {
		return isArrayKey(key) || picture.IsSize(h.PixelSize) && isStepKey(key) || h.Colour && isFilterKey(key) || key == "CTYPE3" && cards.Text(key) == fitsColour ||
			key == "EXTNAME" && cards.Text(key) == "COMPRESSED_IMAGE"
	})
	kept = slices.DeleteFunc(kept, func(card string) bool {
		own := strings.HasPrefix(card, fitsOwnMark)
		h.Own = h.Own || own
		// CFITSIO starts every file with two comments that cite the standard.
		return own || strings.TrimSpace(card) == "" || strings.Contains(card, "(Flexible Image Transport System)") || strings.Contains(card, "2001A&A...376..359H")
	})
	if len(kept) > 0 {
		h.Header = picture.Header{Text: kept.String(), ToArray: h.array.toArray(h.Height), Cube: h.Pages > 1}
	}
}

// decodeFITS returns a frame with its top row first.
func decodeFITS(in input, h header, _ bool) (*picture.Picture, error) {
	stored, frame := h, 0
	if in.plane != nil {
		frame = in.plane.Time
	}
	stored.Colour = h.Colour && h.array.filter.pattern == ""
	p := stored.blank()
	if err := readFITSFrame(in.Name(), frame, p); err != nil {
		return nil, err
	}
	if p.NoData = h.NoData; h.array.filter.pattern != "" {
		p = h.array.filter.settled(p, h.array.order).demosaic(p)
	}
	if !h.array.topDown() {
		const mirroredRows = Orientation(4)
		p = mirroredRows.Apply(p)
	}
	return p, nil
}

// readFITSFrame fills a picture with rows in the order of the file.
func readFITSFrame(path string, frame int, p *picture.Picture) error {
	m, err := cfitsio.Open(path)
	if err != nil {
		return err
	}
	defer m.Close()
	if !p.Colour {
		return m.Read(frame, p)
	}
	plane := picture.New(p.Rect, picture.Form{Sample: p.Sample})
	for band := range 3 {
		if err := m.Read(3*frame+band, plane); err != nil {
			return err
		}
		p.CopyBand(band, plane, 0)
	}
	return nil
}

package imagefile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math/bits"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/picture"
)

// drawing is a series on its way into a format. It fits each plane to the format, and knows what is lost by that.
type drawing struct {
	picture.Series
	format *output
	own    bool // it gets ownMark
	plain  bool // a TIFF has no tiles and no levels, and a palette is kept

	valuesLost string
	alphaLost  atomic.Bool
}

func (o *output) holdsSample(s picture.Sample) bool {
	return o.widest == picture.Float64 || s.Tonal() && s <= o.widest
}

func (o *output) holdsPlanes(s picture.Stack) bool {
	return s.Count() == 1 || o.planes == allPlanes || o.planes == allBands && s.Banded && s.Count() == len(s.Channels)
}

func (o *output) holdsPixels(d picture.Description) bool {
	return o.holdsSample(d.Sample) && o.holdsPlanes(d.Stack) && (o.alpha || !d.Alpha)
}

// holdsAll is holdsPixels, and asks for the metadata too.
func (o *output) holdsAll(d picture.Description) bool {
	labelled := len(d.Stamps) > 0 || d.TimeStep+d.SliceStep > 0 || !d.Banded && slices.ContainsFunc(d.Channels, func(c picture.Channel) bool { return c != picture.Channel{} })
	return o.holdsPixels(d) && (o.labels || !labelled) && (o.place || !d.Place.Stated()) && (o.header || !d.Header.Stated()) &&
		(o.widest == picture.Float64 || !d.NoData.Stated)
}

// losses says, once the file is written, what of the series is not in it.
func (d *drawing) losses(path string) (warnings []string) {
	o := d.format
	lose := func(lost bool, what string) {
		if lost {
			warnings = append(warnings, path+what)
		}
	}
	lose(!o.holdsPlanes(d.Stack), d.planesKept())
	lose(o.planes == allPlanes && !o.labels && d.Count() > 1 && (len(d.Channels) > 1 || d.Slices > 1 || d.TimeStep > 0 || len(d.Stamps) > 0),
		": "+o.name+" has the planes in a row, and what tells channels, focal planes and times apart is left out; write .ome.tif to keep it")
	lose(!o.labels && len(d.Channels) == 1 && d.Channels[0].Name != "",
		fmt.Sprintf(": %s has no room for the channel's name, %q, so that is left out; write .ome.tif to keep it", o.name, d.Channels[0].Name))
	lose(d.Profile != "" && (o == &fitsOutput || o.planes == allPlanes && d.primaries() != nil),
		": "+o.name+" has no room for this colour profile, so that is left out; write .tif to keep it")
	lose(picture.IsSize(d.PixelSize) && o == &deepZoomOutput, ": "+o.name+" has no room for the pixel size, so that is left out; write .tif to keep it")
	lose(d.NoData.Stated && o == &pngOutput && d.valuesLost == "", ": PNG has no room for the no-data value, so that is left out; write .tif to keep it")
	lose(d.valuesLost != "", ": "+d.valuesLost)
	lose(d.alphaLost.Load() && o.viewing, ": "+o.name+" has no transparency, so the image is laid over black; write .png or .tif to keep it")
	lose(d.alphaLost.Load() && !o.viewing, ": "+o.name+" has no transparency, so that is left out; write .png or .tif to keep it")
	lose(d.Place.Stated() && !o.place && !o.beside, ": "+o.name+" has no room for the place on the map, so that is left out; write .tif to keep it")
	lose(d.Place.Keys != "" && d.Place.EPSG() == 0 && o.beside, ": the coordinate system has no EPSG code, so it is left out; write .tif to keep it")
	lose(d.Header.Stated() && !o.header, ": "+o.name+" has no room for the FITS header, so that is left out; write .fits to keep it")
	return warnings
}

// planesKept words which planes a format holds that cannot hold them all.
func (d *drawing) planesKept() string {
	kept, left := d.mainChannels(), []string{}
	if len(kept) == 1 {
		return fmt.Sprintf(" holds one plane of %d: %s; write .ome.tif to keep them all", d.Count(), d.Describe(d.Main))
	}
	if d.Count() > len(d.Channels) {
		return fmt.Sprintf(" holds %d planes of %d; write .ome.tif to keep them all", len(kept), d.Count())
	}
	for c, channel := range d.Channels {
		if !slices.Contains(kept, c) {
			left = append(left, cmp.Or(channel.Name, fmt.Sprint("band ", c+1)))
		}
	}
	return fmt.Sprintf(" holds red, green and blue, and leaves out %s; write .tif to keep every band", strings.Join(left, ", "))
}

// primaries returns the grey channels that are red, green and blue, or nil.
func (d *drawing) primaries() []int {
	if d.Colour {
		return nil
	}
	return d.Primaries()
}

// mainChannels returns the channels that a format of one image takes.
func (d *drawing) mainChannels() []int {
	channels := d.primaries()
	if d.format.planes == allBands && d.Banded && !d.Colour {
		for c := range d.Channels {
			if !slices.Contains(channels, c) {
				channels = append(channels, c)
			}
		}
	}
	if channels == nil {
		return []int{d.Main.Channel}
	}
	return channels
}

// main opens the one picture of a format that holds no more.
func (d *drawing) main(ctx context.Context) (canvas, error) {
	if d.primaries() == nil {
		return d.open(ctx, d.Main)
	}
	var bands [3]picture.Sheet
	var span picture.Range
	for k, channel := range d.primaries() {
		at := d.Main
		at.Channel = channel
		sheet, err := d.Open(ctx, at)
		if err != nil {
			return canvas{}, sourceError{err}
		}
		bands[k], span = sheet, span.Union(sheet.Range)
	}
	form := picture.Form{Sample: d.Sample, Colour: true, Alpha: bands[0].Alpha}
	return d.fit(ctx, picture.Sheet{Form: form, Range: span, Draw: func(ctx context.Context, r image.Rectangle) (*picture.Picture, error) {
		out := picture.Description{Form: form, Metadata: d.Metadata}.New(r)
		for k, band := range bands {
			drawn, err := band.Draw(ctx, r)
			if err != nil {
				return nil, err
			}
			if out.CopyBand(k, drawn, 0); k == 0 && form.Alpha {
				out.CopyBand(3, drawn, 1)
			}
		}
		return out, nil
	}})
}

// open prepares a plane as the format stores it.
func (d *drawing) open(ctx context.Context, at picture.Index) (canvas, error) {
	sheet, err := d.Open(ctx, at)
	if err != nil {
		return canvas{}, sourceError{err}
	}
	return d.fit(ctx, sheet)
}

func (d *drawing) fit(ctx context.Context, sheet picture.Sheet) (c canvas, err error) {
	c = canvas{Form: sheet.Form, Metadata: d.Metadata, size: d.Size, own: d.own}
	c.draw = func(ctx context.Context, r image.Rectangle) (*picture.Picture, error) {
		p, err := sheet.Draw(ctx, r)
		if err != nil {
			return nil, sourceError{err}
		}
		if p.Rect != r || p.Form != sheet.Form {
			return nil, fmt.Errorf("asked to draw %v in %v, the renderer gave %v in %v", r, sheet.Form, p.Rect, p.Form)
		}
		return p, nil
	}
	if c, err = d.fitPalette(ctx, c); err != nil {
		return c, err
	}
	if c.palette == nil && (c.Sample != d.Sample || c.Colour != d.Colour && d.primaries() == nil) {
		return c, errors.New("a plane differs from its series in its kind of pixel")
	}
	c = d.fitAlpha(d.fitValues(c, sheet.Range))
	c.Profile = fittingProfile(c.Profile, c.Colour || c.palette != nil || d.primaries() != nil && d.format.planes == allBands)
	return c, nil
}

// fitPalette finds out whether a user's picture has a palette, and resolves one that the format cannot hold.
func (d *drawing) fitPalette(ctx context.Context, c canvas) (canvas, error) {
	if !d.plain || c.Form != (picture.Form{}) {
		return c, nil
	}
	first, err := c.draw(ctx, image.Rect(0, 0, 1, 1))
	switch {
	case err != nil || first.Palette == nil:
	case d.format.palette != nil && d.format.palette(first.Palette):
		c.palette = first.Palette
	default:
		c = c.through(picture.FormOf(first), func(p *picture.Picture) *picture.Picture { return picture.Of(p) })
	}
	return c, err
}

// fitValues brings values that the format cannot hold, or would show too dark, into its range.
func (d *drawing) fitValues(c canvas, span picture.Range) canvas {
	o, shown, to := d.format, span.Shown(c.Sample), c.Form
	dim := c.Sample == picture.Uint16 && shown.Hi < c.Sample.Opaque()
	if to.Sample = o.widest; o.viewing {
		to.Sample = picture.Uint8
	}
	switch {
	case dim && o.viewing:
		d.valuesLost = fmt.Sprintf("%d-bit values are stretched for viewing, with %v; write .tif or .png to keep them", bits.Len(uint(shown.Hi)), shown)
	case o.holdsSample(c.Sample):
		return c
	case c.Sample.Tonal():
		d.valuesLost = o.name + " holds 8 bits, so the 16-bit values are divided by 257; write .tif or .png to keep them"
	case !o.viewing && !c.Sample.Float() && span.Lo == 0 && span.Hi > 0 && span.Hi <= to.Sample.Opaque():
		shown = picture.Range{Hi: to.Sample.Opaque()} // Every value stays what it is.
	default:
		d.valuesLost = fmt.Sprintf("%v values are stretched for viewing, with %v; write .tif to keep them", c.Sample, shown)
	}
	c.NoData = picture.NoData{}
	return c.through(to, func(p *picture.Picture) *picture.Picture { return p.Stretched(shown, to.Sample) })
}

// fitAlpha leaves out an alpha that the format cannot hold, or that says no more than the samples do.
func (d *drawing) fitAlpha(c canvas) canvas {
	o, opaque := d.format, picture.Form{Sample: c.Sample, Colour: c.Colour}
	// Given grey with alpha, OpenCV reads 8 bits of the 16. But a map lies over others, and must not hide them.
	needless := o.planes == allBands && (c.Sample.Float() || c.NoData.Stated || !c.Colour && !c.Place.Stated())
	switch {
	case !c.Alpha || o.alpha && (d.Alpha || !needless):
		return c
	case !d.Alpha:
		return c.in(opaque)
	}
	return c.through(opaque, func(p *picture.Picture) *picture.Picture {
		if p.Opaque() {
			return p.In(opaque)
		}
		if d.alphaLost.Store(true); o.viewing {
			return p.OverBlack()
		}
		return p.In(opaque)
	})
}

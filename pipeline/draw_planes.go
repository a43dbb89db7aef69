package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/vision/samples"
	"github.com/mosaic/mosaic/pipeline/internal/flatfield"
	"github.com/mosaic/mosaic/pipeline/internal/mend"
	"github.com/mosaic/mosaic/stitch"
)

// picture is a mosaic that is ready to be drawn, one plane at a time.
type picture struct {
	*Mosaic
	picturePlan
	view    View
	options stitch.RenderOptions
	xmp     string
	place   imagefile.Georeference
	hidden  mend.Masks
	// later holds the rounds after the first.
	later []*picture
}

// picturePlan is all that drawing learns from the images as a whole. It is filled in a channel at a time. Its
// fields are exported for encoding/gob.
type picturePlan struct {
	Grey, Deep, Float bool
	Stack             imagefile.Stack
	Metadata          imagefile.Metadata
	// Profiles are the images' distinct colour profiles, and ProfileOf gives each image's among them.
	Profiles  []string
	ProfileOf []int
	Drawing   *stitch.Plan
	Channels  []channelPlan
	Warnings  []string
}

type channelPlan struct {
	Planned bool
	Range   imagefile.Range
	// Field is the estimate of the flat field. One that is given has a tile's size, and is read again for each plane.
	Field *flatfield.Field
}

// picture asks accept about the size, and then reads the headers or else the saved plan.
func (m *Mosaic) picture(ctx context.Context, v View, accept func(size image.Point) error) (*picture, error) {
	v = m.recalled(v)
	o, err := drawing(v)
	if err = cmp.Or(work.Check(ctx), err); err != nil {
		return nil, err
	}
	if v.KeepStamps {
		m = m.unstamped()
	}
	o.KeepExposure, o.Crop, o.Scale, o.Region = v.KeepExposure, v.Crop, v.Scale, v.Region
	if v.Crop && (len(m.Layout.Rounds) > 0 || slices.ContainsFunc(m.Layout.Images, func(img stitch.Image) bool { return img.Drift != nil })) {
		// Every round and time is cropped as the first is.
		if o.Region, err = stitch.Bounds(m.Layout, stitch.RenderOptions{Crop: true, Region: v.Region}); err != nil {
			return nil, err
		}
		o.Crop = false
	}
	bounds, err := stitch.Bounds(m.Layout, o)
	if err == nil {
		err = accept(bounds.Size())
	}
	if err != nil {
		return nil, err
	}
	if m, err = m.withFrames(ctx); err != nil {
		return nil, err
	}
	p, report := &picture{Mosaic: m, view: v}, reporter(v.Observer)
	if g, scale := m.Layout.Geo, cmp.Or(v.Scale, 1); g != nil {
		pixel := g.PixelSize / scale
		p.place = imagefile.Georeference{EPSG: g.EPSG, Pixel: pixel, Corner: Point{X: g.Easting + float64(bounds.Min.X)*pixel, Y: g.Northing - float64(bounds.Min.Y)*pixel}}
	}
	if p.xmp, err = stitch.XMP(m.Layout, o); err != nil {
		return nil, err
	}
	if p.hidden, err = m.masks(v.Masks); err != nil {
		return nil, err
	}
	var later []picturePlan
	if v.Plan != "" {
		later, err = p.readPlan()
	} else {
		err = p.probe(ctx)
	}
	if err == nil {
		err = p.openRounds(ctx, later)
	}
	o.Grey, o.Deep, o.Float, o.Progress = p.Grey, p.Deep, p.Float, func(done, total int) { report("blend", done, total) }
	p.options = o
	return p, err
}

// unstamped returns the mosaic with its stamps as plain marks.
func (m *Mosaic) unstamped() *Mosaic {
	out := *m
	out.Layout.Images = slices.Clone(m.Layout.Images)
	for i := range out.Layout.Images {
		marks := slices.Clone(out.Layout.Images[i].Marks)
		for k := range marks {
			marks[k].Stamp = false
		}
		out.Layout.Images[i].Marks = marks
	}
	return &out
}

// probe finds what the images hold together.
func (p *picture) probe(ctx context.Context) error {
	infos := make([]imagefile.Info, len(p.Layout.Images))
	if err := work.Each(ctx, len(infos), func(i int) (err error) {
		infos[i], err = p.inPlane(i, imagefile.Plane{}).probe()
		infos[i] = p.channelled(infos[i])
		return err
	}); err != nil {
		return err
	}
	p.Grey, p.Stack = true, infos[0].Stack
	if order := p.Layout.Images[0].ChannelOrder; len(order) == len(p.Stack.Channels) {
		p.Stack.Channels = lists.Pick(p.Stack.Channels, order)
	}
	for i, info := range infos {
		if a, b := p.Stack, info.Stack; len(a.Channels) != len(b.Channels) || a.Slices != b.Slices || a.Times != b.Times {
			return fmt.Errorf("%s has %s, but %s has %s", p.Layout.Images[i].Path, shapeOf(b), p.Layout.Images[0].Path, shapeOf(a))
		}
		p.Grey, p.Deep, p.Float = p.Grey && info.Grey, p.Deep || info.Deep || info.Float, p.Float || info.Float
		if !slices.Contains(p.Profiles, info.Profile) {
			p.Profiles = append(p.Profiles, info.Profile)
		}
		p.ProfileOf = append(p.ProfileOf, slices.Index(p.Profiles, info.Profile))
	}
	p.Metadata, p.Warnings = imagefile.CommonMetadata(infos)
	p.Channels = make([]channelPlan, max(1, len(p.Stack.Channels)))
	return nil
}

func shapeOf(s imagefile.Stack) string {
	return fmt.Sprintf("%d × %d × %d channels, focal planes and times", len(s.Channels), s.Slices, s.Times)
}

// mainPlane returns the plane that was matched. Images that stand in for a layout's own may have fewer.
func (p *picture) mainPlane() (plane imagefile.Plane) {
	if c := p.Layout.Channel; c > 0 && c < len(p.Channels) {
		plane.Channel = c
	}
	if s := p.Layout.Slice; s > 0 && s < p.Stack.Slices {
		plane.Slice = s
	}
	return plane
}

// canvas prepares a plane. The seams are found on the main plane, and each channel's exposure on its focal plane
// that was matched, so that all the planes fit each other whichever is drawn first.
func (p *picture) canvas(ctx context.Context, plane imagefile.Plane) (*stitch.Canvas, error) {
	main := p.mainPlane()
	for _, first := range []imagefile.Plane{main, {Channel: plane.Channel, Slice: main.Slice}} {
		if !p.Channels[first.Channel].Planned {
			if c, err := p.plan(ctx, first); err != nil || first == plane {
				return c, err
			}
		}
	}
	return p.newCanvas(ctx, plane, func(image.Image) {})
}

// plan adds a plane's channel to the plan, and returns the canvas that did so.
func (p *picture) plan(ctx context.Context, plane imagefile.Plane) (*stitch.Canvas, error) {
	var (
		channel = &p.Channels[plane.Channel]
		mu      sync.Mutex
		planned atomic.Bool
	)
	c, err := p.newCanvas(ctx, plane, func(img image.Image) {
		if !planned.Load() {
			span := imagefile.RangeOf(img)
			mu.Lock()
			defer mu.Unlock()
			channel.Range = channel.Range.Union(span)
		}
	})
	if planned.Store(true); err == nil {
		p.Drawing, channel.Planned = c.Plan(), true
		p.warn(c.Warnings())
	}
	return c, err
}

// newCanvas returns a canvas that shows each image to see as it loads it.
func (p *picture) newCanvas(ctx context.Context, plane imagefile.Plane, see func(image.Image)) (*stitch.Canvas, error) {
	field, err := p.field(ctx, plane)
	if err != nil {
		return nil, err
	}
	o := p.options
	o.Plan, o.Channel = p.Drawing, plane.Channel
	return stitch.NewCanvas(ctx, p.Layout.Pass(0, plane.Time), func(_ context.Context, i int) (image.Image, error) {
		read, err := p.kept.forDrawing(p.inPlane(i, plane))
		if err != nil {
			return nil, err
		}
		img := field.Correct(imagefile.InProfile(read.Image, p.Profiles[p.ProfileOf[i]], p.Metadata.Profile))
		if p.Float {
			img = samples.AsFloats(img)
		}
		see(img)
		return p.hidden.Apply(p.Layout.Images[i].Path, mend.UnpaddedAs(read.Image, img))
	}, o)
}

func (p *picture) field(ctx context.Context, plane imagefile.Plane) (*flatfield.Field, error) {
	channel, given := &p.Channels[plane.Channel], p.view.Fields.Flat.given || p.view.Fields.Dark.given
	if channel.Planned && !given {
		return channel.Field, nil
	}
	field, warnings, err := p.flatField(ctx, p.view.Fields, p.view.KeepExposure || p.view.Compensator == "none", plane)
	if p.warn(warnings); !given {
		channel.Field = field
	}
	return field, err
}

// warn adds the warnings that are new.
func (p *picture) warn(warnings []string) {
	for _, w := range warnings {
		if !slices.Contains(p.Warnings, w) {
			p.Warnings = append(p.Warnings, w)
		}
	}
}

// sheets returns the picture as the writers take it. Its planes must be opened one at a time.
func (p *picture) sheets() imagefile.Mosaic {
	meta := p.Metadata.Scaled(p.view.Scale)
	if p.Layout.Projection != "" && p.Layout.Projection != stitch.Planar || p.Layout.Geo != nil { // Its pixels are angles, or ground.
		meta.DPI, meta.PixelSize = Point{}, Point{}
	}
	meta.XMP, meta.Place = p.xmp, p.place
	return imagefile.Mosaic{Metadata: meta, Stack: p.allChannels(), Main: p.mainPlane(), Open: p.sheet}
}

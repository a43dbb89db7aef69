package pipeline

import (
	"cmp"
	"context"
	"errors"
	"image"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/flatfield"
	"github.com/mosaic/mosaic/pipeline/internal/mend"
	"github.com/mosaic/mosaic/stitch"
)

// rendering is a mosaic that is ready to be drawn, one plane at a time.
type rendering struct {
	*Mosaic
	picturePlan
	// view has its defaults filled in, by what the picture is.
	view    View
	options stitch.RenderOptions
	// shown is the part of the scaled mosaic that is drawn.
	shown  image.Rectangle
	xmp    string
	hidden mend.Masks
	// later holds the rounds after the first.
	later []*rendering
	// doubts are those of the picture, once a plane is prepared.
	doubts []stitch.Doubt
}

// picturePlan is all that drawing learns from the images as a whole. It is filled in a channel at a time. Its
// fields are exported for encoding/gob.
type picturePlan struct {
	Joined picture.Description
	// Orders gives where each image holds the channels of Joined.
	Orders [][]int
	// Grid is the metadata of the mosaic's own pixels, as far as an image says where they lie on the earth or in the sky.
	Grid     picture.Metadata
	Drawing  *stitch.Plan
	Channels []channelPlan
	Warnings []string
}

type channelPlan struct {
	Planned bool
	Range   picture.Range
	// Field is the estimate of the flat field. One that is given has a tile's size, and is read again for each plane.
	Field *flatfield.Field
	// Exposure is what the correction of the exposure does.
	Exposure stitch.Change
}

// picture asks accept about the size, and then reads the headers or else the saved plan.
func (m *Mosaic) picture(ctx context.Context, v View, use purpose, accept func(size image.Point) error) (*rendering, error) {
	v = m.recalled(v)
	o, err := drawing(v)
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	if v.KeepStamps {
		m = m.unstamped()
	}
	o.Crop, o.Scale, o.Region = v.Crop, v.Scale, v.Region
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
	p := &rendering{Mosaic: m, view: v, shown: bounds}
	if p.xmp, err = stitch.XMP(m.Layout, o); err != nil {
		return nil, err
	}
	if p.hidden, err = m.masks(v.Masks); err != nil {
		return nil, err
	}
	var later []picturePlan
	if v.Plan != "" {
		later, err = p.readPlan(use)
	} else if err = p.probe(ctx); err == nil {
		p.view = v.settled(p.Joined, use)
	}
	if err == nil && v.Radiance && p.Joined.Measurement() {
		err = fail.Usage(errors.New("the images are measurements, and radiance is merged from photographs"))
	} else if err == nil {
		err = p.openRounds(ctx, later)
	}
	if err != nil {
		return nil, err
	}
	p.options, err = drawing(p.view)
	p.options.KeepExposure, p.options.Advise = p.view.KeepExposure || p.view.Compensator == "none", p.view.KeepExposure && !v.KeepExposure && v.Interpolation != stitch.Nearest
	p.options.Radiance, p.options.Judge = v.Radiance, !v.Radiance && !p.Joined.Measurement() && !v.measures(p.Joined, use)
	p.options.Crop, p.options.Scale, p.options.Region = o.Crop, o.Scale, o.Region
	report := reporter(v.Observer)
	p.options.Progress = func(done, total int) { report("blend", done, total) }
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

// drawn describes the picture's samples. They are those of the images, unless radiance is asked for.
func (p *rendering) drawn() picture.Description {
	d := p.Joined
	if p.view.Radiance {
		d.Sample, d.Profile = picture.Float32, ""
	}
	return d
}

// mainPlane returns the plane that was matched. Images that stand in for a layout's own may have fewer.
func (p *rendering) mainPlane() (plane picture.Index) {
	if c := p.Layout.Channel; c > 0 && c < len(p.Channels) {
		plane.Channel = c
	}
	if s := p.Layout.Slice; s > 0 && s < p.Joined.Slices {
		plane.Slice = s
	}
	return plane
}

// canvas prepares a plane. The seams are found on the main plane, and each channel's exposure on its focal plane
// that was matched, so that all the planes fit each other whichever is drawn first.
func (p *rendering) canvas(ctx context.Context, plane picture.Index) (*stitch.Canvas, error) {
	main := p.mainPlane()
	for _, first := range []picture.Index{main, {Channel: plane.Channel, Slice: main.Slice}} {
		if !p.Channels[first.Channel].Planned {
			if c, err := p.plan(ctx, first); err != nil || first == plane {
				return c, err
			}
		}
	}
	return p.newCanvas(ctx, plane, func(*picture.Picture) {})
}

// plan adds a plane's channel to the plan, and returns the canvas that did so.
func (p *rendering) plan(ctx context.Context, plane picture.Index) (*stitch.Canvas, error) {
	var (
		channel = &p.Channels[plane.Channel]
		mu      sync.Mutex
		planned atomic.Bool
	)
	c, err := p.newCanvas(ctx, plane, func(img *picture.Picture) {
		if !planned.Load() {
			span := img.Range()
			if p.view.Radiance {
				span = picture.Range{Hi: 1}
			}
			mu.Lock()
			defer mu.Unlock()
			channel.Range = channel.Range.Union(span)
		}
	})
	if planned.Store(true); err == nil {
		p.Drawing, channel.Planned = c.Plan(), true
		p.warn(c.Warnings())
		var advised stitch.Change
		if channel.Exposure, advised = c.Exposure(); notable(advised) {
			p.warn([]string{advice(advised, p.Joined.Stack, plane.Channel)})
		}
	}
	return c, err
}

// newCanvas returns a canvas that shows each image to see as it loads it.
func (p *rendering) newCanvas(ctx context.Context, plane picture.Index, see func(*picture.Picture)) (*stitch.Canvas, error) {
	field, err := p.field(ctx, plane)
	if err != nil {
		return nil, err
	}
	o := p.options
	o.Plan, o.Channel, o.Form, o.NoData = p.Drawing, plane.Channel, new(p.drawn().Form), p.Joined.NoData
	return stitch.NewCanvas(ctx, p.Layout.Pass(0, plane.Time), func(_ context.Context, i int) (image.Image, error) {
		read, err := p.kept.forDrawing(p.inPlane(i, plane))
		if err != nil {
			return nil, err
		}
		img, err := field.Correct(read).As(p.Joined)
		if err != nil {
			return nil, fail.InFile(p.Layout.Images[i].Path, err)
		}
		see(img)
		return p.hidden.Valid(p.Layout.Images[i].Path, p.Layout.Images[i].Part.Rect(), read, img)
	}, o)
}

func (p *rendering) field(ctx context.Context, plane picture.Index) (*flatfield.Field, error) {
	channel, given := &p.Channels[plane.Channel], p.view.Fields.given()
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
func (p *rendering) warn(warnings []string) {
	for _, w := range warnings {
		if !slices.Contains(p.Warnings, w) {
			p.Warnings = append(p.Warnings, w)
		}
	}
}

package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch"
)

// probe finds what the images hold together. They may be others than those that were placed, so their channels are found by name again.
func (p *rendering) probe(ctx context.Context) error {
	images := p.Layout.Images
	all := make([]picture.Description, len(images))
	if err := work.Each(ctx, len(all), func(i int) error {
		source := p.inPlane(i, picture.Index{})
		info, err := source.probe()
		all[i] = p.channelled(info).Description
		return cmp.Or(err, info.CheckWhole(source.name))
	}); err != nil {
		return err
	}
	p.Joined, p.Warnings = picture.Join(all)
	if order := images[0].ChannelOrder; len(order) == len(p.Joined.Channels) {
		p.Joined.Channels = lists.Pick(p.Joined.Channels, order)
	}
	for i, d := range all {
		order, err := d.Order(p.Joined.Stack)
		if err != nil {
			return fmt.Errorf("%s cannot be drawn with %s: %w", images[i].Path, images[0].Path, err)
		}
		p.Orders = append(p.Orders, order)
	}
	p.Channels = make([]channelPlan, max(1, len(p.Joined.Channels)))
	p.locate(all)
	p.followOrders()
	return nil
}

// followOrders has each image's channels read in the plan's order.
func (p *rendering) followOrders() {
	m := *p.Mosaic
	m.Layout.Images = slices.Clone(m.Layout.Images)
	for i, order := range p.Orders {
		m.Layout.Images[i].ChannelOrder = order
	}
	p.Mosaic = &m
}

// locate takes the mosaic's place from the image that it distorts least, of those that have one.
func (p *rendering) locate(all []picture.Description) {
	least := math.Inf(1)
	for i, img := range p.Layout.Images {
		if !all[i].Located() || p.Layout.Surface != nil || img.Lens != nil || img.Warp != nil {
			continue
		}
		t := img.Transform
		if grid, change := all[i].Moved(t), math.Hypot(t[0][0]-1, t[1][0])+math.Hypot(t[0][1], t[1][1]-1); grid.Located() && change < least {
			p.Grid, least = grid, change
		}
	}
	if !p.Grid.Located() && p.Layout.Geo == nil && slices.ContainsFunc(all, picture.Description.Located) {
		p.warn([]string{"every image that has coordinates is bent or drawn in perspective, so the mosaic has none; --model affine keeps them"})
	}
}

// sheets returns the picture as the writers take it.
func (p *rendering) sheets() picture.Series {
	scale := cmp.Or(p.view.Scale, 1)
	// Scaling is about the outer corner of the first pixel.
	view := geom.Transform{{scale, 0, (scale-1)/2 - float64(p.shown.Min.X)}, {0, scale, (scale-1)/2 - float64(p.shown.Min.Y)}, {0, 0, 1}}
	d, scaled := p.drawn(), p.drawn().Moved(view)
	d.Stack, d.Metadata = p.allChannels(), scaled.OnGridOf(p.Grid.Moved(view))
	d.DPI, d.PixelSize, d.XMP = scaled.DPI, scaled.PixelSize, p.xmp
	if p.Layout.Projection != "" && p.Layout.Projection != stitch.Planar || p.Layout.Geo != nil { // Its pixels are angles, or ground.
		d.DPI, d.PixelSize = Point{}, Point{}
	}
	if g := p.Layout.Geo; g != nil {
		pixel := g.PixelSize / scale
		d.Place = picture.UTMPlace(g.EPSG, Point{X: g.Easting + float64(p.shown.Min.X)*pixel, Y: g.Northing - float64(p.shown.Min.Y)*pixel}, pixel)
	}
	return picture.Series{Description: d, Size: p.shown.Size(), Main: p.mainPlane(), Open: p.sheet}
}

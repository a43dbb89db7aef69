package imagefile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/files/zarr"
	"github.com/mosaic/mosaic/internal/picture"
)

var zarrOutput = output{
	name:       "OME-Zarr",
	extensions: []string{".ome.zarr"},
	maxSide:    maxTiledSide,
	widest:     picture.Float64,
	planes:     allPlanes,
	science:    true,
	beside:     true,
	labels:     true,
	write: func(ctx context.Context, out *outfile.File, d *drawing) error {
		if err := (ZarrPart{Folder: out.Tiles(), Of: 1}).write(ctx, d); err != nil {
			return err
		}
		return zarr.Finish(ctx, out.Tiles(), func(int, int) {})
	},
}

// ZarrPart is the share of an OME-Zarr that one process draws.
type ZarrPart struct {
	Folder string
	// Job must be the same for all parts, and differ for another picture.
	Job string
	// Index counts from 0.
	Index, Of int
}

// Write draws the part's chunks of every plane, except those that an earlier try has finished.
func (z ZarrPart) Write(ctx context.Context, s picture.Series) error {
	s.Stack = s.Filled()
	err := z.write(ctx, &drawing{Series: s, format: &zarrOutput, own: true})
	if source, ok := errors.AsType[sourceError](err); ok {
		return source.error
	}
	return err
}

func (z ZarrPart) write(ctx context.Context, d *drawing) error {
	store, err := zarr.Begin(z.Folder, zarrImage(d), z.Job)
	if err != nil {
		return err
	}
	chunks := store.Share(z.Index, z.Of)
	for _, plane := range d.Planes() {
		c, err := d.open(ctx, plane)
		if err != nil {
			return err
		}
		if err := work.Each(ctx, len(chunks), func(i int) error { return c.putChunk(ctx, store, plane, chunks[i]) }); err != nil {
			return err
		}
	}
	return nil
}

// putChunk draws a rectangle. Red, green and blue become channels of their own.
func (c canvas) putChunk(ctx context.Context, store *zarr.Store, plane picture.Index, chunk image.Rectangle) error {
	planes := make([]picture.Index, c.Bands())
	for k := range planes {
		planes[k] = picture.Index{Time: plane.Time, Channel: plane.Channel*c.Bands() + k, Slice: plane.Slice}
	}
	if !slices.ContainsFunc(planes, func(p picture.Index) bool { return !store.Has(p, chunk) }) {
		return nil
	}
	drawn, err := c.draw(ctx, chunk)
	if err != nil {
		return err
	}
	for k, p := range planes {
		if err := store.Put(p, drawn.Band(k)); err != nil {
			return err
		}
	}
	return nil
}

var (
	primaries = []picture.Channel{
		{Name: "red", Colour: color.RGBA{R: 255, A: 255}}, {Name: "green", Colour: color.RGBA{G: 255, A: 255}},
		{Name: "blue", Colour: color.RGBA{B: 255, A: 255}},
	}
	unnamedGrey = picture.Channel{Name: "grey", Colour: color.RGBA{255, 255, 255, 255}}
	// dyes show the channels that state no colour, which OME-Zarr requires.
	dyes = []color.RGBA{{B: 255}, {G: 255}, {R: 255}, {R: 255, B: 255}, {G: 255, B: 255}, {R: 255, G: 255}}
)

// primariesOf returns the grey channels that stand for one of colour.
func primariesOf(name string) []picture.Channel {
	channels := slices.Clone(primaries)
	for i := range channels {
		channels[i].Name = strings.TrimSpace(name + " " + channels[i].Name)
	}
	return channels
}

func zarrImage(d *drawing) zarr.Image {
	img := zarr.Image{Size: d.Size, Sample: d.Sample, Stack: d.Stack, PixelSize: positive(d.PixelSize), Own: d.own, Profile: []byte(fittingProfile(d.Profile, d.Colour)), Capture: d.Capture}
	if len(d.Stamps) != d.Count() || slices.ContainsFunc(d.Stamps, math.IsNaN) {
		img.Stamps = nil
	}
	if img.Channels = nil; math.Abs(d.NoData.Value) <= math.MaxFloat64 {
		img.NoData = d.NoData
	}
	for i, channel := range withRolesNamed(d.Channels) {
		switch {
		case d.Colour:
			img.Channels = append(img.Channels, primariesOf(channel.Name)...)
			continue
		case len(d.Channels) == 1:
			channel.Name, channel.Colour = cmp.Or(channel.Name, unnamedGrey.Name), cmp.Or(channel.Colour, unnamedGrey.Colour)
		default:
			channel.Name, channel.Colour = cmp.Or(channel.Name, fmt.Sprint("channel ", i+1)), cmp.Or(channel.Colour, dyes[i%len(dyes)])
		}
		img.Channels = append(img.Channels, channel)
	}
	return img
}

package imagefile

import (
	"cmp"
	"context"
	"encoding/binary"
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
)

var zarrOutput = output{
	name:       "OME-Zarr",
	extensions: []string{".ome.zarr"},
	maxSide:    maxTiledSide,
	keeps:      layout.opaque,
	writeStack: func(ctx context.Context, out *outfile.File, s Stack, open func(context.Context, Plane) (canvas, error)) error {
		if err := (ZarrPart{Folder: out.Tiles(), Of: 1}).write(ctx, s, open); err != nil {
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
func (z ZarrPart) Write(ctx context.Context, m Mosaic) error {
	err := z.write(ctx, m.Stack.filled(), m.canvas)
	if source, ok := errors.AsType[sourceError](err); ok {
		return source.error
	}
	return err
}

func (z ZarrPart) write(ctx context.Context, s Stack, open func(context.Context, Plane) (canvas, error)) error {
	var (
		store *zarr.Store
		first layout
	)
	for _, plane := range s.Planes() {
		c, err := open(ctx, plane)
		if err != nil {
			return err
		}
		if c.layout = c.opaque(); store == nil {
			first = c.layout
			if store, err = zarr.Begin(z.Folder, zarrImage(s, c), z.Job); err != nil {
				return err
			}
		}
		if c.size != store.Size || c.layout != first {
			return fmt.Errorf("%s differs from the first plane in its size or its kind of pixel", s.Describe(plane))
		}
		chunks := store.Share(z.Index, z.Of)
		if err := work.Each(ctx, len(chunks), func(i int) error { return c.putChunk(ctx, store, plane, chunks[i]) }); err != nil {
			return err
		}
	}
	return nil
}

// putChunk draws a rectangle. Red, green and blue become channels of their own.
func (c canvas) putChunk(ctx context.Context, store *zarr.Store, plane Plane, chunk image.Rectangle) error {
	planes := make([]zarr.Plane, c.channels)
	for k := range planes {
		planes[k] = zarr.Plane{Time: plane.Time, Channel: plane.Channel*c.channels + k, Slice: plane.Slice}
	}
	if !slices.ContainsFunc(planes, func(p zarr.Plane) bool { return !store.Has(p, chunk) }) {
		return nil
	}
	drawn, err := c.draw(ctx, chunk) // An uncovered pixel is all zero, so its alpha says no more.
	if err != nil {
		return err
	}
	for k, p := range planes {
		if err := store.Put(p, chunk, func(y int, row []float32) { drawn.channelRow(k, y, row) }); err != nil {
			return err
		}
	}
	return nil
}

// channelRow copies the samples of one channel in a row.
func (r raster) channelRow(channel, y int, to []float32) {
	from := r.row(y)
	for x := range to {
		if i := x*r.channels + channel; r.depth == 4 {
			to[x] = math.Float32frombits(binary.BigEndian.Uint32(from[4*i:]))
		} else {
			to[x] = float32(r.at(from, i))
		}
	}
}

var (
	primaries = []zarr.Channel{{Name: "red", Colour: [3]uint8{255, 0, 0}}, {Name: "green", Colour: [3]uint8{0, 255, 0}}, {Name: "blue", Colour: [3]uint8{0, 0, 255}}}
	// dyes show the channels that state no colour, which OME-Zarr requires.
	dyes = []color.RGBA{{B: 255}, {G: 255}, {R: 255}, {R: 255, B: 255}, {G: 255, B: 255}, {R: 255, G: 255}}
)

func zarrImage(s Stack, c canvas) zarr.Image {
	img := zarr.Image{Size: c.size, Depth: c.depth, Slices: s.Slices, Times: s.Times, PixelSize: positive(c.PixelSize), SliceStep: max(s.SliceStep, 0)}
	for i, channel := range s.Channels {
		name, colour := cmp.Or(channel.Name, fmt.Sprint("channel ", i+1)), cmp.Or(channel.Colour, dyes[i%len(dyes)])
		if len(s.Channels) == 1 {
			name, colour = channel.Name, cmp.Or(channel.Colour, color.RGBA{255, 255, 255, 255})
		}
		if c.grey() {
			img.Channels = append(img.Channels, zarr.Channel{Name: cmp.Or(name, "grey"), Colour: [3]uint8{colour.R, colour.G, colour.B}})
			continue
		}
		for _, primary := range primaries {
			img.Channels = append(img.Channels, zarr.Channel{Name: strings.TrimSpace(name + " " + primary.Name), Colour: primary.Colour})
		}
	}
	return img
}

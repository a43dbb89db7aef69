package imagefile

import (
	"context"
	"encoding/binary"
	"fmt"
	"image/color"
	"strconv"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/files/imagefile/ome"
	"github.com/mosaic/mosaic/internal/files/outfile"
)

var omeOutput = output{
	name:       "OME-TIFF",
	extensions: []string{".ome.tif", ".ome.tiff"},
	maxSide:    maxTiledSide,
	keeps:      layout.opaque, // The OME model has no transparency, so alpha would pass for a measured channel.
	writeStack: writeOME,
}

// writeOME writes each plane as a directory, with its reduced levels below it. It holds one plane's canvas at a time.
func writeOME(ctx context.Context, out *outfile.File, s Stack, open func(context.Context, Plane) (canvas, error)) error {
	var (
		w     *libtiff.Writer
		first canvas // without its pixels
	)
	for i, plane := range s.Planes() {
		c, err := open(ctx, plane)
		if err != nil {
			return err
		}
		c.layout, c.Profile = c.opaque(), fittingProfile(c.Profile, c.grey())
		o := libtiff.Options{SubIFDs: len(levelsOf(c.size, tileSide)) - 1, Texts: c.tiffTexts()}
		if i == 0 {
			if err := checkSize(out.Path(), c.size, "OME-TIFF", maxTiledSide); err != nil {
				return sourceError{err}
			}
			if w, err = libtiff.NewWriter(out.Temporary(), needsBigTIFF(c, s.Count())); err != nil {
				return err
			}
			defer w.Close() //nolint:gocritic // Only the first turn of the loop comes here.
			first, o.Texts[libtiff.Description] = canvas{size: c.size, layout: c.layout}, omeDescription(s, c)
		}
		if c.size != first.size || c.layout != first.layout {
			return fmt.Errorf("%s differs from the first plane in its size or its kind of pixel", s.Describe(plane))
		}
		if err := writePyramid(ctx, out, w, c, o); err != nil {
			return err
		}
	}
	return nil
}

func omeDescription(s Stack, c canvas) string {
	size := positive(c.PixelSize)
	p := ome.Pixels{
		ID: "Pixels:0", DimensionOrder: "XYZCT", Type: map[int]string{1: "uint8", 2: "uint16", 4: "float"}[c.depth],
		BigEndian: "false", Interleaved: strconv.FormatBool(c.channels > 1),
		SizeX: c.size.X, SizeY: c.size.Y, SizeZ: s.Slices, SizeC: len(s.Channels) * c.channels, SizeT: s.Times,
		PhysicalSizeX: size.X, PhysicalSizeY: size.Y, PhysicalSizeZ: max(s.SliceStep, 0),
		TiffData: []ome.TiffData{{IFD: new(0), PlaneCount: new(s.Count())}},
	}
	for i, channel := range s.Channels {
		p.Channel = append(p.Channel, ome.Channel{
			ID: fmt.Sprintf("Channel:0:%d", i), Name: channel.Name, SamplesPerPixel: c.channels, Color: omeColour(channel.Colour),
		})
	}
	return ome.Document{Creator: "mosaic", Image: []ome.Image{{ID: "Image:0", Pixels: p}}}.String()
}

func omeColour(c color.RGBA) string {
	if c == (color.RGBA{}) {
		return ""
	}
	return strconv.Itoa(int(int32(binary.BigEndian.Uint32([]byte{c.R, c.G, c.B, 0xff}))))
}

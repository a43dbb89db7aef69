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
	"github.com/mosaic/mosaic/internal/picture"
)

var omeOutput = output{
	name:       "OME-TIFF",
	extensions: []string{".ome.tif", ".ome.tiff"},
	maxSide:    maxTiledSide,
	widest:     picture.Float64,
	planes:     allPlanes,
	science:    true, // The OME model has no transparency, so alpha would pass for a measured channel.
	place:      true,
	labels:     true,
	write:      writeOME,
}

// writeOME writes each plane as a directory, with its reduced levels below it. It holds one plane's canvas at a time.
func writeOME(ctx context.Context, out *outfile.File, d *drawing) error {
	return writeTIFF(out, needsBigTIFF(d.Size, d.PixelBytes()*d.Count()), func(w *libtiff.Writer) error {
		for i, plane := range d.Planes() {
			c, err := d.open(ctx, plane)
			if err != nil {
				return err
			}
			o := c.tiffOptions()
			if o.SubIFDs = len(levelsOf(c.size, tileSide)) - 1; i == 0 {
				o.Texts[libtiff.Description] = omeDescription(d.Stack, c)
			} else {
				o.Camera = nil
			}
			if err := writePyramid(ctx, out, w, c.image(), o); err != nil {
				return err
			}
		}
		return nil
	})
}

// omeTypes are by picture.Sample.
var omeTypes = []string{"uint8", "int8", "uint16", "int16", "uint32", "int32", "float", "double"}

func omeDescription(s picture.Stack, c canvas) string {
	size := positive(c.PixelSize)
	p := ome.Pixels{
		ID: "Pixels:0", DimensionOrder: "XYZCT", Type: omeTypes[c.Sample],
		BigEndian: "false", Interleaved: strconv.FormatBool(c.Bands() > 1),
		SizeX: c.size.X, SizeY: c.size.Y, SizeZ: s.Slices, SizeC: len(s.Channels) * c.Bands(), SizeT: s.Times,
		PhysicalSizeX: size.X, PhysicalSizeY: size.Y, PhysicalSizeZ: measure(s.SliceStep), TimeIncrement: measure(s.TimeStep),
		TiffData: []ome.TiffData{{IFD: new(0), PlaneCount: new(s.Count())}},
	}
	for i, channel := range withRolesNamed(s.Channels) {
		p.Channel = append(p.Channel, ome.Channel{
			ID: fmt.Sprintf("Channel:0:%d", i), Name: channel.Name, SamplesPerPixel: c.Bands(), Color: omeColour(channel.Colour),
			ExcitationWavelength: channel.Excitation, EmissionWavelength: channel.Emission,
		})
	}
	for _, at := range s.Planes() {
		if seconds, known := s.Stamp(at); known {
			p.Plane = append(p.Plane, ome.Plane{TheZ: at.Slice, TheT: at.Time, TheC: at.Channel, DeltaT: &seconds})
		}
	}
	return ome.Document{Creator: "mosaic", Image: []ome.Image{{ID: "Image:0", AcquisitionDate: c.Capture.Time, Pixels: p}}}.String()
}

func omeColour(c color.RGBA) string {
	if c == (color.RGBA{}) {
		return ""
	}
	return strconv.Itoa(int(int32(binary.BigEndian.Uint32([]byte{c.R, c.G, c.B, 0xff}))))
}

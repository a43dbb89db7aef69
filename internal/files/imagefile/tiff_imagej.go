package imagefile

import (
	"cmp"
	"encoding/binary"
	"image/color"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

const imageJPrefix = "ImageJ="

// imageJDescription holds lines of the form key=value.
type imageJDescription map[string]string

func parseImageJ(text string) imageJDescription {
	d := imageJDescription{}
	for line := range strings.Lines(text) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		d[key] = value
	}
	return d
}

// count returns a number that is 1 unless stated.
func (d imageJDescription) count(key string) int {
	n, _ := strconv.Atoi(d[key])
	return max(n, 1)
}

// length returns micrometres in the unit of an axis.
func (d imageJDescription) length(axis string) float64 {
	return micrometresIn(cmp.Or(d[axis+"unit"], d["unit"]))
}

func (d imageJDescription) stack(first tiffStart) (picture.Stack, error) {
	channels, slices, times := d.count("channels"), d.count("slices"), d.count("frames")
	if first.Samples > 1 && channels*slices*times > d.count("images") { // Some writers count the colours of RGB.
		channels = 1
	}
	if channels == 1 && slices == 1 && times == 1 {
		slices = d.count("images")
	}
	s, err := picture.NewStack(channels, slices, times)
	spacing, _ := strconv.ParseFloat(d["spacing"], 64)
	s.SliceStep = measure(spacing * d.length("z"))
	interval, _ := strconv.ParseFloat(d["finterval"], 64)
	s.TimeStep = measure(interval * secondsIn(d["tunit"]))
	return s, err
}

// addImageJ takes the planes in the order channel, slice, time.
func (x *tiffIndex) addImageJ(in input, first tiffStart) (err error) {
	d := parseImageJ(first.description)
	s := tiffSeries{pixelSize: positive(geom.Point{X: d.length("") / first.Resolution[0], Y: d.length("y") / first.Resolution[1]})}
	if s.Stack, err = d.stack(first); err != nil {
		return err
	}
	// ImageJ stores the table by which it shows the values as their colour space.
	x.measured = first.Samples == 1 && (first.Colour == libtiff.WhiteIsZero || isDisplayTable(first.Directory) || first.Colour == libtiff.Indexed && len(s.Channels) > 1)
	if top := len(first.Palette[0]) - 1; x.measured && first.Colour == libtiff.Indexed && top >= 0 {
		s.Channels[0].Colour = color.RGBA{uint8(first.Palette[0][top] >> 8), uint8(first.Palette[1][top] >> 8), uint8(first.Palette[2][top] >> 8), 0xff}
	}
	nameImageJChannels(s.Channels, first)
	x.addStack(in, first, s, "CZT")
	if x.series[0].Count() == 1 && s.Count() == 1 {
		x.series[0].Channels[0] = s.Channels[0]
	}
	return nil
}

// nameImageJChannels takes colours from the look-up tables, and names from the labels of the planes if those depend
// on the channel alone.
func nameImageJChannels(channels []picture.Channel, first tiffStart) {
	items, order := imageJItems(first.imageJCounts, first.imageJData)
	for c, table := range items["luts"] {
		if c < len(channels) && len(table) == 3*256 {
			channels[c].Colour = color.RGBA{table[255], table[256+255], table[512+255], 0xff}
		}
	}
	labels := items["labl"]
	if n := len(channels); n < 2 || len(labels) < n || !slices.Equal(labels[n:], labels[:len(labels)-n]) {
		return
	}
	for c := range channels {
		units := make([]uint16, len(labels[c])/2)
		_, _ = binary.Decode([]byte(labels[c]), order, units) // There are bytes enough.
		channels[c].Name, _, _ = strings.Cut(string(utf16.Decode(units)), "\n")
	}
}

// imageJItems splits ImageJ's private tag by kind. Its first part lists the kinds, each with a number of items, and
// another tag gives the length of every part.
func imageJItems(counts, data string) (map[string][]string, binary.ByteOrder) {
	var parts []string
	for ; len(counts) >= 4; counts = counts[4:] {
		n := min(int(binary.NativeEndian.Uint32([]byte(counts[:4]))), len(data))
		parts, data = append(parts, data[:n]), data[n:]
	}
	var order binary.ByteOrder = binary.BigEndian
	if len(parts) == 0 || len(parts[0]) < 4 {
		return nil, order
	}
	if parts[0][0] == 'J' { // "IJIJ", backwards
		order = binary.LittleEndian
	}
	items := map[string][]string{}
	for list, rest := []byte(parts[0][4:]), parts[1:]; len(list) >= 8; list = list[8:] {
		kind, n := string(binary.BigEndian.AppendUint32(nil, order.Uint32(list))), min(int(order.Uint32(list[4:])), len(rest))
		items[kind], rest = rest[:n], rest[n:]
	}
	return items, order
}

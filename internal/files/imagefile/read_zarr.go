package imagefile

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/files/zarr"
	"github.com/mosaic/mosaic/internal/picture"
)

// zarrFormat is a folder, which open tells by its name.
var zarrFormat = format{name: "OME-Zarr", header: zarrHeader, decode: decodeZarr, frames: framesByPlane}

func isZarr(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() && strings.EqualFold(filepath.Ext(filepath.Clean(path)), ".zarr")
}

// zarrHeader undoes zarrImage.
func zarrHeader(in input) (h header, err error) {
	s, err := zarr.Open(in.Name())
	if err != nil {
		return h, err
	}
	h.Width, h.Height, h.Sample, h.NoData, h.PixelSize, h.Stack = s.Size.X, s.Size.Y, s.Sample, s.NoData, s.PixelSize, s.Stack
	h.Pages, h.Own, h.Profile, h.Capture, h.store = filmLength(s.Stack), s.Own, string(s.Profile), s.Capture, s
	if channels := colourChannels(s.Channels); channels != nil {
		h.Colour, h.Channels = true, channels
	} else if len(s.Channels) == 1 && s.Channels[0] == unnamedGrey {
		h.Channels = nil
	}
	if h.Count() > 1 && in.plane == nil {
		h.warnings = []string{onlyFirstPlane + h.Describe(picture.Index{})}
	}
	return h, nil
}

// colourChannels returns the channels of colour whose red, green and blue these are, or nil.
func colourChannels(grey []picture.Channel) (channels []picture.Channel) {
	for three := range slices.Chunk(grey, 3) {
		name := strings.TrimSpace(strings.TrimSuffix(three[0].Name, primaries[0].Name))
		if !slices.Equal(three, primariesOf(name)) {
			return nil
		}
		channels = append(channels, picture.Channel{Name: name})
	}
	return channels
}

func decodeZarr(in input, h header, _ bool) (*picture.Picture, error) {
	p, at := h.blank(), *cmp.Or(in.plane, &picture.Index{})
	first := at.Channel * p.Bands()
	for band := range p.Bands() {
		at.Channel = first + band
		for chunk, err := range h.store.Chunks(at) {
			if err != nil {
				return nil, err
			}
			p.Part(chunk.Rect).CopyBand(band, chunk, 0)
		}
	}
	return p, nil
}

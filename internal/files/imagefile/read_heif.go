package imagefile

import (
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/files/imagefile/libheif"
)

var heifFormat = format{
	name:       "HEIC or AVIF",
	extensions: []string{".heic", ".heif", ".hif", ".avif"},
	matches: func(head string) bool {
		return hasBrand(head, "heic", "heix", "heim", "heis", "mif1", "mif2", "avif") || isHEIFSequence(head)
	},
	header: heifHeader,
	decode: decodeHEIF,
}

func hasBrand(head string, brands ...string) bool {
	return slices.ContainsFunc(brands, func(brand string) bool { return hasAt(head, 4, "ftyp"+brand) })
}

func isHEIFSequence(head string) bool { return hasBrand(head, "avis", "msf1", "hevc", "hevx") }

func heifHeader(in input) (h header, err error) {
	f, err := libheif.Open(in.Name())
	if err != nil {
		return h, err
	}
	defer f.Close()
	h.Width, h.Height, h.Deep, h.Alpha, h.Profile = f.Size.X, f.Size.Y, f.Bits > 8, f.Alpha, string(f.Profile())
	h.addEXIF(parseEXIF(f.EXIF()))
	h.Orientation = 0 // The format has turns of its own, which the library applies. EXIF only repeats them.
	if f.Images > 1 {
		h.warnings = []string{"the file has several images, and only the primary one is used"}
	}
	head, err := in.bytes(0, 12)
	h.Animated = isHEIFSequence(string(head))
	return h, err
}

// decodeHEIF stretches 10 or 12 bits to 16, since they span black to white.
func decodeHEIF(in input, _ header, _ bool) (Picture, error) {
	f, err := libheif.Open(in.Name())
	if err != nil {
		return Picture{}, err
	}
	defer f.Close()
	var out raster
	err = f.Decode(func(y int, src []byte, bits int) {
		if y == 0 {
			out = newRaster(f.Size, layoutOf(false, f.Bits > 8, f.Alpha || f.Bits <= 8))
		}
		row := out.row(y)
		copy(row, src)
		for i := 0; out.depth == 2 && i < len(row)/2; i++ {
			v := out.at(row, i)
			out.set(row, i, v<<(16-bits)|v>>max(2*bits-16, 0))
		}
		if f.Alpha && f.Premultiplied {
			out.unmultiply(row)
		}
	})
	if err != nil {
		return Picture{}, err
	}
	img := out.image()
	if m, ok := img.(*image.NRGBA); ok && !f.Alpha {
		img = (*image.RGBA)(m)
	}
	return Picture{Image: img}, nil
}

// unmultiply divides the colours of a row of RGBA by their alpha.
func (l layout) unmultiply(row []byte) {
	for i := range len(row) / l.depth {
		if alpha := l.at(row, i|3); i%4 != 3 && alpha > 0 {
			l.set(row, i, rescale(min(l.at(row, i), alpha), alpha, l.white()))
		}
	}
}

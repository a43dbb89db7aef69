package imagefile

import (
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/files/imagefile/libheif"
	"github.com/mosaic/mosaic/internal/picture"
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
	h.Width, h.Height, h.Form, h.Profile = f.Size.X, f.Size.Y, tonalForm(f.Bits > 8, true, f.Alpha), string(f.Profile())
	h.addEXIF(parseEXIF(f.EXIF()))
	h.Orientation = 0 // The format has turns of its own, which the library applies. EXIF only repeats them.
	if f.Images > 1 {
		h.leftOut = fmt.Sprintf("the file has %d images, and only the primary one can be read; heif-convert saves each to a file of its own", f.Images)
	}
	head, err := in.bytes(0, 12)
	h.Animated = isHEIFSequence(string(head))
	return h, err
}

// decodeHEIF stretches 10 or 12 bits to 16, since they span black to white.
func decodeHEIF(in input, h header, _ bool) (*picture.Picture, error) {
	f, err := libheif.Open(in.Name())
	if err != nil {
		return nil, err
	}
	defer f.Close()
	out := h.blank()
	var values []float64
	return out, f.Decode(func(y int, src []byte, bits int) {
		copy(out.Row(y), src)
		if out.Sample == picture.Uint16 {
			row := picture.Samples[uint16](out.Row(y))
			for i, v := range row {
				row[i] = v<<(16-bits) | v>>max(2*bits-16, 0)
			}
		}
		if f.Alpha && f.Premultiplied {
			values = picture.Read(out, y, values)
			unmultiply(values, out.Form)
			picture.Write(out, y, values)
		}
	})
}

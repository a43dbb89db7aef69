package imagefile

import (
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/files/imagefile/libraw"
	"github.com/mosaic/mosaic/internal/picture"
)

// rawExtensions are in the order in which the forms of one picture are preferred.
var rawExtensions = []string{".arw", ".cr2", ".cr3", ".dng", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".srw"}

// rawFormat comes before TIFF, whose form many raw files have. Those that start like any other TIFF are told by isRawTIFF.
var rawFormat = format{
	name:       "camera raw",
	extensions: rawExtensions,
	matches: func(head string) bool {
		return hasAt(head, 4, "ftypcrx ") || hasAt(head, 8, "CR\x02\x00") || hasAt(head, 6, "HEAPCCDR") ||
			slices.ContainsFunc([]string{"FUJIFILMCCD", "IIRO", "IIRS", "MMOR", "IIU\x00", "\x00MRM"}, func(mark string) bool { return hasAt(head, 0, mark) })
	},
	header: rawHeader,
	decode: func(in input, h header, _ bool) (*picture.Picture, error) {
		p := h.blank()
		return p, libraw.Develop(in.Name(), p)
	},
}

// errRaw says that a TIFF holds a sensor's data.
var errRaw = errors.New("it is a camera raw file")

// isRawTIFF also keeps the index of a TIFF that is not raw.
func (in *input) isRawTIFF() bool {
	var err error
	in.index, err = indexTIFF(*in)
	return errors.Is(err, errRaw) || hasExtension(rawExtensions)(in.Name()) && (err != nil || in.index.exif.text[exifMake] != "")
}

func rawHeader(in input) (h header, err error) {
	raw, err := libraw.Describe(in.Name())
	h.Width, h.Height, h.Form = raw.Size.X, raw.Size.Y, tonalForm(true, raw.Colour, false)
	h.Orientation, h.Capture, h.GPS = Orientation(raw.Orientation), raw.Capture, raw.GPS
	h.Focal = exif{number: map[uint16]float64{exifFocalLength35: raw.Focal35}}.focal(float64(h.Width), float64(h.Height))
	return h, err
}

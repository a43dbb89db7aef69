package imagefile

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/picture"
)

// headLength is how many bytes tell the formats apart.
const headLength = 64

// format is a kind of file that can be read.
type format struct {
	name       string
	extensions []string
	matches    func(head string) bool
	header     func(in input) (header, error)
	// decode returns the image as it is stored: in the header's form, or with a palette. With grey it may leave out the colour.
	decode func(in input, h header, grey bool) (*picture.Picture, error)
	// frames, if the format can hold several, yields each upright.
	frames func(in input) iter.Seq2[*picture.Picture, error]
}

var formats = []*format{&jpegFormat, &pngFormat, &tiffFormat, &webpFormat, &heifFormat, &fitsFormat, &bmpFormat, &pnmFormat}

// foreignError says that a file is an image, but in a format that cannot be read.
type foreignError string

func (e foreignError) Error() string {
	return fmt.Sprintf("%s images are not supported; convert it to TIFF, PNG or JPEG", string(e))
}

const errRaw = foreignError("camera raw")

// foreignMarks are the signatures of images that users may bring in vain. GIF is not among them, since a video
// reader may take it.
var foreignMarks = []struct {
	offset int
	mark   string
	name   foreignError
}{
	{4, "jP  ", "JPEG 2000"}, {0, "\xff\x4f\xff\x51", "JPEG 2000"}, {4, "JXL ", "JPEG XL"}, {0, "8BPS", "Photoshop"},
	{0, "v/1\x01", "OpenEXR"},
	{4, "ftypcrx ", errRaw}, {8, "CR\x02\x00", errRaw}, {0, "FUJIFILMCCD", errRaw},
}

func formatOf(data []byte) (*format, error) {
	head := string(data)
	for _, f := range foreignMarks {
		if hasAt(head, f.offset, f.mark) {
			return nil, f.name
		}
	}
	if i := slices.IndexFunc(formats, func(f *format) bool { return f.matches(head) }); i >= 0 {
		return formats[i], nil
	}
	return nil, errors.New("not an image in a supported format (JPEG, PNG, TIFF, WebP, HEIC, AVIF, FITS, BMP or PNM)")
}

func hasAt(head string, offset int, mark string) bool {
	return len(head) >= offset && strings.HasPrefix(head[offset:], mark)
}

// IsImage reports whether a file starts like a still image, even one that Read would refuse.
func IsImage(path string) bool {
	in, err := open(path)
	if err != nil {
		_, foreign := errors.AsType[foreignError](err)
		return foreign
	}
	in.Close()
	return true
}

// IsStill is IsImage, but false for a video that starts like an image: an animation, or a run of JPEG or PNG files.
func IsStill(path string) bool {
	in, err := open(path)
	if err != nil {
		return IsImage(path)
	}
	defer in.Close()
	if in.format == &heifFormat { // The library may refuse a sequence without a cover.
		head, _ := in.bytes(0, 12)
		return !isHEIFSequence(string(head))
	}
	h, err := in.header()
	repeats := in.format == &jpegFormat && !h.attachments && jpegRepeats(in) || in.format == &pngFormat && pngRepeats(in)
	return err != nil || !h.Animated && !repeats
}

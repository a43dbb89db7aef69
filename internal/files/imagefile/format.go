package imagefile

import (
	"errors"
	"fmt"
	"iter"
	"path/filepath"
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

var formats = []*format{&jpegFormat, &pngFormat, &rawFormat, &tiffFormat, &webpFormat, &heifFormat, &fitsFormat, &bmpFormat, &pnmFormat}

// foreignError says that a file is an image, but in a format that cannot be read.
type foreignError struct{ name, advice string }

func (e foreignError) Error() string {
	return fmt.Sprintf("%s images are not supported; %s", e.name, e.advice)
}

const (
	toCommon = "convert it to TIFF, PNG or JPEG"
	toOME    = "convert it to OME-TIFF, as Bio-Formats does with: bfconvert FILE out.ome.tif"
)

// foreignMarks are the signatures of images that users may bring in vain. GIF is not among them, since a video
// reader may take it.
var foreignMarks = []struct {
	offset int
	mark   string
	foreignError
}{
	{4, "jP  ", foreignError{"JPEG 2000", toCommon}},
	{0, "\xff\x4f\xff\x51", foreignError{"JPEG 2000", toCommon}},
	{4, "JXL ", foreignError{"JPEG XL", toCommon}},
	{0, "8BPS", foreignError{"Photoshop", toCommon}},
	{0, "v/1\x01", foreignError{"OpenEXR", toCommon}},
	{0, "ZISRAWFILE", foreignError{"Zeiss CZI", toOME}},
	{0, "\xda\xce\xbe\x0a", foreignError{"Nikon ND2", toOME}},
	{13, "<\x00L\x00M\x00S\x00", foreignError{"Leica LIF", toOME}},
}

// foreignEndings tell the formats of microscopes where a file's start does not, as in old ones.
var foreignEndings = map[string]foreignError{".czi": {"Zeiss CZI", toOME}, ".nd2": {"Nikon ND2", toOME}, ".lif": {"Leica LIF", toOME}}

func formatOf(path string, data []byte) (*format, error) {
	head := string(data)
	if i := slices.IndexFunc(formats, func(f *format) bool { return f.matches(head) }); i >= 0 {
		return formats[i], nil
	}
	if foreign, named := foreignEndings[strings.ToLower(filepath.Ext(path))]; named {
		return nil, foreign
	}
	for _, f := range foreignMarks {
		if hasAt(head, f.offset, f.mark) {
			return nil, f.foreignError
		}
	}
	return nil, errors.New("not an image in a supported format (JPEG, PNG, TIFF, WebP, HEIC, AVIF, FITS, BMP, PNM or camera raw)")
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

// Companions returns the other files that reading one opens: the rest of an OME-TIFF's set, and those that place a picture on a map.
func Companions(path string) (others []string) {
	in, err := open(path)
	if err != nil {
		return nil
	}
	defer in.Close()
	if world := firstFile(worldFiles(path)); world != "" {
		others = slices.DeleteFunc([]string{world, firstFile(systemFiles(path))}, func(name string) bool { return name == "" })
	}
	if in.index != nil {
		others = append(others, in.index.companions...)
	}
	return others
}

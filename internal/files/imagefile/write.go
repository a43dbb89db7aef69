package imagefile

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/picture"
)

// output is a kind of file that can be written.
type output struct {
	name       string
	extensions []string
	maxSide    int
	viewing    bool // Its values are not for measuring, so they may be stretched.
	science    bool // Its values are for measuring.

	// What it holds:
	widest  picture.Sample // Uint8, Uint16 for both tonal types, or Float64 for all
	planes  planesHeld
	alpha   bool
	palette func(color.Palette) bool // or nil for none
	place   bool
	beside  bool // Sidecars hold the place.
	header  bool
	labels  bool // channels' names and colours, and times

	write func(ctx context.Context, out *outfile.File, d *drawing) error
}

type planesHeld int

const (
	mainPlane planesHeld = iota // or the red, green and blue bands of one image
	allBands                    // of one image
	allPlanes
)

// maxBandedSide is for the formats that are written a band of blocks at a time, which takes some KiB for each column.
const maxBandedSide = 1 << 18

// maxOutputPixels bounds the index of tiles, which is held in memory.
const maxOutputPixels = 1 << 40

// outputs are matched in this order, so .ome.tif comes before .tif.
var outputs = []*output{&pngOutput, &jpegOutput, &omeOutput, &tiffOutput, &deepZoomOutput, &zarrOutput, &fitsOutput}

func outputFor(path string) (*output, error) {
	if path == outfile.Stdout {
		return &pngOutput, nil
	}
	lower := strings.ToLower(path)
	for _, o := range outputs {
		if slices.ContainsFunc(o.extensions, func(ext string) bool { return strings.HasSuffix(lower, ext) }) {
			return o, nil
		}
	}
	return nil, fail.Usage(fmt.Errorf("%s: the name of an image to write must end in .png, .jpg, .tif, .ome.tif, .ome.zarr, .fits or .dzi", path))
}

// CheckName refuses, as wrong usage, a name whose extension is that of no format that can be written.
func CheckName(path string) error {
	_, err := outputFor(path)
	return err
}

// CheckFits refuses an image that is too large for the format of the name, and names one that fits.
func CheckFits(path string, size image.Point) error {
	o, err := outputFor(path)
	if err != nil {
		return err
	}
	return checkSize(path, size, o.name, o.maxSide)
}

func checkSize(path string, size image.Point, format string, maxSide int) error {
	prefix := fmt.Sprintf("cannot write %s: %d × %d pixels", path, size.X, size.Y)
	switch side := max(size.X, size.Y); {
	case size.X < 1 || size.Y < 1:
		return errors.New(prefix + " is an empty image")
	case side > maxTiledSide || size.X*size.Y > maxOutputPixels:
		return fmt.Errorf("%s is over the limit of every format, which is %d on a side and %d in all", prefix, maxTiledSide, maxOutputPixels)
	case side > maxSide:
		return fmt.Errorf("%s is too large for %s, whose limit is %d on a side; write .tif, .ome.tif or .dzi instead", prefix, format, maxSide)
	}
	return nil
}

// ownMark, as the name of the software, tells the pictures that this program drew.
const ownMark = "mosaic (github.com/mosaic/mosaic)"

// HoldsPlanes reports whether the format of a name holds every plane of a stack.
func HoldsPlanes(path string) bool {
	o, err := outputFor(path)
	return err == nil && o.planes == allPlanes
}

// ForViewing reports whether the format of a name is one whose values are not for measuring.
func ForViewing(path string) bool {
	o, err := outputFor(path)
	return err == nil && o.viewing
}

// ForScience reports whether the format of a name is one for measurements.
func ForScience(path string) bool {
	o, err := outputFor(path)
	return err == nil && o.science
}

// Holds reports whether the format of a name holds all of a description's planes and bands, its type of sample and its alpha.
func Holds(path string, d picture.Description) bool {
	o, err := outputFor(path)
	return err == nil && o.holdsPixels(d)
}

// Ending returns the name under which a picture goes into a folder: its own if that format holds everything of it, and otherwise
// one whose format does.
func Ending(d picture.Description, ownName string) string {
	base := stem(ownName)
	if strings.EqualFold(filepath.Ext(base), ".ome") {
		base = stem(base)
	}
	names := []string{ownName, base + ".png", base + ".tif", base + ".ome.tif", base + ".fits"}
	for _, holds := range []func(*output, picture.Description) bool{(*output).holdsAll, (*output).holdsPixels} {
		for _, name := range names {
			if o, err := outputFor(name); err == nil && o != &deepZoomOutput && holds(o, d) {
				return name
			}
		}
	}
	return base + ".ome.tif"
}

// WriteMosaic draws a series into out, in the format that its name asks for, and leaves it to the caller to commit. The file is
// marked as this program's, and a TIFF has tiles and reduced levels. The warnings say what the format leaves out.
//
// It asks for each block of 1024 × 1024 pixels once, on all cores, and the bytes do not depend on their number.
func WriteMosaic(ctx context.Context, out *outfile.File, s picture.Series) (warnings []string, err error) {
	return write(ctx, out, &drawing{Series: s, own: true})
}

// WriteCopy is WriteMosaic for a user's own picture, which is not marked. A .tif is a plain one, with no tiles and no levels.
func WriteCopy(ctx context.Context, out *outfile.File, s picture.Series) (warnings []string, err error) {
	return write(ctx, out, &drawing{Series: s, plain: true})
}

// WriteImage is WriteCopy for a picture that this program drew, which is marked.
func WriteImage(ctx context.Context, out *outfile.File, img image.Image) (warnings []string, err error) {
	return write(ctx, out, &drawing{Series: picture.Of(img).Series(), plain: true, own: true})
}

func write(ctx context.Context, out *outfile.File, d *drawing) (warnings []string, err error) {
	if err := CheckFits(out.Path(), d.Size); err != nil {
		return nil, spoil(out, err)
	}
	if out.Terminal() {
		return nil, spoil(out, fail.Usage(errors.New("a picture is not written to a terminal; redirect it, or name a file")))
	}
	d.format, _ = outputFor(out.Path())
	d.Stack = d.Filled()
	if err := finish(out, d.format.write(ctx, out, d)); err != nil {
		return nil, err
	}
	return d.losses(out.Path()), nil
}

// onePlane returns the writer of a format that holds one picture.
func onePlane(write func(context.Context, *outfile.File, canvas) error) func(context.Context, *outfile.File, *drawing) error {
	return func(ctx context.Context, out *outfile.File, d *drawing) error {
		c, err := d.main(ctx)
		if err != nil {
			return err
		}
		return write(ctx, out, c)
	}
}

// sourceError is a failure to draw, which is not the output's fault.
type sourceError struct{ error }

// finish makes sure that a failed output is never committed, and names it in the errors that are its own.
func finish(out *outfile.File, err error) error {
	if source, ok := errors.AsType[sourceError](err); ok {
		return spoil(out, source.error)
	}
	return out.Fail(err)
}

// spoil rules out a commit, and returns err as it is.
func spoil(out *outfile.File, err error) error {
	_ = out.Fail(err)
	return err
}

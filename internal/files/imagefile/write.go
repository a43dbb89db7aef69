package imagefile

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math/bits"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/outfile"
)

// Source is an image that is drawn a rectangle at a time.
type Source interface {
	Size() image.Point
	Grey() bool
	Deep() bool  // 16 bits a sample
	Alpha() bool // some pixels may be uncovered
	// Draw returns an *image.NRGBA, or an *image.NRGBA64 if Deep, whose bounds are r. R, G and B are equal if Grey,
	// and an uncovered pixel is all zero. It must be safe for concurrent use.
	Draw(ctx context.Context, r image.Rectangle) (image.Image, error)
}

// output is a kind of file that can be written.
type output struct {
	name       string
	extensions []string
	maxSide    int
	forViewing bool // Its values are not for measuring, so they may be stretched.
	// keeps returns the layout in which the format stores pixels of the given one.
	keeps func(layout) layout
	write func(ctx context.Context, out *outfile.File, c canvas) error
	// writeStack stands in place of write, for a format that holds every plane.
	writeStack func(ctx context.Context, out *outfile.File, s Stack, open func(context.Context, Plane) (canvas, error)) error
}

// maxOutputPixels bounds the index of tiles, which is held in memory.
const maxOutputPixels = 1 << 40

// outputs are matched in this order, so .ome.tif comes before .tif.
var outputs = []*output{&pngOutput, &jpegOutput, &omeOutput, &tiffOutput, &deepZoomOutput, &zarrOutput}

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
	return nil, fail.Usage(fmt.Errorf("%s: the name of an image to write must end in .png, .jpg, .tif, .ome.tif, .ome.zarr or .dzi", path))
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

// Sheet is one plane of a mosaic, ready to be drawn.
type Sheet struct {
	Source
	// Float says that Draw returns a *Float, of 1, 3 or 4 channels.
	Float bool
	// Range is that of the values, for the formats that cannot hold them as they are.
	Range Range
}

// Mosaic is what WriteMosaic writes.
type Mosaic struct {
	Metadata
	Stack Stack
	// Main is the plane for a format that holds only one.
	Main Plane
	// Open prepares a plane. All have one size and one type. Each is dropped before the next is opened.
	Open func(ctx context.Context, p Plane) (Sheet, error)
}

// ownMark, as the name of the software, tells the pictures that this program drew.
const ownMark = "mosaic (github.com/mosaic/mosaic)"

// HoldsPlanes reports whether the format of a name holds every plane of a stack.
func HoldsPlanes(path string) bool {
	o, err := outputFor(path)
	return err == nil && o.writeStack != nil
}

// WriteMosaic draws m into out, in the format that its name asks for, and leaves it to the caller to commit.
//
// It asks for each block of 1024 × 1024 pixels once, on all cores, and the bytes do not depend on their number.
func WriteMosaic(ctx context.Context, out *outfile.File, m Mosaic) (warnings []string, err error) {
	if o, err := outputFor(out.Path()); err == nil && o.writeStack != nil {
		return nil, finish(out, o.writeStack(ctx, out, m.Stack.filled(), m.canvas))
	}
	if m.Stack.Count() > 1 {
		warnings = append(warnings, fmt.Sprintf("%s holds one plane of %d: %s; write .ome.tif to keep them all", out.Path(), m.Stack.Count(), m.Stack.Describe(m.Main)))
	}
	c, err := m.canvas(ctx, m.Main)
	if err != nil {
		return nil, finish(out, err)
	}
	more, err := write(ctx, out, c)
	return append(warnings, more...), err
}

func (m Mosaic) canvas(ctx context.Context, p Plane) (canvas, error) {
	s, err := m.Open(ctx, p)
	if err != nil {
		return canvas{}, sourceError{err}
	}
	c := canvas{size: s.Size(), layout: layoutOf(s.Grey(), s.Deep(), s.Alpha()), span: s.Range, Metadata: m.Metadata, own: true}
	if s.Float {
		c.depth = 4
	}
	depth := c.depth
	c.draw = func(ctx context.Context, r image.Rectangle) (raster, error) {
		img, err := s.Draw(ctx, r)
		if err != nil {
			return raster{}, sourceError{err}
		}
		if block := rasterOf(img); img.Bounds() == r && block.depth == depth {
			return block, nil
		}
		return raster{}, fmt.Errorf("asked to draw %v, the renderer gave a %T of %v", r, img, img.Bounds())
	}
	return c, nil
}

func write(ctx context.Context, out *outfile.File, c canvas) (warnings []string, err error) {
	if err := CheckFits(out.Path(), c.size); err != nil {
		return nil, spoil(out, err)
	}
	o, _ := outputFor(out.Path())
	if out.Terminal() {
		return nil, spoil(out, fail.Usage(errors.New("a picture is not written to a terminal; redirect it, or name a file")))
	}
	c, loss := c.within(o)
	if loss != "" {
		warnings = append(warnings, out.Path()+": "+loss)
	}
	if o.write == nil {
		return warnings, finish(out, o.writeStack(ctx, out, Stack{}.filled(), func(context.Context, Plane) (canvas, error) { return c, nil }))
	}
	return warnings, finish(out, o.write(ctx, out, c))
}

// within returns the canvas as a format stores it, and says what becomes of values that it cannot hold.
func (c canvas) within(o *output) (stored canvas, loss string) {
	float, kept := c.depth == 4, o.keeps(c.layout)
	if o == &tiffOutput && c.Place.EPSG != 0 { // A map lies over others, and must not hide them.
		kept = c.layout
	}
	shown := c.span.shown(float)
	dim := c.depth == 2 && shown.Hi < 0xffff
	if o.forViewing && (dim || float) {
		kept.depth = 1
	}
	switch {
	case kept.depth == c.depth:
	case float:
		c, loss = c.stretched(shown, kept.depth), fmt.Sprintf("floating-point values are stretched for viewing, with %v; write .tif to keep them", shown)
	case dim:
		c, loss = c.stretched(shown, kept.depth), fmt.Sprintf("%d-bit values are stretched for viewing, with %v; write .tif or .png to keep them", bits.Len(uint(shown.Hi)), shown)
	default:
		loss = o.name + " holds 8 bits, so the 16-bit values are divided by 257; write .tif or .png to keep them"
	}
	c.layout, c.Profile = kept, fittingProfile(c.Profile, kept.grey())
	return c, loss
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

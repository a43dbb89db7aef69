package imagefile

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/outfile"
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
	// keeps returns the layout in which the format stores pixels of the given one.
	keeps func(layout) layout
	write func(ctx context.Context, out *outfile.File, c canvas) error
}

// maxOutputPixels bounds the index of tiles, which is held in memory.
const maxOutputPixels = 1 << 40

// outputs are matched in this order, so .ome.tif comes before .tif.
var outputs = []*output{&pngOutput, &jpegOutput, &omeOutput, &tiffOutput, &deepZoomOutput}

func outputFor(path string) (*output, error) {
	lower := strings.ToLower(path)
	for _, o := range outputs {
		if slices.ContainsFunc(o.extensions, func(ext string) bool { return strings.HasSuffix(lower, ext) }) {
			return o, nil
		}
	}
	return nil, fail.Usage(fmt.Errorf("%s: the name of an image to write must end in .png, .jpg, .tif, .ome.tif or .dzi", path))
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
	prefix := fmt.Sprintf("cannot write %s: %d × %d pixels", path, size.X, size.Y)
	switch side := max(size.X, size.Y); {
	case size.X < 1 || size.Y < 1:
		return errors.New(prefix + " is an empty image")
	case side > tiffOutput.maxSide || size.X*size.Y > maxOutputPixels:
		return fmt.Errorf("%s is over the limit of every format, which is %d on a side and %d in all", prefix, tiffOutput.maxSide, maxOutputPixels)
	case side > o.maxSide:
		return fmt.Errorf("%s is too large for %s, whose limit is %d on a side; write .tif, .ome.tif or .dzi instead", prefix, o.name, o.maxSide)
	}
	return nil
}

// Write draws src into out, in the format that its name asks for, and leaves it to the caller to commit.
//
// It asks for each block of 1024 × 1024 pixels once, on all cores, and the bytes do not depend on their number.
func Write(ctx context.Context, out *outfile.File, src Source) (warnings []string, err error) {
	c := canvas{size: src.Size(), layout: layoutOf(src.Grey(), src.Deep(), src.Alpha())}
	c.draw = func(ctx context.Context, r image.Rectangle) (raster, error) {
		img, err := src.Draw(ctx, r)
		if err != nil {
			return raster{}, sourceError{err}
		}
		if block := rasterOf(img); img.Bounds() == r && block.layout == layoutOf(false, src.Deep(), true) {
			return block, nil
		}
		return raster{}, fmt.Errorf("asked to draw %v, the renderer gave a %T of %v", r, img, img.Bounds())
	}
	return write(ctx, out, c)
}

func write(ctx context.Context, out *outfile.File, c canvas) (warnings []string, err error) {
	if err := CheckFits(out.Path(), c.size); err != nil {
		return nil, spoil(out, err)
	}
	o, _ := outputFor(out.Path())
	kept := o.keeps(c.layout)
	if kept.depth < c.depth {
		warnings = append(warnings, fmt.Sprintf("%s: %s holds 8 bits, so the 16-bit values are divided by 257; write .tif or .png to keep them", out.Path(), o.name))
	}
	c.layout = kept
	return warnings, finish(out, o.write(ctx, out, c))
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

package imagefile

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"

	"github.com/mosaic/mosaic/internal/files/outfile"
)

// WriteImage writes a picture that this program drew into out, in the format that its name asks for, and leaves it to
// the caller to commit. It keeps palettes, grey, 16 bits, alpha and floats where the format can, and warns of what is
// lost. A .tif is a plain one, with no tiles and no pyramid.
func WriteImage(ctx context.Context, out *outfile.File, img image.Image) (warnings []string, err error) {
	return writeImage(ctx, out, img, canvas{own: true})
}

// WriteCopy is WriteImage for a user's own picture, which keeps its metadata and is not marked as this program's.
func WriteCopy(ctx context.Context, out *outfile.File, img image.Image, m Metadata) (warnings []string, err error) {
	return writeImage(ctx, out, img, canvas{Metadata: m})
}

func writeImage(ctx context.Context, out *outfile.File, img image.Image, c canvas) (warnings []string, err error) {
	c.size = img.Bounds().Size()
	if err := CheckFits(out.Path(), c.size); err != nil {
		return nil, spoil(out, err)
	}
	o, _ := outputFor(out.Path())
	if m, ok := img.(*image.Paletted); ok && o == &pngOutput && !out.Terminal() {
		return nil, finish(out, writePalettedPNG(ctx, out, m, c))
	} else if ok && o == &tiffOutput && m.Opaque() {
		c.layout = layout{1, 1}
		return nil, finish(out, writeStriped(ctx, out, c, rasterOf(m), m.Palette))
	}
	var src raster
	if src, c.layout = straighten(img); o == &tiffOutput {
		if c.alpha() {
			c.channels = 4 // RGBA is the form of alpha that readers agree on.
		}
		return nil, finish(out, writeStriped(ctx, out, c, src, nil))
	}
	if c.alpha() && !o.keeps(c.layout).alpha() && !premultiplied(img) {
		warnings = append(warnings, fmt.Sprintf("%s: %s has no transparency, so the image is laid over black; write .png or .tif to keep it", out.Path(), o.name))
	}
	c.span = RangeOf(img)
	c.draw = func(_ context.Context, r image.Rectangle) (raster, error) { return src.part(r), nil }
	more, err := write(ctx, out, c)
	return append(warnings, more...), err
}

// premultiplied reports whether img already holds its colours as they look over black.
func premultiplied(img image.Image) bool {
	return img.ColorModel() == color.RGBAModel || img.ColorModel() == color.RGBA64Model
}

// straighten returns the pixels of any image, not premultiplied, and the layout that they need.
func straighten(img image.Image) (raster, layout) {
	r := rasterOf(img)
	switch img.(type) {
	case *image.Gray, *image.Gray16, *Float:
		return r, r.layout
	case *image.NRGBA, *image.NRGBA64, *image.RGBA, *image.RGBA64:
	default:
		r = convert(img)
	}
	grey, alpha, partial := survey(r)
	if partial && premultiplied(img) {
		r = convert(img)
	}
	// Grey with alpha, and a grey palette, are read into the types of colour. Opaque colour stays colour.
	return r, layoutOf(grey && !premultiplied(img), r.depth > 1, alpha)
}

// survey reports whether RGBA pixels are all grey, whether some are not opaque, and whether some are only in part.
func survey(r raster) (grey, alpha, partial bool) {
	grey = true
	for y := range r.size.Y {
		row := r.row(y)
		for i := 0; i < 4*r.size.X; i += 4 {
			grey = grey && r.at(row, i) == r.at(row, i+1) && r.at(row, i) == r.at(row, i+2)
			if a := r.at(row, i+3); a != r.white() {
				alpha, partial = true, partial || a != 0
			}
		}
	}
	return grey, alpha, partial
}

// convert copies any image, slowly, to RGBA that is not premultiplied.
func convert(img image.Image) raster {
	bounds := img.Bounds()
	var out draw.Image
	switch img.ColorModel() {
	case color.Gray16Model, color.RGBA64Model, color.NRGBA64Model:
		out = image.NewNRGBA64(bounds)
	default:
		out = image.NewNRGBA(bounds)
	}
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			out.Set(x, y, img.At(x, y))
		}
	}
	return rasterOf(out)
}

// writePalettedPNG puts the canvas's metadata after the header that package png writes.
func writePalettedPNG(ctx context.Context, w io.Writer, img *image.Paletted, c canvas) error {
	const headerEnd = len(pngSignature) + 12 + 13
	var file bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(interruptible{ctx, &file}, img); err != nil {
		return err
	}
	p := pngWriter{w: w, pending: bytes.Clone(file.Next(headerEnd))}
	c.Profile = fittingProfile(c.Profile, false)
	p.describe(c)
	if err := p.flush(); err != nil {
		return err
	}
	_, err := file.WriteTo(w)
	return err
}

// interruptible stops an encoder that knows nothing of contexts.
type interruptible struct {
	ctx context.Context
	w   io.Writer
}

func (i interruptible) Write(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.w.Write(p)
}

// Package resample draws an image in the frame of another, and combines those that share a frame.
package resample

import (
	"context"
	"image"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/samples"
	"github.com/mosaic/mosaic/stitch"
)

// Kind is the type of an image's samples.
type Kind struct{ Grey, Deep, Float, Alpha bool }

// KindOf returns that of a file's images.
func KindOf(info imagefile.Info) Kind {
	return Kind{info.Grey, info.Deep || info.Float, info.Float, info.Alpha}
}

// blank returns an image of zeros.
func (k Kind) blank(size image.Point) samples.Raster {
	r, grey := image.Rectangle{Max: size}, k.Grey && !k.Alpha
	switch {
	case k.Float && grey:
		return samples.Of(imagefile.NewFloat(r, 1))
	case k.Float && !k.Alpha:
		return samples.Of(imagefile.NewFloat(r, 3))
	case k.Float:
		return samples.Of(imagefile.NewFloat(r, 4))
	case grey && k.Deep:
		return samples.Of(image.NewGray16(r))
	case grey:
		return samples.Of(image.NewGray(r))
	case k.Deep:
		return samples.Of(image.NewNRGBA64(r))
	}
	return samples.Of(image.NewNRGBA(r))
}

// Picture is an image in the shared frame.
type Picture struct {
	Kind
	// rgba has an alpha of 0 where the image does not reach, and black there.
	rgba samples.Raster
}

// Draw resamples an image once, as a mosaic does. toFrame takes its pixels to those of a frame of some size.
func Draw(ctx context.Context, name string, img image.Image, kind Kind, toFrame geom.Transform, size image.Point) (Picture, error) {
	own := img.Bounds().Size()
	layout := stitch.Layout{Width: size.X, Height: size.Y, Images: []stitch.Image{{Path: name, Width: own.X, Height: own.Y, Transform: toFrame}}}
	canvas, err := stitch.NewCanvas(ctx, layout, func(context.Context, int) (image.Image, error) { return img, nil }, stitch.RenderOptions{
		KeepExposure: true, SeamFinder: stitch.NearestSeams(), Blender: stitch.NoBlend(), Grey: kind.Grey, Deep: kind.Deep, Float: kind.Float,
	})
	if err != nil {
		return Picture{}, err
	}
	drawn, err := canvas.Draw(ctx, image.Rectangle{Max: size})
	if err != nil {
		return Picture{}, err
	}
	return Picture{kind, samples.Of(drawn)}, nil
}

// Empty returns a picture that covers nothing.
func Empty(kind Kind, size image.Point) Picture {
	return Picture{kind, Kind{Deep: kind.Deep, Float: kind.Float, Alpha: true}.blank(size)}
}

// Image returns the picture in its own kind. What it does not cover is black, and transparent only if it has alpha anyway.
func (p Picture) Image() image.Image {
	if p.Alpha {
		return p.rgba.Image
	}
	out := p.blank(p.rgba.Size)
	if from, ok := p.rgba.Image.(*image.NRGBA); ok { // The commonest kinds need no floats.
		switch to := out.Image.(type) {
		case *image.Gray:
			for i := range to.Pix {
				to.Pix[i] = from.Pix[4*i]
			}
		case *image.NRGBA:
			copy(to.Pix, from.Pix)
			for i := 3; i < len(to.Pix); i += 4 {
				to.Pix[i] = 0xff
			}
		}
		return out.Image
	}
	from, to := p.rgba.NewRow(), out.NewRow()
	for y := range out.Size.Y {
		p.rgba.Read(y, from)
		for x := range out.Size.X {
			from[4*x+3] = out.Opacity()
			copy(to[x*out.Channels:][:out.Channels], from[4*x:])
		}
		out.Write(y, to)
	}
	return out.Image
}

// Difference returns by how much another picture departs from this one, where both cover.
func (p Picture) Difference(other Picture) Picture {
	out, a, b, gain := Empty(p.Kind, p.rgba.Size), p.rgba.NewRow(), other.rgba.NewRow(), p.gainFrom(other)
	out.Grey = p.Grey && other.Grey
	for y := range p.rgba.Size.Y {
		p.rgba.Read(y, a)
		other.rgba.Read(y, b)
		for x := 0; x < len(a); x += 4 {
			for c := x; c < x+3; c++ {
				a[c] = max(a[c]-gain*b[c], gain*b[c]-a[c])
			}
			if a[x+3] == 0 || b[x+3] == 0 {
				clear(a[x : x+4])
			}
		}
		out.rgba.Write(y, a)
	}
	return out
}

// gainFrom returns the factor that puts another's white on this one's. Floats have none, and are taken at their values.
func (p Picture) gainFrom(other Picture) float32 {
	if p.Float || other.Float {
		return 1
	}
	return p.rgba.White() / other.rgba.White()
}

// Sheet returns the picture as the writers of stacks take it.
func (p Picture) Sheet() imagefile.Sheet {
	return imagefile.Sheet{Source: sheet{p}, Float: p.Float, Range: imagefile.RangeOf(p.rgba.Image)}
}

type sheet struct{ p Picture }

func (s sheet) Size() image.Point { return s.p.rgba.Size }
func (s sheet) Grey() bool        { return s.p.Grey }
func (s sheet) Deep() bool        { return s.p.Deep }
func (s sheet) Alpha() bool       { return s.p.Alpha }

func (s sheet) Draw(_ context.Context, r image.Rectangle) (image.Image, error) {
	switch img := s.p.rgba.Image.(type) {
	case *image.NRGBA:
		return img.SubImage(r), nil
	case *image.NRGBA64:
		return img.SubImage(r), nil
	}
	return s.p.rgba.Image.(*imagefile.Float).Part(r), nil
}

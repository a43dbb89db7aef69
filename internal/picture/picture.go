// Package picture holds the one type in which an image travels from a reader, through the jobs, to a writer: its samples
// as they were stored, with all that says what they mean. Whatever joins the images of a set is in join.go.
package picture

import (
	"image"
	"image/color"
	"math"
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/memory"
)

// Description is what is known of a series of planes before a pixel is read.
type Description struct {
	Form
	Stack
	Metadata
}

// Picture is one plane of the series that it describes, or a rectangle of one. It is an image.Image.
type Picture struct {
	Description
	Rect image.Rectangle
	// Pix holds the pixels from Rect.Min on, in rows that start Stride bytes apart. It is aligned for its samples.
	Pix    []byte
	Stride int
	// Palette, if not nil, says that the samples are 8-bit grey in form only, and are indexes into it. [Of] resolves them.
	Palette color.Palette
	// Warnings are what its reader noticed. Each names the file.
	Warnings []string
}

// New returns a picture of zeros that states nothing but its form.
func New(r image.Rectangle, f Form) *Picture { return Description{Form: f}.New(r) }

// New returns a picture of zeros.
func (d Description) New(r image.Rectangle) *Picture {
	stride := r.Dx() * d.PixelBytes()
	words := memory.Make[uint64]((stride*r.Dy() + 7) / 8)
	return &Picture{Description: d, Rect: r, Pix: unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), stride*r.Dy()), Stride: stride}
}

// Size returns the width and the height.
func (p *Picture) Size() image.Point { return p.Rect.Size() }

// Row returns the bytes of the row at y, which like all coordinates counts as Rect does.
func (p *Picture) Row(y int) []byte {
	return p.Pix[(y-p.Rect.Min.Y)*p.Stride:][:p.Rect.Dx()*p.PixelBytes()]
}

// Part returns the pixels within a rectangle, without copying them.
func (p *Picture) Part(r image.Rectangle) *Picture {
	part := *p
	if part.Rect, part.Pix = r.Intersect(p.Rect), nil; !part.Rect.Empty() {
		from := part.Rect.Min.Sub(p.Rect.Min)
		part.Pix = p.Pix[from.Y*p.Stride+from.X*p.PixelBytes():]
	}
	return &part
}

// From returns the same pixels with their top-left one at a point.
func (p *Picture) From(corner image.Point) *Picture {
	moved := *p
	moved.Rect = p.Rect.Add(corner.Sub(p.Rect.Min))
	return &moved
}

// Number is the Go type of a sample.
type Number interface {
	uint8 | int8 | uint16 | int16 | uint32 | int32 | float32 | float64
}

// Samples returns bytes of a picture, such as a row, as the numbers that they are.
func Samples[T Number](pix []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(pix))), len(pix)/int(unsafe.Sizeof(T(0))))
}

// Real is a type to compute in. A float64 holds every sample exactly.
type Real interface{ float32 | float64 }

// Read returns the interleaved samples of a row at their own values, in dst if it has room.
func Read[F Real](p *Picture, y int, dst []F) []F {
	if n := p.Rect.Dx() * p.Bands(); cap(dst) < n {
		dst = make([]F, n)
	} else {
		dst = dst[:n]
	}
	decode(dst, p.Row(y), p.Sample)
	return dst
}

func decode[F Real](dst []F, pix []byte, s Sample) {
	switch s {
	case Uint8:
		cast(dst, pix)
	case Int8:
		cast(dst, Samples[int8](pix))
	case Uint16:
		cast(dst, Samples[uint16](pix))
	case Int16:
		cast(dst, Samples[int16](pix))
	case Uint32:
		cast(dst, Samples[uint32](pix))
	case Int32:
		cast(dst, Samples[int32](pix))
	case Float32:
		cast(dst, Samples[float32](pix))
	case Float64:
		cast(dst, Samples[float64](pix))
	}
}

// Write stores the interleaved samples of a row. Integers are rounded and clipped, and in them NaN becomes 0.
func Write[F Real](p *Picture, y int, row []F) {
	lo, hi := p.Sample.Limits()
	switch pix := p.Row(y); p.Sample {
	case Uint8:
		round(pix, row, lo, hi)
	case Int8:
		round(Samples[int8](pix), row, lo, hi)
	case Uint16:
		round(Samples[uint16](pix), row, lo, hi)
	case Int16:
		round(Samples[int16](pix), row, lo, hi)
	case Uint32:
		round(Samples[uint32](pix), row, lo, hi)
	case Int32:
		round(Samples[int32](pix), row, lo, hi)
	case Float32:
		cast(Samples[float32](pix), row)
	case Float64:
		cast(Samples[float64](pix), row)
	}
}

func cast[To, From Number](dst []To, src []From) {
	src = src[:len(dst)]
	for i := range dst {
		dst[i] = To(src[i])
	}
}

func round[To Number, F Real](dst []To, src []F, lo, hi float64) {
	src = src[:len(dst)]
	for i := range dst {
		switch v := float64(src[i]); {
		case v >= hi:
			dst[i] = To(hi)
		case v > lo:
			dst[i] = To(int64(v-lo+0.5) + int64(lo))
		case math.IsNaN(v):
			dst[i] = 0
		default:
			dst[i] = To(lo)
		}
	}
}

// Pixel returns the samples of one pixel in Rect, at their own values. Those past its bands are 0.
func (p *Picture) Pixel(x, y int) (v [4]float64) {
	size := p.PixelBytes()
	decode(v[:p.Bands()], p.Pix[(y-p.Rect.Min.Y)*p.Stride+(x-p.Rect.Min.X)*size:][:size], p.Sample)
	return v
}

// Luma returns the brightness of a colour.
func Luma[F Real](r, g, b F) F { return 0.299*r + 0.587*g + 0.114*b }

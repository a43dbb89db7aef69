package imagefile

import (
	"image"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/files/imagefile/rows"
)

// layout is the form of a pixel: grey, grey and alpha, RGB or RGBA by the number of channels. Alpha is not
// premultiplied.
type layout struct {
	channels int
	depth    int // bytes in a sample: 1, 2 for a big-endian integer, or 4 for a big-endian float
}

func layoutOf(grey, deep, alpha bool) layout {
	l := layout{3, 1}
	if grey {
		l.channels = 1
	}
	if alpha {
		l.channels++
	}
	if deep {
		l.depth = 2
	}
	return l
}

func (l layout) pixel() int  { return l.channels * l.depth }
func (l layout) grey() bool  { return l.channels < 3 }
func (l layout) alpha() bool { return l.channels%2 == 0 }

// colours returns the number of channels but for alpha.
func (l layout) colours() int { return (l.channels - 1) | 1 }

// opaque returns the layout without alpha.
func (l layout) opaque() layout { return layout{l.colours(), l.depth} }

// integer returns the layout with 16 bits in place of floats.
func (l layout) integer() layout { return layout{l.channels, min(l.depth, 2)} }

// raster is a block of pixels, as files store them.
type raster struct {
	layout
	pix    []byte
	stride int
	size   image.Point
}

func newRaster(size image.Point, l layout) raster {
	return raster{l, memory.Make[byte](size.X * size.Y * l.pixel()), size.X * l.pixel(), size}
}

func (r raster) row(y int) []byte { return r.pix[y*r.stride:][:r.size.X*r.pixel()] }

func (r raster) block() rows.Block {
	return rows.Block{Pix: r.pix, Size: r.size, Stride: r.stride, Channels: r.channels, Depth: r.depth}
}

// part returns the pixels within a rectangle that overlaps r, without copying them.
func (r raster) part(within image.Rectangle) raster {
	within = within.Intersect(image.Rectangle{Max: r.size})
	return raster{r.layout, r.pix[within.Min.Y*r.stride+within.Min.X*r.pixel():], r.stride, within.Size()}
}

// fill copies src into the corner of r, changing its layout. Grey from colour takes the red channel, missing
// alpha is opaque, dropped alpha leaves black behind, and two bytes become one by rounding.
func (r raster) fill(src raster) {
	if r.layout != src.layout && src.depth < 4 && rows.Convert(r.block(), src.block()) {
		return
	}
	for y := range src.size.Y {
		to, from := r.row(y)[:src.size.X*r.pixel()], src.row(y)
		if r.layout == src.layout {
			copy(to, from)
			continue
		}
		for c := range r.channels {
			switch isAlpha := r.alpha() && c == r.channels-1; {
			case isAlpha && !src.alpha():
				r.setOpaque(to[c*r.depth:])
			case isAlpha:
				r.copyChannel(to[c*r.depth:], from[(src.channels-1)*src.depth:], src.layout)
			case src.grey():
				r.copyChannel(to[c*r.depth:], from, src.layout)
			default:
				r.copyChannel(to[c*r.depth:], from[c*src.depth:], src.layout)
			}
		}
		if src.alpha() && !r.alpha() {
			r.overBlack(to, from, src.layout)
		}
	}
}

// overBlack darkens a row by the alpha of the row that it came from.
func (l layout) overBlack(dst, src []byte, from layout) {
	if l.depth == 4 {
		for i := range len(dst) / 4 {
			setFloat(dst, i, floatAt(dst, i)*floatAt(src, (i/l.channels+1)*from.channels-1))
		}
		return
	}
	white := from.white()
	for x := range len(dst) / l.pixel() {
		if alpha := from.at(src, (x+1)*from.channels-1); alpha != white {
			for i := x * l.channels; i < (x+1)*l.channels; i++ {
				l.set(dst, i, rescale(l.at(dst, i), white, alpha))
			}
		}
	}
}

// halved returns the mean of each 2 × 2 square, weighted by alpha. An odd size rounds up.
func (r raster) halved() raster {
	if r.depth == 4 {
		return r.halvedFloats()
	}
	out := newRaster(gridOf(r.size, image.Pt(2, 2)), r.layout)
	rows.Halve(out.block(), r.block())
	return out
}

func (r raster) halvedFloats() raster {
	out := newRaster(gridOf(r.size, image.Pt(2, 2)), r.layout)
	for i := range out.size.X * out.size.Y {
		var sum [4]float32
		for corner := range 4 {
			x, y := min(i%out.size.X*2+corner%2, r.size.X-1), min(i/out.size.X*2+corner/2, r.size.Y-1)
			pixel, weight := r.row(y)[x*r.pixel():], float32(1)
			if r.alpha() {
				weight = floatAt(pixel, r.channels-1)
			}
			for c := range r.colours() {
				sum[c] += weight * floatAt(pixel, c)
			}
			sum[3] += weight
		}
		for c := 0; c < r.colours() && sum[3] != 0; c++ {
			setFloat(out.pix, i*r.channels+c, sum[c]/sum[3])
		}
		if r.alpha() {
			setFloat(out.pix, (i+1)*r.channels-1, sum[3]/4)
		}
	}
	return out
}

// setOpaque sets the channel with which dst starts to its maximum.
func (l layout) setOpaque(dst []byte) {
	for i, step := 0, l.pixel(); i < len(dst); i += step {
		if l.depth == 4 {
			setFloat(dst[i:], 0, 1)
		} else {
			dst[i], dst[i+l.depth-1] = 0xff, 0xff
		}
	}
}

// copyChannel copies the channel with which src starts to the one with which dst starts.
func (l layout) copyChannel(dst, src []byte, from layout) {
	step, srcStep := l.pixel(), from.pixel()
	if l.depth < from.depth {
		for i, j := 0, 0; i < len(dst); i, j = i+step, j+srcStep {
			dst[i] = byte((uint32(src[j])<<8 | uint32(src[j+1]) + 128) / 257)
		}
		return
	}
	for b := range l.depth {
		for i, j := b, b; i < len(dst); i, j = i+step, j+srcStep {
			dst[i] = src[j]
		}
	}
}

// at returns sample i of a row of integers.
func (l layout) at(row []byte, i int) uint32 {
	if l.depth == 1 {
		return uint32(row[i])
	}
	return uint32(row[2*i])<<8 | uint32(row[2*i+1])
}

func (l layout) set(row []byte, i int, v uint32) {
	if l.depth == 1 {
		row[i] = byte(v)
	} else {
		row[2*i], row[2*i+1] = byte(v>>8), byte(v)
	}
}

// white is the largest integer sample.
func (l layout) white() uint32 { return 1<<(8*l.depth) - 1 }

// rescale returns v·to/from, rounded. All three fit 16 bits.
func rescale(v, from, to uint32) uint32 { return (v*to + from/2) / from }

// gridOf returns how many cells cover a size, across and down.
func gridOf(size, cell image.Point) image.Point {
	return image.Pt((size.X+cell.X-1)/cell.X, (size.Y+cell.Y-1)/cell.Y)
}

// rasterOf returns the bytes of a Picture.Image, without copying them. A palette's indexes count as grey.
func rasterOf(img image.Image) raster {
	if f, ok := img.(*Float); ok {
		return f.data
	}
	pix, stride, pixel := samples(img)
	l := layout{1, pixel}
	if pixel >= 4 {
		l = layout{4, pixel / 4}
	}
	return raster{l, pix, stride, img.Bounds().Size()}
}

// image returns the pixels as a Picture.Image, which may share them.
func (r raster) image() image.Image {
	bounds, alpha := image.Rectangle{Max: r.size}, r.alpha()
	if r.channels == 2 || r.channels == 3 && r.depth < 4 {
		wide := newRaster(r.size, layout{4, r.depth})
		wide.fill(r)
		r = wide
	}
	switch {
	case r.depth == 4:
		return &Float{r, bounds}
	case r.layout == layout{1, 1}:
		return &image.Gray{Pix: r.pix, Stride: r.stride, Rect: bounds}
	case r.layout == layout{1, 2}:
		return &image.Gray16{Pix: r.pix, Stride: r.stride, Rect: bounds}
	case r.depth == 1 && alpha:
		return &image.NRGBA{Pix: r.pix, Stride: r.stride, Rect: bounds}
	case r.depth == 1:
		return &image.RGBA{Pix: r.pix, Stride: r.stride, Rect: bounds}
	case alpha:
		return &image.NRGBA64{Pix: r.pix, Stride: r.stride, Rect: bounds}
	}
	return &image.RGBA64{Pix: r.pix, Stride: r.stride, Rect: bounds}
}

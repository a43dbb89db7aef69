package imagefile

import (
	"encoding/binary"
	"errors"
	"image"
	"image/color"
	"math"

	"github.com/mosaic/mosaic/internal/imagefile/libtiff"
)

// storedLayout is that of the samples that are used, before their colour space is interpreted.
func (p tiffPage) storedLayout() layout {
	l := layout{p.colours, 1}
	if p.alpha {
		l.channels++
	}
	if p.Number == libtiff.Float {
		l.depth = 4
	} else if p.Bits > 8 {
		l.depth = 2
	}
	return l
}

// readSamples assembles the strips or tiles of every plane.
func (p tiffPage) readSamples(r *libtiff.Reader) (raster, error) {
	out := newRaster(p.Size, p.storedLayout())
	planes, interleaved := 1, p.Samples
	if p.Planar {
		planes, interleaved = out.channels, 1
	}
	stride := (p.Chunk.X*interleaved*p.Bits + 7) / 8
	buf := make([]byte, stride*p.Chunk.Y)
	grid := gridOf(p.Size, p.Chunk)
	for index := range planes * grid.X * grid.Y {
		plane, corner := index/(grid.X*grid.Y), image.Pt(index%grid.X*p.Chunk.X, index/grid.X%grid.Y*p.Chunk.Y)
		part := out.part(image.Rectangle{corner, corner.Add(p.Chunk)})
		if err := r.ReadChunk(index, buf[:stride*part.size.Y]); err != nil {
			return out, err
		}
		for y := range part.size.Y {
			if err := p.unpackRow(part.row(y), buf[y*stride:][:stride], plane, interleaved); err != nil {
				return out, err
			}
		}
	}
	return out, nil
}

// unpackRow copies a row of interleaved samples to the channels of dst from the first on.
func (p tiffPage) unpackRow(dst, src []byte, first, interleaved int) error {
	l := p.storedLayout()
	if interleaved == l.channels && p.Bits == 8 && p.Number == libtiff.Unsigned {
		copy(dst, src)
		return nil
	}
	count := len(dst) / l.depth
	for c := range min(interleaved, l.channels) {
		for i, j := first+c, c; i < count; i, j = i+l.channels, j+interleaved {
			if l.depth == 4 {
				setFloat(dst, i, storedFloat(src, j, p.Bits))
				continue
			}
			v := storedInteger(src, j, p.Bits)
			if v > 0xffff {
				return errors.New("it has 32-bit integers outside the range 0 to 65535; save it as 16-bit or floating-point")
			}
			if p.Number == libtiff.Signed && p.Bits <= 16 {
				v ^= 1 << (p.Bits - 1) // adds half the range
			}
			l.set(dst, i, v)
		}
	}
	return nil
}

func storedInteger(row []byte, i, bits int) uint32 {
	switch bits {
	case 8:
		return uint32(row[i])
	case 16:
		return uint32(binary.NativeEndian.Uint16(row[2*i:]))
	case 32:
		return binary.NativeEndian.Uint32(row[4*i:])
	}
	v, end := uint32(0), (i+1)*bits
	for _, b := range row[i*bits/8 : (end+7)/8] {
		v = v<<8 | uint32(b)
	}
	return v >> (-end & 7) & (1<<bits - 1)
}

func storedFloat(row []byte, i, bits int) float32 {
	switch bits {
	case 16:
		return halfFloat(binary.NativeEndian.Uint16(row[2*i:]))
	case 32:
		return math.Float32frombits(binary.NativeEndian.Uint32(row[4*i:]))
	}
	return float32(math.Float64frombits(binary.NativeEndian.Uint64(row[8*i:])))
}

// halfFloat widens an IEEE 754 binary16.
func halfFloat(h uint16) float32 {
	bits := uint32(h&0x8000)<<16 | uint32(h&0x7fff)<<13
	if h&0x7c00 == 0x7c00 { // infinite or NaN
		return math.Float32frombits(bits | 0x7f800000)
	}
	return math.Float32frombits(bits) * 0x1p112 // the difference of the exponents' biases
}

// interpret turns stored samples into an image, overwriting them.
func (p tiffPage) interpret(r raster) image.Image {
	if p.Colour == libtiff.Indexed {
		return p.lookUp(r)
	}
	if p.Bits == 8*r.depth && p.Colour != libtiff.WhiteIsZero && p.Colour != libtiff.CMYK && p.Extra != libtiff.Premultiplied {
		return r.image()
	}
	out := r
	if p.Colour == libtiff.CMYK {
		out = newRaster(r.size, layout{r.channels - 1, r.depth})
	}
	for i := range r.size.X * r.size.Y {
		if pixel := r.pix[i*r.pixel():]; r.depth == 4 {
			p.interpretFloats(pixel)
		} else {
			p.interpretIntegers(out.pix[i*out.pixel():], pixel, r.layout)
		}
	}
	return out.image()
}

func (p tiffPage) interpretFloats(pixel []byte) {
	for c := range p.colours {
		v := floatAt(pixel, c)
		if p.Colour == libtiff.WhiteIsZero {
			v = 1 - v
		}
		if p.alpha && p.Extra == libtiff.Premultiplied && floatAt(pixel, p.colours) > 0 {
			v /= floatAt(pixel, p.colours)
		}
		setFloat(pixel, c, v)
	}
}

// interpretIntegers stretches samples of under 8 bits to 255. Deeper ones are measurements, and keep their values.
func (p tiffPage) interpretIntegers(dst, pixel []byte, l layout) {
	top, colours := uint32(1)<<min(p.Bits, 16)-1, min(p.colours, 3)
	alpha := top
	if p.alpha {
		alpha = l.at(pixel, p.colours)
		l.set(dst, colours, rescale(alpha, top, l.white()))
	}
	for c := range colours {
		v := l.at(pixel, c)
		switch p.Colour {
		case libtiff.WhiteIsZero:
			v = top - v
		case libtiff.CMYK:
			v = rescale(top-v, top, top-l.at(pixel, 3))
		}
		if p.Extra == libtiff.Premultiplied && alpha > 0 {
			v = rescale(min(v, alpha), alpha, top)
		}
		if p.Bits < 8 {
			v = rescale(v, top, 0xff)
		}
		l.set(dst, c, v)
	}
}

func (p tiffPage) palette() color.Palette {
	palette := make(color.Palette, len(p.Palette[0]))
	for i := range palette {
		c := color.RGBA64{R: p.Palette[0][i], G: p.Palette[1][i], B: p.Palette[2][i], A: 0xffff}
		if palette[i] = c; p.Bits <= 8 {
			palette[i] = color.RGBAModel.Convert(c)
		}
	}
	return palette
}

// lookUp keeps the indexes where an image.Paletted can hold them.
func (p tiffPage) lookUp(r raster) image.Image {
	if r.layout == (layout{1, 1}) {
		return &image.Paletted{Pix: r.pix, Stride: r.stride, Rect: image.Rectangle{Max: r.size}, Palette: p.palette()}
	}
	out := newRaster(r.size, layout{r.channels + 2, r.depth})
	for i := range r.size.X * r.size.Y {
		for c, table := range p.Palette {
			out.set(out.pix, i*out.channels+c, uint32(table[r.at(r.pix, i*r.channels)])>>(16-8*r.depth))
		}
		if p.alpha {
			out.set(out.pix, 4*i+3, rescale(r.at(r.pix, 2*i+1), 1<<p.Bits-1, r.white()))
		}
	}
	return out.image()
}

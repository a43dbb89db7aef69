package imagefile

import (
	"encoding/binary"
	"errors"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
)

// storedLayout is that of the samples that are used, before their colour space is interpreted.
func (p *tiffPage) storedLayout() layout {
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

// readSamples assembles the strips or tiles of the samples that are used.
func (p *tiffPage) readSamples(r *libtiff.Reader) (raster, error) {
	out := newRaster(p.Size, p.storedLayout())
	planes, interleaved := []int{0}, p.Samples
	if p.Planar {
		planes, interleaved = p.used, 1
	}
	stride := (p.Chunk.X*interleaved*p.Bits + 7) / 8
	// Strips that need no unpacking are read in place.
	direct := p.verbatim() && p.Chunk.X == p.Size.X
	var buf []byte
	if !direct {
		buf = make([]byte, stride*p.Chunk.Y)
	}
	grid := gridOf(p.Size, p.Chunk)
	for i := range len(planes) * grid.X * grid.Y {
		plane, chunk := i/(grid.X*grid.Y), i%(grid.X*grid.Y)
		corner := image.Pt(chunk%grid.X*p.Chunk.X, chunk/grid.X*p.Chunk.Y)
		part := out.part(image.Rectangle{corner, corner.Add(p.Chunk)})
		if direct {
			buf = part.pix
		}
		if err := p.readChunk(r, planes[plane]*grid.X*grid.Y+chunk, buf[:stride*part.size.Y]); err != nil {
			return out, err
		}
		for y := range part.size.Y {
			if err := p.unpackRow(part.row(y), buf[y*stride:][:stride], plane); err != nil {
				return out, err
			}
		}
	}
	return out, nil
}

func (p *tiffPage) readChunk(r *libtiff.Reader, index int, buf []byte) error {
	if p.shift != 0 {
		return r.ReadShifted(index, p.shift, buf)
	}
	return r.ReadChunk(index, buf)
}

// verbatim reports whether a row of a chunk is a row of the stored layout, but for the order of bytes.
func (p *tiffPage) verbatim() bool {
	return p.Samples == len(p.used) && (!p.Planar || p.Samples == 1) && p.Number == libtiff.Unsigned && (p.Bits == 8 || p.Bits == 16)
}

// unpackRow copies a row of a chunk to the channels of dst: to one if the page is planar, and otherwise to all.
func (p *tiffPage) unpackRow(dst, src []byte, channel int) error {
	switch {
	case p.verbatim() && p.Bits == 8:
		copy(dst, src)
	case p.verbatim():
		toBigEndian16(dst, src)
	case p.Planar:
		return p.unpackChannel(dst, src, channel, 0, 1)
	default:
		for c, sample := range p.used {
			if err := p.unpackChannel(dst, src, c, sample, p.Samples); err != nil {
				return err
			}
		}
	}
	return nil
}

// toBigEndian16 fills dst with samples that src has in the machine's order.
func toBigEndian16(dst, src []byte) {
	const low = 0x00ff00ff00ff00ff
	for little := binary.NativeEndian.Uint16([]byte{1, 0}) == 1; little && len(dst) >= 8 && len(src) >= 8; {
		v := binary.LittleEndian.Uint64(src)
		binary.LittleEndian.PutUint64(dst, v&low<<8|v>>8&low)
		dst, src = dst[8:], src[8:]
	}
	for i := 0; i < len(dst); i += 2 {
		binary.BigEndian.PutUint16(dst[i:], binary.NativeEndian.Uint16(src[i:]))
	}
}

// unpackChannel copies every step-th sample of src, from the first, to a channel of dst.
func (p *tiffPage) unpackChannel(dst, src []byte, channel, first, step int) error {
	l := p.storedLayout()
	for i, j := channel, first; i < len(dst)/l.depth; i, j = i+l.channels, j+step {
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
func (p *tiffPage) interpret(r raster) image.Image {
	if p.Colour == libtiff.Indexed {
		return p.lookUp(r)
	}
	if p.lab() {
		return p.labToRGB(r).image()
	}
	if p.Bits == 8*r.depth && p.Colour != libtiff.WhiteIsZero && p.Colour != libtiff.CMYK && p.extra != libtiff.Premultiplied {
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

func (p *tiffPage) interpretFloats(pixel []byte) {
	for c := range p.colours {
		v := floatAt(pixel, c)
		if p.Colour == libtiff.WhiteIsZero {
			v = 1 - v
		}
		if p.alpha && p.extra == libtiff.Premultiplied && floatAt(pixel, p.colours) > 0 {
			v /= floatAt(pixel, p.colours)
		}
		setFloat(pixel, c, v)
	}
}

// interpretIntegers stretches samples of under 8 bits to 255. Deeper ones are measurements, and keep their values.
func (p *tiffPage) interpretIntegers(dst, pixel []byte, l layout) {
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
		if p.extra == libtiff.Premultiplied && alpha > 0 {
			v = rescale(min(v, alpha), alpha, top)
		}
		if p.Bits < 8 {
			v = rescale(v, top, 0xff)
		}
		l.set(dst, c, v)
	}
}

// widenPalette mends a colour map that was written with 8-bit values, in place of 16.
func (p *tiffPage) widenPalette() {
	if p.Palette[0] == nil || slices.Max(slices.Concat(p.Palette[:]...)) > 0xff {
		return
	}
	for _, table := range p.Palette {
		for i := range table {
			table[i] *= 257
		}
	}
}

func (p *tiffPage) palette() color.Palette {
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
func (p *tiffPage) lookUp(r raster) image.Image {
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

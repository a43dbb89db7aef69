package imagefile

import (
	"encoding/binary"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/picture"
)

// storedSample returns the least type that holds the stored numbers.
func (p *tiffPage) storedSample() picture.Sample {
	types := [3]picture.Sample{picture.Uint8, picture.Uint16, picture.Uint32}
	switch {
	case p.Bits > 32:
		return picture.Float64
	case p.Number == libtiff.Float:
		return picture.Float32
	case p.Number == libtiff.Signed:
		types = [3]picture.Sample{picture.Int8, picture.Int16, picture.Int32}
	}
	return types[min((p.Bits-1)/8, 2)]
}

// readSamples assembles the strips or tiles. It returns a grey picture in which the used samples of each pixel stand side by side.
func (p *tiffPage) readSamples(r *libtiff.Reader) (*picture.Picture, error) {
	n := len(p.used)
	out := picture.New(image.Rect(0, 0, n*p.Size.X, p.Size.Y), picture.Form{Sample: p.storedSample()})
	planes, interleaved := []int{0}, p.Samples
	if p.Planar {
		planes, interleaved = p.used, 1
	}
	stride := (p.Chunk.X*interleaved*p.Bits + 7) / 8
	direct := p.verbatim() && p.Chunk.X == p.Size.X // Strips that need no unpacking are read in place.
	var buf []byte
	if !direct {
		buf = make([]byte, stride*p.Chunk.Y)
	}
	grid := gridOf(p.Size, p.Chunk)
	for i := range len(planes) * grid.X * grid.Y {
		plane, chunk := i/(grid.X*grid.Y), i%(grid.X*grid.Y)
		part := out.Part(image.Rect(0, 0, n*p.Chunk.X, p.Chunk.Y).Add(image.Pt(chunk%grid.X*n*p.Chunk.X, chunk/grid.X*p.Chunk.Y)))
		if direct {
			buf = part.Pix
		}
		if err := p.readChunk(r, planes[plane]*grid.X*grid.Y+chunk, buf[:stride*part.Rect.Dy()]); err != nil {
			return nil, err
		}
		for y := 0; !direct && y < part.Rect.Dy(); y++ {
			p.unpackRow(part.Row(part.Rect.Min.Y+y), buf[y*stride:][:stride], plane)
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

// native reports whether the stored numbers are of a picture's type.
func (p *tiffPage) native() bool {
	return p.Bits == 8*p.storedSample().Bytes() && (p.Number == libtiff.Float) == p.storedSample().Float()
}

// verbatim reports whether a row of a chunk is a row of the used samples.
func (p *tiffPage) verbatim() bool {
	return p.Samples == len(p.used) && slices.IsSorted(p.used) && (!p.Planar || p.Samples == 1) && p.native()
}

// unpackRow copies a row of a chunk to the channels of dst: to one if the page is planar, and otherwise to all.
func (p *tiffPage) unpackRow(dst, src []byte, channel int) {
	switch {
	case p.verbatim():
		copy(dst, src)
	case p.Planar:
		p.unpackChannel(dst, src, channel, 0, 1)
	default:
		for c, sample := range p.used {
			p.unpackChannel(dst, src, c, sample, p.Samples)
		}
	}
}

// unpackChannel copies every step-th sample of src, from the first, to a channel of dst.
func (p *tiffPage) unpackChannel(dst, src []byte, channel, first, step int) {
	sample := p.storedSample()
	size := sample.Bytes()
	if p.native() {
		picture.CopyEvery(dst[channel*size:], len(p.used), src[first*size:], step, size)
		return
	}
	for i, j := channel, first; i < len(dst)/size; i, j = i+len(p.used), j+step {
		switch {
		case sample == picture.Uint8:
			dst[i] = byte(packedInteger(src, j, p.Bits))
		case sample == picture.Uint16:
			picture.Samples[uint16](dst)[i] = packedInteger(src, j, p.Bits)
		case sample == picture.Float32:
			picture.Samples[float32](dst)[i] = halfFloat(binary.NativeEndian.Uint16(src[2*j:]))
		case p.Number == libtiff.Signed:
			picture.Samples[float64](dst)[i] = float64(int64(binary.NativeEndian.Uint64(src[8*j:])))
		default:
			picture.Samples[float64](dst)[i] = float64(binary.NativeEndian.Uint64(src[8*j:]))
		}
	}
}

// packedInteger returns sample i of a row whose samples have under 16 bits.
func packedInteger(row []byte, i, bits int) uint16 {
	v, end := uint32(0), (i+1)*bits
	for _, b := range row[i*bits/8 : (end+7)/8] {
		v = v<<8 | uint32(b)
	}
	return uint16(v >> (-end & 7) & (1<<bits - 1))
}

// halfFloat widens an IEEE 754 binary16.
func halfFloat(h uint16) float32 {
	bits := uint32(h&0x8000)<<16 | uint32(h&0x7fff)<<13
	if h&0x7c00 == 0x7c00 { // infinite or NaN
		return math.Float32frombits(bits | 0x7f800000)
	}
	return math.Float32frombits(bits) * 0x1p112 // the difference of the exponents' biases
}

// interpret turns what readSamples gave into a picture, which may share it.
func (p *tiffPage) interpret(stored *picture.Picture) *picture.Picture {
	plain := (p.Colour == libtiff.Grey || p.Colour == libtiff.RGB) && (p.Bits >= 8 || p.counts) && (!p.alpha || p.native() && p.extra != libtiff.Premultiplied)
	stored.Rect.Max.X = p.Size.X
	switch {
	case plain:
		stored.Form = p.form()
		return stored
	case p.Colour == libtiff.Indexed && p.Bits <= 8 && !p.alpha:
		stored.Palette = p.palette()
		return stored
	case p.colours == 1 && 1 < p.Bits && p.Bits < 8 && !p.alpha:
		if stored.Palette = greys(int(p.top())); p.Colour == libtiff.WhiteIsZero {
			slices.Reverse(stored.Palette)
		}
		return stored
	}
	stored.Rect.Max.X *= len(p.used)
	out := p.outline().blank()
	var from []float64
	to, n := make([]float64, p.Size.X*out.Bands()), out.Bands()
	for y := range p.Size.Y {
		from = picture.Read(stored, y, from)
		for x := range p.Size.X {
			p.interpretPixel(to[n*x:][:n], from[len(p.used)*x:], out.Form)
		}
		if p.extra == libtiff.Premultiplied && !p.lab() && p.Colour != libtiff.Indexed {
			unmultiply(to, out.Form)
		}
		picture.Write(out, y, to)
	}
	return out
}

// top returns the stored number for white, and for opaque.
func (p *tiffPage) top() float64 {
	if p.Number == libtiff.Unsigned && p.Bits <= 16 {
		return float64(int(1)<<p.Bits - 1)
	}
	return p.storedSample().Opaque()
}

// inks brings what readSamples gave to the whole range of its type, and frees it of a premultiplied alpha.
func (p *tiffPage) inks(stored *picture.Picture) *picture.Picture {
	if p.native() && p.extra != libtiff.Premultiplied {
		return stored
	}
	var row []float64
	for y := range p.Size.Y {
		row = picture.Read(stored, y, row)
		for pixel := range slices.Chunk(row, len(p.used)) {
			for c, v := range pixel {
				full := p.top()
				if c < p.colours && p.extra == libtiff.Premultiplied {
					full = pixel[p.colours]
				}
				pixel[c] = v / full * stored.Sample.Opaque()
			}
		}
		picture.Write(stored, y, row)
	}
	return stored
}

// interpretPixel stretches shades of under 8 bits to 255. Deeper ones are measurements, and keep their values.
func (p *tiffPage) interpretPixel(dst, stored []float64, f picture.Form) {
	top, white, gain := p.top(), f.Sample.Opaque(), 1.0
	if p.Bits < 8 && !p.counts {
		gain = white / top
	}
	if p.alpha && p.alphaTo255 {
		dst[f.Colours()] = stored[p.colours] * white / 255
	} else if p.alpha {
		dst[f.Colours()] = stored[p.colours] * white / top
	}
	if p.lab() {
		p.labToRGB(dst, stored, white)
		return
	}
	for c := range f.Colours() {
		switch p.Colour {
		case libtiff.Indexed:
			dst[c] = float64(p.Palette[c][int(stored[0])] >> (16 - 8*f.Sample.Bytes()))
		case libtiff.WhiteIsZero:
			dst[c] = gain * (top - stored[c])
		case libtiff.CMYK:
			dst[c] = gain * (top - stored[c]) * (top - stored[3]) / top
		default:
			dst[c] = gain * stored[c]
		}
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

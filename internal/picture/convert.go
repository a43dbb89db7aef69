package picture

// #cgo CFLAGS: -O3
// #include "kernels.h"
import "C"

import "image"

// blank returns a picture of zeros in another form, with all else that p says.
func (p *Picture) blank(f Form) *Picture {
	d := p.Description
	d.Form = f
	out := d.New(p.Rect)
	out.Warnings = p.Warnings
	return out
}

// In returns the picture in a form, as Copy converts it. It returns p if that is its form.
func (p *Picture) In(f Form) *Picture {
	if p.Form == f {
		return p
	}
	out := p.blank(f)
	out.NoData.Value *= Gain(p.Sample, f.Sample)
	out.Copy(p)
	return out
}

// Gain returns the factor by which values change with their type. Between 8 and 16 bits white stays white. All
// other types have no white, so a value stays what it is.
func Gain(from, to Sample) float64 {
	if from.Tonal() && to.Tonal() {
		return to.Opaque() / from.Opaque()
	}
	return 1
}

// Copy copies the pixels that both pictures have from src, in p's form. Colour becomes grey by its brightness. An alpha that src
// lacks is opaque, and one that p lacks is left out with no change to the colours. Values are rounded and clipped as by Write.
func (p *Picture) Copy(src *Picture) {
	dst, src := p.Part(src.Rect), src.Part(p.Rect)
	switch {
	case dst.Rect.Empty():
	case dst.Form == src.Form:
		for y := dst.Rect.Min.Y; y < dst.Rect.Max.Y; y++ {
			copy(dst.Row(y), src.Row(y))
		}
	case dst.Sample == src.Sample && dst.Sample.Tonal():
		C.picture_rearrange(dst.first(), dst.shape(), src.first(), src.shape())
	default:
		dst.convert(src)
	}
}

func (p *Picture) convert(src *Picture) {
	var from []float64
	to := make([]float64, p.Rect.Dx()*p.Bands())
	gain, opaque, alphaGain := Gain(src.Sample, p.Sample), p.Sample.Opaque(), p.Sample.Opaque()/src.Sample.Opaque()
	for y, n, m := p.Rect.Min.Y, p.Bands(), src.Bands(); y < p.Rect.Max.Y; y++ {
		from = Read(src, y, from)
		for x := range p.Rect.Dx() {
			in, out := from[m*x:][:m], to[n*x:][:n]
			switch {
			case p.Colour && src.Colour:
				out[0], out[1], out[2] = gain*in[0], gain*in[1], gain*in[2]
			case p.Colour:
				out[0], out[1], out[2] = gain*in[0], gain*in[0], gain*in[0]
			case src.Colour:
				out[0] = gain * Luma(in[0], in[1], in[2])
			default:
				out[0] = gain * in[0]
			}
			if p.Alpha && src.Alpha {
				out[n-1] = alphaGain * in[m-1]
			} else if p.Alpha {
				out[n-1] = opaque
			}
		}
		Write(p, y, to)
	}
}

// Clone returns a picture with pixels of its own.
func (p *Picture) Clone() *Picture {
	out := p.blank(p.Form)
	out.Palette = p.Palette
	out.Copy(p)
	return out
}

// Hiding returns a copy that is transparent in some places, which are counted from its corner.
func (p *Picture) Hiding(hides func(x, y int) bool) *Picture {
	out := p.blank(Form{p.Sample, p.Colour, true})
	out.Copy(p)
	for y, size := 0, out.PixelBytes(); y < p.Rect.Dy(); y++ {
		row := out.Row(p.Rect.Min.Y + y)
		for x := range p.Rect.Dx() {
			if hides(x, y) {
				clear(row[(x+1)*size-p.Sample.Bytes() : (x+1)*size])
			}
		}
	}
	return out
}

// OverBlack returns the picture without its alpha, as it looks on a black ground.
func (p *Picture) OverBlack() *Picture {
	out := p.In(Form{Sample: p.Sample, Colour: p.Colour})
	var from, to []float64
	for y, n := p.Rect.Min.Y, p.Colours(); p.Alpha && y < p.Rect.Max.Y; y++ {
		from, to = Read(p, y, from), Read(out, y, to)
		for i := range to {
			to[i] *= from[i/n*(n+1)+n] / p.Sample.Opaque()
		}
		Write(out, y, to)
	}
	return out
}

// Halved returns the mean of each 2 × 2 square, weighted by alpha, of the pixels that hold data. An odd size rounds up. The
// result starts at half of Rect.Min, and its metadata are p's.
func (p *Picture) Halved() *Picture {
	corner := p.Rect.Min.Div(2)
	out := p.New(image.Rectangle{corner, corner.Add(p.Size().Add(image.Pt(1, 1)).Div(2))})
	if p.Sample.Tonal() && !p.NoData.Stated && !p.Rect.Empty() {
		C.picture_halve(out.first(), out.shape(), p.first(), p.shape())
		return out
	}
	var rows [2][]float64
	n, colours := p.Bands(), p.Colours()
	means, covered := make([]float64, out.Rect.Dx()*n), make([]bool, out.Rect.Dx())
	for y := range out.Rect.Dy() {
		for k := range rows {
			rows[k] = Read(p, min(p.Rect.Min.Y+2*y+k, p.Rect.Max.Y-1), rows[k])
		}
		for x := range covered {
			left, right := 2*x*n, min(2*x+1, p.Rect.Dx()-1)*n
			covered[x] = p.mean(means[x*n:][:n], [4][]float64{rows[0][left:], rows[0][right:], rows[1][left:], rows[1][right:]}, colours)
		}
		WriteCovered(out, corner.Y+y, means, covered)
	}
	return out
}

// mean sets a pixel to the mean of four, and reports whether any of them shows data.
func (p *Picture) mean(dst []float64, pixels [4][]float64, colours int) bool {
	clear(dst)
	total := 0.0
	for _, pixel := range pixels {
		if !holdsData(p.NoData, pixel[:colours]) {
			continue
		}
		weight := 1.0
		if p.Alpha {
			weight = pixel[colours]
			dst[colours] += weight / 4
		}
		for c, v := range pixel[:colours] {
			dst[c] += weight * v
		}
		total += weight
	}
	for c := range colours {
		dst[c] /= total
	}
	return total > 0
}

func (p *Picture) opaqueTones() bool { return C.picture_opaque(p.first(), p.shape()) != 0 }

// first panics unless Pix holds all the pixels, of which there must be some.
func (p *Picture) first() *C.uint8_t {
	_ = p.Row(p.Rect.Max.Y - 1)
	return (*C.uint8_t)(&p.Pix[0])
}

func (p *Picture) shape() C.picture_shape {
	return C.picture_shape{C.size_t(p.Rect.Dx()), C.size_t(p.Rect.Dy()), C.size_t(p.Stride), C.int(p.Bands()), C.int(p.Sample.Bytes())}
}

package picture

import (
	"image"
	"image/color"
	"image/draw"
	"math/bits"
	"slices"
)

// Bounds implements image.Image.
func (p *Picture) Bounds() image.Rectangle { return p.Rect }

// ColorModel implements image.Image.
func (p *Picture) ColorModel() color.Model {
	switch {
	case p.Palette != nil:
		return p.Palette
	case p.Form == Form{}:
		return color.GrayModel
	case p.Sample == Uint8:
		return color.NRGBAModel
	case p.Bands() == 1:
		return color.Gray16Model
	}
	return color.NRGBA64Model
}

// At implements image.Image. It shows floats from 0 to 1, and integers from their least value to their greatest.
func (p *Picture) At(x, y int) color.Color {
	if !image.Pt(x, y).In(p.Rect) {
		return p.ColorModel().Convert(color.Transparent)
	}
	v := p.Pixel(x, y)
	if p.Palette != nil {
		return p.Palette[min(int(v[0]), len(p.Palette)-1)]
	}
	black, white := p.Sample.Limits()
	if p.Sample.Float() {
		black, white = 0, 1
	}
	level := func(share float64) uint16 {
		if share > 0 { // not NaN
			return uint16(min(share, 1)*0xffff + 0.5)
		}
		return 0
	}
	shown := func(band int) uint16 { return level((v[band%p.Colours()] - black) / (white - black)) }
	c := color.NRGBA64{R: shown(0), G: shown(1), B: shown(2), A: 0xffff}
	if p.Alpha {
		c.A = level(v[p.Colours()] / p.Sample.Opaque())
	}
	switch {
	case p.Form == Form{}:
		return color.Gray{Y: uint8(c.R)}
	case p.Sample == Uint8:
		return color.NRGBA{R: uint8(c.R), G: uint8(c.G), B: uint8(c.B), A: uint8(c.A)}
	case p.Bands() == 1:
		return color.Gray16{Y: c.R}
	}
	return c
}

// Opaque reports whether no pixel lets anything through.
func (p *Picture) Opaque() bool {
	if p.Palette != nil {
		return p.paletted().Opaque()
	}
	if p.Alpha && p.Sample.Tonal() {
		return p.Rect.Empty() || p.opaqueTones()
	}
	var row []float64
	for y := p.Rect.Min.Y; p.Alpha && y < p.Rect.Max.Y; y++ {
		row = Read(p, y, row)
		for i, opaque := p.Colours(), p.Sample.Opaque(); i < len(row); i += p.Bands() {
			if !(row[i] >= opaque) {
				return false
			}
		}
	}
	return true
}

// FormOf returns the form that [Of] gives an image.
func FormOf(img image.Image) Form {
	switch m := img.(type) {
	case *Picture:
		if m.Palette != nil {
			return PaletteForm(m.Palette)
		}
		return m.Form
	case *image.Paletted:
		return PaletteForm(m.Palette)
	}
	o, known := img.(interface{ Opaque() bool })
	f := Form{Colour: true, Alpha: !known || !o.Opaque()}
	switch img.ColorModel() {
	case color.GrayModel:
		return Form{}
	case color.Gray16Model:
		return Form{Sample: Uint16}
	case color.RGBAModel, color.NRGBAModel, color.YCbCrModel, color.NYCbCrAModel, color.CMYKModel, color.AlphaModel:
		return f
	}
	f.Sample = Uint16
	return f
}

// PaletteForm returns the form that holds the colours of a palette.
func PaletteForm(palette color.Palette) (f Form) {
	for _, c := range palette {
		r, g, b, a := c.RGBA()
		f.Colour, f.Alpha = f.Colour || r != g || g != b, f.Alpha || a != 0xffff
	}
	return f
}

// Of returns any image as a picture without a palette. It shares the pixels where it can.
func Of(img image.Image) *Picture {
	r, f := img.Bounds(), FormOf(img)
	shared := func(f Form, pix []byte, stride int) *Picture {
		return &Picture{Description: Description{Form: f}, Rect: r, Pix: pix, Stride: stride}
	}
	rgba := Form{Sample: f.Sample, Colour: true, Alpha: true}
	switch m := img.(type) {
	case *Picture:
		return m.resolved()
	case *image.Paletted:
		return Indexed(m).resolved()
	case *image.Gray:
		return shared(f, m.Pix, m.Stride)
	case *image.Gray16:
		return shared(f, m.Pix, m.Stride).bigEndian()
	case *image.NRGBA:
		return shared(rgba, m.Pix, m.Stride).In(f)
	case *image.NRGBA64:
		return shared(rgba, m.Pix, m.Stride).bigEndian().In(f)
	case *image.RGBA:
		if !f.Alpha {
			return shared(rgba, m.Pix, m.Stride).In(f)
		}
	case *image.YCbCr, *image.CMYK:
		out := image.NewRGBA(r) // for which package draw is quick
		draw.Draw(out, r, img, r.Min, draw.Src)
		return Of(out)
	}
	return Of(straight(img, f)).In(f)
}

// straight copies an image pixel by pixel. Package draw would premultiply the colours on the way.
func straight(img image.Image, f Form) image.Image {
	r := img.Bounds()
	var out draw.Image
	if f.Sample == Uint8 {
		out = image.NewNRGBA(r)
	} else {
		out = image.NewNRGBA64(r)
	}
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			c := img.At(x, y)
			if ycc, ok := c.(color.NYCbCrA); ok {
				red, green, blue := color.YCbCrToRGB(ycc.Y, ycc.Cb, ycc.Cr)
				c = color.NRGBA{R: red, G: green, B: blue, A: ycc.A}
			}
			out.Set(x, y, c)
		}
	}
	return out
}

// Indexed returns a picture that shares the indexes and the palette of an image.
func Indexed(m *image.Paletted) *Picture {
	return &Picture{Rect: m.Rect, Pix: m.Pix, Stride: m.Stride, Palette: m.Palette}
}

func (p *Picture) paletted() *image.Paletted {
	return &image.Paletted{Pix: p.Pix, Stride: p.Stride, Rect: p.Rect, Palette: p.Palette}
}

// resolved returns the picture with its palette's colours in place of their indexes.
func (p *Picture) resolved() *Picture {
	if p.Palette == nil {
		return p
	}
	out := p.blank(PaletteForm(p.Palette))
	var table [256][4]byte
	for i, entry := range p.Palette[:min(len(p.Palette), len(table))] {
		c := color.NRGBAModel.Convert(entry).(color.NRGBA)
		table[i] = [4]byte{c.R, c.G, c.B}
		table[i][out.Colours()] = c.A
	}
	for y, n := p.Rect.Min.Y, out.Bands(); y < p.Rect.Max.Y; y++ {
		row := out.Row(y)
		for x, index := range p.Row(y) {
			copy(row[n*x:][:n], table[index][:])
		}
	}
	return out
}

// bigEndian returns a copy of 16-bit pixels with their bytes exchanged, as between package image and every machine that mosaic runs on.
func (p *Picture) bigEndian() *Picture {
	out := p.blank(p.Form)
	for y := p.Rect.Min.Y; y < p.Rect.Max.Y; y++ {
		copy(out.Row(y), p.Row(y))
	}
	words := Samples[uint16](out.Pix)
	for i, v := range words {
		words[i] = bits.ReverseBytes16(v)
	}
	return out
}

// Image returns the pixels in the type of package image that holds them, which may share them: Gray, Gray16, Paletted, NRGBA or NRGBA64.
// If there is none, as for floats, it returns the picture itself.
func (p *Picture) Image() image.Image {
	switch {
	case p.Palette != nil:
		m := p.paletted()
		m.Palette = slices.Clone(m.Palette)
		return m
	case !p.Sample.Tonal():
		return p
	case p.Form == Form{}:
		return &image.Gray{Pix: p.Pix, Stride: p.Stride, Rect: p.Rect}
	case p.Bands() == 1:
		p = p.bigEndian()
		return &image.Gray16{Pix: p.Pix, Stride: p.Stride, Rect: p.Rect}
	}
	if p = p.In(Form{Sample: p.Sample, Colour: true, Alpha: true}); p.Sample == Uint8 {
		return &image.NRGBA{Pix: p.Pix, Stride: p.Stride, Rect: p.Rect}
	}
	p = p.bigEndian()
	return &image.NRGBA64{Pix: p.Pix, Stride: p.Stride, Rect: p.Rect}
}

package warp

import (
	"bytes"
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// Source is a picture in the forms that the kernels read. It is never changed, and may share the picture's memory.
// Tonal samples count from 0 to 1, and others at their own values.
type Source struct {
	// bands are one or three grey pictures of 8 bits, 16 bits or float32, or else one of 8-bit colour.
	bands []*picture.Picture
	// exact holds them as float64, if that is more than float32 does.
	exact []*picture.Picture
	// alpha is nil unless some pixel is transparent in part.
	alpha *Source
	holes []bool // the pixels that are transparent or have no data, or nil if there is none
	// plainly does without AVX2, so that a test can compare.
	plainly bool
}

// NewSource converts a picture, to one channel if it is grey or is wanted so.
func NewSource(p *picture.Picture, grey bool) *Source {
	p = p.From(image.Point{})
	s, colours := &Source{holes: p.Missing()}, p.In(picture.Form{Sample: p.Sample, Colour: p.Colour && !grey})
	if s.holes != nil {
		if colours == p {
			colours = p.Clone()
		}
		fillHoles(colours, s.holes)
	}
	if p.Alpha {
		s.alpha = translucency(p, s.holes)
	}
	tinted := colours.Colour && isTinted(colours)
	if tinted && p.Sample == picture.Uint8 {
		s.bands = append(s.bands, colours)
		return s
	}
	for c := 0; c == 0 || tinted && c < colours.Bands(); c++ {
		band := colours.Band(c)
		if p.Sample.Wide() {
			s.exact = append(s.exact, band.In(picture.Form{Sample: picture.Float64}))
		}
		if !p.Sample.Tonal() {
			band = band.In(picture.Form{Sample: picture.Float32})
		}
		s.bands = append(s.bands, band)
	}
	return s
}

// isTinted reports whether the colours of some pixel differ.
func isTinted(p *picture.Picture) bool {
	size := p.Sample.Bytes()
	for y := range p.Rect.Dy() {
		for rgb := range slices.Chunk(p.Row(y), 3*size) {
			if !bytes.Equal(rgb[:2*size], rgb[size:]) {
				return true
			}
		}
	}
	return false
}

// translucency returns the alpha of a picture from 0 to 1, or nil if all but its holes is opaque.
func translucency(p *picture.Picture, holes []bool) *Source {
	alpha := p.Band(p.Colours())
	if holes != nil {
		fillHoles(alpha, holes)
	}
	var row []float64
	opaque := p.Sample.Opaque()
	for y := range p.Rect.Dy() {
		if row = picture.Read(alpha, y, row); slices.ContainsFunc(row, func(v float64) bool { return v > 0 && v < opaque }) {
			return &Source{bands: []*picture.Picture{alpha.Stretched(picture.Range{Hi: opaque}, picture.Uint16)}}
		}
	}
	return nil
}

func (s *Source) size() image.Point { return s.bands[0].Size() }

// Channels returns 1 for grey and 3 for colour.
func (s *Source) Channels() int { return len(s.bands) * s.bands[0].Bands() }

// Float reports whether the samples are not bound to the range from black to white.
func (s *Source) Float() bool { return s.bands[0].Sample.Float() }

// Exact reports whether the samples have more digits than Sample gives.
func (s *Source) Exact() bool { return s.exact != nil }

// Alpha returns how opaque the pixels are that are no holes, or nil if they all are wholly.
func (s *Source) Alpha() *Source { return s.alpha }

// Holes reports whether any pixel is wholly transparent, or has no data.
func (s *Source) Holes() bool { return s.holes != nil }

// Bytes returns the memory that s holds.
func (s *Source) Bytes() int {
	n := len(s.holes)
	for _, band := range slices.Concat(s.bands, s.exact) {
		n += len(band.Pix)
	}
	if s.alpha != nil {
		n += s.alpha.Bytes()
	}
	return n
}

// Invalid returns an image that is white where s does not show the scene's true brightness.
func (s *Source) Invalid(marks []image.Rectangle) *Source {
	flags := picture.New(image.Rectangle{Max: s.size()}, picture.Form{})
	s.flagClipped(flags.Pix)
	for i, hole := range s.holes {
		if hole {
			flags.Pix[i] = 255
		}
	}
	for _, m := range marks {
		m = m.Intersect(flags.Rect)
		for y := m.Min.Y; y < m.Max.Y; y++ {
			pixel.Fill(flags.Row(y)[m.Min.X:m.Max.X], 255)
		}
	}
	return &Source{bands: []*picture.Picture{flags}}
}

// fillHoles gives each hole the samples of a nearest pixel that is none, so that filters may read past the edge of a hole
// without drawing a rim around it.
func fillHoles(p *picture.Picture, holes []bool) {
	r, size := p.Rect, p.PixelBytes()
	at := func(q image.Point) []byte { return p.Pix[q.Y*p.Stride+q.X*size:][:size] }
	open := slices.Clone(holes)
	var front, next []image.Point
	spread := func(from image.Point) {
		for _, d := range pixel.Sides {
			if q := from.Add(d); q.In(r) && open[pixel.Offset(r, q.X, q.Y)] {
				open[pixel.Offset(r, q.X, q.Y)], next = false, append(next, q)
				copy(at(q), at(from))
			}
		}
	}
	for i, hole := range holes {
		if !hole {
			spread(image.Pt(i%r.Max.X, i/r.Max.X))
		}
	}
	if len(next) == 0 { // It is all one hole, whose values may be no numbers.
		clear(p.Pix)
	}
	for len(next) > 0 {
		front, next = next, front[:0]
		for _, q := range front {
			spread(q)
		}
	}
}

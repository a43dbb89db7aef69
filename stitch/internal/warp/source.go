package warp

import (
	"encoding/binary"
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// raster is one channel of an image.
type raster struct {
	pix     []byte
	stride  int
	size    image.Point
	depth   int // the bytes in a sample, in native order: 1, 2, or floats
	packing packing
}

const floats = 4

func newRaster(size image.Point, depth int) raster {
	return raster{memory.Make[byte](depth * size.X * size.Y), depth * size.X, size, depth, 0}
}

func (r raster) row(y int) []byte { return r.pix[y*r.stride:][:r.size.X*r.depth] }

func (r raster) sample(p image.Point) []byte { return r.pix[p.Y*r.stride+p.X*r.depth:][:r.depth] }

// Source is an image in the form that the kernels read. It is never changed, and may share the image's memory.
type Source struct {
	channels []raster // one or three, or one that is packed
	holes    []bool   // the transparent pixels, or nil if there is none
}

func (s *Source) size() image.Point { return s.channels[0].size }

// Channels returns 1 for grey and 3 for colour.
func (s *Source) Channels() int {
	if s.channels[0].packing != 0 {
		return 3
	}
	return len(s.channels)
}

// Float reports whether the samples are floats, which are not bound to the range from black to white.
func (s *Source) Float() bool { return s.channels[0].depth == floats }

// Holes reports whether any pixel is transparent.
func (s *Source) Holes() bool { return s.holes != nil }

// Bytes returns the memory that s holds.
func (s *Source) Bytes() int { return len(s.channels)*s.channels[0].stride*s.size().Y + len(s.holes) }

// NewSource converts an image, to one channel if it is grey or is wanted so.
func NewSource(img image.Image, grey bool) *Source {
	var s *Source
	switch img := img.(type) {
	case *image.Gray:
		return &Source{channels: []raster{{img.Pix, img.Stride, img.Rect.Size(), 1, 0}}}
	case *image.Gray16:
		return &Source{channels: []raster{nativeGrey(img)}}
	case *imagefile.Float:
		s = floatSource(img, grey)
	default:
		s = colourSource(img, grey)
	}
	s.fillHoles()
	return s
}

func colourSource(img image.Image, grey bool) *Source {
	if r, ok := packedRaster(img); ok && !grey && opaqueColour(r) {
		return &Source{channels: []raster{r}}
	}
	pix, stride, depth := straight(img)
	size := img.Bounds().Size()
	s := &Source{channels: []raster{newRaster(size, depth), newRaster(size, depth), newRaster(size, depth)}}
	if split(s.channels, pix, stride) {
		s.holes = holesOf(pix, stride, size, depth)
	}
	if s.sameChannels() {
		s.channels = []raster{s.channels[0]}
	} else if grey {
		s.channels = []raster{s.luma()}
	}
	return s
}

func packedRaster(img image.Image) (raster, bool) {
	switch img := img.(type) {
	case *image.RGBA:
		return raster{img.Pix, img.Stride, img.Rect.Size(), 1, packed}, true
	case *image.NRGBA:
		return raster{img.Pix, img.Stride, img.Rect.Size(), 1, packed}, true
	}
	return raster{}, false
}

// floatSource takes a pixel that holds no data for a hole.
func floatSource(img *imagefile.Float, grey bool) *Source {
	r, n := img.Bounds(), img.Channels()
	s, holes := &Source{channels: []raster{newRaster(r.Size(), floats)}}, make([]bool, pixel.Area(r))
	if n > 1 && !grey {
		s.channels = append(s.channels, newRaster(r.Size(), floats), newRaster(r.Size(), floats))
	}
	copy(holes, img.Missing())
	var row []float32
	for y := range r.Dy() {
		row = img.Row(r.Min.Y+y, row)
		for x := range r.Dx() {
			p := row[n*x:][:n]
			if holes[y*r.Dx()+x] = holes[y*r.Dx()+x] || n == 4 && p[3] == 0; n > 1 && grey {
				p[0] = pixel.LumaOf(p[0], p[1], p[2])
			}
			for c, to := range s.channels {
				if pixel.Abs(p[c]) <= math.MaxFloat32 {
					binary.NativeEndian.PutUint32(to.row(y)[floats*x:], math.Float32bits(p[c]))
				}
			}
		}
	}
	if slices.Contains(holes, true) {
		s.holes = holes
	}
	return s
}

// Tainted returns an image that is white where s does not show the scene's true brightness.
func (s *Source) Tainted(marks []image.Rectangle) *Source {
	flags := newRaster(s.size(), 1)
	flagClipped(flags.pix, s.channels)
	for i, hole := range s.holes {
		if hole {
			flags.pix[i] = 255
		}
	}
	for _, m := range marks {
		m = m.Intersect(image.Rectangle{Max: s.size()})
		for y := m.Min.Y; y < m.Max.Y; y++ {
			pixel.Fill(flags.row(y)[m.Min.X:m.Max.X], 255)
		}
	}
	return &Source{channels: []raster{flags}}
}

// straight returns the pixels of an image as NRGBA or, at a depth of 2, NRGBA64 has them.
func straight(img image.Image) (pix []byte, stride, depth int) {
	r := img.Bounds()
	switch img := img.(type) {
	case *image.NRGBA:
		return img.Pix, img.Stride, 1
	case *image.NRGBA64:
		return img.Pix, img.Stride, 2
	case *image.RGBA:
		if img.Opaque() {
			return img.Pix, img.Stride, 1
		}
	case *image.RGBA64:
		if img.Opaque() {
			return img.Pix, img.Stride, 2
		}
	case *image.YCbCr, *image.CMYK:
		out := image.NewRGBA(r)
		draw.Draw(out, r, img, r.Min, draw.Src)
		return out.Pix, out.Stride, 1
	}
	out := image.NewNRGBA64(r)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			out.SetNRGBA64(x, y, color.NRGBA64Model.Convert(img.At(x, y)).(color.NRGBA64))
		}
	}
	return out.Pix, out.Stride, 2
}

func nativeGrey(img *image.Gray16) raster {
	out := newRaster(img.Rect.Size(), 2)
	for y := range out.size.Y {
		in, row := img.Pix[y*img.Stride:], out.row(y)
		for x := 0; x < len(row); x += 2 {
			binary.NativeEndian.PutUint16(row[x:], binary.BigEndian.Uint16(in[x:]))
		}
	}
	return out
}

// holesOf finds the transparent pixels of an image with four samples of n bytes to a pixel.
func holesOf(pix []byte, stride int, size image.Point, n int) []bool {
	holes := make([]bool, size.X*size.Y)
	for y := range size.Y {
		alpha := pix[y*stride+3*n:]
		for x := range size.X {
			holes[y*size.X+x] = alpha[4*n*x]|alpha[4*n*x+n-1] == 0
		}
	}
	return holes
}

func (s *Source) sameChannels() bool {
	r, g, b := s.channels[0].pix, s.channels[1].pix, s.channels[2].pix
	return string(r) == string(g) && string(g) == string(b)
}

// luma returns the grey of a colour source, as color.Gray16Model has it.
func (s *Source) luma() raster {
	out := newRaster(s.size(), 2)
	for i := range len(out.pix) / 2 {
		sum := uint32(1 << 15)
		for c, weight := range [3]uint32{19595, 38470, 7471} {
			if in := &s.channels[c]; in.depth == 2 {
				sum += weight * uint32(binary.NativeEndian.Uint16(in.pix[2*i:]))
			} else {
				sum += weight * 257 * uint32(in.pix[i])
			}
		}
		binary.NativeEndian.PutUint16(out.pix[2*i:], uint16(sum>>16))
	}
	return out
}

// fillHoles gives each transparent pixel the colour of a nearest opaque one, so that filters may read past the
// edge of a hole without drawing a rim around it.
func (s *Source) fillHoles() {
	if s.holes == nil {
		return
	}
	r := image.Rectangle{Max: s.size()}
	open := append([]bool(nil), s.holes...)
	var front, next []image.Point
	spread := func(p image.Point) {
		for _, d := range pixel.Sides {
			if q := p.Add(d); q.In(r) && open[pixel.Offset(r, q.X, q.Y)] {
				open[pixel.Offset(r, q.X, q.Y)], next = false, append(next, q)
				for _, c := range s.channels {
					copy(c.sample(q), c.sample(p))
				}
			}
		}
	}
	for i, hole := range s.holes {
		if !hole {
			spread(image.Pt(i%r.Max.X, i/r.Max.X))
		}
	}
	for len(next) > 0 {
		front, next = next, front[:0]
		for _, p := range front {
			spread(p)
		}
	}
}

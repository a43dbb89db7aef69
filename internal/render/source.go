package render

import (
	"encoding/binary"
	"image"
	"image/color"
	"image/draw"

	"github.com/mosaic/mosaic/internal/memory"
)

// raster is one channel of an image, in 8 bits or (deep) in 16 of native byte order.
type raster struct {
	pix    []byte
	stride int
	size   image.Point
	deep   bool
}

func newRaster(size image.Point, deep bool) raster {
	stride := size.X * sampleBytes(deep)
	return raster{memory.Make[byte](stride * size.Y), stride, size, deep}
}

func sampleBytes(deep bool) int {
	if deep {
		return 2
	}
	return 1
}

func (r raster) row(y int) []byte { return r.pix[y*r.stride:][:r.size.X*sampleBytes(r.deep)] }

func (r raster) sample(p image.Point) []byte {
	n := sampleBytes(r.deep)
	return r.pix[p.Y*r.stride+p.X*n:][:n]
}

// source is an image in the form that the kernels read. It is never changed, and may share the image's memory.
type source struct {
	channels []raster // one or three
	holes    []bool   // the transparent pixels, or nil if there is none
}

func (s *source) size() image.Point { return s.channels[0].size }

func (s *source) bytes() int {
	return len(s.channels)*s.channels[0].stride*s.size().Y + len(s.holes)
}

// newSource converts an image, to one channel if it is grey or is wanted so.
func newSource(img image.Image, grey bool) *source {
	size := img.Bounds().Size()
	switch img := img.(type) {
	case *image.Gray:
		return &source{channels: []raster{{img.Pix, img.Stride, size, false}}}
	case *image.Gray16:
		return &source{channels: []raster{nativeGrey(img)}}
	}
	pix, stride, deep := straight(img)
	s := &source{channels: []raster{newRaster(size, deep), newRaster(size, deep), newRaster(size, deep)}}
	if split(s.channels, pix, stride) {
		s.holes = holesOf(pix, stride, size, sampleBytes(deep))
	}
	if s.sameChannels() {
		s.channels = []raster{s.channels[0]}
	} else if grey {
		s.channels = []raster{s.luma()}
	}
	s.fillHoles()
	return s
}

// straight returns the pixels of an image as NRGBA or, if deep, NRGBA64 has them.
func straight(img image.Image) (pix []byte, stride int, deep bool) {
	r := img.Bounds()
	switch img := img.(type) {
	case *image.NRGBA:
		return img.Pix, img.Stride, false
	case *image.NRGBA64:
		return img.Pix, img.Stride, true
	case *image.RGBA:
		if img.Opaque() {
			return img.Pix, img.Stride, false
		}
	case *image.RGBA64:
		if img.Opaque() {
			return img.Pix, img.Stride, true
		}
	case *image.YCbCr, *image.CMYK:
		out := image.NewRGBA(r)
		draw.Draw(out, r, img, r.Min, draw.Src)
		return out.Pix, out.Stride, false
	}
	out := image.NewNRGBA64(r)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			out.SetNRGBA64(x, y, color.NRGBA64Model.Convert(img.At(x, y)).(color.NRGBA64))
		}
	}
	return out.Pix, out.Stride, true
}

func nativeGrey(img *image.Gray16) raster {
	out := newRaster(img.Rect.Size(), true)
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

func (s *source) sameChannels() bool {
	r, g, b := s.channels[0].pix, s.channels[1].pix, s.channels[2].pix
	return string(r) == string(g) && string(g) == string(b)
}

// luma returns the grey of a colour source, as color.Gray16Model has it.
func (s *source) luma() raster {
	out := newRaster(s.size(), true)
	for i := range len(out.pix) / 2 {
		sum := uint32(1 << 15)
		for c, weight := range [3]uint32{19595, 38470, 7471} {
			if in := &s.channels[c]; in.deep {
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
func (s *source) fillHoles() {
	if s.holes == nil {
		return
	}
	r := image.Rectangle{Max: s.size()}
	open := append([]bool(nil), s.holes...)
	var front, next []image.Point
	spread := func(p image.Point) {
		for _, d := range sides {
			if q := p.Add(d); q.In(r) && open[offset(r, q.X, q.Y)] {
				open[offset(r, q.X, q.Y)], next = false, append(next, q)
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

// sides are the steps to a pixel's neighbours. Opposite steps differ in the lowest bit of their index.
var sides = [4]image.Point{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}

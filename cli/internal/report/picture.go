package report

import (
	"bytes"
	"encoding/base64"
	"html/template"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"math"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/mosaic/mosaic/internal/picture"
)

// The most that a page holds of one picture. Browsers refuse much longer sides.
const (
	maxPixels = 8.1e6
	maxSide   = 16000
)

// dataURL returns img as a JPEG in a URL, reduced if it is large. It is empty if there is no picture.
func dataURL(img image.Image) (template.URL, error) {
	if img == nil || img.Bounds().Empty() {
		return "", nil
	}
	w, h := float64(img.Bounds().Dx()), float64(img.Bounds().Dy())
	scale := min(1, math.Sqrt(maxPixels/(w*h)), maxSide/max(w, h))
	var encoded bytes.Buffer
	err := jpeg.Encode(&encoded, thumbnail(img, image.Pt(whole(w*scale), whole(h*scale))), &jpeg.Options{Quality: 86})
	return template.URL("data:image/jpeg;base64," + base64.StdEncoding.EncodeToString(encoded.Bytes())), err
}

// whole rounds a length, to at least one pixel.
func whole(length float64) int { return max(1, int(math.Round(length))) }

// thumbnail returns img at the given size, in 8 bits and over the backdrop.
func thumbnail(img image.Image, size image.Point) *image.RGBA {
	if at := highBitSamples(img); at != nil {
		img = stretch(img.Bounds(), at)
	}
	if size != img.Bounds().Size() {
		img = imaging.Resize(img, size.X, size.Y, imaging.CatmullRom)
	}
	out := image.NewRGBA(image.Rectangle{Max: size})
	fill(out, out.Rect, backdrop)
	draw.Draw(out, out.Rect, img, img.Bounds().Min, draw.Over)
	return out
}

func fill(dst draw.Image, r image.Rectangle, c color.Color) {
	draw.Draw(dst, r, image.NewUniform(c), image.Point{}, draw.Src)
}

// sampler returns a pixel's colour in any unit, and its opacity.
type sampler func(x, y int) (rgb [3]float64, alpha uint8)

// highBitSamples returns nil for an image of 8 bits. What has no data is transparent.
func highBitSamples(img image.Image) sampler {
	if picture.FormOf(img).Sample == picture.Uint8 {
		return nil
	}
	p := picture.Of(img)
	return func(x, y int) ([3]float64, uint8) {
		v, alpha := p.Pixel(x, y), 1.0
		if !picture.Holds(p, v[:]) {
			return [3]float64{}, 0
		}
		if p.Alpha {
			alpha = min(v[p.Colours()]/p.Sample.Opaque(), 1)
		}
		return [3]float64{v[0], v[1%p.Colours()], v[2%p.Colours()]}, uint8(0xff*alpha + 0.5)
	}
}

// stretch spreads the bulk of the values over 8 bits, the same for each channel.
func stretch(bounds image.Rectangle, at sampler) *image.NRGBA {
	lo, hi := bulk(bounds, at)
	level := func(v float64) uint8 { return uint8(min(max((v-lo)/(hi-lo), 0), 1)*255 + 0.5) }
	out := image.NewNRGBA(bounds)
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			rgb, alpha := at(x, y)
			out.SetNRGBA(x, y, color.NRGBA{level(rgb[0]), level(rgb[1]), level(rgb[2]), alpha})
		}
	}
	return out
}

// bulk returns the range of the visible values, a few hot and dead pixels aside. lo is below hi.
func bulk(bounds image.Rectangle, at sampler) (lo, hi float64) {
	const samplesPerSide = 200
	var seen []float64
	for y := bounds.Min.Y; y < bounds.Max.Y; y += bounds.Dy()/samplesPerSide + 1 {
		for x := bounds.Min.X; x < bounds.Max.X; x += bounds.Dx()/samplesPerSide + 1 {
			if rgb, alpha := at(x, y); alpha > 0 {
				seen = append(seen, rgb[:]...)
			}
		}
	}
	slices.Sort(seen)
	for _, skipped := range []int{len(seen) / 1000, 0} {
		if len(seen) > 0 && seen[skipped] < seen[len(seen)-1-skipped] {
			return seen[skipped], seen[len(seen)-1-skipped]
		}
	}
	return 0, 1
}

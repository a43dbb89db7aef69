package scene

import (
	"bytes"
	"context"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"

	"github.com/disintegration/imaging"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Camera takes one frame of a picture. Only Size and Centre must be set.
type Camera struct {
	Size image.Point
	// Centre is the point of the picture in the middle of the frame.
	Centre geom.Point
	// Angle is how far the content appears turned, in degrees counter-clockwise. The true rotation between two
	// frames is the difference of their angles.
	Angle float64
	// Zoom and Gain multiply sizes and brightness; 0 means 1.
	Zoom, Gain float64
	// Lens moves the corners outward by this share. Tilt turns the optical axis, in degrees.
	Lens, Tilt float64
	// Blur is a deviation in pixels, and Noise one in grey levels, drawn from Seed.
	Blur, Noise float64
	Seed        uint64
}

// Pose maps the frame's pixels to the picture's, lens and tilt aside.
func (c Camera) Pose() geom.Transform {
	return geom.Turn(-c.Angle, 1/orOne(c.Zoom), geom.Centre(c.Size.X, c.Size.Y), c.Centre)
}

func orOne(x float64) float64 {
	if x == 0 {
		return 1
	}
	return x
}

// Shoot takes the frame. Each pixel is the mean of four samples. Beyond its edge the picture is black.
func (c Camera) Shoot(picture *image.RGBA) *image.NRGBA {
	frame := image.NewNRGBA(image.Rectangle{Max: c.Size})
	middle := geom.Centre(c.Size.X, c.Size.Y)
	sin, cos := math.Sincos(geom.Radians(c.Tilt))
	// The focal length is the frame's width.
	view := c.Pose().Mul(geom.Shift(middle)).Mul(geom.Transform{{1, 0, 0}, {0, cos, 0}, {-sin / float64(c.Size.X), 0, cos}})
	bend := c.Lens / geom.Dot(middle, middle)
	_ = work.Each(context.Background(), c.Size.Y, func(y int) error { // nothing in it fails
		for x := range c.Size.X {
			var sum rgb
			for _, d := range [4]geom.Point{{X: -0.25, Y: -0.25}, {X: 0.25, Y: -0.25}, {X: -0.25, Y: 0.25}, {X: 0.25, Y: 0.25}} {
				p := geom.Point{X: float64(x), Y: float64(y)}.Add(d).Sub(middle)
				sum.gather(picture, view.Apply(p.Mul(1+bend*geom.Dot(p, p))))
			}
			pixel := frame.Pix[frame.PixOffset(x, y):]
			pixel[0], pixel[1], pixel[2], pixel[3] = level(sum[0]/4), level(sum[1]/4), level(sum[2]/4), 255
		}
		return nil
	})
	if c.Blur > 0 {
		frame = imaging.Blur(frame, c.Blur)
	}
	c.expose(frame)
	return frame
}

// gather adds the picture's colour at p, interpolated linearly.
func (c *rgb) gather(picture *image.RGBA, p geom.Point) {
	if !(p.X >= 0 && p.Y >= 0 && p.X < float64(picture.Rect.Max.X-1) && p.Y < float64(picture.Rect.Max.Y-1)) {
		return
	}
	x, y := int(p.X), int(p.Y)
	s, t := p.X-float64(x), p.Y-float64(y)
	top, bottom := picture.Pix[y*picture.Stride+4*x:][:8], picture.Pix[(y+1)*picture.Stride+4*x:][:8]
	for k := range 3 {
		c[k] += (float64(top[k])*(1-s)+float64(top[k+4])*s)*(1-t) + (float64(bottom[k])*(1-s)+float64(bottom[k+4])*s)*t
	}
}

func (c Camera) expose(frame *image.NRGBA) {
	if c.Noise == 0 && c.Gain == 0 {
		return
	}
	random := rand.New(rand.NewPCG(c.Seed, math.Float64bits(c.Angle)))
	for i, v := range frame.Pix {
		if i%4 != 3 {
			frame.Pix[i] = level(float64(v)*orOne(c.Gain) + c.Noise*random.NormFloat64())
		}
	}
}

// Compress returns a frame as it comes back from a JPEG file.
func Compress(frame image.Image, quality int) (image.Image, error) {
	var file bytes.Buffer
	if err := imaging.Encode(&file, frame, imaging.JPEG, imaging.JPEGQuality(quality)); err != nil {
		return nil, err
	}
	return jpeg.Decode(&file)
}

// CornerErrors returns how far the corners of placed frames are from the truth, once their mosaic as a whole is
// laid on the picture. places maps indexes of cameras to transforms into the mosaic.
func CornerErrors(places map[int]geom.Transform, cameras []Camera) []float64 {
	var corners []geom.Match
	for i, place := range places {
		w, h := float64(cameras[i].Size.X), float64(cameras[i].Size.Y)
		for _, p := range []geom.Point{{}, {X: w}, {Y: h}, {X: w, Y: h}} {
			corners = append(corners, geom.Match{A: place.Apply(p), B: cameras[i].Pose().Apply(p)})
		}
	}
	fit, _ := geom.Fit(geom.Similarity, corners, nil)
	return geom.Residuals(fit, corners)
}

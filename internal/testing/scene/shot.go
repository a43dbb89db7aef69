package scene

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Shot is one view of a camera that turns about its centre.
type Shot struct {
	Size image.Point
	Lens camera.Lens
	// Rotation takes directions in the world to directions in the camera.
	Rotation camera.Rotation
	// Circle, unless 0, is the radius beyond which the frame is black.
	Circle float64
	// Vignette is the share of the light that the corners lose. Gain and Noise are as in a Camera.
	Vignette, Gain, Noise float64
}

// Shoot takes the frame, of a world whose picture plots longitude against latitude.
func (s Shot) Shoot(world *image.RGBA) *image.NRGBA {
	frame, middle, back := image.NewNRGBA(image.Rectangle{Max: s.Size}), geom.Centre(s.Size.X, s.Size.Y), s.Rotation.Inverse()
	width, height := float64(world.Rect.Dx())-1.001, float64(world.Rect.Dy())-1.001
	_ = work.Each(context.Background(), s.Size.Y, func(y int) error { // nothing in it fails
		for x := range s.Size.X {
			var c rgb
			p := geom.Point{X: float64(x), Y: float64(y)}
			out := p.Sub(middle).Norm()
			if ray, ok := s.Lens.Unproject(p); ok && (s.Circle == 0 || out < s.Circle) {
				v := back.Apply(ray)
				c.gather(world, geom.Point{X: (math.Atan2(v.X, v.Z)/math.Pi + 1) / 2 * width, Y: math.Acos(min(max(-v.Y, -1), 1)) / math.Pi * height})
			}
			c = c.lit(1 - s.Vignette*out*out/geom.Dot(middle, middle))
			copy(frame.Pix[frame.PixOffset(x, y):], []uint8{level(c[0]), level(c[1]), level(c[2]), 255})
		}
		return nil
	})
	Camera{Gain: s.Gain, Noise: s.Noise, Angle: s.Rotation.Pan()}.expose(frame)
	return frame
}

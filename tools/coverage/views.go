package main

import (
	"errors"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

var viewSize = image.Pt(640, 480)

func plainLens(random *rand.Rand) camera.Lens {
	return camera.Centred(camera.Pinhole, uniform(random, 450, 900), viewSize.X, viewSize.Y)
}

// radialLens moves the corners by up to 6%. It is OpenCV's model, not the one that is fitted to an unknown lens.
func radialLens(random *rand.Rand) camera.Lens {
	l := plainLens(random)
	l.K[0] = uniform(random, -0.06, 0.03) * l.Fx * l.Fx / (400 * 400)
	return l
}

// ordinaryLens has that distortion and square pixels, and its axis misses the middle.
func ordinaryLens(random *rand.Rand) camera.Lens {
	l := offCentre(radialLens(random), random)
	l.Fy = l.Fx
	return l
}

func rationalLens(random *rand.Rand) camera.Lens {
	l := offCentre(plainLens(random), random)
	for i, most := range [8]float64{0.1, 0.02, 0.002, 0.002, 0.005, 0.05, 0.01, 0.005} {
		l.K[i] = uniform(random, -most, most)
	}
	return l
}

func fisheyeLens(random *rand.Rand) camera.Lens {
	l := offCentre(camera.Centred(camera.Fisheye, uniform(random, 280, 380), viewSize.X, viewSize.Y), random)
	l.K[0], l.K[1] = uniform(random, -0.02, 0.04), uniform(random, -0.002, 0.004)
	return l
}

func offCentre(l camera.Lens, random *rand.Rand) camera.Lens {
	l.Cx, l.Cy, l.Fy = l.Cx+uniform(random, -12, 12), l.Cy+uniform(random, -12, 12), l.Fy*uniform(random, 0.99, 1.01)
	return l
}

// cameraInfo returns a lens's calibration in ROS's form.
func cameraInfo(l camera.Lens) []byte {
	model, coefficients := "rational_polynomial", l.K[:]
	if l.Kind == camera.Fisheye {
		model, coefficients = "equidistant", l.K[:4]
	}
	list := func(v ...float64) string { return strings.ReplaceAll(fmt.Sprint(v), " ", ", ") }
	return fmt.Appendf(nil, "width: %d\nheight: %d\ndistortion_model: %s\nK: %s\nD: %s\n",
		viewSize.X, viewSize.Y, model, list(l.Fx, 0, l.Cx, 0, l.Fy, l.Cy, 0, 0, 1), list(coefficients...))
}

// view is a camera's pair with its truth. The world has the first camera's axes, and its nearest things are about 1 away.
type view struct {
	cameraKind
	lens     camera.Lens
	rotation camera.Rotation
	place    camera.Ray // of the second camera
	// walls enclose the cameras. Each is the plane of the points whose scalar product with it is 1.
	walls []camera.Ray
	noise float64 // the deviation of a match along each axis, in pixels
	// random draws the matches or the frames.
	random *rand.Rand
}

// pictureNoise stands for the deviation of a match between rendered frames.
const pictureNoise = 0.05

func logUniform(random *rand.Rand, lo, hi float64) float64 {
	return lo * math.Pow(hi/lo, random.Float64())
}

func (k cameraKind) draw(random *rand.Rand) view {
	v := view{cameraKind: k, lens: k.lens(random), noise: logUniform(random, 0.05, 0.5), random: random}
	sin, cos := math.Sincos(uniform(random, 0, 2*math.Pi))
	swing := logUniform(random, 0.3, 18)
	v.rotation = camera.Aim(swing*cos, 0.7*swing*sin, anyTurn(random))
	if k.pictures {
		v.noise = pictureNoise
	}
	if k.parallax[1] > 0 {
		heading := r3.Unit(camera.Ray{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
		v.place = r3.Scale(logUniform(random, k.parallax[0], k.parallax[1])*v.noise/v.lens.Focal(), heading)
	}
	slant := anywhere(random, 0.4)
	if v.walls = []camera.Ray{{X: slant.X, Y: slant.Y, Z: 1}}; !k.flat {
		v.walls = []camera.Ray{{Z: 0.2}, {Y: uniform(random, 1.5, 2.5)}, {X: uniform(random, 1, 2)}, {X: -uniform(random, 0.5, 2)}}
	}
	return v
}

func (v view) String() string {
	return fmt.Sprintf("focal %.0f px, pan %.1f°, tilt %.1f°, noise %.2f px, travel %.2f px",
		v.lens.Focal(), v.rotation.Pan(), v.rotation.Tilt(), v.noise, r3.Norm(v.place)*v.lens.Focal())
}

// hit returns where a ray from a place meets a wall, or a point far along it.
func (v *view) hit(from, ray camera.Ray) camera.Ray {
	nearness := 0.01
	for _, wall := range v.walls {
		nearness = max(nearness, r3.Dot(wall, ray)/(1-r3.Dot(wall, from)))
	}
	return r3.Add(from, r3.Scale(1/nearness, ray))
}

// matches returns 50 to 400 with normal errors at both ends, of which up to a fifth are wrong.
func (v view) matches() []geom.Match {
	count, wrong, frame := int(logUniform(v.random, 50, 400)), uniform(v.random, 0, 0.2), geom.Centre(viewSize.X, viewSize.Y)
	pixel := func() geom.Point {
		return geom.Point{X: uniform(v.random, 0, 2*frame.X), Y: uniform(v.random, 0, 2*frame.Y)}
	}
	noisy := func(p geom.Point) geom.Point {
		return p.Add(geom.Point{X: v.random.NormFloat64(), Y: v.random.NormFloat64()}.Mul(v.noise / math.Sqrt2))
	}
	var rows []geom.Match
	for len(rows) < count {
		a := pixel()
		ray, seen := v.lens.Unproject(a)
		point := r3.Scale(1/uniform(v.random, 0.1, 1), ray)
		if v.flat {
			point = v.hit(camera.Ray{}, ray)
		}
		b, ok := v.lens.Project(v.rotation.Apply(r3.Sub(point, v.place)))
		if !seen || !ok || math.Abs(b.X-frame.X) > frame.X || math.Abs(b.Y-frame.Y) > frame.Y {
			continue
		}
		if v.random.Float64() < wrong {
			b = pixel()
		}
		rows = append(rows, geom.Match{A: noisy(a), B: noisy(b)})
	}
	return rows
}

// frames renders both views as JPEG frames. The land is cast on the walls from the first camera, stereographically.
func (v view) frames(land *image.RGBA) (a, b image.Image, err error) {
	first, second := image.NewGray(image.Rectangle{Max: viewSize}), image.NewGray(image.Rectangle{Max: viewSize})
	middle, back := geom.Centre(land.Rect.Dx(), land.Rect.Dy()).Add(anywhere(v.random, 300)), v.rotation.Inverse()
	grey := func(p camera.Ray) uint8 {
		return greenAt(land, middle.Add(geom.Point{X: p.X, Y: p.Y}.Mul(1.6*v.lens.Fx/(r3.Norm(p)+p.Z))))
	}
	for i := range first.Pix {
		if ray, ok := v.lens.Unproject(geom.Point{X: float64(i % viewSize.X), Y: float64(i / viewSize.X)}); ok {
			first.Pix[i], second.Pix[i] = grey(ray), grey(v.hit(v.place, back.Apply(ray)))
		}
	}
	a, errA := scene.Compress(scene.Noisy(first, 2, v.random), 92)
	b, errB := scene.Compress(scene.Noisy(second, 2, v.random), 92)
	return a, b, errors.Join(errA, errB)
}

// greenAt interpolates linearly. Beyond its edge the land is black.
func greenAt(land *image.RGBA, p geom.Point) uint8 {
	x, y := math.Floor(p.X), math.Floor(p.Y)
	at := func(dx, dy int) float64 { return float64(land.RGBAAt(int(x)+dx, int(y)+dy).G) }
	s, t := p.X-x, p.Y-y
	return uint8((1-t)*((1-s)*at(0, 0)+s*at(1, 0)) + t*((1-s)*at(0, 1)+s*at(1, 1)) + 0.5)
}

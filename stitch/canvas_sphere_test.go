package stitch_test

import (
	"bytes"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch"
)

// world is a scene that is known in every direction, from 50 to 210.
func world(d [3]float64) [3]float64 {
	slow, fast := 50*math.Sin(4*d[0]+3*d[1]), 20*math.Sin(19*d[2]+1)*math.Cos(17*d[1]+13*d[0])
	return [3]float64{140 + slow + fast, 130 + slow - fast, 120 - slow + fast}
}

const sphereWidth = 640

// newSphere returns an empty equirectangular mosaic of the whole sphere.
func newSphere() *shoot {
	s := newShoot(sphereWidth, sphereWidth/2)
	s.layout.Version, s.layout.Projection, s.layout.Wraps = 2, stitch.Equirectangular, true
	s.layout.Surface = &stitch.Surface{Radius: sphereWidth / (2 * math.Pi), X: sphereWidth/2 - 0.5, Y: sphereWidth/4 - 0.5}
	return s
}

// aimed returns the rotation of a camera that is turned right and up by angles in degrees.
func aimed(pan, tilt float64) [3][3]float64 {
	sp, cp := math.Sincos(geom.Radians(pan))
	st, ct := math.Sincos(geom.Radians(tilt))
	return [3][3]float64{{cp, 0, -sp}, {st * sp, ct, st * cp}, {ct * sp, -st, ct * cp}}
}

// look adds a view of the world. The camera is given the scene's value and
// the squared distance from the middle, which is 1 in the corners.
func (s *shoot) look(pan, tilt float64, camera func(v, rr float64, channel int) float64) *image.NRGBA {
	const side, focal = 160, 100
	r := aimed(pan, tilt)
	img := image.NewNRGBA(image.Rect(0, 0, side, side))
	for i := range side * side {
		x, y := (float64(i%side)-79.5)/focal, (float64(i/side)-79.5)/focal
		var d [3]float64
		for k := range d {
			d[k] = (r[0][k]*x + r[1][k]*y + r[2][k]) / math.Sqrt(x*x+y*y+1)
		}
		for c, v := range world(d) {
			img.Pix[4*i+c] = uint8(min(255, camera(v, (x*x+y*y)/1.28, c)+0.5))
		}
		img.Pix[4*i+3] = 255
	}
	s.add(img, stitch.Transform{})
	placed := &s.layout.Images[len(s.images)-1]
	placed.Rotation, placed.Lens = &r, &stitch.Lens{FX: focal, FY: focal, CX: 79.5, CY: 79.5}
	return img
}

// globe covers the sphere with 20 views, each through a camera of its own.
func globe(camera func() func(v, rr float64, channel int) float64) *shoot {
	s := newSphere()
	for k := range 18 {
		s.look(float64(60*k+25*(k/6)), float64(k/6-1)*42, camera())
	}
	s.look(10, 88, camera())
	s.look(70, -85, camera())
	return s
}

func unevenGlobe() *shoot {
	rng := rand.New(rand.NewPCG(6, 6))
	return globe(func() func(v, rr float64, c int) float64 {
		gain, warm := 0.8+0.3*rng.Float64(), 0.1*rng.Float64()
		return func(v, rr float64, c int) float64 { return v * gain * (1 - 0.35*rr) * (1 + warm*float64(1-c)) }
	})
}

// againstWorld returns the RMS and the largest error, each channel's overall gain aside.
func againstWorld(img *image.NRGBA) (rms, worst float64) {
	return against(img, func(p stitch.Point) [3]float64 {
		size := img.Rect.Size()
		sinLon, cosLon := math.Sincos(2 * math.Pi * ((p.X+0.5)/float64(size.X) - 0.5))
		sinLat, cosLat := math.Sincos(math.Pi * (0.5 - (p.Y+0.5)/float64(size.Y)))
		return world([3]float64{cosLat * sinLon, -sinLat, cosLat * cosLon})
	})
}

func TestASphereIsRecoveredThroughVignettingAndWhiteBalance(t *testing.T) {
	s := unevenGlobe()
	eachBlender(t, func(t *testing.T, b stitch.Blender) {
		for _, scale := range []float64{1, 0.617} {
			o := stitch.RenderOptions{Blender: b, Scale: scale}
			got := s.picture8(t, o)
			require.True(t, got.Opaque())
			rms, worst := againstWorld(got)
			assert.Less(t, rms, 1.0)
			assert.Less(t, worst, 5.0)
		}
	})
	assert.False(t, s.canvas(t, stitch.RenderOptions{}).Sheet().Alpha)
	rms, _ := againstWorld(s.picture8(t, stitch.RenderOptions{Compensator: stitch.FitGains()}))
	assert.Greater(t, rms, 3.0)
	packet, err := stitch.XMP(s.layout, stitch.RenderOptions{})
	require.NoError(t, err)
	assert.Contains(t, packet, "equirectangular")
}

func TestBlendingContinuesAcrossTheWrapAndClosesAtThePoles(t *testing.T) {
	level := 90.0
	s := newSphere()
	plain := func(float64, float64, int) float64 { return level }
	for k := range 18 { // The first two meet at the wrap.
		level = 90 + float64(k%2*40)
		s.look(float64(150+60*k), []float64{0, 42, -42}[k/6], plain)
	}
	s.look(0, 65, plain) // It holds the pole near its edge.
	s.look(0, -90, plain)
	got := s.picture8(t, stitch.RenderOptions{KeepExposure: true})
	for y := range sphereWidth / 2 {
		require.InDelta(t, got.NRGBAAt(0, y).R, got.NRGBAAt(sphereWidth-1, y).R, 4, "row %d", y)
	}
	for x := range sphereWidth {
		require.Equal(t, got.NRGBAAt(0, 0), got.NRGBAAt(x, 0))
		require.Equal(t, got.NRGBAAt(0, sphereWidth/2-1), got.NRGBAAt(x, sphereWidth/2-1))
	}
}

func TestSeamsGoAroundAThingOnTheWrap(t *testing.T) {
	s, even := newSphere(), func(v, _ float64, _ int) float64 { return v }
	paintRect(s.look(165, 0, even), image.Rect(97, 70, 117, 90), color.Black)
	s.look(195, 0, even)
	got, dark := s.picture8(t, stitch.RenderOptions{}), [2]bool{}
	for k, x := range []int{5, sphereWidth - 6} {
		dark[k] = got.NRGBAAt(x, sphereWidth/4).R < 20
	}
	assert.Equal(t, dark[0], dark[1])
	cut := s.picture8(t, stitch.RenderOptions{SeamFinder: stitch.NearestSeams(), Blender: stitch.NoBlend()})
	assert.NotEqual(t, cut.NRGBAAt(5, sphereWidth/4).R < 20, cut.NRGBAAt(sphereWidth-6, sphereWidth/4).R < 20)
}

// The camera's curve is not the product's family: it is 1 − exp(−light).
func TestExposureMatchesSkyAndShadeThroughAToneCurve(t *testing.T) {
	s := newSphere()
	for k := range 8 {
		exposure := []float64{1, 2}[k%2]
		s.look(float64(45*k), 0, func(v, _ float64, _ int) float64 { return 255 * (1 - math.Exp(-exposure*v*v/30000)) })
	}
	step := func(c stitch.Compensator) (sum float64) { // between the two ways to cut the overlaps
		left := s.picture8(t, stitch.RenderOptions{Compensator: c, SeamFinder: takeAll{}, Blender: stitch.NoBlend()})
		right := s.picture8(t, stitch.RenderOptions{Compensator: c, SeamFinder: stitch.NearestSeams(), Blender: stitch.NoBlend()})
		for i, v := range left.Pix {
			sum += math.Abs(float64(v) - float64(right.Pix[i]))
		}
		return sum
	}
	assert.Less(t, step(stitch.FitExposure()), 0.5*step(stitch.FitGains()))
}

func TestThePictureDependsOnNeitherOrderNorRegion(t *testing.T) {
	for _, s := range []*shoot{unevenGlobe(), turnedShoot(4, 3)} {
		o := stitch.RenderOptions{Form: &picture.Form{Sample: picture.Uint16, Colour: true}}
		whole := s.picture(t, o)
		rand.New(rand.NewPCG(7, 7)).Shuffle(len(s.images), func(i, j int) {
			s.images[i], s.images[j] = s.images[j], s.images[i]
			s.layout.Images[i], s.layout.Images[j] = s.layout.Images[j], s.layout.Images[i]
		})
		require.True(t, bytes.Equal(whole.(*image.NRGBA64).Pix, s.picture(t, o).(*image.NRGBA64).Pix))
		for _, o.Region = range []image.Rectangle{image.Rect(0, 0, 77, 90), image.Rect(531, 201, s.layout.Width, 320)} {
			requireSamePixels(t, whole, o.Region, s.picture(t, o), image.Point{})
		}
	}
}

// Images over a pole, across the wrap, around the antipode and off the edge, through any lens: the picture must cover
// what their mappings say.
func TestCurvedImagesCoverWhatTheirMappingsSay(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for trial := range 240 {
		s := newShoot(200, 100)
		s.layout.Projection = []stitch.Projection{stitch.Equirectangular, stitch.Cylindrical, stitch.Stereographic, stitch.Planar}[trial%4]
		s.layout.Version, s.layout.Wraps = 2, trial%4 < 2 && trial%3 > 0
		s.layout.Surface = &stitch.Surface{Radius: 100 / math.Pi, X: 99.5, Y: 49.5}
		s.add(flatImage(90, 60, color.White), stitch.Transform{})
		img, focal := &s.layout.Images[0], 28+60*rng.Float64()
		img.Rotation = new(aimed(360*rng.Float64(), 200*rng.Float64()-100))
		img.Lens = &stitch.Lens{Kind: []string{"fisheye", "pinhole"}[trial%5%2], FX: focal, FY: focal, CX: 44.5, CY: 29.5, Distortion: []float64{0.04*rng.Float64() - 0.02}}
		mapping, err := s.layout.Mapping(0)
		require.NoError(t, err)
		got := s.picture8(t, stitch.RenderOptions{})
		for i := range 200 * 100 {
			p, ok := mapping.ToImage(stitch.Point{X: float64(i % 200), Y: float64(i / 200)})
			if depth := min(p.X, p.Y, 89-p.X, 59-p.Y) + 0.5; !ok || math.Abs(depth) > 0.5 {
				if want := ok && depth > 0; want != (got.Pix[4*i+3] == 255) {
					require.Failf(t, "wrong coverage", "trial %d, pixel (%d, %d), at %v in the image", trial, i%200, i/200, p)
				}
			}
		}
	}
}

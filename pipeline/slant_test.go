package pipeline_test

import (
	"image"
	"image/draw"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline"
)

// panel shows a bright face on a wall, with some dark parts that stay and others that turn. The camera is tilted, and held by hand.
func panel(face scene.Part, fixed, turning []scene.Part, angle, tilt float64, random *rand.Rand) pipeline.Source {
	wall := frame.Grey(scene.Camera{Size: image.Pt(560, 560), Centre: pipeline.Point{X: 450, Y: 450}}.Shoot(land()))
	pivot := pipeline.Point{X: 290, Y: 270}
	face.Paint(wall, 235, 0, 1, pivot)
	for _, part := range fixed {
		part.Paint(wall, 60, 0, 1, pivot)
	}
	for _, part := range turning {
		part.Paint(wall, 30, angle, 1, pivot)
	}
	picture := image.NewRGBA(wall.Rect)
	draw.Draw(picture, wall.Rect, wall, image.Point{}, draw.Src)
	hand := scene.Camera{Size: small, Centre: pipeline.Point{X: 280 + 2*random.Float64(), Y: 280}, Angle: random.Float64(), Tilt: tilt, Noise: 2, Seed: random.Uint64()}
	return pipeline.Image("panel", hand.Shoot(picture))
}

// around returns copies of a part at some steps about the pivot.
func around(part scene.Part, count int, step float64) []scene.Part {
	return lists.Map(lists.All(count), func(k int) scene.Part {
		sin, cos := math.Sincos(float64(k) * step * math.Pi / 180)
		return func(z complex128) float64 { return part(z * complex(cos, sin)) }
	})
}

func gauge(angle, tilt float64, random *rand.Rand) pipeline.Source {
	return panel(scene.Disc(0, 100), around(scene.Box(86, 10, 3), 9, 30), []scene.Part{scene.Box(22, 100, 6), scene.Box(-24, 14, 16)}, angle, tilt, random)
}

func TestTheRimOfADialTellsItsSlant(t *testing.T) {
	moving, random := pipeline.Options{Subject: pipeline.Subject{Moving: true}}, rand.New(rand.NewPCG(3, 3))
	for _, tilt := range []float64{10, 25, 40} {
		for _, from := range []float64{-40, 10, 45} { // In the picture these turns are off by up to 15°.
			r, err := pipeline.Rotation(t.Context(), gauge(from, tilt, random), gauge(from+85, tilt, random), moving)
			require.NoError(t, err, "%v° from %v°", tilt, from)
			assert.True(t, r.Contains(85) && r.Width() < 3+tilt/8, "%v° from %v°: %v", tilt, from, r.Arc)
		}
	}
	angles, followed := []float64{0, 4, 11, 20, 32, 45, 57}, 0
	for r, err := range pipeline.TrackSources(t.Context(), lists.Map(angles, func(angle float64) pipeline.Source { return gauge(angle, 35, random) }), moving) {
		require.NoError(t, err)
		between(t, r.Total, angles[followed])
		followed++
	}
	assert.Len(t, angles, followed)
}

func TestDialsThatMisleadARimKeepTheirAngle(t *testing.T) {
	round, axle := scene.Disc(0, 100), []scene.Part{scene.Disc(0, 12)}
	oval := func(z complex128) float64 { return round(complex(real(z)/1.5, imag(z)/1.1)) }
	for name, c := range map[string]struct {
		face           scene.Part
		fixed, turning []scene.Part
		tilt, from, to float64
		symmetry       int
		widest         float64
	}{
		"a marker whose slant the rim hardly shows": {face: round, turning: []scene.Part{scene.Disc(70, 8)}, tilt: 3, from: 100, to: 260, widest: 20},
		"a marker in strong perspective":            {face: round, turning: []scene.Part{scene.Disc(70, 8)}, tilt: 30, from: 100, to: 260, widest: 80},
		"a needle in an oval housing":               {face: oval, turning: []scene.Part{scene.Box(25, 130, 6), scene.Box(-40, 24, 24)}, from: -30, to: 30, widest: 1},
		"a small turn in an oval housing":           {face: oval, turning: []scene.Part{scene.Box(25, 130, 6), scene.Box(-40, 24, 24)}, from: -4, to: 4, widest: 8},
		"a knob in an oval housing":                 {face: oval, fixed: axle, turning: []scene.Part{scene.Disc(70, 15)}, from: -30, to: 30, widest: 25},
		"a knob as large as a dial":                 {face: scene.Box(0, 330, 270), fixed: axle, turning: []scene.Part{scene.Disc(85, 36)}, from: 10, to: 60, widest: 25},
		"three like spokes":                         {face: round, turning: around(scene.Box(40, 80, 6), 3, 120), tilt: 35, from: 0, to: 140, symmetry: 3, widest: 6},
	} {
		random := rand.New(rand.NewPCG(4, 4))
		a, b := panel(c.face, c.fixed, c.turning, c.from, c.tilt, random), panel(c.face, c.fixed, c.turning, c.to, c.tilt, random)
		r, err := pipeline.Rotation(t.Context(), a, b, pipeline.Options{Subject: pipeline.Subject{Moving: true, Symmetry: c.symmetry}})
		if assert.NoError(t, err, name) {
			assert.True(t, r.Contains(math.Remainder(c.to-c.from, 360/float64(max(c.symmetry, 1)))) && r.Width() < c.widest, "%s: %v", name, r.Arc)
		}
	}
}

func TestAnIndexHoleSettlesAFlangeInPerspective(t *testing.T) {
	flange := scene.Disc(0, 150).Less(append(around(scene.Disc(93, 15), 6, 60), scene.Disc(0, 50), scene.Disc(cmplx.Rect(130, math.Pi/6), 6))...)
	random, size := rand.New(rand.NewPCG(5, 5)), image.Pt(1400, 480)
	shoot := func(angle float64) pipeline.Source {
		picture := image.NewRGBA(image.Rectangle{Max: size})
		draw.Draw(picture, picture.Rect, flange.Backlit(size, angle, pipeline.Point{}, random), image.Point{}, draw.Src)
		return pipeline.Image("flange", imaging.CropCenter(scene.Camera{Size: image.Pt(size.X, 400), Centre: pipeline.Point{X: 700, Y: 240}, Tilt: 16}.Shoot(picture), 400, 400))
	}
	for _, turn := range []float64{75, 130, -164} {
		r, err := pipeline.Rotation(t.Context(), shoot(240), shoot(240+turn), pipeline.Options{})
		if assert.NoError(t, err, turn) {
			assert.True(t, r.Contains(turn) && r.Width() < 10, "%v: %v", turn, r.Arc)
		}
	}
}

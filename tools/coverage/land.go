package main

import (
	"errors"
	"image"
	"image/draw"
	"math/rand/v2"

	"github.com/disintegration/imaging"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

// trial is one pair in the making.
type trial struct {
	a, b    scene.Camera
	quality int  // of the JPEG that both pass through
	object  bool // something moves on its own
	random  *rand.Rand
}

var landKinds = []kind{
	{"Clean", landscape(func(*trial) {})},
	{"Within 0.05° of an axis", landscape(func(t *trial) { t.b.Angle = t.a.Angle + 90*float64(t.random.IntN(4)) + 0.1*(t.random.Float64()-0.5) })},
	{"Zoom up to 2", landscape(func(t *trial) { t.b.Zoom *= 1 + t.random.Float64() })},
	{"Overlap of a third", landscape(func(t *trial) { t.b.Centre.X += 340 / t.b.Zoom })},
	{"A second motion", landscape(func(t *trial) { t.object = true })},
	{"Noise of 12 levels, JPEG 60", landscape(func(t *trial) { t.a.Noise, t.b.Noise, t.b.Gain, t.quality = 12, 12, 0.7, 60 })},
	{"Dark: a tenth of the light", landscape(func(t *trial) { t.a.Gain, t.b.Gain = 0.1, 0.08 })},
	{"Blur of 2.5 px", landscape(func(t *trial) { t.b.Blur = 2.5 })},
	{"Lens distortion of 1%", landscape(func(t *trial) { t.a.Lens, t.b.Lens = 0.01, 0.01 })},
	{"Tilt of 1°", landscape(func(t *trial) { t.b.Tilt = 1 })},
}

func landscape(change func(t *trial)) drawing {
	return func(lands [2]*image.RGBA, random *rand.Rand) (pair, error) {
		t := newTrial(random)
		change(&t)
		a, b, err := t.frames(lands[0], lands[1])
		return pair{a: a, b: b, truth: t.b.Angle - t.a.Angle}, err
	}
}

func newTrial(random *rand.Rand) trial {
	spot := func(reach float64) geom.Point {
		return geom.Point{X: 2*random.Float64() - 1, Y: 2*random.Float64() - 1}.Mul(reach)
	}
	a := scene.Camera{Size: image.Pt(640, 480), Centre: geom.Point{X: 1100, Y: 1200}.Add(spot(350)), Angle: 360 * random.Float64(), Zoom: 0.9, Noise: 1, Seed: random.Uint64()}
	b := a
	b.Centre, b.Angle, b.Seed = a.Centre.Add(spot(45)), 360*random.Float64(), random.Uint64()
	return trial{a: a, b: b, quality: 92, random: random}
}

func (t trial) frames(land, other *image.RGBA) (a, b image.Image, err error) {
	first, second := t.a.Shoot(land), t.b.Shoot(land)
	if t.object {
		thing := imaging.Crop(other, image.Rect(0, 0, 200, 200).Add(image.Pt(t.random.IntN(2000), t.random.IntN(2000))))
		draw.Draw(first, thing.Rect.Add(image.Pt(t.random.IntN(440), t.random.IntN(280))), thing, image.Point{}, draw.Src)
		draw.Draw(second, thing.Rect.Add(image.Pt(t.random.IntN(440), t.random.IntN(280))), imaging.Rotate90(thing), image.Point{}, draw.Src)
	}
	imgA, errA := scene.Compress(first, t.quality)
	imgB, errB := scene.Compress(second, t.quality)
	return imgA, imgB, errors.Join(errA, errB)
}

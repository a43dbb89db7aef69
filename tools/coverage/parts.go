package main

import (
	"image"
	"image/draw"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/disintegration/imaging"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline"
)

var partKinds = []kind{
	{"A disc with a flat or a notch", backlit(wafer)},
	{"A gear with a keyway, a flange with an index hole", backlit(keyed)},
	{"A plate with random cuts", backlit(plate)},
	{"A plain gear, with its symmetry stated", plainGear},
	{"A plain disc with a marker in a still scene, as the moving subject", markedDisc},
	{"A needle or a marked disc at a slant of up to 50°, as the moving subject", slantedDial},
}

var partSize = image.Pt(640, 480)

func uniform(random *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }

func anywhere(random *rand.Rand, reach float64) geom.Point {
	return geom.Point{X: uniform(random, -reach, reach), Y: uniform(random, -reach, reach)}
}

// anyTurn is under 4° half of the time, since those are the easiest to take for none.
func anyTurn(random *rand.Rand) float64 {
	return uniform(random, -1, 1) * [2]float64{4, 180}[random.IntN(2)]
}

// backlit leaves half of the parts in place, as on a chuck.
func backlit(shape func(*rand.Rand) scene.Part) drawing {
	return func(_ [2]*image.RGBA, random *rand.Rand) (pair, error) {
		part, first, turn := shape(random), uniform(random, 0, 360), anyTurn(random)
		shift := anywhere(random, 20*float64(random.IntN(2)))
		return pair{a: part.Backlit(partSize, first, geom.Point{}, random), b: part.Backlit(partSize, first+turn, shift, random), truth: turn}, nil
	}
}

func wafer(random *rand.Rand) scene.Part {
	radius := uniform(random, 110, 215)
	if random.IntN(2) == 0 {
		return scene.Disc(0, radius).Less(scene.Disc(complex(radius, 0), uniform(random, 6, 16)))
	}
	return scene.Disc(0, radius).Less(scene.Box(complex(2*radius-uniform(random, 0.04, 0.15)*radius, 0), 2*radius, 2*radius))
}

func keyed(random *rand.Rand) scene.Part {
	radius := uniform(random, 120, 190)
	if random.IntN(2) == 0 {
		return scene.Gear(radius, 8+random.IntN(50)).Less(scene.Box(complex(radius/4, 0), uniform(random, 14, 36), uniform(random, 10, 22)))
	}
	holes := 3 + random.IntN(8)
	cuts := []scene.Part{scene.Disc(0, radius/3), scene.Disc(cmplx.Rect(0.87*radius, math.Pi/float64(holes)), uniform(random, 4, 8))}
	for k := range holes {
		cuts = append(cuts, scene.Disc(cmplx.Rect(0.62*radius, 2*math.Pi*float64(k)/float64(holes)), radius/10))
	}
	return scene.Disc(0, radius).Less(cuts...)
}

func plate(random *rand.Rand) scene.Part {
	w, h := uniform(random, 150, 330), uniform(random, 100, 250)
	spot := func() complex128 { return complex(uniform(random, -w/2, w/2), uniform(random, -h/2, h/2)) }
	return scene.Box(0, w, h).Less(scene.Box(spot(), uniform(random, 20, w/2), uniform(random, 20, h/2)), scene.Disc(spot(), uniform(random, 8, 30)))
}

func plainGear(_ [2]*image.RGBA, random *rand.Rand) (pair, error) {
	teeth := 5 + random.IntN(60)
	d, err := backlit(func(random *rand.Rand) scene.Part { return scene.Gear(uniform(random, 120, 190), teeth) })([2]*image.RGBA{}, random)
	d.truth, d.options.Subject.Symmetry = math.Remainder(d.truth, 360/float64(teeth)), teeth
	return d, err
}

func markedDisc(lands [2]*image.RGBA, random *rand.Rand) (pair, error) {
	return dial(lands[0], partSize, random, marker, func(wall *image.Gray) *image.Gray { return wall }), nil
}

// slantedDial is seen in perspective, with a focal length of one to three times the frame's width.
func slantedDial(lands [2]*image.RGBA, random *rand.Rand) (pair, error) {
	hand, size := [2]func(float64, *rand.Rand) scene.Part{marker, needle}[random.IntN(2)], image.Pt(1200, 720)
	wide := scene.Camera{Size: image.Pt(partSize.X+2*random.IntN(partSize.X), partSize.Y), Centre: geom.Centre(size.X, size.Y), Tilt: uniform(random, 0, 50)}
	return dial(lands[0], size, random, hand, func(wall *image.Gray) *image.Gray {
		picture := image.NewRGBA(wall.Rect)
		draw.Draw(picture, wall.Rect, wall, image.Point{}, draw.Src)
		return frame.Grey(imaging.CropCenter(wide.Shoot(picture), partSize.X, partSize.Y))
	}), nil
}

func marker(radius float64, random *rand.Rand) scene.Part {
	if spot := scene.Disc(complex(0.7*radius, 0), uniform(random, 5, 11)); random.IntN(2) != 0 {
		return spot
	}
	return scene.Box(complex(0.55*radius, 0), 0.6*radius, uniform(random, 4, 12))
}

// needle has a hub and a counterweight.
func needle(radius float64, random *rand.Rand) scene.Part {
	width := uniform(random, 4, 8)
	bar, hub, weight := scene.Box(complex(0.28*radius, 0), 1.14*radius, width), scene.Disc(0, 1.5*width), scene.Box(complex(-0.28*radius, 0), 0.14*radius, 2.5*width)
	return func(z complex128) float64 { return max(bar(z), hub(z), weight(z)) }
}

// dial turns a hand on a plain face in a still room. The wall has a size, and is seen through view.
func dial(land *image.RGBA, size image.Point, random *rand.Rand, handOf func(radius float64, random *rand.Rand) scene.Part, view func(wall *image.Gray) *image.Gray) pair {
	room := scene.Camera{Size: size, Centre: geom.Point{X: 1200, Y: 1200}.Add(anywhere(random, 700))}.Shoot(land)
	radius, centre := uniform(random, 60, 150), geom.Centre(size.X, size.Y).Add(anywhere(random, 70))
	hand := handOf(radius, random)
	shoot := func(deg float64) image.Image {
		img := frame.Grey(room)
		scene.Disc(0, radius).Paint(img, 240, 0, 1, centre)
		hand.Paint(img, 30, deg, 1, centre)
		return scene.Noisy(view(img), 2, random)
	}
	first, turn := uniform(random, 0, 360), uniform(random, 8, 352)
	return pair{shoot(first), shoot(first + turn), geom.Wrap(turn), pipeline.Options{Subject: pipeline.Subject{Moving: true}}}
}

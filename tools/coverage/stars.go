package main

import (
	"image"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

var starKinds = []kind{
	{"12 to 50 stars, hot pixels and a sky gradient", starField(12, 50, 1)},
	{"200 to 500 stars, and a field a third as wide", starField(200, 500, 3)},
}

func starField(least, most int, zoom float64) drawing {
	return func(_ [2]*image.RGBA, random *rand.Rand) (pair, error) {
		sky, turn := scene.NewSky(image.Pt(800, 600), least+random.IntN(most-least+1), random.IntN(300), random), anyTurn(random)
		sky.Glow = uniform(random, 0, 80)
		return pair{a: sky.Shoot(0, 1, geom.Point{}, random), b: sky.Shoot(turn, zoom, anywhere(random, 30), random), truth: turn}, nil
	}
}

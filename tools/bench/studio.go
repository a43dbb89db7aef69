package main

import (
	"context"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"os"
	"path/filepath"
	"sync"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

const landSide = 3800

var (
	land   = sync.OnceValue(func() *image.RGBA { return scene.Land(21, landSide, landSide) })
	middle = geom.Point{X: landSide / 2, Y: landSide / 2}
)

// studio makes the input files.
type studio struct{ folder string }

// save writes n pictures into a new folder, as JPEG.
func (s *studio) save(n int, picture func(i int) image.Image) ([]string, error) {
	folder, err := os.MkdirTemp(s.folder, "")
	if err != nil {
		return nil, err
	}
	paths := make([]string, n)
	return paths, work.Each(context.Background(), n, func(i int) error {
		paths[i] = filepath.Join(folder, fmt.Sprint(i, ".jpg"))
		file, err := os.Create(paths[i])
		if err != nil {
			return err
		}
		defer file.Close()
		return jpeg.Encode(file, picture(i), &jpeg.Options{Quality: 92})
	})
}

// shoot photographs the land.
func (s *studio) shoot(cameras []scene.Camera) ([]string, error) {
	return s.save(len(cameras), func(i int) image.Image {
		c := cameras[i]
		c.Noise, c.Seed = 2, uint64(i)
		return c.Shoot(land())
	})
}

// around returns what a camera sees, turned right by some degrees, inside a cylinder that is papered with the land.
func around(size image.Point, focal, pan float64) image.Image {
	frame, centre, paper := image.NewRGBA(image.Rectangle{Max: size}), geom.Centre(size.X, size.Y), land()
	const radius = (landSide - 1) / (2 * math.Pi)
	for i := range size.X * size.Y {
		ray := geom.Point{X: float64(i % size.X), Y: float64(i / size.X)}.Sub(centre)
		u := radius * math.Mod(geom.Radians(360+pan)+math.Atan2(ray.X, focal), 2*math.Pi)
		v := middle.Y + radius*ray.Y/math.Hypot(ray.X, focal)
		for c := range 4 {
			frame.Pix[4*i+c] = uint8(0.5 + between(u, v, func(x, y int) float64 { return float64(paper.Pix[paper.PixOffset(x, y)+c]) }))
		}
	}
	return frame
}

// between interpolates a grid of values linearly.
func between(u, v float64, at func(x, y int) float64) float64 {
	x, y := int(u), int(v)
	s, t := u-float64(x), v-float64(y)
	return (at(x, y)*(1-s)+at(x+1, y)*s)*(1-t) + (at(x, y+1)*(1-s)+at(x+1, y+1)*s)*t
}

// tissue cuts a grey tile from a texture that never repeats, and is far quicker to make than the land.
func tissue(r image.Rectangle) image.Image {
	tile := image.NewGray(r)
	for i := range tile.Pix {
		x, y, sum := float64(r.Min.X+i%r.Dx()), float64(r.Min.Y+i/r.Dx()), 0.0
		for octave, cell := range [...]float64{3.7, 11.3, 37.1} {
			sum += between(x/cell, y/cell, func(x, y int) float64 { return hash(x, y, octave) })
		}
		tile.Pix[i] = uint8(255 * sum / 3)
	}
	return tile
}

// hash returns a number from 0 to 1.
func hash(x, y, salt int) float64 {
	h := uint64(x)<<34 ^ uint64(y)<<4 ^ uint64(salt)
	for range 2 {
		h = (h ^ h>>31) * 0x9e3779b97f4a7c15
	}
	return float64(h>>40) / (1 << 24)
}

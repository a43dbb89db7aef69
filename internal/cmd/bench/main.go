//go:build peers

// Command bench runs mosaic beside OpenCV's usual recipes on generated scenes, and prints accuracy next to time as
// a Markdown table. Both sides are library calls that start from JPEG files and may use every core.
package main

import (
	"fmt"
	"image"
	"log"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/disintegration/imaging"

	"github.com/mosaic/mosaic/internal/memory"
	"github.com/mosaic/mosaic/internal/scene"
)

// contender does a job, and describes how accurate it was.
type contender struct {
	name string
	run  func() (accuracy string, err error)
}

// race is one job. The first contender is mosaic.
type race struct {
	name       string
	repeats    int // how many jobs one run does
	contenders []contender
}

// studio photographs the land into files.
type studio struct {
	land   *image.RGBA
	folder string
	count  int
}

func (s *studio) shoot(cameras []scene.Camera) ([]string, error) {
	paths := make([]string, len(cameras))
	for i, c := range cameras {
		s.count++
		c.Noise, c.Seed, paths[i] = 2, uint64(s.count), filepath.Join(s.folder, fmt.Sprint(s.count, ".jpg"))
		if err := imaging.Save(c.Shoot(s.land), paths[i], imaging.JPEGQuality(92)); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

func main() {
	memory.Tune()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	folder, err := os.MkdirTemp("", "mosaic-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	s := &studio{land: scene.Land(21, 3800, 3800), folder: folder}
	fmt.Println("| Job | Tool | Time | Against mosaic | Accuracy |\n|---|---|---|---|---|")
	for _, prepare := range []func() (race, error){
		func() (race, error) { return s.pairs(image.Pt(640, 480), 20) },
		func() (race, error) { return s.pairs(image.Pt(3000, 2000), 3) },
		s.roll,
		func() (race, error) { return s.tiles(4, 3, 0) },
		func() (race, error) { return s.tiles(6, 4, 3) },
	} {
		r, err := prepare()
		if err != nil {
			return err
		}
		r.print()
	}
	return nil
}

// print gives each contender the best of three runs.
func (r race) print() {
	ours, job := 0.0, r.name
	for i, c := range r.contenders {
		best, accuracy := math.Inf(1), ""
		for range 3 {
			start := time.Now()
			text, err := c.run()
			if best, accuracy = min(best, time.Since(start).Seconds()/float64(r.repeats)), text; err != nil {
				accuracy = err.Error()
			}
		}
		if i == 0 {
			ours = best
		}
		fmt.Printf("| %s | %s | %.0f ms | %.2f× | %s |\n", job, c.name, 1000*best, best/ours, accuracy)
		job = ""
	}
}

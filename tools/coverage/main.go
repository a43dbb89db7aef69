// Command coverage measures how often the bounds hold, and how wide they are, on generated pairs of many kinds.
// It prints Markdown tables, and fails if a bound misses.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"image"
	"log"
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"sync"

	"github.com/disintegration/imaging"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

// pair is two frames with the true angle between them, and the options that they need.
type pair struct {
	a, b    image.Image
	truth   float64
	options pipeline.Options
}

// drawing makes a pair at random. The lands may serve as its scene.
type drawing func(lands [2]*image.RGBA, random *rand.Rand) (pair, error)

type kind struct {
	name string
	draw drawing
}

// keep is the folder for the pairs that go wrong, if any.
var keep string

func main() {
	pairs, seed := flag.Int("pairs", 100, "pairs of each planar kind; the cameras get about 120 times as many in all"), flag.Uint64("seed", 1, "seed of the scenes and the cameras")
	pattern := flag.String("kinds", "", "a regular expression for the kinds to measure")
	flag.StringVar(&keep, "keep", "", "a folder for the frames of each planar pair that misses or is refused")
	flag.Parse()
	memory.Tune()
	wanted, err := regexp.Compile(*pattern)
	if err != nil {
		log.Fatal(err)
	}
	missed, err := measureKinds(wanted, *seed, *pairs)
	if err != nil {
		log.Fatal(err)
	}
	if missed > 0 {
		log.Fatalf("%d bounds exclude the truth", missed)
	}
}

// measureKinds prints the tables, and returns the number of misses.
func measureKinds(wanted *regexp.Regexp, seed uint64, pairs int) (missed int, err error) {
	lands := sync.OnceValue(func() [2]*image.RGBA {
		return [2]*image.RGBA{scene.Land(seed, 2400, 2400), scene.Land(seed+1000, 2400, 2400)}
	})
	fmt.Println("| Frames | Pairs | Missed | Refused | Median width | Median error | Most of a half-width used |\n|---|---|---|---|---|---|---|")
	for i, k := range slices.Concat(landKinds, partKinds, starKinds) {
		if !wanted.MatchString(k.name) {
			continue
		}
		t, err := measure(k, lands(), pairs, rand.New(rand.NewPCG(seed, uint64(i))))
		if err != nil {
			return 0, err
		}
		fmt.Printf("| %s | %d | %d | %d | %.3f° | %.4f° | %.0f%% |\n", k.name, pairs, t.missed, t.refused, lists.Median(t.widths), lists.Median(t.errors), 100*slices.Max(t.used))
		missed += t.missed
	}
	cameras, err := measureCameras(wanted, seed, pairs, lands)
	return missed + cameras, err
}

type tally struct {
	missed, refused      int
	widths, errors, used []float64
}

func measure(k kind, lands [2]*image.RGBA, pairs int, random *rand.Rand) (tally, error) {
	sum := tally{used: []float64{0}}
	for i := range pairs {
		p, err := k.draw([2]*image.RGBA{lands[i%2], lands[1-i%2]}, random)
		if err != nil {
			return sum, err
		}
		r, err := pipeline.Rotation(context.Background(), pipeline.Image("a", p.a), pipeline.Image("b", p.b), p.options)
		if errors.Is(err, pipeline.ErrNoAnswer) {
			log.Printf("%s, pair %d, at %.3f°: %v", k.name, i, p.truth, err)
			sum.refused++
			if err := p.save(k, i); err != nil {
				return sum, err
			}
			continue
		}
		if err != nil {
			return sum, err
		}
		if !r.Contains(p.truth) {
			log.Printf("%s, pair %d: %v misses %.3f°", k.name, i, r.Arc, p.truth)
			sum.missed++
			if err := p.save(k, i); err != nil {
				return sum, err
			}
		}
		off := geom.Wrap(p.truth - r.Angle)
		sum.widths, sum.errors = append(sum.widths, r.Width()), append(sum.errors, math.Abs(off))
		sum.used = append(sum.used, math.Abs(r.Angle+off-(r.Lo+r.Hi)/2)/(r.Width()/2))
	}
	return sum, nil
}

// save writes the frames, under their kind and number, if they are to be kept.
func (p pair) save(k kind, number int) error {
	if keep == "" {
		return nil
	}
	stem := filepath.Join(keep, fmt.Sprintf("%s_%d", regexp.MustCompile(`\W+`).ReplaceAllString(k.name, "_"), number))
	return errors.Join(imaging.Save(p.a, stem+"_a.png"), imaging.Save(p.b, stem+"_b.png"))
}

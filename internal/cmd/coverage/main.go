// Command coverage measures how often the bounds hold, and how wide they are, on a thousand generated pairs.
// It prints a Markdown table, and fails if a bound misses.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"image"
	"image/draw"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/mosaic/mosaic/internal/consensus"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/memory"
	"github.com/mosaic/mosaic/internal/scene"
	"github.com/mosaic/mosaic/pipeline"
)

// trial is one pair in the making.
type trial struct {
	a, b    scene.Camera
	quality int  // of the JPEG that both pass through
	object  bool // something moves on its own
	random  *rand.Rand
}

type kind struct {
	name   string
	change func(t *trial)
}

var kinds = []kind{
	{"Clean", func(*trial) {}},
	{"Within 0.05° of an axis", func(t *trial) { t.b.Angle = t.a.Angle + 90*float64(t.random.IntN(4)) + 0.1*(t.random.Float64()-0.5) }},
	{"Zoom up to 2", func(t *trial) { t.b.Zoom *= 1 + t.random.Float64() }},
	{"Overlap of a third", func(t *trial) { t.b.Centre.X += 340 / t.b.Zoom }},
	{"A second motion", func(t *trial) { t.object = true }},
	{"Noise of 12 levels, JPEG 60", func(t *trial) { t.a.Noise, t.b.Noise, t.b.Gain, t.quality = 12, 12, 0.7, 60 }},
	{"Dark: a tenth of the light", func(t *trial) { t.a.Gain, t.b.Gain = 0.1, 0.08 }},
	{"Blur of 2.5 px", func(t *trial) { t.b.Blur = 2.5 }},
	{"Lens distortion of 1%", func(t *trial) { t.a.Lens, t.b.Lens = 0.01, 0.01 }},
	{"Tilt of 1°", func(t *trial) { t.b.Tilt = 1 }},
}

func main() {
	pairs, seed := flag.Int("pairs", 100, "pairs of each kind"), flag.Uint64("seed", 1, "seed of the scenes and the cameras")
	flag.Parse()
	memory.Tune()
	lands := []*image.RGBA{scene.Land(*seed, 2400, 2400), scene.Land(*seed+1000, 2400, 2400)}
	fmt.Println("| Frames | Pairs | Missed | Refused | Median width | Median error | Most of a half-width used |\n|---|---|---|---|---|---|---|")
	missed := 0
	for i, k := range kinds {
		t, err := measure(k, lands, *pairs, rand.New(rand.NewPCG(*seed, uint64(i))))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("| %s | %d | %d | %d | %.3f° | %.4f° | %.0f%% |\n", k.name, *pairs, t.missed, t.refused, consensus.Median(t.widths), consensus.Median(t.errors), 100*slices.Max(t.used))
		missed += t.missed
	}
	if missed > 0 {
		log.Fatalf("%d bounds exclude the true angle", missed)
	}
}

type tally struct {
	missed, refused      int
	widths, errors, used []float64
}

func measure(k kind, lands []*image.RGBA, pairs int, random *rand.Rand) (tally, error) {
	sum := tally{used: []float64{0}}
	for i := range pairs {
		t := newTrial(random)
		k.change(&t)
		a, b, err := t.frames(lands[i%2], lands[1-i%2])
		if err != nil {
			return sum, err
		}
		r, err := pipeline.Rotation(context.Background(), a, b, pipeline.Options{})
		if errors.Is(err, pipeline.ErrNoAnswer) {
			sum.refused++
			continue
		}
		if err != nil {
			return sum, err
		}
		if !r.Contains(t.b.Angle - t.a.Angle) {
			sum.missed++
		}
		off := geom.Wrap(t.b.Angle - t.a.Angle - r.Angle)
		sum.widths, sum.errors = append(sum.widths, r.Width()), append(sum.errors, math.Abs(off))
		sum.used = append(sum.used, math.Abs(r.Angle+off-(r.Lo+r.Hi)/2)/(r.Width()/2))
	}
	return sum, nil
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

func (t trial) frames(land, other *image.RGBA) (a, b pipeline.Source, err error) {
	first, second := t.a.Shoot(land), t.b.Shoot(land)
	if t.object {
		thing := imaging.Crop(other, image.Rect(0, 0, 200, 200).Add(image.Pt(t.random.IntN(2000), t.random.IntN(2000))))
		draw.Draw(first, thing.Rect.Add(image.Pt(t.random.IntN(440), t.random.IntN(280))), thing, image.Point{}, draw.Src)
		draw.Draw(second, thing.Rect.Add(image.Pt(t.random.IntN(440), t.random.IntN(280))), imaging.Rotate90(thing), image.Point{}, draw.Src)
	}
	imgA, errA := scene.Compress(first, t.quality)
	imgB, errB := scene.Compress(second, t.quality)
	return pipeline.Image("a", imgA), pipeline.Image("b", imgB), errors.Join(errA, errB)
}

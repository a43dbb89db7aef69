// Command plugin is a user's own mosaic. A test builds it as a module of its own, to show that every stage can be
// replaced with nothing but the public packages. Each stand-in says that it ran, and hands the work to a built-in one.
package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"log"
	"os"
	"sync"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/cli"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/resolution"
	"github.com/mosaic/mosaic/stitch"
)

func main() {
	if err := errors.Join(
		pipeline.Detectors.Register("mine", "", mine{}),
		pipeline.Matchers.Register("mine", "", mine{}),
		pipeline.Screeners.Register("mine", "", mine{}),
		pipeline.Refiners.Register("mine", "", mine{}),
		pipeline.Outliners.Register("mine", "", mine{}),
		pipeline.Resolvers.Register("mine", "", mine{}),
		pipeline.Bounders.Register("mine", "", mine{}),
		pipeline.Pairers.Register("mine", "", mine{}),
		pipeline.Placers.Register("mine", "", mine{}),
		pipeline.Compensators.Register("mine", "", mine{}),
		pipeline.Warpers.Register("mine", "", mine{}),
		pipeline.SeamFinders.Register("mine", "", mine{}),
		pipeline.Blenders.Register("mine", "", mine{}),
	); err != nil {
		log.Fatal(err)
	}
	cli.Main()
}

var stages sync.Map

// ran names a stage on its first call. It panics in the one that the environment asks for.
func ran(stage string) {
	if os.Getenv("PANIC_IN") == stage {
		panic("as asked")
	}
	if _, before := stages.LoadOrStore(stage, true); !before {
		fmt.Fprintln(os.Stderr, "ran", stage)
	}
}

// mine stands in for every stage.
type mine struct{}

func (mine) Detect(ctx context.Context, img, mask *image.Gray, limit int) (matcher.Features, error) {
	ran("detect")
	return matcher.ORB().Detect(ctx, img, mask, limit)
}

func (mine) Match(ctx context.Context, a, b matcher.Features) ([]matcher.Match, error) {
	ran("match")
	return matcher.Mutual().Match(ctx, a, b)
}

func (mine) Screen(ctx context.Context, matches []matcher.Match) ([][]int, error) {
	ran("screen")
	return matcher.RANSAC().Screen(ctx, matches)
}

func (mine) Refine(a, b *image.Gray, patches []matcher.Patch, precision float64) error {
	ran("refine")
	return matcher.LucasKanade().Refine(a, b, patches, precision)
}

func (mine) Outline(ctx context.Context, img, mask *image.Gray) ([]matcher.Edge, error) {
	ran("outline")
	return matcher.Devernay().Outline(ctx, img, mask)
}

func (mine) Resolve(u, v resolution.Vector, finest int) (resolution.Result, error) {
	ran("resolve")
	return resolution.Resolve(u, v, finest+1)
}

// Bound adds half a degree on each side.
func (mine) Bound(ctx context.Context, e pipeline.Evidence) (ara.Arc, error) {
	ran("bound")
	certified, err1 := pipeline.Bounders.Get("certified")
	margin, err2 := ara.Above(0.00873)
	arc, err3 := certified.Bound(ctx, e)
	if err := errors.Join(err1, err2, err3); err != nil {
		return arc, err
	}
	return arc.Widen(margin)
}

func (mine) Guaranteed() bool { return true }

// Pair chains the images.
func (mine) Pair(_ context.Context, images []matcher.Features, _ func(i, j int) bool) (pairs [][2]int, _ error) {
	ran("pair")
	for i := range len(images) - 1 {
		pairs = append(pairs, [2]int{i, i + 1})
	}
	return pairs, nil
}

func (mine) Place(ctx context.Context, g stitch.Graph, _ pipeline.Model) (stitch.Layout, error) {
	ran("place")
	return stitch.Place(ctx, g, pipeline.Affine)
}

func (mine) Warp(ctx context.Context, layout stitch.Layout, links []stitch.Link) ([]*stitch.Warp, error) {
	ran("warp")
	return stitch.SmoothWarp().Warp(ctx, layout, links)
}

func (mine) Compensate(ctx context.Context, sketches []stitch.Sketch) ([]stitch.Correction, error) {
	ran("exposure")
	return stitch.FitGains().Compensate(ctx, sketches)
}

func (mine) FindSeams(ctx context.Context, sketches []stitch.Sketch) ([][]bool, error) {
	ran("seams")
	return stitch.NearestSeams().FindSeams(ctx, sketches)
}

func (mine) Margin(int) int { return 0 }

func (mine) Blend(stitch.Planes, *stitch.Patch) error {
	ran("blend")
	return nil
}

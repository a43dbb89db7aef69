// Command plugin is a user's program. A test builds it as a module of its own, to show that every stage can be
// replaced with nothing but the public packages.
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
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/resolution"
	"github.com/mosaic/mosaic/stitch"
)

// mine stands in for every stage, and notes which ones ran.
type mine struct{ ran *sync.Map }

func (m mine) Detect(ctx context.Context, img, mask *image.Gray, limit int) (matcher.Features, error) {
	m.ran.Store("detect", true)
	return matcher.AKAZE().Detect(ctx, img, mask, limit)
}

func (m mine) Match(ctx context.Context, a, b matcher.Features) ([]matcher.Match, error) {
	m.ran.Store("match", true)
	return matcher.Mutual().Match(ctx, a, b)
}

func (m mine) Screen(ctx context.Context, matches []matcher.Match) ([][]int, error) {
	m.ran.Store("screen", true)
	return matcher.RANSAC().Screen(ctx, matches)
}

func (m mine) Resolve(u, v resolution.Vector, finest int) (resolution.Result, error) {
	m.ran.Store("resolve", true)
	return resolution.Resolve(u, v, finest+1)
}

// Bound adds half a degree on each side.
func (m mine) Bound(ctx context.Context, e pipeline.Evidence) (ara.Arc, error) {
	m.ran.Store("bound", true)
	certified, err1 := pipeline.Bounders.Get("certified")
	margin, err2 := ara.Above(0.00873)
	arc, err3 := certified.Bound(ctx, e)
	if err := errors.Join(err1, err2, err3); err != nil {
		return arc, err
	}
	return arc.Widen(margin)
}

func (mine) Guaranteed() bool { return true }

func (m mine) Place(ctx context.Context, g stitch.Graph, _ pipeline.Model) (stitch.Layout, error) {
	m.ran.Store("place", true)
	return stitch.Place(ctx, g, pipeline.Affine)
}

func (mine) Margin(int) int { return 0 }

func (m mine) Blend(stitch.Planes, *stitch.Patch) error {
	m.ran.Store("blend", true)
	return nil
}

func main() {
	if err := run(context.Background(), pipeline.File(os.Args[1]), pipeline.File(os.Args[2])); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, a, b pipeline.Source) error {
	m := mine{new(sync.Map)}
	if err := errors.Join(
		pipeline.Detectors.Register("mine", "", m), pipeline.Matchers.Register("mine", "", m), pipeline.Screeners.Register("mine", "", m),
		pipeline.Resolvers.Register("mine", "", m), pipeline.Bounders.Register("mine", "", m), pipeline.Placers.Register("mine", "", m),
		pipeline.Blenders.Register("mine", "", m),
	); err != nil {
		return err
	}
	fmt.Println(pipeline.Detectors.Register("mine", "", m))
	o := pipeline.Options{Detector: "mine", Matcher: "mine", Screener: "mine", Resolver: "mine", Method: "mine", Placer: "mine"}
	r, err := pipeline.Rotation(ctx, a, b, o)
	if err != nil {
		return err
	}
	fmt.Printf("%.1f to %.1f\n", r.Lo, r.Hi)
	mosaic, err := pipeline.Stitch(ctx, []pipeline.Source{a, b}, o)
	if err != nil {
		return err
	}
	fmt.Println(mosaic.Layout.Model)
	_, err = mosaic.Image(ctx, pipeline.View{Blender: "mine"})
	for _, p := range pipeline.Plugins() {
		if _, ran := m.ran.Load(p.Stage); ran && p.Name == "mine" {
			fmt.Print(p.Stage, " ")
		}
	}
	return err
}

package pipeline_test

// The manual quotes these.

import (
	"context"
	"errors"
	"fmt"
	"image"
	"log"

	"github.com/mosaic/mosaic/cli"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline"
)

func ExampleRotation_refusal() {
	ctx, img := context.Background(), image.NewGray(image.Rect(0, 0, 640, 480))
	r, err := pipeline.Rotation(ctx, pipeline.File("a.jpg"), pipeline.Image("b", img), pipeline.Options{})
	switch {
	case errors.Is(err, pipeline.ErrNoAnswer):
		fmt.Println("no answer:", err)
	case err != nil:
		log.Fatal(err)
	default:
		fmt.Println(r.Lo, r.Angle, r.Hi, r.Assumes, r.Warnings)
	}
}

func ExampleMosaic_Save() {
	ctx := context.Background()
	sources, err := pipeline.Files("scans")
	if err != nil {
		log.Fatal(err)
	}
	m, err := pipeline.Stitch(ctx, sources, pipeline.Options{})
	if err != nil {
		log.Fatal(err)
	}
	warnings, err := m.Save(ctx, "map.tif", pipeline.View{})
	fmt.Println(m.Layout.Unplaced, m.Layout.Warnings, warnings, err)
}

func ExampleTracker() {
	ctx, frames := context.Background(), make(chan image.Image)
	close(frames)
	tracker, err := pipeline.NewTracker(pipeline.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for frame := range frames {
		if r, err := tracker.Feed(ctx, frame); err == nil && r.Total != nil {
			fmt.Println(r.Total.Lo, r.Total.Hi)
		}
	}
}

// sparing asks ORB for half the keypoints.
type sparing struct{}

func (sparing) Detect(ctx context.Context, img, mask *image.Gray, limit int) (matcher.Features, error) {
	return matcher.ORB().Detect(ctx, img, mask, limit/2)
}

func ExampleRegistry_Register() {
	if err := pipeline.Detectors.Register("sparing", "ORB with half the keypoints", sparing{}); err != nil {
		log.Fatal(err)
	}
	cli.Main()
}

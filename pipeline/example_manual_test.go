package pipeline_test

// The manual quotes these.

import (
	"context"
	"errors"
	"fmt"
	"image"
	"log"
	"math"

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

func ExampleCameraRotation() {
	ctx, a, b := context.Background(), pipeline.File("../testdata/ring/1.jpg"), pipeline.File("../testdata/ring/2.jpg")
	r, err := pipeline.Rotation(ctx, a, b, pipeline.Options{Camera: pipeline.Camera{Focal: 400}})
	if err != nil {
		log.Fatal(err)
	}
	if c := r.Camera; c != nil {
		fmt.Printf("roll %.0f° of a %s camera\n", c.Roll.Angle, c.Assumes.Kind)
		if pan, tilt, known := c.Swing(); known {
			fmt.Printf("pan %.0f°, tilt %.0f°, within %.0f°\n", pan.Angle, tilt.Angle, math.Ceil(*c.Error))
		}
		if c.Travel != nil {
			fmt.Println("towards", c.Travel.Direction)
		}
	}
	// Output:
	// roll -1° of a turning camera
	// pan 36°, tilt 1°, within 1°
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

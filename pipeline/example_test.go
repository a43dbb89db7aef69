package pipeline_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mosaic/mosaic/pipeline"
)

func ExampleRotation() {
	a, b := pipeline.File("../testdata/frames/1.jpg"), pipeline.File("../testdata/frames/2.jpg")
	r, err := pipeline.Rotation(context.Background(), a, b, pipeline.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f°, and 17.5° is within the bounds: %t\n", r.Angle, r.Contains(17.5))
	// Output: 17.50°, and 17.5° is within the bounds: true
}

func ExampleRotationOf() {
	clicks := pipeline.Table{Rows: []pipeline.Match{
		{A: pipeline.Point{X: 0, Y: 0}, B: pipeline.Point{X: 10, Y: 410}},
		{A: pipeline.Point{X: 400, Y: 0}, B: pipeline.Point{X: 10, Y: 10}},
	}}
	r, err := pipeline.RotationOf(context.Background(), clicks, pipeline.Options{Tolerance: 1, MaxWrong: new(0)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f° to %.2f°\n", r.Lo, r.Hi)
	// Output: 89.71° to 90.29°
}

func ExampleStitch() {
	ctx := context.Background()
	sources, err := pipeline.Files("../testdata/frames")
	if err != nil {
		log.Fatal(err)
	}
	m, err := pipeline.Stitch(ctx, sources, pipeline.Options{})
	if err != nil {
		log.Fatal(err)
	}
	picture, err := m.Image(ctx, pipeline.View{Scale: 0.25})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d images, %s model, %T\n", len(m.Layout.Images), m.Layout.Model, picture)
	// Output: 6 images, rigid model, *image.NRGBA
}

func ExampleTrack() {
	paths := []string{"../testdata/frames/1.jpg", "../testdata/frames/2.jpg", "../testdata/frames/3.jpg"}
	for r, err := range pipeline.Track(context.Background(), paths, pipeline.Options{}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("frame %d: %.1f°\n", r.Frame, r.Total.Angle)
	}
	// Output:
	// frame 0: 0.0°
	// frame 1: 17.5°
	// frame 2: -6.0°
}

func ExampleAlign() {
	ctx := context.Background()
	sources := []pipeline.Source{pipeline.File("../testdata/burst/1.jpg"), pipeline.File("../testdata/burst/2.jpg")}
	for line, err := range pipeline.Align(ctx, sources, pipeline.Options{}, pipeline.Alignment{}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(line.Frame, line.Status)
	}
	// Output:
	// 0 ok
	// 1 ok
}

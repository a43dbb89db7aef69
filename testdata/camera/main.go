// Command camera prints how far a camera's picture has turned, frame by frame. Its argument is the number of a camera,
// or anything else that OpenCV can capture from.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"gocv.io/x/gocv"

	"github.com/mosaic/mosaic/pipeline"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: camera SOURCE")
	}
	if err := follow(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func follow(ctx context.Context, source string) error {
	camera, err := gocv.OpenVideoCapture(source)
	if err != nil {
		return err
	}
	defer camera.Close()
	tracker, err := pipeline.NewTracker(pipeline.Options{})
	if err != nil {
		return err
	}
	mat := gocv.NewMat()
	defer mat.Close()
	for camera.Read(&mat) {
		img, err := mat.ToImage()
		if err != nil {
			return err
		}
		r, err := tracker.Feed(ctx, img)
		if err != nil {
			return err
		}
		if r.Total != nil {
			fmt.Printf("%d: %.2f° to %.2f°\n", r.Frame, r.Total.Lo, r.Total.Hi)
		}
	}
	return nil
}

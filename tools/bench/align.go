package main

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

// burst aligns frames that shake so little that ECC needs no first guess.
func (s *studio) burst() error {
	random, cameras := rand.New(rand.NewPCG(2, 2)), make([]scene.Camera, 16)
	for i := range cameras {
		cameras[i] = scene.Camera{Size: image.Pt(1280, 960), Centre: middle.Add(geom.Point{X: 6 * random.Float64(), Y: 6 * random.Float64()}), Angle: random.Float64() / 2}
	}
	paths, err := s.shoot(cameras)
	if err != nil {
		return err
	}
	out, err := os.MkdirTemp(s.folder, "aligned")
	if err != nil {
		return err
	}
	judge := func(angles []float64) string {
		for i := range angles {
			angles[i] = math.Abs(angles[i] - cameras[i].Angle + cameras[0].Angle)
		}
		return fmt.Sprintf("worst error %.5f°", slices.Max(angles))
	}
	ours := measurer(func(paths []string) (angles []float64, _ time.Duration, _ error) {
		arcs, p, err := documents[geom.Arc](append([]string{"align", "--force", "-o", out}, paths...)...)
		for _, arc := range arcs {
			angles = append(angles, arc.Angle)
		}
		return angles, p.time, err
	})
	hugin := measurer(func(paths []string) (angles []float64, _ time.Duration, _ error) {
		placed, took, err := s.hugin(huginStack, paths)
		for i := range paths {
			angles = append(angles, camera.Rotation(placed[i]).Roll())
		}
		return angles, took, err
	})
	race("Aligning a frame of 1280 × 960", len(paths)-1, ours.on("`mosaic align`", paths, judge),
		byPeer("ecc").on("ECC and `warpAffine`", append([]string{out}, paths...), judge), hugin.on("`align_image_stack`", paths, judge))
	return nil
}

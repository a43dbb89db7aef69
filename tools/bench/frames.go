package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/disintegration/imaging"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/turn"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

func start() error {
	const times = 20
	race("Starting", times, contender{"`mosaic --version`", func() (o outcome, err error) {
		for i := 0; i < times && err == nil; i++ {
			var p process
			p, err = mosaic("--version")
			o.time += p.time
		}
		return o, err
	}})
	return nil
}

// measurer returns the angle of each two paths, or NaN where it gives none.
type measurer func(paths []string) ([]float64, time.Duration, error)

func byLibrary(paths []string) (angles []float64, _ time.Duration, _ error) {
	began := time.Now()
	for pair := range slices.Chunk(paths, 2) {
		r, err := pipeline.Rotation(context.Background(), pipeline.File(pair[0]), pipeline.File(pair[1]), pipeline.Options{})
		switch {
		case errors.Is(err, pipeline.ErrNoAnswer):
			angles = append(angles, math.NaN())
		case err != nil:
			return nil, 0, err
		default:
			angles = append(angles, r.Angle)
		}
	}
	return angles, time.Since(began), nil
}

func byCommand(paths []string) (angles []float64, took time.Duration, _ error) {
	for pair := range slices.Chunk(paths, 2) {
		arcs, p, err := documents[geom.Arc]("rotation", pair[0], pair[1])
		if p.code == refused {
			arcs = []geom.Arc{{Angle: math.NaN()}}
		} else if err != nil {
			return nil, 0, err
		}
		angles, took = append(angles, arcs[0].Angle), took+p.time
	}
	return angles, took, nil
}

func byPeer(job string) measurer {
	return func(paths []string) ([]float64, time.Duration, error) { return peer(job, paths...) }
}

// on returns a contender that measures the paths, and has its angles judged.
func (m measurer) on(name string, paths []string, judge func(angles []float64) string) contender {
	return contender{name, func() (outcome, error) {
		angles, took, err := m(paths)
		if err != nil {
			return outcome{}, err
		}
		return outcome{took, judge(angles)}, nil
	}}
}

func answered(angles []float64) string {
	return fmt.Sprintf("%d of %d answered", len(slices.DeleteFunc(slices.Clone(angles), math.IsNaN)), len(angles))
}

// turned returns cameras that are turned at random. Every second one lies some way to the right.
func turned(size image.Point, count int, apart float64) []scene.Camera {
	random, cameras := rand.New(rand.NewPCG(1, 1)), make([]scene.Camera, count)
	for i := range cameras {
		at := geom.Point{X: 60*random.Float64() + apart*float64(i%2), Y: 60 * random.Float64()}
		cameras[i] = scene.Camera{Size: size, Centre: middle.Add(at), Angle: 360 * random.Float64()}
	}
	return cameras
}

func (s *studio) pairs(size image.Point, count int) error {
	cameras := turned(size, 2*count, 0)
	paths, err := s.shoot(cameras)
	if err != nil {
		return err
	}
	judge := func(angles []float64) string {
		if slices.ContainsFunc(angles, math.IsNaN) {
			return answered(angles)
		}
		for i := range angles {
			angles[i] = math.Abs(geom.Wrap(angles[i] - cameras[2*i+1].Angle + cameras[2*i].Angle))
		}
		return fmt.Sprintf("median error %.5f°", lists.Median(angles))
	}
	race(fmt.Sprintf("A pair, %d × %d (%d pairs)", size.X, size.Y, count), count,
		measurer(byLibrary).on("mosaic, as a library", paths, judge), measurer(byCommand).on("mosaic", paths, judge),
		byPeer("orb").on("ORB with RANSAC", paths, judge), byPeer("sift").on("SIFT with RANSAC", paths, judge))
	return nil
}

func (s *studio) refusals() error {
	const count = 6
	related, errRelated := s.shoot(turned(image.Pt(640, 480), 2*count, 0))
	unrelated, errUnrelated := s.shoot(turned(image.Pt(640, 480), 2*count, 1200))
	if err := errors.Join(errRelated, errUnrelated); err != nil {
		return err
	}
	race(fmt.Sprintf("Refusing an unrelated pair, 640 × 480 (%d pairs)", count), count,
		measurer(byCommand).on("mosaic, on related pairs", related, answered), measurer(byCommand).on("mosaic", unrelated, answered),
		measurer(byLibrary).on("mosaic, as a library", unrelated, answered),
		byPeer("orb").on("ORB with RANSAC", unrelated, answered), byPeer("sift").on("SIFT with RANSAC", unrelated, answered))
	return nil
}

func (s *studio) roll() error {
	cameras := make([]scene.Camera, 400)
	for i := range cameras {
		t := float64(i)
		cameras[i] = scene.Camera{Size: image.Pt(640, 480), Centre: middle.Add(geom.Point{X: 2 * t, Y: 80 * math.Sin(t/40)}), Angle: 1.2*t + 8*math.Sin(t/15)}
	}
	paths, err := s.shoot(cameras)
	if err != nil {
		return err
	}
	drift := func(totals []float64) string {
		worst := 0.0
		for i, total := range totals {
			worst = max(worst, math.Abs(total-cameras[i].Angle))
		}
		return fmt.Sprintf("worst drift %.4f°", worst)
	}
	race("Tracking 400 frames, 640 × 480", 1, contender{"mosaic", func() (outcome, error) {
		rows, p, err := documents[struct {
			Total  *geom.Arc
			Camera *struct{}
		}](append([]string{"track"}, paths...)...)
		totals, withCamera := make([]float64, len(rows)), 0
		for i, row := range rows {
			if row.Total == nil {
				return outcome{}, fmt.Errorf("lost at frame %d", i)
			}
			if totals[i] = row.Total.Angle; row.Camera != nil {
				withCamera++
			}
		}
		return outcome{p.time, fmt.Sprintf("%s, `camera` in %d rows", drift(totals), withCamera)}, err
	}}, byPeer("chain").on("Chained Lucas-Kanade", paths, drift))
	return nil
}

func rotate() error {
	img := image.NewNRGBA(image.Rect(0, 0, 4000, 3000))
	_, _ = rand.NewChaCha8([32]byte{}).Read(img.Pix) // it never fails
	timed := func(result string, do func() error) func() (outcome, error) {
		return func() (outcome, error) {
			began := time.Now()
			err := do()
			return outcome{time.Since(began), result}, err
		}
	}
	race("Rotating 12 megapixels of colour by 33.3°", 1,
		contender{"mosaic, as a library", timed("exact, with its arc", func() error {
			_, err := turn.Rotate(context.Background(), picture.Of(img), turn.Options{Degrees: 33.3})
			return err
		})},
		byPeer("warp").on("`cv::warpAffine`", []string{"4000", "3000", "33.3"}, func([]float64) string { return "nearest neighbour" }),
		contender{"`imaging.Rotate`", timed("interpolated", func() error {
			imaging.Rotate(img, 33.3, color.Transparent)
			return nil
		})})
	return nil
}

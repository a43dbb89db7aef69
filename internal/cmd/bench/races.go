//go:build peers

package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"path/filepath"

	"github.com/mosaic/mosaic/internal/consensus"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/scene"
	"github.com/mosaic/mosaic/pipeline"
)

var middle = geom.Point{X: 1900, Y: 1900}

func (s *studio) pairs(size image.Point, count int) (race, error) {
	random, cameras := rand.New(rand.NewPCG(1, 1)), make([]scene.Camera, 2*count)
	for i := range cameras {
		cameras[i] = scene.Camera{Size: size, Centre: middle.Add(geom.Point{X: 60 * random.Float64(), Y: 60 * random.Float64()}), Angle: 360 * random.Float64()}
	}
	paths, err := s.shoot(cameras)
	over := func(angle func(pair []string) (float64, error)) func() (string, error) {
		return func() (string, error) {
			offs := make([]float64, count)
			for i := range offs {
				got, err := angle(paths[2*i : 2*i+2])
				if err != nil {
					return "", err
				}
				offs[i] = math.Abs(geom.Wrap(got - cameras[2*i+1].Angle + cameras[2*i].Angle))
			}
			return fmt.Sprintf("median error %.5f°", consensus.Median(offs)), nil
		}
	}
	return race{fmt.Sprintf("A pair, %d × %d (%d pairs)", size.X, size.Y, count), count, []contender{
		{"mosaic", over(func(pair []string) (float64, error) {
			r, err := pipeline.Rotation(context.Background(), pipeline.File(pair[0]), pipeline.File(pair[1]), pipeline.Options{})
			if err != nil {
				return 0, err
			}
			return r.Angle, nil
		})},
		{"SIFT with RANSAC", over(func(pair []string) (float64, error) { return peerPair(pair, sift) })},
		{"ORB with RANSAC", over(func(pair []string) (float64, error) { return peerPair(pair, orb) })},
	}}, err
}

func (s *studio) roll() (race, error) {
	cameras := make([]scene.Camera, 400)
	for i := range cameras {
		t := float64(i)
		cameras[i] = scene.Camera{Size: image.Pt(640, 480), Centre: middle.Add(geom.Point{X: 2 * t, Y: 80 * math.Sin(t/40)}), Angle: 1.2*t + 8*math.Sin(t/15)}
	}
	paths, err := s.shoot(cameras)
	drift := func(totals []float64, err error) (string, error) {
		worst := 0.0
		for i, total := range totals {
			worst = max(worst, math.Abs(total-cameras[i].Angle))
		}
		return fmt.Sprintf("worst drift %.4f°", worst), err
	}
	return race{"Tracking 400 frames, 640 × 480", 1, []contender{
		{"mosaic", func() (string, error) { return drift(track(paths)) }},
		{"Chained Lucas-Kanade", func() (string, error) { return drift(peerChain(paths)) }},
	}}, err
}

func track(paths []string) ([]float64, error) {
	var totals []float64
	for r, err := range pipeline.Track(context.Background(), paths, pipeline.Options{}) {
		if err != nil || r.Total == nil {
			return nil, errors.Join(err, errors.New("lost its way"))
		}
		totals = append(totals, r.Total.Angle)
	}
	return totals, nil
}

func (s *studio) tiles(columns, rows int, turn float64) (race, error) {
	random := rand.New(rand.NewPCG(2, 2))
	var cameras []scene.Camera
	for _, i := range random.Perm(columns * rows) {
		at := geom.Point{X: float64(i%columns) + 0.05*random.Float64(), Y: 0.8*float64(i/columns) + 0.05*random.Float64()}
		cameras = append(cameras, scene.Camera{Size: image.Pt(640, 480), Centre: at.Mul(380).Add(middle.Mul(0.5)), Angle: turn * (2*random.Float64() - 1)})
	}
	paths, err := s.shoot(cameras)
	out := filepath.Join(s.folder, "mosaic.jpg")
	judge := func(places map[int]geom.Transform, err error) (string, error) {
		return fmt.Sprintf("%d placed, corners off by %.2f px", len(places), consensus.Median(scene.CornerErrors(places, cameras))), err
	}
	return race{fmt.Sprintf("Stitching %d tiles, turned up to %g°", len(cameras), turn), 1, []contender{
		{"mosaic", func() (string, error) { return judge(stitchTo(paths, out)) }},
		{"`cv::Stitcher`", func() (string, error) { return judge(peerStitch(paths, out)) }},
	}}, err
}

func stitchTo(paths []string, out string) (map[int]geom.Transform, error) {
	sources, err := pipeline.Files(paths...)
	if err != nil {
		return nil, err
	}
	m, err := pipeline.Stitch(context.Background(), sources, pipeline.Options{})
	if err != nil {
		return nil, err
	}
	places := map[int]geom.Transform{}
	for _, img := range m.Layout.Images {
		places[img.Input] = img.Transform
	}
	_, err = m.Save(context.Background(), out, pipeline.View{})
	return places, err
}

package main

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/table"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

// places holds the transform into the mosaic of each image that was placed.
type places map[int]geom.Transform

// judge describes the places, and compares them with the cameras if those are known.
func (p places) judge(of int, cameras []scene.Camera) string {
	text := fmt.Sprintf("%d of %d placed", len(p), of)
	if cameras != nil && len(p) > 1 {
		text += fmt.Sprintf(", corners off by %.2f px", lists.Median(scene.CornerErrors(p, cameras)))
	}
	return text
}

func (s *studio) stitch(ending string, args ...string) (places, process, error) {
	type image struct {
		Input     int
		Transform geom.Transform
	}
	layouts, p, err := documents[struct{ Images []image }](append([]string{"stitch", "--force", "-o", filepath.Join(s.folder, "mosaic"+ending)}, args...)...)
	placed := places{}
	for _, layout := range layouts {
		for _, img := range layout.Images {
			placed[img.Input] = img.Transform
		}
	}
	return placed, p, err
}

// beside races cv::Stitcher in one of its modes.
func (s *studio) beside(job, mode string, paths []string, cameras []scene.Camera) float64 {
	return race(job, 1, contender{"mosaic", func() (outcome, error) {
		placed, p, err := s.stitch(".jpg", paths...)
		return outcome{p.time, placed.judge(len(paths), cameras)}, err
	}}, contender{"`cv::Stitcher`", func() (outcome, error) {
		numbers, took, err := peer(mode, append([]string{filepath.Join(s.folder, "peer.jpg")}, paths...)...)
		placed := places{}
		for n := range slices.Chunk(numbers, 10) {
			placed[int(n[0])] = geom.Transform{[3]float64(n[1:]), [3]float64(n[4:]), [3]float64(n[7:])}.Inverse()
		}
		return outcome{took, placed.judge(len(paths), cameras)}, err
	}})
}

// tiles are shuffled, and overlap by about 40%.
func (s *studio) tiles(size image.Point, columns, rows int, turn float64) error {
	random := rand.New(rand.NewPCG(2, 2))
	var cameras []scene.Camera
	for _, i := range random.Perm(columns * rows) {
		at := geom.Point{X: float64(i%columns) + 0.05*random.Float64(), Y: 0.8*float64(i/columns) + 0.05*random.Float64()}
		cameras = append(cameras, scene.Camera{Size: size, Centre: at.Mul(0.6 * float64(size.X)).Add(middle.Mul(0.5)), Angle: turn * (2*random.Float64() - 1)})
	}
	paths, err := s.shoot(cameras)
	if err == nil {
		s.beside(fmt.Sprintf("%d tiles of %d × %d, turned up to %g°", len(cameras), size.X, size.Y, turn), "scans", paths, cameras)
	}
	return err
}

func (s *studio) ring() error {
	const shots = 12
	order := rand.New(rand.NewPCG(3, 3)).Perm(shots)
	paths, err := s.save(shots, func(i int) image.Image { return around(image.Pt(640, 480), 600, 360/shots*float64(order[i])) })
	if err == nil {
		s.beside(fmt.Sprintf("A whole turn in %d shots of 640 × 480", shots), "panorama", paths, nil)
	}
	return err
}

// sets races on each folder within a folder, and gives the geometric mean over those that both sides finish.
func (s *studio) sets(folder, mode string) error {
	if folder == "" {
		return nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	product, count := 1.0, 0
	for _, entry := range slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !e.IsDir() }) {
		paths, _, err := imagefile.Gather([]string{filepath.Join(folder, entry.Name())})
		if err != nil {
			return err
		}
		if ratio := s.beside("The set `"+entry.Name()+"`", mode, paths, nil); !math.IsNaN(ratio) {
			product, count = product*ratio, count+1
		}
	}
	fmt.Printf("| Those %d sets, as a geometric mean | `cv::Stitcher` | | %.2f× | |\n", count, math.Pow(product, 1/float64(count)))
	return nil
}

func (s *studio) unordered() error {
	return s.grow("Unordered tiles of 640 × 480, into a TIFF", image.Pt(640, 480), image.Pt(480, 360), false, 10, 32)
}

func (s *studio) positioned() error {
	return s.grow("Tiles of 400 × 400 with positions, into a TIFF", image.Pt(400, 400), image.Pt(360, 360), true, 32, 100)
}

// grow stitches square grids of several sides, from a stage that is off by up to 12 pixels.
func (s *studio) grow(job string, size, step image.Point, withPositions bool, sides ...int) error {
	var contenders []contender
	for _, side := range sides {
		random, n := rand.New(rand.NewPCG(4, 4)), side*side
		corners, cameras, positions := make([]image.Point, n), make([]scene.Camera, n), make([]table.Position, n)
		for k, i := range random.Perm(n) {
			stage := image.Pt(i%side*step.X, i/side*step.Y)
			corners[k] = stage.Add(image.Pt(random.IntN(13), random.IntN(13)))
			cameras[k], positions[k].At = scene.Camera{Size: size, Centre: pointAt(corners[k]).Add(geom.Centre(size.X, size.Y))}, pointAt(stage)
		}
		paths, err := s.save(n, func(k int) image.Image { return tissue(image.Rectangle{Max: size}.Add(corners[k])) })
		if err != nil {
			return err
		}
		args := []string{filepath.Dir(paths[0])}
		if withPositions {
			if args, err = savePositions(paths, positions); err != nil {
				return err
			}
		}
		contenders = append(contenders, contender{fmt.Sprintf("mosaic, on %d", n), func() (outcome, error) {
			placed, p, err := s.stitch(".tif", args...)
			return outcome{p.time, fmt.Sprintf("%s, %d MB at the peak", placed.judge(n, cameras), p.peakMB)}, err
		}})
	}
	race(job, 1, contenders...)
	return nil
}

func pointAt(p image.Point) geom.Point { return geom.Point{X: float64(p.X), Y: float64(p.Y)} }

// savePositions returns the arguments that name the file.
func savePositions(paths []string, positions []table.Position) ([]string, error) {
	for k := range positions {
		positions[k].Path = paths[k]
	}
	folder := filepath.Dir(paths[0])
	file, err := os.Create(filepath.Join(folder, "stage.txt"))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return []string{"--positions", file.Name()}, table.WritePositions(file, folder, positions)
}

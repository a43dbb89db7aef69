package main

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/table"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

// places holds, for each image that was placed, its transform into a flat mosaic or its rotation from a panorama.
type places map[int]geom.Transform

// truth says how far places are from the true ones.
type truth func(places) string

// judge describes the places, and compares them with the truth if that is known.
func (p places) judge(of int, known truth) string {
	text := fmt.Sprintf("%d of %d placed", len(p), of)
	if known != nil && len(p) > 1 {
		text += ", " + known(p)
	}
	return text
}

func corners(cameras []scene.Camera) truth {
	return func(p places) string {
		return fmt.Sprintf("corners off by %.2f px", lists.Median(scene.CornerErrors(p, cameras)))
	}
}

// pans gives the worst error of the rotation between any two images.
func pans(degrees []float64) truth {
	return func(p places) string {
		worst := 0.0
		for i, a := range p {
			for j, b := range p {
				off := camera.Rotation(b).Mul(camera.Rotation(a).Inverse()).Mul(camera.Aim(degrees[i]-degrees[j], 0, 0))
				worst = max(worst, geom.Degrees(r3.Norm(off.Log())))
			}
		}
		return fmt.Sprintf("worst error %.3f°", worst)
	}
}

func (s *studio) stitch(ending string, args ...string) (places, process, error) {
	type image struct {
		Input               int
		Transform, Rotation geom.Transform
	}
	layouts, p, err := documents[struct{ Images []image }](append([]string{"stitch", "--force", "-o", filepath.Join(s.folder, "mosaic"+ending)}, args...)...)
	placed := places{}
	for _, layout := range layouts {
		for _, img := range layout.Images {
			placed[img.Input] = cmp.Or(img.Rotation, img.Transform)
		}
	}
	return placed, p, err
}

// stitchers are the peers in each of cv::Stitcher's modes. Hugin's automatic chain takes the camera to turn.
var stitchers = map[string][]string{"scans": {"`cv::Stitcher`"}, "panorama": {"`cv::Stitcher`", "Hugin"}}

// beside races the stitchers of a mode, and returns their times as multiples of mosaic's.
func (s *studio) beside(job, mode string, paths []string, known truth) []float64 {
	contenders := []contender{{"mosaic", func() (outcome, error) {
		placed, p, err := s.stitch(".jpg", paths...)
		return outcome{p.time, placed.judge(len(paths), known)}, err
	}}, {"`cv::Stitcher`", func() (outcome, error) {
		numbers, took, err := peer(mode, append([]string{filepath.Join(s.folder, "peer.jpg")}, paths...)...)
		placed := places{}
		for n := range slices.Chunk(numbers, 10) {
			placed[int(n[0])] = geom.Transform{[3]float64(n[1:]), [3]float64(n[4:]), [3]float64(n[7:])}.Inverse()
		}
		return outcome{took, placed.judge(len(paths), known)}, err
	}}, {"Hugin", func() (outcome, error) {
		placed, took, err := s.hugin(huginPanorama, paths)
		return outcome{took, placed.judge(len(paths), known)}, err
	}}}
	return race(job, 1, contenders[:1+len(stitchers[mode])]...)[1:]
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
		s.beside(fmt.Sprintf("%d tiles of %d × %d, turned up to %g°", len(cameras), size.X, size.Y, turn), "scans", paths, corners(cameras))
	}
	return err
}

func (s *studio) ring() error {
	const shots = 12
	var degrees []float64
	for _, k := range rand.New(rand.NewPCG(3, 3)).Perm(shots) {
		degrees = append(degrees, 360/shots*float64(k))
	}
	paths, err := s.save(shots, func(i int) image.Image { return around(image.Pt(640, 480), 600, degrees[i]) })
	if err == nil {
		s.beside(fmt.Sprintf("A whole turn in %d shots of 640 × 480", shots), "panorama", paths, pans(degrees))
	}
	return err
}

// sets races on each folder within a folder, and gives each peer's geometric mean over the sets that both sides finish.
func (s *studio) sets(folder, mode string) error {
	if folder == "" {
		return nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	ratios := make([][]float64, len(stitchers[mode]))
	for _, entry := range slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !e.IsDir() }) {
		paths, _, err := imagefile.Gather([]string{filepath.Join(folder, entry.Name())})
		if err != nil {
			return err
		}
		for i, ratio := range s.beside("The set `"+entry.Name()+"`", mode, paths, nil) {
			if !math.IsNaN(ratio) {
				ratios[i] = append(ratios[i], ratio)
			}
		}
	}
	for i, name := range stitchers[mode] {
		fmt.Printf("| %d of those sets, as a geometric mean | %s | | %.2f× | |\n", len(ratios[i]), name, stat.GeometricMean(ratios[i], nil))
	}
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
		origins, cameras, positions := make([]image.Point, n), make([]scene.Camera, n), make([]table.Position, n)
		for k, i := range random.Perm(n) {
			stage := image.Pt(i%side*step.X, i/side*step.Y)
			origins[k] = stage.Add(image.Pt(random.IntN(13), random.IntN(13)))
			cameras[k], positions[k].At = scene.Camera{Size: size, Centre: pointAt(origins[k]).Add(geom.Centre(size.X, size.Y))}, pointAt(stage)
		}
		paths, err := s.save(n, func(k int) image.Image { return tissue(image.Rectangle{Max: size}.Add(origins[k])) })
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
			return outcome{p.time, fmt.Sprintf("%s, %d MB at the peak", placed.judge(n, corners(cameras)), p.peakMB)}, err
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

package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
)

// cameraKind says how to draw a camera's pair, and what the pipeline is told of it.
type cameraKind struct {
	name string
	lens func(*rand.Rand) camera.Lens
	told knowledge
	// parallax is the range of the pixels by which travel moves the nearest things, in deviations of the noise.
	parallax [2]float64
	flat     bool
	// pictures is set if the frames are rendered. Otherwise the matches are generated.
	pictures bool
}

type knowledge int

const (
	sizeAlone knowledge = iota
	focalLength
	calibration
)

var (
	belowNoise = [2]float64{0.1, 2}
	aboveNoise = [2]float64{2, 40}
	anySlight  = [2]float64{0.1, 40}
	strong     = [2]float64{40, 200}
)

var cameraKinds = []cameraKind{
	{name: "Turning, nothing known", lens: plainLens},
	{name: "Turning, an unknown lens", lens: radialLens},
	{name: "Turning, `--focal`", lens: radialLens, told: focalLength},
	{name: "Turning, calibrated", lens: plainLens, told: calibration},
	{name: "Turning, 8 coefficients", lens: rationalLens, told: calibration},
	{name: "Turning, a fisheye", lens: fisheyeLens, told: calibration},
	{name: "Parallax 0.1 to 2, deep", lens: rationalLens, told: calibration, parallax: belowNoise},
	{name: "Parallax 0.1 to 2, flat", lens: plainLens, told: calibration, parallax: belowNoise, flat: true},
	{name: "Parallax 2 to 40, deep", lens: plainLens, told: calibration, parallax: aboveNoise},
	{name: "Parallax 2 to 40, flat", lens: rationalLens, told: calibration, parallax: aboveNoise, flat: true},
	{name: "Parallax 40 to 200, deep", lens: rationalLens, told: calibration, parallax: strong},
	{name: "Parallax 0.1 to 40, a fisheye", lens: fisheyeLens, told: calibration, parallax: anySlight},
	{name: "Parallax 0.1 to 40, deep, `--focal`", lens: plainLens, told: focalLength, parallax: anySlight},
	{name: "Parallax 0.1 to 40, flat, `--focal`", lens: plainLens, told: focalLength, parallax: anySlight, flat: true},
	{name: "Parallax 0.1 to 40, deep, nothing known", lens: plainLens, parallax: anySlight},
	{name: "Parallax 0.1 to 40, flat, nothing known", lens: plainLens, parallax: anySlight, flat: true},

	{pictures: true, name: "Turning, an unknown lens", lens: radialLens},
	{pictures: true, name: "Turning, `--focal`", lens: radialLens, told: focalLength},
	{pictures: true, name: "Turning, 8 coefficients", lens: rationalLens, told: calibration},
	{pictures: true, name: "Turning, a fisheye", lens: fisheyeLens, told: calibration},
	{pictures: true, name: "Parallax 0.1 to 40, deep", lens: plainLens, told: calibration, parallax: anySlight},
	{pictures: true, name: "Parallax 0.1 to 40, flat", lens: plainLens, told: calibration, parallax: anySlight, flat: true},
	{pictures: true, name: "Parallax 40 to 200, deep", lens: rationalLens, told: calibration, parallax: strong},
	{pictures: true, name: "Parallax 0.1 to 40, deep, nothing known", lens: plainLens, parallax: anySlight},

	{name: "Parallax 40 to 200, deep, an unknown lens", lens: ordinaryLens, parallax: strong},
	{name: "Parallax 2 to 40, deep, an unknown fisheye", lens: fisheyeLens, parallax: aboveNoise},
	{name: "Parallax 2 to 40, deep, `--focal` with distortion", lens: ordinaryLens, told: focalLength, parallax: aboveNoise},
	{name: "Parallax 2 to 40, flat, `--focal` with distortion", lens: radialLens, told: focalLength, parallax: aboveNoise, flat: true},
	{pictures: true, name: "Parallax 40 to 200, deep, an unknown lens", lens: ordinaryLens, parallax: strong},
}

// input names what the pipeline is given, and says how many pairs to draw.
func (k cameraKind) input(pairs int) (string, int) {
	if k.pictures {
		return "Pictures", (pairs + 1) / 2
	}
	return "Matches", 6 * pairs
}

// cameraPair draws the nth pair of one of the cameraKinds.
func cameraPair(seed uint64, kind, n int) view {
	return cameraKinds[kind].draw(rand.New(rand.NewPCG(seed, uint64(kind+1)<<32|uint64(n))))
}

// measureCameras prints the cameras' table, and returns the number of pairs in which a bound misses.
func measureCameras(wanted *regexp.Regexp, seed uint64, pairs int, lands func() [2]*image.RGBA) (missed int, err error) {
	folder, err := os.MkdirTemp("", "coverage")
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	fmt.Println("\n| Camera | Given | Pairs | Missed | Refused | Taken to travel | With pan and tilt | Median roll width | Median pan width |\n|---|---|---|---|---|---|---|---|---|")
	for i, k := range cameraKinds {
		input, count := k.input(pairs)
		if !wanted.MatchString(input + ": " + k.name) {
			continue
		}
		outcomes := make([]cameraOutcome, count)
		err := work.Each(context.Background(), count, func(n int) (err error) {
			outcomes[n], err = cameraPair(seed, i, n).measure(filepath.Join(folder, fmt.Sprint(n, ".yaml")), lands)
			return err
		})
		if err != nil {
			return 0, fmt.Errorf("%s: %w", k.name, err)
		}
		missed += printCameras(k.name, input, outcomes)
	}
	return missed, nil
}

// cameraOutcome is what became of one pair. It has no answer if it was refused.
type cameraOutcome struct {
	answer *pipeline.CameraRotation
	// fault is what missed or why it was refused, and about describes the pair.
	fault, about string
}

func (v view) measure(path string, lands func() [2]*image.RGBA) (cameraOutcome, error) {
	out := cameraOutcome{about: v.String()}
	r, err := v.run(path, lands)
	switch {
	case errors.Is(err, pipeline.ErrNoAnswer):
		out.fault = "refused: " + err.Error()
	case err != nil:
		return out, err
	case r.Camera == nil:
		out.fault = fmt.Sprint("no camera: ", r.Warnings)
	default:
		out.answer, out.fault = r.Camera, v.miss(r.Camera)
	}
	return out, nil
}

// run gives the pair to the pipeline. path is where its calibration may be written.
func (v view) run(path string, lands func() [2]*image.RGBA) (*pipeline.Result, error) {
	var o pipeline.Options
	switch v.told {
	case sizeAlone:
	case focalLength:
		o.Camera.Focal = v.lens.Focal()
	case calibration:
		o.Camera.Calibration = path
		if err := os.WriteFile(path, cameraInfo(v.lens), 0o600); err != nil {
			return nil, err
		}
	}
	if !v.pictures {
		o.Camera.Size = viewSize
		return pipeline.RotationOf(context.Background(), pipeline.Table{Rows: v.matches()}, o)
	}
	a, b, err := v.frames(lands()[v.random.IntN(2)])
	if err != nil {
		return nil, err
	}
	return pipeline.Rotation(context.Background(), pipeline.Image("a", a), pipeline.Image("b", b), o)
}

// miss describes the first bound that excludes the truth. It is empty if all hold.
func (v view) miss(c *pipeline.CameraRotation) string {
	truth, focal := v.rotation, v.lens.Focal()
	say := func(name string, lo, hi, value float64) string {
		return fmt.Sprintf("%s [%.4f, %.4f] misses %.4f, assuming %+v", name, lo, hi, value, *c.Assumes)
	}
	switch {
	case !c.Roll.Contains(truth.Roll()):
		return say("roll", c.Roll.Lo, c.Roll.Hi, truth.Roll())
	case c.Travel != nil && !(v.veer(c.Travel.Direction) <= c.Travel.Error):
		return say("travel", 0, c.Travel.Error, v.veer(c.Travel.Direction))
	case c.Pan == nil:
		return ""
	case !c.Pan.Contains(truth.Pan()):
		return say("pan", c.Pan.Lo, c.Pan.Hi, truth.Pan())
	case !c.Tilt.Contains(truth.Tilt()):
		return say("tilt", c.Tilt.Lo, c.Tilt.Hi, truth.Tilt())
	case !(camera.Apart(*c.Rotation, truth) <= *c.Error):
		return say("error_deg", 0, *c.Error, camera.Apart(*c.Rotation, truth))
	case !(c.Focal.Lo <= focal && focal <= c.Focal.Hi):
		return say("focal_px", c.Focal.Lo, c.Focal.Hi, focal)
	}
	return ""
}

// veer returns the degrees between a direction and the true one of travel.
func (v view) veer(direction [3]float64) float64 {
	return geom.Degrees(math.Acos(r3.Cos(v.place, camera.Ray{X: direction[0], Y: direction[1], Z: direction[2]})))
}

// printCameras prints a row of the table, logs its faults, and returns its number of misses.
func printCameras(name, input string, outcomes []cameraOutcome) (missed int) {
	var rolls, pans []float64
	travelling := 0
	for n, o := range outcomes {
		if o.fault != "" {
			log.Printf("%s: %s, pair %d (%s): %s", input, name, n, o.about, o.fault)
		}
		if o.answer == nil {
			continue
		}
		if rolls = append(rolls, o.answer.Roll.Width()); o.answer.Pan != nil {
			pans = append(pans, o.answer.Pan.Width())
		}
		if o.fault != "" {
			missed++
		}
		if o.answer.Assumes.Kind == pipeline.Travelling {
			travelling++
		}
	}
	fmt.Printf("| %s | %s | %d | %d | %d | %d | %d | %s | %s |\n", name, input, len(outcomes), missed, len(outcomes)-len(rolls), travelling, len(pans), medianWidth(rolls), medianWidth(pans))
	return missed
}

func medianWidth(widths []float64) string {
	if len(widths) == 0 {
		return "none"
	}
	return fmt.Sprintf("%.3f°", lists.Median(widths))
}

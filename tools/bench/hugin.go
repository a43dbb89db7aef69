package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Hugin's programs, as shell scripts that get the images as arguments and leave the project in p.pto.
const (
	huginPanorama = `pto_gen -o p.pto "$@" && cpfind --multirow -o p.pto p.pto && cpclean -o p.pto p.pto &&
		autooptimiser -a -m -l -s -o p.pto p.pto && pano_modify --canvas=AUTO -o p.pto p.pto &&
		nona -m TIFF_m -o part p.pto && enblend -o panorama.jpg part*.tif`
	huginStack = `align_image_stack --align-to-first -a aligned -p p.pto "$@"`
)

var (
	imageLine = regexp.MustCompile(`(?m)^i .* r(\S+) p(\S+) y(\S+) `)
	pointLine = regexp.MustCompile(`(?m)^c n(\d+) N(\d+) `)
)

// hugin runs a script, and returns the rotation of each image that has a control point.
func (s *studio) hugin(script string, paths []string) (_ places, took time.Duration, err error) {
	command := exec.Command("timeout", "5m", "sh", "-c", script, "hugin")
	for _, path := range paths {
		if path, err = filepath.Abs(path); err != nil {
			return nil, 0, err
		}
		command.Args = append(command.Args, path)
	}
	if command.Dir, err = os.MkdirTemp(s.folder, "hugin"); err != nil {
		return nil, 0, err
	}
	defer os.RemoveAll(command.Dir)
	began := time.Now()
	if err := command.Run(); err != nil {
		return nil, 0, fmt.Errorf("failed: %w", err)
	}
	took = time.Since(began)
	project, err := os.ReadFile(filepath.Join(command.Dir, "p.pto"))
	return linked(string(project)), took, err
}

func linked(project string) places {
	number := func(text string) float64 {
		v, _ := strconv.ParseFloat(text, 64) // Hugin has written it
		return v
	}
	images, placed := imageLine.FindAllStringSubmatch(project, -1), places{}
	for _, point := range pointLine.FindAllStringSubmatch(project, -1) {
		for _, end := range point[1:] {
			i := int(number(end))
			placed[i] = geom.Transform(camera.Aim(number(images[i][3]), number(images[i][2]), number(images[i][1])))
		}
	}
	return placed
}

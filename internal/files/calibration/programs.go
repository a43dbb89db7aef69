package calibration

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/files/numpy"
)

// Each program's form is put into OpenCV's terms here.

const pinholeModel, fisheyeModel = "plumb_bob", "equidistant"

func matrixOf(fx, fy, cx, cy float64) []float64 { return []float64{fx, 0, cx, 0, fy, cy, 0, 0, 1} }

// parseArrays reads an .npz, as OpenCV's Python tutorial saves it.
func parseArrays(file numpy.File) (fields, error) {
	f := newFields()
	for _, name := range file.Names() {
		if numeric(name) {
			a, err := file.Read(name)
			if err != nil {
				return f, err
			}
			f.numbers[key(name)] = a.Values
		}
	}
	return f, nil
}

var colmapLine = regexp.MustCompile(`(?m)^\d+ +([A-Z][A-Z_]+) +(\d+) +(\d+) +(.*)$`)

// colmapModels gives for each of COLMAP's models how many focal lengths it has, and how many coefficients.
var colmapModels = map[string][2]int{
	"SIMPLE_PINHOLE": {1, 0}, "PINHOLE": {2, 0}, "SIMPLE_RADIAL": {1, 1}, "RADIAL": {1, 2}, "OPENCV": {2, 4}, "FULL_OPENCV": {2, 8},
	"SIMPLE_RADIAL_FISHEYE": {1, 1}, "RADIAL_FISHEYE": {1, 2}, "OPENCV_FISHEYE": {2, 4},
}

// parseColmap reads a line of cameras.txt, which counts from the corner of the first pixel.
func parseColmap(lines [][]string, second bool) (fields, error) {
	f, line := newFields(), lines[0]
	if second {
		line = lines[min(1, len(lines)-1)]
	} else if len(lines) > 1 {
		f.warnings = []string{fmt.Sprintf("it lists %d cameras, and the first is used", len(lines))}
	}
	counts, known := colmapModels[line[1]]
	if !known {
		return f, fmt.Errorf("COLMAP's %s model is not supported; use OPENCV or OPENCV_FISHEYE", line[1])
	}
	if err := errors.Join(f.add("image_size", line[2:4]), f.add("intrinsics", strings.Fields(line[4]))); err != nil {
		return f, err
	}
	v, focals := f.get("intrinsics"), counts[0]
	if len(v) != focals+2+counts[1] {
		return f, fmt.Errorf("COLMAP's %s model has %d parameters, not %d", line[1], focals+2+counts[1], len(v))
	}
	f.numbers[key("camera_matrix")] = matrixOf(v[0], v[focals-1], v[focals]-0.5, v[focals+1]-0.5)
	f.numbers["d"] = append(v[focals+2:], make([]float64, max(4-counts[1], 0))...)
	if f.model = pinholeModel; strings.HasSuffix(line[1], "FISHEYE") {
		f.model = fisheyeModel
	}
	return f, nil
}

// slamKey matches ORB-SLAM's names, such as Camera.fx and Camera2.k1.
var slamKey = regexp.MustCompile(`^Camera([12]?)\.(\w+)$`)

// inOpenCVTerms gives the fields a matrix and coefficients, if they hold those of Kalibr, EuRoC or ORB-SLAM.
func (f *fields) inOpenCVTerms() error {
	if v := f.get("intrinsics"); v != nil && f.get(matrixNames...) == nil {
		if !slices.Contains([]string{"", "pinhole"}, f.projection) {
			return fmt.Errorf("its camera_model %q is not supported; calibrate as pinhole, with radtan or equidistant distortion", f.projection)
		} else if len(v) != 4 {
			return fmt.Errorf("its intrinsics are %d numbers, and not fx, fy, cx, cy", len(v))
		}
		f.numbers[key("camera_matrix")] = matrixOf(v[0], v[1], v[2], v[3])
	}
	if f.model == "none" {
		f.numbers[key(distortionNames[0])], f.model = make([]float64, 4), pinholeModel
	}
	v := slices.Concat(f.get("fx"), f.get("fy"), f.get("cx"), f.get("cy"))
	if len(v) != 4 || f.get(matrixNames...) != nil {
		return nil
	}
	f.numbers[key("camera_matrix")] = matrixOf(v[0], v[1], v[2], v[3])
	terms, model := []string{"k1", "k2", "p1", "p2", "k3"}, pinholeModel
	switch {
	case f.projection == "kannalabrandt8" || isFisheye(f.model):
		terms, model = []string{"k1", "k2", "k3", "k4"}, fisheyeModel
	case f.get("k4") != nil && f.get("p1") == nil:
		return errAmbiguous
	case f.get("k4") != nil:
		terms = append(terms, "k4", "k5", "k6")
	}
	if f.get("k1") != nil || f.projection == "rectified" {
		for _, term := range terms {
			f.numbers["d"], f.model = append(f.numbers["d"], append(f.get(term), 0)[0]), model
		}
	}
	return nil
}

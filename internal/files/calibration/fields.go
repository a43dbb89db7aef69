package calibration

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/geometry/camera"
)

// fields is one camera of a file: the numbers under each name, and the names of the lens's model and projection.
type fields struct {
	numbers           map[string][]float64
	model, projection string
	// meaning, remedy and rank are as in a Reading.
	meaning, remedy string
	rank            int
	// err is the first fault in them.
	err error
}

func newFields() fields { return fields{numbers: map[string][]float64{}} }

// key makes camera_matrix, cameraMatrix and Camera_Matrix one name. OpenCV's samples have used all three.
func key(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

// The names that programs give to the same things.
var (
	matrixNames     = []string{"camera_matrix", "intrinsic_matrix", "K", "mtx"}
	distortionNames = []string{"distortion_coefficients", "distortion_coeffs", "dist_coeffs", "dist_coeff", "dist", "D"}
	rectifiedNames  = []string{"projection_matrix", "P"}
	sizeNames       = []string{"image_size", "camera_resolution", "resolution", "DIM"}
	flagNames       = []string{"fisheye_model", "is_fisheye", "fisheye"}
	otherNumbers    = []string{
		"image_width", "image_height", "width", "height", "w", "h", "intrinsics", "fx", "fy", "fl_x", "fl_y", "cx", "cy",
		"k1", "k2", "k3", "k4", "k5", "k6", "p1", "p2", "roi_x_offset", "roi_y_offset", "roi_width", "roi_height", "binning_x", "binning_y",
	}
)

func keysOf(names ...[]string) map[string]bool {
	keys := map[string]bool{}
	for _, name := range slices.Concat(names...) {
		keys[key(name)] = true
	}
	return keys
}

var flagKeys, numericKeys = keysOf(flagNames), keysOf(matrixNames, distortionNames, rectifiedNames, sizeNames, flagNames, otherNumbers)

// numeric reports whether a name must hold numbers. The others may hold anything.
func numeric(name string) bool { return numericKeys[key(name)] }

func (f *fields) add(name string, values []string) {
	switch text := strings.ToLower(strings.Trim(strings.Join(values, " "), `"`)); {
	case key(name) == "distortionmodel" || key(name) == "cameramodel" && isFisheye(text):
		f.model = text
	case key(name) == "cameramodel":
		f.projection = text
	case text == "true" && flagKeys[key(name)]:
		f.set(name, 1)
	case text == "false" && flagKeys[key(name)]:
		f.set(name, 0)
	case numeric(name):
		numbers := make([]float64, len(values))
		for i, v := range values {
			var err error
			if numbers[i], err = strconv.ParseFloat(v, 64); err != nil && f.err == nil {
				f.err = fmt.Errorf("its %s holds %.30q, which is not a number", name, v)
			}
		}
		f.set(name, numbers...)
	}
}

func (f *fields) set(name string, values ...float64) { f.numbers[key(name)] = values }

func (f *fields) get(names ...string) []float64 {
	for _, name := range names {
		if values, ok := f.numbers[key(name)]; ok {
			return values
		}
	}
	return nil
}

// number returns 0 for one that is not there.
func (f *fields) number(name string) float64 { return append(f.get(name), 0)[0] }

// readings returns what the fields may mean.
func (f *fields) readings() ([]Reading, error) {
	if f.err != nil {
		return nil, f.err
	}
	r := Reading{Meaning: f.meaning, Remedy: f.remedy, Rank: f.rank}
	err := f.inOpenCVTerms(&r)
	if err == nil {
		r.lens, err = plainLens(f.get(matrixNames...))
	}
	if err == nil {
		r.size, err = f.size()
	}
	if err != nil {
		return nil, err
	}
	all, err := f.distorted(r)
	// ROS describes the raw picture, and the rectified one beside it.
	if p := f.get(rectifiedNames...); len(p) == 12 && p[0] > 0 && p[5] > 0 {
		r.lens = camera.Lens{Kind: camera.Pinhole, Fx: p[0], Fy: p[5], Cx: p[2], Cy: p[6]}
		all = append(all, r.meaning("the rectified lens", 1))
	}
	for i := 0; i < len(all) && err == nil; i++ {
		if err = f.window(&all[i]); err == nil && !all[i].lens.Valid() {
			err = errors.New("its numbers must be finite, and its focal lengths above 0")
		}
	}
	if err != nil {
		return nil, err
	}
	return all, nil
}

func plainLens(m []float64) (l camera.Lens, _ error) {
	switch {
	case m == nil:
		return l, errors.New("it has no camera_matrix")
	case len(m) != 9:
		return l, fmt.Errorf("its camera_matrix has %d numbers, not 9", len(m))
	case m[3] != 0 || m[6] != 0 || m[7] != 0 || m[8] != 1:
		return l, errors.New("its camera_matrix is not of the form fx 0 cx, 0 fy cy, 0 0 1; it may be transposed")
	case m[1] != 0:
		return l, errors.New("its camera_matrix has a skew, which OpenCV's model does not have")
	}
	return camera.Lens{Kind: camera.Pinhole, Fx: m[0], Fy: m[4], Cx: m[2], Cy: m[5]}, nil
}

// window narrows a reading to the part of the sensor that ROS reads out.
func (f *fields) window(r *Reading) error {
	x, y, width, height := f.number("roi_x_offset"), f.number("roi_y_offset"), f.number("roi_width"), f.number("roi_height")
	binX, binY := max(f.number("binning_x"), 1), max(f.number("binning_y"), 1)
	if width == 0 && height == 0 {
		x, y, width, height = 0, 0, float64(r.size.X), float64(r.size.Y)
	}
	if (width != 0 || height != 0) && !(min(x, y) >= 0 && width >= binX && height >= binY && x+width <= float64(r.size.X) && y+height <= float64(r.size.Y)) {
		return errors.New("its roi and binning do not lie within its width and height")
	}
	if r.lens.Cx, r.lens.Cy = r.lens.Cx-x, r.lens.Cy-y; binX*binY != 1 {
		r.lens = r.lens.Resized(1/binX, 1/binY)
	}
	r.size = image.Pt(int(width/binX), int(height/binY))
	return nil
}

const pinholeModel, fisheyeModel = "plumb_bob", "equidistant"

func isFisheye(model string) bool {
	return slices.Contains([]string{fisheyeModel, "equi", "fisheye", "opencv_fisheye", "kannalabrandt8", "kannala_brandt"}, model)
}

func (f *fields) fisheye() bool {
	return isFisheye(f.model) || slices.Equal(f.get(flagNames...), []float64{1})
}

func (f *fields) namesModel() bool { return f.model != "" || f.get(flagNames...) != nil }

func nonzero(v float64) bool { return v != 0 }

// distorted gives a reading its coefficients. Four with no model are a pinhole's or a fisheye's.
func (f *fields) distorted(r Reading) ([]Reading, error) {
	values := f.get(distortionNames...)
	kept := copy(r.lens.K[:], values)
	switch {
	case !f.fisheye() && !slices.Contains([]string{"", pinholeModel, "rational_polynomial", "radtan", "radial-tangential"}, f.model):
		return nil, fmt.Errorf("its distortion_model %.30q is not plumb_bob, rational_polynomial or equidistant", f.model)
	case values == nil:
		return nil, errors.New("it has no distortion_coefficients; give zeros for a lens without distortion")
	case !slices.Contains([]int{4, 5, 8, 12, 14}, len(values)) || f.fisheye() && slices.ContainsFunc(values[4:], nonzero):
		return nil, fmt.Errorf("it has %d distortion_coefficients; a lens has 4, 5 or 8, and a fisheye 4", len(values))
	case slices.ContainsFunc(values[kept:], nonzero):
		return nil, errors.New("it has thin-prism or tilt coefficients; calibrate with at most 8")
	case f.fisheye():
		r.lens.Kind = camera.Fisheye
	case len(values) == 4 && !f.namesModel():
		return eitherKind(r, r.lens.K), nil
	case f.couldBeFisheye():
		return eitherKind(r, [8]float64{f.number("k1"), f.number("k2"), f.number("k3"), f.number("k4")}), nil
	}
	return []Reading{r}, nil
}

// eitherKind returns the reading of a pinhole, and that of a fisheye with some coefficients.
func eitherKind(r Reading, fisheye [8]float64) []Reading {
	r.Remedy = `add "distortion_model: equidistant" to it for a fisheye, or "distortion_model: plumb_bob" for a pinhole`
	other := r
	other.lens.Kind, other.lens.K = camera.Fisheye, fisheye
	return []Reading{r.meaning("a pinhole", 0), other.meaning("a fisheye", 0)}
}

func (f *fields) size() (image.Point, error) {
	sides := slices.Concat(f.get("image_width", "width", "w"), f.get("image_height", "height", "h"))
	if len(sides) == 0 {
		if sides = f.get(sizeNames...); sides == nil {
			return image.Point{}, nil
		}
	}
	if len(sides) != 2 || slices.ContainsFunc(sides, func(v float64) bool { return !(v >= 1 && v <= 1<<24) || v != math.Floor(v) }) {
		return image.Point{}, errors.New("its image_width and image_height must both be whole numbers above 0")
	}
	return image.Pt(int(sides[0]), int(sides[1])), nil
}

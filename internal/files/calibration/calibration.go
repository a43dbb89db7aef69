// Package calibration reads a camera's lens as OpenCV, ROS, Kalibr, EuRoC, ORB-SLAM or COLMAP save it.
package calibration

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/numpy"
	"github.com/mosaic/mosaic/internal/geometry/camera"
)

// Calibration is a lens, for pictures of one size.
type Calibration struct {
	Path string
	Lens camera.Lens
	// Size is zero if the file does not give it.
	Size     image.Point
	Warnings []string
}

// A real lens has tangential coefficients under mostTangential, and its principal point within mostDecentred of a side from the middle.
const mostTangential, mostDecentred = 0.0025, 0.05

// maxBytes leaves room for the corners of every view, which OpenCV's sample program saves too.
const maxBytes = 32 << 20

// Read reads and checks a file, whose format is told from its content.
func Read(path string) (Calibration, error) { return readCamera(path, false) }

// ReadSecond is Read for the second camera of a file that has several.
func ReadSecond(path string) (Calibration, error) { return readCamera(path, true) }

func readCamera(path string, second bool) (Calibration, error) {
	file, err := os.Open(path)
	if err != nil {
		return Calibration{}, err
	}
	defer file.Close()
	c, err := decode(file, second)
	if err != nil {
		return c, fmt.Errorf("%s: %w", path, err)
	}
	c.Path = path
	for i, w := range c.Warnings {
		c.Warnings[i] = path + ": " + w
	}
	return c, nil
}

func decode(r io.Reader, second bool) (Calibration, error) {
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(r, maxBytes+1), unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return Calibration{}, err
	}
	if len(text) > maxBytes {
		return Calibration{}, fmt.Errorf("a calibration may be %d MB at most", maxBytes>>20)
	}
	var f fields
	if arrays := numpy.Open(text); arrays != nil {
		f, err = parseArrays(arrays)
	} else if lines := colmapLine.FindAllStringSubmatch(string(text), -1); lines != nil {
		f, err = parseColmap(lines, second)
	} else if bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) {
		f, err = parseXML(text)
	} else {
		f, err = parseYAML(text, second)
	}
	if err == nil {
		err = f.inOpenCVTerms()
	}
	if err != nil {
		return Calibration{}, err
	}
	return f.calibration()
}

var (
	errForeign   = errors.New("not a calibration in the form of OpenCV, ROS, Kalibr, EuRoC, ORB-SLAM or COLMAP")
	errAmbiguous = errors.New(`its four coefficients may be those of a fisheye; add "distortion_model: equidistant" if they are, and "distortion_model: plumb_bob" if not`)
)

// fields holds the numbers under each name, and the names of the lens's model and projection.
type fields struct {
	numbers           map[string][]float64
	model, projection string
	warnings          []string
}

func newFields() fields { return fields{numbers: map[string][]float64{}} }

// key makes camera_matrix, cameraMatrix and Camera_Matrix one name. OpenCV's samples have used all three.
func key(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

func (f fields) get(names ...string) []float64 {
	for _, name := range names {
		if values, ok := f.numbers[key(name)]; ok {
			return values
		}
	}
	return nil
}

func (f fields) calibration() (c Calibration, err error) {
	m := f.get(matrixNames...)
	switch {
	case m == nil:
		return c, errors.New("it has no camera_matrix")
	case len(m) != 9:
		return c, fmt.Errorf("its camera_matrix has %d numbers, not 9", len(m))
	case m[3] != 0 || m[6] != 0 || m[7] != 0 || m[8] != 1:
		return c, errors.New("its camera_matrix is not of the form fx 0 cx, 0 fy cy, 0 0 1; it may be transposed")
	case m[1] != 0:
		return c, errors.New("its camera_matrix has a skew, which OpenCV's model does not have")
	}
	c.Lens = camera.Lens{Fx: m[0], Fy: m[4], Cx: m[2], Cy: m[5]}
	if c.Lens.Kind, c.Lens.K, err = f.distortion(); err != nil {
		return c, err
	}
	if !c.Lens.Valid() {
		return c, errors.New("its numbers must be finite, and its focal lengths above 0")
	}
	if c.Size, err = f.size(); err == nil && c.Size == (image.Point{}) {
		f.warnings = append(f.warnings, "it does not say for which size it was made, and is taken to be for these frames")
	}
	if c.Warnings = f.warnings; err != nil {
		return c, err
	}
	return f.windowed(c)
}

// windowed returns the calibration of the part of the sensor that ROS reads out.
func (f fields) windowed(c Calibration) (Calibration, error) {
	number := func(name string) float64 { return append(f.get(name), 0)[0] }
	x, y, width, height := number("roi_x_offset"), number("roi_y_offset"), number("roi_width"), number("roi_height")
	binX, binY := max(number("binning_x"), 1), max(number("binning_y"), 1)
	if width == 0 && height == 0 {
		x, y, width, height = 0, 0, float64(c.Size.X), float64(c.Size.Y)
	} else if !(min(x, y) >= 0 && width >= binX && height >= binY && x+width <= float64(c.Size.X) && y+height <= float64(c.Size.Y)) {
		return c, errors.New("its roi does not lie within its width and height")
	}
	if c.Lens.Cx, c.Lens.Cy = c.Lens.Cx-x, c.Lens.Cy-y; binX*binY > 1 {
		c.Lens = c.Lens.Resized(1/binX, 1/binY)
	}
	c.Size = image.Pt(int(width/binX), int(height/binY))
	return c, nil
}

func (f *fields) distortion() (kind camera.Kind, k [8]float64, err error) {
	values := f.get(distortionNames...)
	kind, counts := camera.Pinhole, []int{4, 5, 8, 12, 14}
	switch {
	case isFisheye(f.model) || slices.Equal(f.get("fisheye_model"), []float64{1}):
		kind, counts = camera.Fisheye, []int{4}
	case !slices.Contains([]string{"", pinholeModel, "rational_polynomial", "radtan", "radial-tangential"}, f.model):
		return kind, k, fmt.Errorf("its distortion_model %q is not plumb_bob, rational_polynomial or equidistant", f.model)
	}
	switch {
	case values == nil:
		return kind, k, errors.New("it has no distortion_coefficients; give zeros for a lens without distortion")
	case !slices.Contains(counts, len(values)):
		return kind, k, fmt.Errorf("it has %d distortion_coefficients; a lens has 4, 5 or 8, and a fisheye 4", len(values))
	case slices.ContainsFunc(values[copy(k[:], values):], func(v float64) bool { return v != 0 }):
		return kind, k, errors.New("it has thin-prism or tilt coefficients; calibrate with at most 8")
	case len(values) != 4 || f.model != "" || f.get("fisheye_model") != nil:
	// OpenCV gives a pinhole five, and calls those of a fisheye D.
	case f.get("D") != nil || max(math.Abs(k[2]), math.Abs(k[3])) > mostTangential:
		return kind, k, errAmbiguous
	default:
		f.warnings = append(f.warnings, "it is read as a pinhole, but "+errAmbiguous.Error())
	}
	return kind, k, nil
}

func isFisheye(model string) bool {
	return model == fisheyeModel || model == "equi" || model == "fisheye"
}

func (f fields) size() (image.Point, error) {
	sides := slices.Concat(f.get("image_width", "width"), f.get("image_height", "height"))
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

// For returns the lens for a picture, which may have another resolution but not another shape.
func (c Calibration) For(name string, size image.Point) (camera.Lens, error) {
	if c.Size == (image.Point{}) {
		// The principal point is all that tells for which size it was made.
		if off := max(math.Abs(c.Lens.Cx/float64(size.X)-0.5), math.Abs(c.Lens.Cy/float64(size.Y)-0.5)); off > mostDecentred {
			return c.Lens, fail.Usage(fmt.Errorf("%s: its principal point is far from the middle of %s, which is %d × %d pixels; add its image_width and image_height",
				c.Path, name, size.X, size.Y))
		}
		return c.Lens, nil
	}
	kx, ky := float64(size.X)/float64(c.Size.X), float64(size.Y)/float64(c.Size.Y)
	// Resizing rounds each side to a whole pixel.
	if math.Abs(kx-ky) > max(kx, 1)/float64(c.Size.X)+max(ky, 1)/float64(c.Size.Y) {
		return c.Lens, fail.Usage(fmt.Errorf("%s: it was made for %d × %d pixels, but %s is %d × %d, which is another shape",
			c.Path, c.Size.X, c.Size.Y, name, size.X, size.Y))
	}
	return c.Lens.Resized(kx, ky), nil
}

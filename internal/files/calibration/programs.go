package calibration

import (
	"errors"
	"fmt"
	"slices"
)

// The programs that give a lens as single numbers are put into OpenCV's terms here.

func (f *fields) setMatrix(fx, fy, cx, cy float64) {
	f.set(matrixNames[0], fx, 0, cx, 0, fy, cy, 0, 0, 1)
}

// plainProjections are the names of a pinhole that may come without coefficients.
var plainProjections = []string{"pinhole", "simple_pinhole", "rectified"}

// inOpenCVTerms gives the fields a matrix and coefficients, if they hold those of Kalibr, EuRoC, ORB-SLAM or nerfstudio.
func (f *fields) inOpenCVTerms(r *Reading) error {
	if !slices.Contains(slices.Concat(plainProjections, []string{"", "opencv", "full_opencv", "radial", "simple_radial"}), f.projection) && f.get(matrixNames...) == nil {
		return fmt.Errorf("its camera_model %.30q is not supported; calibrate as pinhole, with radtan or equidistant distortion", f.projection)
	}
	if f.model == "none" {
		f.set(distortionNames[0], 0, 0, 0, 0)
		f.model = pinholeModel
	}
	switch v := f.get("intrinsics"); {
	case f.get(matrixNames...) != nil:
	case len(v) == 4:
		f.setMatrix(v[0], v[1], v[2], v[3])
	case v != nil:
		return fmt.Errorf("its intrinsics are %d numbers, and not fx, fy, cx, cy", len(v))
	case f.get("fl_x") != nil:
		r.made = &Tag{}
		return f.fromNerfstudio()
	case f.has("fx", "fy", "cx", "cy"):
		f.setMatrix(f.number("fx"), f.number("fy"), f.number("cx"), f.number("cy"))
		if f.has("k1") || f.get(distortionNames...) == nil && (slices.Contains(plainProjections, f.projection) || f.fisheye()) {
			f.gatherTerms()
		}
	}
	return nil
}

func (f *fields) has(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return len(f.get(name)) != 1 })
}

// gatherTerms lists the coefficients that have names of their own.
func (f *fields) gatherTerms() {
	names := []string{"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"}
	if f.fisheye() {
		names = []string{"k1", "k2", "k3", "k4", "p1", "p2", "k5", "k6"}
	}
	terms := make([]float64, len(names))
	for i, name := range names {
		terms[i] = f.number(name)
	}
	f.set(distortionNames[0], terms...)
}

// couldBeFisheye reports whether single coefficients have the names of a fisheye's, and nothing says what the lens is.
func (f *fields) couldBeFisheye() bool {
	return f.has("fx", "k1", "k4") && !f.has("k5") && f.number("p1") == 0 && f.number("p2") == 0 && !f.namesModel() && f.projection == ""
}

// fromNerfstudio reads a transforms.json, which counts as COLMAP does: stored pixels, from the corner of the first.
func (f *fields) fromNerfstudio() error {
	switch {
	case !f.has("fl_x", "fl_y", "cx", "cy"):
		return errors.New("it must have one each of fl_x, fl_y, cx and cy")
	case !f.fisheye() && f.number("k4") != 0:
		return errors.New("its pinhole has a k4, which OpenCV's model does not have")
	}
	f.setMatrix(f.number("fl_x"), f.number("fl_y"), f.number("cx")-0.5, f.number("cy")-0.5)
	f.gatherTerms()
	return nil
}

package table

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/mosaic/mosaic/internal/files/numpy"
)

// parseArrays reads N × 4 coordinates, LoFTR's two lists of points, or SuperGlue's or LightGlue's keypoints with their matches.
func parseArrays(f numpy.File, t *collector) error {
	names := f.Names()
	switch {
	case f["mkpts0"] != nil && f["mkpts1"] != nil:
		return parsePaired(f, "mkpts", "", t)
	case f["keypoints0"] != nil && f["keypoints1"] != nil && f["matches"] == nil && f["matches0"] != nil:
		return parsePaired(f, "keypoints", "matches0", t)
	case f["keypoints0"] != nil && f["keypoints1"] != nil && f["matches"] != nil:
		return parsePaired(f, "keypoints", "matches", t)
	case len(names) > 1:
		return fmt.Errorf("its arrays are %s; expected one of N × 4, or mkpts0 and mkpts1, or keypoints0, keypoints1 and matches", excerpt(strings.Join(names, ", ")))
	}
	rows, err := rowsOf(f, names[0], 4)
	for i := 0; i < len(rows) && err == nil; i += 4 {
		err = t.add([4]float64(rows[i:]))
	}
	return err
}

// rowsOf returns the values of an array of coordinates with some columns.
func rowsOf(f numpy.File, name string, columns int) ([]float64, error) {
	a, err := f.Read(name)
	if err != nil {
		return nil, err
	}
	label := strings.TrimSpace("array " + name)
	if len(a.Shape) == 3 && a.Shape[1] == 1 { // as OpenCV has its points
		a.Shape = []int{a.Shape[0], a.Shape[2]}
	}
	if len(a.Shape) != 2 || a.Shape[1] != columns {
		return nil, fmt.Errorf("its %s has the shape %v, and not N × %d", label, a.Shape, columns)
	}
	for i, v := range a.Values {
		if !(math.Abs(v) <= maxCoordinate) {
			return nil, fmt.Errorf("row %d of its %s holds %g, which is no coordinate", i/columns, label, v)
		}
	}
	return a.Values, nil
}

// parsePaired reads two lists of points, which are paired in their order unless an array of matches is named.
func parsePaired(f numpy.File, stem, matches string, t *collector) error {
	a, errA := rowsOf(f, stem+"0", 2)
	b, errB := rowsOf(f, stem+"1", 2)
	if err := cmp.Or(errA, errB); err != nil {
		return err
	}
	if matches == "" && len(a) != len(b) {
		return fmt.Errorf("%s0 has %d points, and %s1 has %d", stem, len(a)/2, stem, len(b)/2)
	}
	pairs, err := pairsOf(f, matches, len(a)/2)
	for k := 0; k < len(pairs) && err == nil; k += 2 {
		switch i, j := pairs[k], pairs[k+1]; {
		case j == -1:
		case !(i >= 0 && 2*i < float64(len(a)) && j >= 0 && 2*j < float64(len(b))) || i != math.Floor(i) || j != math.Floor(j):
			err = fmt.Errorf("its %s join the keypoints %g and %g, but there are %d and %d", matches, i, j, len(a)/2, len(b)/2)
		default:
			err = t.add([4]float64{a[2*int(i)], a[2*int(i)+1], b[2*int(j)], b[2*int(j)+1]})
		}
	}
	return err
}

// pairsOf returns two indexes for each match, given how many points the first image has.
func pairsOf(f numpy.File, name string, count int) (pairs []float64, err error) {
	var a numpy.Array
	if name != "" {
		if a, err = f.Read(name); err != nil || len(a.Shape) == 2 && a.Shape[1] == 2 {
			return a.Values, err
		} else if len(a.Values) != count {
			return nil, fmt.Errorf("its %s have the shape %v, for %d keypoints", name, a.Shape, count)
		}
	}
	for i := range count {
		if pairs = append(pairs, float64(i), float64(i)); name != "" {
			pairs[2*i+1] = a.Values[i]
		}
	}
	return pairs, nil
}

package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/files/numpy"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// pointLists are the names that matchers give to the points of A and of B. Those that are matched already come first, and
// the fine before the coarse.
var pointLists = [][2]string{
	{"mkpts0_f", "mkpts1_f"}, {"mkpts0", "mkpts1"}, {"mkpts_0", "mkpts_1"}, {"m_kpts0", "m_kpts1"}, {"mkpts0_c", "mkpts1_c"},
	{"keypoints0", "keypoints1"}, {"kpts0", "kpts1"}, {"points0", "points1"}, {"pts0", "pts1"}, {"pts1", "pts2"}, {"src_pts", "dst_pts"},
}

// parseArrays reads N × 4 coordinates, two lists of points, or two of keypoints with their matches.
func parseArrays(data []byte, t *collector) error {
	f, err := numpy.Open(data)
	if errors.Is(err, numpy.ErrNoArrays) {
		return errWorkbook
	} else if err != nil {
		return err
	}
	names := f.Names()
	switch i := slices.IndexFunc(pointLists, func(both [2]string) bool { return f[both[0]] != nil && f[both[1]] != nil }); {
	case i >= 0:
		err = cmp.Or(checkBatch(f), parsePaired(f, pointLists[i], t))
	case len(names) > 1:
		err = fmt.Errorf("its arrays are %s; expected one of N × 4, or mkpts0 and mkpts1, or keypoints0 and keypoints1", excerpt(strings.Join(names, ", ")))
	default:
		var rows []float64
		rows, err = rowsOf(f, names[0], 4)
		t.rows = make([]geom.Match, 0, len(rows)/4)
		for i := 0; i < len(rows) && err == nil; i += 4 {
			err = t.add([4]float64(rows[i:]))
		}
	}
	inPixels := func(m geom.Match) bool {
		return max(math.Abs(m.A.X), math.Abs(m.A.Y), math.Abs(m.B.X), math.Abs(m.B.Y)) > 1
	}
	if err == nil && len(t.rows) > 0 && !slices.ContainsFunc(t.rows, inPixels) {
		return errors.New("its coordinates all lie between −1 and 1, so they are shares of the images' sides; save them as pixels")
	}
	return err
}

// checkBatch refuses the matches of several pairs of images, which Kornia and LoFTR list together.
func checkBatch(f numpy.File) error {
	for _, name := range []string{"batch_indexes", "m_bids"} {
		if f[name] == nil {
			continue
		}
		a, err := f.Read(name, maxRows)
		if err != nil {
			return err
		}
		if len(slices.Compact(a.Values)) > 1 {
			return fmt.Errorf("its %s name several pairs of images; save the matches of one", name)
		}
	}
	return nil
}

// rowsOf returns the values of an array of coordinates with some columns.
func rowsOf(f numpy.File, name string, columns int) ([]float64, error) {
	a, err := f.Read(name, columns*maxRows)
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

// parsePaired reads two lists of points, which are paired in their order unless an array of matches indexes them.
func parsePaired(f numpy.File, lists [2]string, t *collector) error {
	a, errA := rowsOf(f, lists[0], 2)
	b, errB := rowsOf(f, lists[1], 2)
	if err := cmp.Or(errA, errB); err != nil {
		return err
	}
	var matches string
	for _, name := range []string{"matches0", "matches"} {
		if f[name] != nil && lists[0][0] != 'm' { // The m stands for matched.
			matches = name
		}
	}
	if matches == "" && len(a) != len(b) {
		return fmt.Errorf("%s has %d points and %s has %d, and there is no array of matches", lists[0], len(a)/2, lists[1], len(b)/2)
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
		if a, err = f.Read(name, 2*maxRows); err != nil || len(a.Shape) == 2 && a.Shape[1] == 2 {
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

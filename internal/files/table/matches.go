package table

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/numpy"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Matches is a table of correspondences.
type Matches struct {
	Rows []geom.Match // at least one
	// Step is the precision of the coordinates: the coarsest of 1, 0.5, 0.1, 0.01, … 1e-12 of which all are
	// multiples, or 1e-12.
	Step     float64
	Warnings []string
	// Photos are A and B, if the table is a Hugin project that lists them.
	Photos []Photo
}

// ReadMatches reads a delimited table, NumPy's arrays, a Hugin project, or QGIS's or BigWarp's points, told apart by content.
// The paths of A and B, if both are given, choose their pair in a Hugin project.
func ReadMatches(path string, images ...string) (Matches, error) {
	data, err := readBytes(path)
	if err != nil {
		return Matches{}, fail.InFile(path, err)
	}
	m, err := parseMatches(data, filepath.Dir(path), images)
	if err != nil {
		return Matches{}, fail.InFile(path, err)
	}
	for i, w := range m.Warnings {
		m.Warnings[i] = path + ": " + w
	}
	return m, nil
}

func collect(data []byte, folder string, images []string, t *collector) error {
	if numpy.Is(data) {
		return parseArrays(data, t)
	}
	text, err := decode(data)
	if err != nil {
		return err
	} else if isHugin(text) {
		return parseHugin(text, folder, images, t)
	}
	return parseDelimited(&cursor{rest: text}, t)
}

func parseMatches(data []byte, folder string, images []string) (Matches, error) {
	var t collector
	if err := collect(data, folder, images, &t); err != nil {
		return Matches{}, err
	}
	m := Matches{Rows: t.rows, Step: stepOf(t.rows), Photos: t.photos}
	for _, s := range t.skipped {
		m.Warnings = append(m.Warnings, fmt.Sprintf("left out %s: %d, the first on line %d", s.what, s.count, s.line))
	}
	if len(m.Rows) == 0 {
		return Matches{}, errors.New(strings.Join(append([]string{"it holds no correspondences"}, m.Warnings...), "; "))
	}
	return m, nil
}

// collector keeps the rows of a table, and counts those that are left out.
type collector struct {
	rows    []geom.Match
	skipped []skipped
	photos  []Photo
}

type skipped struct {
	what        string
	line, count int
}

func (t *collector) add(v [4]float64) error {
	if len(t.rows) == maxRows {
		return errTooManyRows
	}
	t.rows = append(t.rows, geom.Match{A: geom.Point{X: v[0], Y: v[1]}, B: geom.Point{X: v[2], Y: v[3]}})
	return nil
}

func (t *collector) skip(line int, what string) {
	if i := slices.IndexFunc(t.skipped, func(s skipped) bool { return s.what == what }); i >= 0 {
		t.skipped[i].count++
	} else {
		t.skipped = append(t.skipped, skipped{what, line, 1})
	}
}

// stepOf looks at values and not at digits, so that 12.50 and 1.25e+01 are as precise as 12.5.
func stepOf(rows []geom.Match) float64 {
	const finest = 1e12
	perPixel := 1.0
	for _, m := range rows {
		for _, v := range [...]float64{m.A.X, m.A.Y, m.B.X, m.B.Y} {
			for perPixel < finest && math.Round(v*perPixel)/perPixel != v {
				switch perPixel {
				case 1:
					perPixel = 2
				case 2:
					perPixel = 10
				default:
					perPixel *= 10
				}
			}
		}
	}
	return 1 / perPixel
}

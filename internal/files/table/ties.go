package table

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Tie is one point in two images of a set. Their sizes are known only if it comes from a Hugin project.
type Tie struct {
	Photos [2]Photo
	geom.Match
	Line int
}

// ReadTies reads the control points of a Hugin project, or a table whose header names a, b, xa, ya, xb and yb.
func ReadTies(path string) ([]Tie, error) {
	text, err := readText(path)
	var ties []Tie
	if err == nil && isHugin(text) {
		ties, err = huginTies(text, filepath.Dir(path))
	} else if err == nil {
		ties, err = tableTies(text)
	}
	if err == nil && len(ties) == 0 {
		err = errors.New("it holds no points")
	}
	if err != nil {
		return nil, fail.InFile(path, err)
	}
	return ties, nil
}

func tableTies(text string) ([]Tie, error) {
	first, err := parsePoints(text, [3]string{"a", "xa", "ya"})
	if err != nil {
		return nil, err
	}
	second, err := parsePoints(text, [3]string{"b", "xb", "yb"})
	ties := make([]Tie, min(len(first.Rows), len(second.Rows)))
	for i := range ties {
		a, b := first.Rows[i], second.Rows[i]
		ties[i] = Tie{[2]Photo{{Name: a.Image}, {Name: b.Image}}, geom.Match{A: a.At, B: b.At}, b.Line}
	}
	return ties, err
}

func huginTies(text, folder string) (ties []Tie, _ error) {
	photos, points, err := readHugin(text, folder)
	for _, p := range points {
		if p.images[0] < 0 || p.images[1] >= len(photos) {
			return nil, atLine(p.number, fmt.Errorf("this point joins images %d and %d, but %d are listed", p.images[0], p.images[1], len(photos)))
		}
		if !p.line {
			match := geom.Match{A: geom.Point{X: p.at[0], Y: p.at[1]}, B: geom.Point{X: p.at[2], Y: p.at[3]}}
			ties = append(ties, Tie{[2]Photo{photos[p.images[0]], photos[p.images[1]]}, match, p.number})
		}
	}
	return ties, err
}

package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Point is a row of a table of points.
type Point struct {
	Image        string
	Series, Line int
	At           geom.Point
}

// ReadPoints reads a table whose header names the columns image, x and y, and perhaps series.
func ReadPoints(path, x, y string) ([]Point, error) {
	text, err := readText(path)
	if err != nil {
		return nil, fail.InFile(path, err)
	}
	points, err := parsePoints(text, [3]string{"image", x, y})
	if err != nil {
		return nil, fail.InFile(path, err)
	}
	return points, nil
}

// pointReader reads the rows under a header.
type pointReader struct {
	header   []string
	names    [3]string
	notation notation
}

func parsePoints(text string, names [3]string) (points []Point, err error) {
	rows, r := csv.NewReader(strings.NewReader(text)), pointReader{names: names}
	if at := strings.IndexAny(text, ",;\t"); at >= 0 {
		rows.Comma = rune(text[at])
	}
	if r.header, err = rows.Read(); err != nil {
		return nil, err
	}
	for i, name := range r.header {
		r.header[i] = strings.ToLower(strings.TrimSpace(name))
	}
	for _, name := range names {
		if lists.Count(r.header, func(h string) bool { return h == name }) != 1 {
			return nil, fmt.Errorf("the header must name each of the columns %s once", strings.Join(names[:], ", "))
		}
	}
	for len(points) <= maxRows {
		cells, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return points, r.notation.check(separator(rows.Comma))
		}
		if err != nil {
			return nil, err
		}
		line, _ := rows.FieldPos(0)
		p, err := r.read(cells, line)
		if err != nil {
			return nil, atLine(line, err)
		}
		points = append(points, p)
	}
	return nil, fmt.Errorf("the table is over the limit of %d rows", maxRows)
}

func (r *pointReader) read(cells []string, line int) (p Point, err error) {
	cell := func(name string) string { return strings.TrimSpace(cells[slices.Index(r.header, name)]) }
	p.Image, p.Line = cell(r.names[0]), line
	for k, v := range []*float64{&p.At.X, &p.At.Y} {
		name, mark := r.names[k+1], byte(0)
		if *v, mark, err = coordinate(name, cell(name)); err != nil {
			return p, err
		}
		r.notation.add(cell(name), mark, line)
	}
	if slices.Contains(r.header, "series") {
		if p.Series, err = strconv.Atoi(cell("series")); err != nil {
			return p, fmt.Errorf("series is %s, which is not a whole number", excerpt(cell("series")))
		}
	}
	return p, nil
}

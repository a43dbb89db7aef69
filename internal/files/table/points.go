package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Points is a table of points in named images.
type Points struct {
	// Others names the columns that are not read.
	Others []string
	Rows   []Point
}

// Point is a row of a table of points.
type Point struct {
	Image        string
	Series, Line int
	At           geom.Point
	// Others holds its cells in the columns that are not read.
	Others []string
}

// ReadPoints reads a table whose header names the columns image, x and y, and perhaps series.
func ReadPoints(path, x, y string) (points Points, err error) {
	text, err := readText(path)
	if err == nil {
		points, err = parsePoints(text, [3]string{"image", x, y})
	}
	if err != nil {
		return Points{}, fail.InFile(path, err)
	}
	return points, nil
}

// pointReader reads the rows under a header.
type pointReader struct {
	sep    separator
	header []string
	// at holds the columns of the image, x, y and the series, which may be −1.
	at       [4]int
	notation notation
}

// findNamed moves the cursor past any title, and the header that has some names.
func findNamed(c *cursor, names [3]string) (pointReader, error) {
	for whole := len(c.rest); !c.done() && whole-len(c.rest) < maxLine; {
		line := c.next()
		for _, sep := range separators {
			r := pointReader{sep: sep, header: sep.split(line)}
			for k, name := range append(names[:], "series") {
				named := func(cell string) bool { return strings.EqualFold(cell, name) }
				if !slices.ContainsFunc(r.header, named) {
					named = func(cell string) bool { return plainName(cell) == plainName(name) }
				}
				if r.at[k] = slices.IndexFunc(r.header, named); lists.Count(r.header, named) > 1 {
					r.at[0] = -1
				}
			}
			if slices.Min(r.at[:3]) >= 0 {
				r.header = r.header[:filled(r.header)]
				return r, nil
			}
		}
	}
	return pointReader{}, fmt.Errorf("the header must name each of the columns %s once", strings.Join(names[:], ", "))
}

func parsePoints(text string, names [3]string) (Points, error) {
	c := &cursor{rest: text}
	r, err := findNamed(c, names)
	if err != nil {
		return Points{}, err
	}
	points := Points{Others: r.others(r.header)}
	for !c.done() {
		line, start := c.line+1, *c
		cells, err := c.cells(r.sep, nil)
		// A file's name may start as a comment does.
		if isComment(start.rest) && (err != nil || !isNumber(cellAt(cells, r.at[1]))) {
			*c = start
			c.next()
			continue
		}
		if err == nil && len(points.Rows) == maxRows {
			err = errTooManyRows
		}
		if err == nil && filled(cells) > 0 && !slices.Equal(cells[:filled(cells)], r.header) {
			points.Rows = append(points.Rows, Point{Line: line})
			err = r.read(cells, &points.Rows[len(points.Rows)-1])
		}
		if err != nil {
			return Points{}, atLine(line, err)
		}
	}
	return points, r.notation.check(r.sep)
}

func unquoted(cell string) string { return strings.ReplaceAll(cell, `""`, `"`) }

func (r *pointReader) others(cells []string) (others []string) {
	for i := range r.header {
		if !slices.Contains(r.at[:], i) {
			others = append(others, unquoted(cellAt(cells, i)))
		}
	}
	return others
}

func (r *pointReader) read(cells []string, p *Point) (err error) {
	if filled(cells) > len(r.header) {
		return tooWide(r.sep, filled(cells), len(r.header))
	}
	p.Image, p.Others = unquoted(cellAt(cells, r.at[0])), r.others(cells)
	for k, v := range []*float64{&p.At.X, &p.At.Y} {
		cell, mark := cellAt(cells, r.at[k+1]), byte(0)
		if *v, mark, err = coordinate(strings.ToLower(r.header[r.at[k+1]]), cell); err != nil {
			return err
		}
		r.notation.add(cell, mark, p.Line)
	}
	if r.at[3] >= 0 {
		if p.Series, err = strconv.Atoi(cellAt(cells, r.at[3])); err != nil {
			return fmt.Errorf("series is %s, which is not a whole number", excerpt(cellAt(cells, r.at[3])))
		}
	}
	return nil
}

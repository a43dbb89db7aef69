package table

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Observation is a ground control point, as one image shows it.
type Observation struct {
	Place earth.Place
	// Name is the point's, and may be empty.
	Name, Image string
	At          geom.Point
	Line        int
}

// mostObservations is far more than anyone marks.
const mostObservations = 10_000

// ReadControl reads OpenDroneMap's list of ground control points: a line with the coordinate system, and then rows of
// x, y, z, column, row, image and perhaps a name. The heights are not used.
func ReadControl(path string) ([]Observation, error) {
	text, err := readText(path)
	var observations []Observation
	if err == nil {
		observations, err = parseControl(text)
	}
	if err != nil {
		return nil, fail.InFile(path, err)
	}
	return observations, nil
}

func parseControl(text string) (observations []Observation, _ error) {
	var system *earth.System
	for c := (cursor{rest: text}); !c.done(); {
		line := strings.TrimSpace(c.next())
		switch {
		case line == "" || isComment(line):
		case system == nil:
			named, ok := earth.SystemOf(line)
			if system = &named; !ok {
				return nil, atLine(c.line, fmt.Errorf("%s is neither longitude and latitude on WGS 84 nor one of its UTM zones; start the file with a line such as EPSG:4326 or WGS84 UTM 11N", excerpt(line)))
			}
		case len(observations) == mostObservations:
			return nil, fmt.Errorf("it is over the limit of %d rows", mostObservations)
		default:
			s, err := observationOf(line, *system)
			if s.Line = c.line; err != nil {
				return nil, atLine(c.line, err)
			}
			observations = append(observations, s)
		}
	}
	if observations == nil {
		return nil, errors.New("it holds no points")
	}
	return observations, nil
}

// observationOf reads a row. Only tabs leave room for a space in a name.
func observationOf(line string, system earth.System) (s Observation, _ error) {
	names, cells := [...]string{"x", "y", "z", "column", "row"}, strings.Fields(line)
	if tabbed := strings.FieldsFunc(line, func(r rune) bool { return r == '\t' }); len(tabbed) > len(names) {
		cells = tabbed
	}
	if len(cells) <= len(names) {
		return s, fmt.Errorf("it has %d cells, and needs x, y, z, column, row and image, with tabs or spaces between them", len(cells))
	}
	var values [len(names)]float64
	for k, name := range names {
		var err error
		if values[k], _, err = coordinate(name, strings.TrimSpace(cells[k])); err != nil && name != "z" {
			return s, err
		}
	}
	s = Observation{Place: system.Place(geom.Point{X: values[0], Y: values[1]}), At: geom.Point{X: values[3], Y: values[4]}, Image: strings.TrimSpace(cells[len(names)])}
	if len(cells) > len(names)+1 {
		s.Name = strings.TrimSpace(cells[len(names)+1])
	}
	if !system.Holds(geom.Point{X: values[0], Y: values[1]}) || math.IsNaN(s.Place.Longitude+s.Place.Latitude) {
		return s, fmt.Errorf("(%s, %s) is no place in the coordinate system; x is the longitude or the easting", cells[0], cells[1])
	}
	return s, nil
}

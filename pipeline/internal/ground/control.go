package ground

import (
	"cmp"
	"fmt"
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/files/table"
	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// leastPoints is how many control points fix a map whose cameras tell its plane, and leave one to test it.
const leastPoints = 3

// control is the ground control points of a survey.
type control struct {
	path         string
	points       []controlPoint
	observations []observation
}

type controlPoint struct {
	name  string
	place geom.Point
}

// observation is a point, by its index, in one of the frames.
type observation struct {
	point, frame, line int
	at                 geom.Point
}

// NewControlled returns the survey of the ground control points in a file. Observations in other images than the frames are passed
// over, so one file serves any part of a flight.
func NewControlled(path string, frames []stitch.Frame) (*Survey, error) {
	rows, err := table.ReadControl(path)
	if err != nil {
		return nil, err
	}
	s, err := around(lists.Map(rows, func(r table.Observation) *earth.Place { return &r.Place }))
	if err != nil {
		return nil, fail.InFile(path, err)
	}
	c, paths := &control{path: path}, lists.Map(frames, func(f stitch.Frame) string { return table.Absolute(f.Path) })
	for _, row := range rows {
		frame, err := table.Find(paths, row.Image)
		if frame >= 0 && !image.Pt(int(row.At.X), int(row.At.Y)).In(image.Rect(0, 0, frames[frame].Width+1, frames[frame].Height+1)) {
			err = fmt.Errorf("(%g, %g) lies outside %s, which is %d × %d pixels", row.At.X, row.At.Y, row.Image, frames[frame].Width, frames[frame].Height)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", path, row.Line, err)
		} else if frame >= 0 {
			c.add(row, s.onMap(row.Place), frame)
		}
	}
	s.control = c
	return s, c.enough(len(c.points), "are marked in these images")
}

// add notes an observation. Those of one place are of one point, which is named by its first.
func (c *control) add(row table.Observation, place geom.Point, frame int) {
	point := slices.IndexFunc(c.points, func(p controlPoint) bool { return p.place == place })
	if point < 0 {
		point, c.points = len(c.points), append(c.points, controlPoint{cmp.Or(row.Name, fmt.Sprintf("line %d", row.Line)), place})
	}
	c.observations = append(c.observations, observation{point, frame, row.Line, row.At})
}

func (c *control) enough(points int, that string) error {
	if points < leastPoints {
		return fail.NoAnswer(fmt.Errorf("%s: only %d of its points %s, and a map takes %d", c.path, points, that, leastPoints))
	}
	return nil
}

// anchors returns one for each observation in an image that was placed, and those observations. A point's observations share its say.
func (c *control) anchors(l stitch.Layout) (anchors []anchor, seen []observation) {
	for _, s := range c.observations {
		mapping, err := l.Mapping(slices.IndexFunc(l.Images, func(img stitch.Image) bool { return img.Input == s.frame }))
		if err != nil {
			continue
		}
		if at, ok := mapping.ToMosaic(s.at); ok {
			anchors, seen = append(anchors, anchor{Match: geom.Match{A: at, B: c.points[s.point].place}, camera: noCamera}), append(seen, s)
		}
	}
	for i := range anchors {
		anchors[i].weight = 1 / float64(lists.Count(seen, func(s observation) bool { return s.point == seen[i].point }))
	}
	return anchors, seen
}

// level lays a layout on the points, and reports how far it leaves each.
func (c *control) level(s *Survey, l stitch.Layout) (stitch.Layout, error) {
	anchors, seen := c.anchors(l)
	if err := c.enough(len(lists.Set(lists.Map(seen, func(s observation) int { return s.point }))), "lie in images that were placed"); err != nil {
		return l, err
	}
	found, err := s.fit(l, anchors, "the points of "+c.path)
	if err != nil {
		return l, err
	}
	for k, p := range c.points {
		var misses [2][]float64 // of those that were left out, and of the others
		for i, s := range seen {
			if s.point == k && found.stray[i] {
				misses[0] = append(misses[0], found.misses[i])
				l.Warnings = append(l.Warnings, fmt.Sprintf("%s: line %d: the point %s lies %.2f m from where the others put it, and was not used", c.path, s.line, p.name, found.misses[i]))
			} else if s.point == k {
				misses[1] = append(misses[1], found.misses[i])
			}
		}
		if misses[1] != nil {
			l.Control = append(l.Control, stitch.ControlPoint{Name: p.name, Residual: millimetres(slices.Max(misses[1])), Used: true})
		} else if misses[0] != nil {
			l.Control = append(l.Control, stitch.ControlPoint{Name: p.name, Residual: millimetres(slices.Min(misses[0]))})
		}
	}
	if err := c.enough(lists.Count(l.Control, func(p stitch.ControlPoint) bool { return p.Used }), "agree with each other"); err != nil {
		return l, err
	}
	return s.laidOut(l, found.toGround, stitch.Geo{EPSG: s.Zone.EPSG()})
}

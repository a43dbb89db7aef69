// Package ground finds the plane of a flat subject from its cameras. It draws that square on, and puts it on the earth by ground
// control points, or by where the cameras' GPS tags say that they were.
package ground

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// The tuned numbers of a survey.
const (
	// leastTags is how many fix a map and leave enough to outvote one.
	leastTags = 4
	// farthest is how many metres from the others' middle a tag is believed.
	farthest = 200_000
	// neighbours is with how many of the nearest images one is matched first.
	neighbours = 6
)

// Survey holds the tags of some images, as points of one map.
type Survey struct {
	Zone earth.Zone
	// Places are in metres east and south of Origin, and nil for an image without a tag.
	Places []*geom.Point
	// Origin is an easting and a northing.
	Origin geom.Point
	// Focals are the focal lengths that the files suggest, in pixels, or 0.
	Focals []float64

	// control, unless nil, places the map instead of the tags.
	control *control
}

// NewSurvey returns that of some tags, of which any may be nil. It fails if they could fix no map.
func NewSurvey(tags []*earth.Place) (*Survey, error) {
	known := slices.DeleteFunc(slices.Clone(tags), func(p *earth.Place) bool { return p == nil })
	if len(known) < leastTags {
		return nil, fail.NoAnswer(fmt.Errorf("%d of the %d images have a GPS tag, and a map takes %d", len(known), len(tags), leastTags))
	}
	s, err := around(known)
	if err != nil {
		return nil, err
	}
	s.Places = make([]*geom.Point, len(tags))
	for i, tag := range tags {
		if tag != nil && s.onMap(*tag).Norm() < farthest {
			s.Places[i] = new(s.onMap(*tag))
		}
	}
	return s, nil
}

// around returns an empty survey about the middle of some places.
func around(places []*earth.Place) (*Survey, error) {
	middle := earth.Middle(places)
	zone, ok := earth.ZoneOf(middle)
	if !ok {
		return nil, fail.NoAnswer(errors.New("the survey lies nearer to a pole than UTM reaches"))
	}
	return &Survey{Zone: zone, Origin: zone.Project(middle)}, nil
}

func (s *Survey) onMap(p earth.Place) geom.Point {
	d := s.Zone.Project(p).Sub(s.Origin)
	return geom.Point{X: d.X, Y: -d.Y}
}

// Pairs returns each tagged image with those that were taken nearest to it.
func (s *Survey) Pairs() (pairs [][2]int) {
	tagged := slices.DeleteFunc(lists.All(len(s.Places)), func(i int) bool { return s.Places[i] == nil })
	near := slices.Clone(tagged)
	for _, i := range tagged {
		slices.SortFunc(near, func(a, b int) int {
			return cmp.Or(cmp.Compare(s.Places[a].Sub(*s.Places[i]).Norm(), s.Places[b].Sub(*s.Places[i]).Norm()), a-b)
		})
		for _, k := range near[:min(len(near), neighbours+1)] {
			pairs = append(pairs, [2]int{i, k})
		}
	}
	return pairs
}

// Package ground puts a mosaic of flat ground on the earth, by where its cameras' GPS tags say that they were.
package ground

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// The tuned numbers of a survey.
const (
	// leastTags is how many fix a plane and leave one to test it.
	leastTags = 4
	// Tags must spread by leastSpread metres in every direction, and by leastBreadth of their length.
	leastSpread, leastBreadth = 1.0, 0.02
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
}

// NewSurvey returns that of some tags, of which any may be nil. It fails if they could fix no map.
func NewSurvey(tags []*earth.Place) (*Survey, error) {
	known := slices.DeleteFunc(slices.Clone(tags), func(p *earth.Place) bool { return p == nil })
	if len(known) < leastTags {
		return nil, fail.NoAnswer(fmt.Errorf("%d of the %d images have a GPS tag, and a map takes %d", len(known), len(tags), leastTags))
	}
	middle := earth.Middle(known)
	zone, ok := earth.ZoneOf(middle)
	if !ok {
		return nil, fail.NoAnswer(errors.New("the GPS tags lie nearer to a pole than UTM reaches"))
	}
	s := &Survey{Zone: zone, Origin: zone.Project(middle), Places: make([]*geom.Point, len(tags))}
	var points []geom.Point
	for i, tag := range tags {
		if tag == nil {
			continue
		}
		if d := zone.Project(*tag).Sub(s.Origin); d.Norm() < farthest {
			s.Places[i] = &geom.Point{X: d.X, Y: -d.Y}
			points = append(points, *s.Places[i])
		}
	}
	return s, checkSpread(points, 0)
}

// checkSpread refuses tags that, with their error in metres, lie on one spot or along one line.
func checkSpread(points []geom.Point, noise float64) error {
	var length, breadth float64 = 0, math.Inf(1)
	for degrees := range 180 {
		sin, cos := math.Sincos(geom.Radians(float64(degrees)))
		along := make([]float64, len(points))
		for i, p := range points {
			along[i] = p.X*cos + p.Y*sin
		}
		spread := (lists.Quantile(along, 0.9) - lists.Quantile(along, 0.1)) / 2
		length, breadth = max(length, spread), min(breadth, spread)
	}
	switch least := max(leastSpread, 2*noise); {
	case len(points) < leastTags:
		return fail.NoAnswer(fmt.Errorf("only %d of the placed images have a GPS tag that fits, and a map takes %d", len(points), leastTags))
	case !(length > least) && noise > leastSpread:
		return fail.NoAnswer(fmt.Errorf("the GPS tags do not fit the mosaic: the cameras would lie %.0f m from them, in a survey %.0f m long", noise, 2*length))
	case !(length > least):
		return fail.NoAnswer(errors.New("the GPS tags are all alike, so they give neither a scale nor north"))
	case !(breadth > max(least, leastBreadth*length)):
		return fail.NoAnswer(errors.New("the GPS tags lie along one line, about which the ground could tilt; a map takes two lines of flight"))
	}
	return nil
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

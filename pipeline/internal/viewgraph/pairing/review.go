package pairing

import (
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// doubtful reports whether a link may have been found where there is no overlap: on a few cells, or on what the camera adds to
// every frame. Shading matches itself only roughly, and dust and hot pixels exactly. That either lies just where a link was
// expected would be a coincidence.
func (s *set) doubtful(l viewgraph.Link, p prior) (bool, error) {
	at := geom.Centroid(l.Matches)
	switch {
	case s.Given[l.Pair()] != nil:
		return false, nil
	case p.tiles && s.rough(l):
		return true, nil
	case p.expected != nil && p.expected.Apply(at.A).Sub(at.B).Norm() < s.slack(l.From)/2:
		return false, nil
	case s.slight(l):
		return true, nil
	case !s.still(l):
		return false, nil
	}
	layer, err := s.tiles.static()
	return layer.Strong || s.SixteenBit && l.Tolerance > 3 && s.Method.Tolerance == 0, err
}

// slight reports whether a link rests on so few places that it may join two cells that only look alike. Many patches
// that cover one cell are one piece of evidence.
func (s *set) slight(l viewgraph.Link) bool {
	apart := float64(min(2*s.budget().Radius, min(s.size(l.From).X, s.size(l.From).Y)/6))
	var places []geom.Point
	for _, m := range l.Matches {
		if !slices.ContainsFunc(places, func(p geom.Point) bool { return p.Sub(m.A).Norm() < apart }) {
			if places = append(places, m.A); len(places) == leastPlaces {
				return false
			}
		}
	}
	return true
}

// rough reports whether a link has so few and so scattered matches that correlation measures its shift better.
func (s *set) rough(l viewgraph.Link) bool {
	return len(l.Matches) < 20 && l.Tolerance > 2.5*float64(s.tiles.bin) && s.Method.Tolerance == 0
}

// still reports whether a link lays two frames on each other.
func (s *set) still(l viewgraph.Link) bool {
	return lists.Median(geom.Residuals(geom.Identity(), l.Matches)) < min(max(3, l.Tolerance), 15)
}

// differ reports whether two frames show other things under a shift. Tiles that are too faint for patches show too little to.
func (s *set) differ(ctx context.Context, c pair, by geom.Point) (bool, error) {
	if s.SixteenBit {
		return false, nil
	}
	a, b, err := s.both(ctx, c)
	if errors.Is(err, errTooSmall) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	return dense.Verify(a, b, geom.Shift(by), verifiedCells).Refutes(), nil
}

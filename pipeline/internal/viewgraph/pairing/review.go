package pairing

import (
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/strips"
	"github.com/mosaic/mosaic/stitch"
)

// leastPlaces is in how many separate places a link must match.
const leastPlaces = 4

// slight reports whether a link rests on so few places that it may join two cells that only look alike. Many patches
// that cover one cell are one piece of evidence.
func (s *survey) slight(l stitch.Link) bool {
	apart := float64(min(2*s.effort().Radius, min(s.size(l.From).X, s.size(l.From).Y)/6))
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
func (s *survey) rough(l stitch.Link) bool {
	return len(l.Matches) < 20 && l.Tolerance > 2.5*float64(s.tiles.bin) && s.Method.Tolerance == 0
}

// still reports whether a link lays two frames on each other.
func (s *survey) still(l stitch.Link) bool {
	return lists.Median(geom.Residuals(geom.Identity(), l.Matches)) < min(max(3, l.Tolerance), 15)
}

// review takes back the links from an index on that keypoints may have found where there is no overlap: on a few cells,
// or on what the camera adds to every frame. Shading matches itself only roughly, and dust and hot pixels exactly.
func (s *survey) review(from int) (err error) {
	var pattern strips.Pattern
	if slices.ContainsFunc(s.links[from:], s.still) {
		pattern, err = s.tiles.pattern()
	}
	s.retract(from, func(l stitch.Link) bool {
		return s.slight(l) || s.still(l) && (pattern.Strong || s.Deep && l.Tolerance > 3 && s.Method.Tolerance == 0) || s.Deep && s.rough(l)
	})
	return err
}

// retract takes back those of the links from an index on that are in doubt.
func (s *survey) retract(from int, doubtful func(stitch.Link) bool) {
	kept := from
	for k, l := range s.links[from:] {
		if doubtful(l) {
			delete(s.linked, coupleOf(l.From, l.To))
			continue
		}
		s.links[kept], s.motions[kept] = l, s.motions[from+k]
		kept++
	}
	s.links, s.motions, s.groups = s.links[:kept], s.motions[:kept], newGroups(len(s.Frames))
	for _, l := range s.links {
		s.groups.join(l.From, l.To)
	}
}

// verifiedCells is on how many cells a shift is verified.
const verifiedCells = 400

// differ reports whether two frames show other things under a shift. Tiles that are too faint for patches show too little to.
func (s *survey) differ(ctx context.Context, c couple, by geom.Point) (bool, error) {
	if s.Deep {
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

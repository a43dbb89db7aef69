package pairing

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// clickError is the least error of a point that a person gave, in pixels.
const clickError = 1

// byHand links the pairs that were given points.
func (s *survey) byHand(ctx context.Context) error {
	var couples []couple
	for pair := range s.Given {
		couples = append(couples, pair)
	}
	slices.SortFunc(couples, compareCouples)
	split := s.Split // Every process has these links.
	s.Split = nil
	_, err := s.join(ctx, couples, func(c couple) (Outcome, error) {
		// The arc rests on the reliable points. The link keeps all, for the layout to judge through its lenses.
		points := s.Given[c]
		verdicts := certify.Screen(points, certify.Smooth(points), clickError)
		members := slices.DeleteFunc(lists.All(len(points)), func(i int) bool { return !verdicts[i].Reliable })
		if len(members) < 2 {
			members = lists.All(len(points))
		}
		reliable := lists.Pick(points, members)
		link, err := s.measure(ctx, c, certify.Data{Matches: reliable, Members: lists.All(len(reliable)), Floor: clickError})
		link.Matches = points
		motion, ok := geom.Fit(geom.Similarity, reliable, nil)
		if !ok {
			motion = geom.Shift(points[0].B.Sub(points[0].A))
		}
		return Outcome{link, motion}, err
	})
	s.Split = split
	return err
}

// fixed reports whether a person has said that a pair has no link, or has given the one that it has.
func (s *survey) fixed(c couple) bool {
	return s.linked[c] && s.Given[c] != nil || slices.ContainsFunc(s.Barred, func(p [2]int) bool { return coupleOf(p[0], p[1]) == c })
}

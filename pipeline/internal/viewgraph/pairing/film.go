package pairing

import (
	"cmp"
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// film takes the frames for those of one if most are firmly linked to the next. It proposes the others at their neighbours' pace,
// and takes back the links that the frames in between contradict. Those join like things, as the cars of a train are.
type film struct{}

func (film) propose(ctx context.Context, s *set) error {
	steps := s.firmSteps()
	if 2*lists.Count(steps, func(t geom.Transform) bool { return t != geom.Transform{} }) < len(steps) {
		return nil
	}
	proposals := make(inOrder, len(steps))
	for i := 1; i < len(steps); i++ {
		proposals[i] = cmp.Or(steps[i-1], steps[min(i+1, len(steps)-1)])
	}
	if err := proposals.propose(ctx, s); err != nil {
		return err
	}
	steps = s.firmSteps()
	s.graph.Retract(func(l viewgraph.Link) bool {
		gap, chained := s.step(l.Pair(), l.Motion)
		way := 0.0
		for i := l.From + 1; i <= l.To && chained; i++ {
			d, _ := s.step(pair{i - 1, i}, steps[i])
			gap, way = gap.Sub(d), way+d.Norm()
			chained = steps[i] != geom.Transform{} && way < chainReach
		}
		return chained && gap.Norm() > firmStep+way/4 && !s.fixed(l.Pair())
	})
	return nil
}

// firmSteps returns for each frame the motion of its firm link from the one before, or zeros.
func (s *set) firmSteps() []geom.Transform {
	steps := make([]geom.Transform, len(s.Frames))
	for _, l := range s.graph.Links() {
		if d, upright := s.step(l.Pair(), l.Motion); l.To == l.From+1 && upright && d.Norm() < firmStep {
			steps[l.To] = l.Motion
		}
	}
	return steps
}

// step returns how far a motion moves the middle of a frame, in its sides, and whether it hardly turns it.
func (s *set) step(c pair, t geom.Transform) (geom.Point, bool) {
	size := s.size(c[0])
	middle := geom.Centre(size.X, size.Y)
	d := t.Apply(middle).Sub(middle)
	return geom.Point{X: d.X / float64(size.X), Y: d.Y / float64(size.Y)}, size == s.size(c[1]) && math.Abs(geom.AngleAt(t, middle)) < firmTurn && !s.fisheye(c[0])
}

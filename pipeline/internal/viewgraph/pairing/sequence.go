package pairing

import (
	"cmp"
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/stitch"
)

// A link is firm if it moves the middle of a frame by under firmStep of its sides, and turns it by under firmTurn degrees. A
// chain of such links could come round to its start only after chainReach sides.
const firmStep, firmTurn, chainReach = 0.5, 10, 2.5

// byTracking links the frames of a film that follow each other, where the tracker has them.
func (s *survey) byTracking(ctx context.Context) error { return s.along(ctx, s.Tracked) }

// along links each frame to the one before, by a rough motion from that. Zeros are none.
func (s *survey) along(ctx context.Context, steps []geom.Transform) error {
	var couples []couple
	for i, step := range steps {
		if i > 0 && step != (geom.Transform{}) && !s.linked[couple{i - 1, i}] {
			couples = append(couples, couple{i - 1, i})
		}
	}
	if couples == nil {
		return nil
	}
	s.guided = true
	defer func() { s.guided = false }()
	_, err := s.link(ctx, couples, func(c couple, _ func() (a, b *frame.Frame, err error)) ([]matcher.Guess, error) {
		motion, slack := steps[c[1]], s.slack(c[1])
		return []matcher.Guess{{Motion: motion, Slack: slack / 8, Expected: true}, {Motion: motion, Slack: slack / 2, Expected: true}}, nil
	})
	return err
}

// step returns how far a motion moves the middle of a frame, in its sides, and whether it hardly turns it.
func (s *survey) step(c couple, t geom.Transform) (geom.Point, bool) {
	size := s.size(c[0])
	middle := geom.Centre(size.X, size.Y)
	d := t.Apply(middle).Sub(middle)
	return geom.Point{X: d.X / float64(size.X), Y: d.Y / float64(size.Y)}, size == s.size(c[1]) && math.Abs(geom.AngleAt(t, middle)) < firmTurn && !s.fisheye(c[0])
}

// firmSteps returns for each frame the motion of its firm link from the one before, or zeros.
func (s *survey) firmSteps() []geom.Transform {
	steps := make([]geom.Transform, len(s.Frames))
	for k, l := range s.links {
		if d, upright := s.step(couple{l.From, l.To}, s.motions[k]); l.To == l.From+1 && upright && d.Norm() < firmStep {
			steps[l.To] = s.motions[k]
		}
	}
	return steps
}

// bySequence takes the frames for those of a film if most are firmly linked to the next. It then links the others at their
// neighbours' pace, and takes back the links from an index on that the frames in between contradict. Those join like things,
// as the cars of a train are.
func (s *survey) bySequence(ctx context.Context, from int) error {
	steps := s.firmSteps()
	if 2*lists.Count(steps, func(t geom.Transform) bool { return t != geom.Transform{} }) < len(steps) {
		return nil
	}
	guesses := make([]geom.Transform, len(steps))
	for i := 1; i < len(steps); i++ {
		guesses[i] = cmp.Or(steps[i-1], steps[min(i+1, len(steps)-1)])
	}
	if err := s.along(ctx, guesses); err != nil {
		return err
	}
	steps = s.firmSteps()
	motions := map[couple]geom.Transform{}
	for k, l := range s.links {
		motions[couple{l.From, l.To}] = s.motions[k]
	}
	s.retract(from, func(l stitch.Link) bool {
		gap, chained := s.step(couple{l.From, l.To}, motions[couple{l.From, l.To}])
		way := 0.0
		for i := l.From + 1; i <= l.To && chained; i++ {
			d, _ := s.step(couple{i - 1, i}, steps[i])
			gap, way = gap.Sub(d), way+d.Norm()
			chained = steps[i] != geom.Transform{} && way < chainReach
		}
		return chained && l.From < l.To && gap.Norm() > firmStep+way/4
	})
	return nil
}

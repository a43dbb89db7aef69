package align

import (
	"cmp"
	"context"
	"encoding/binary"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// The tuned numbers of measuring against a mean.
const (
	// A link is noisy from an estimated error of noisySigma pixels in its typical match.
	noisySigma = 0.2
	// A mean is that of up to meanFrames that follow each other, at up to meanPixels. Fewer than leastFrames gain too little on a pair.
	meanFrames, leastFrames, meanPixels = 24, 4, 310_000
	// Where most of them are noisy, it starts blurred and is sharpened in meanRounds.
	meanRounds = 2
	// A frame is sought within meanReach of the radius from where it is expected, and must have leastOdds there.
	meanReach, leastOdds = 0.2, 20
)

// member is a frame of a mean, reduced.
type member struct {
	*frame.Frame
	number int
	// motion takes the mean to it, and is only a guess unless it is placed.
	motion geom.Transform
	placed bool
}

// firm reports whether a link rests on more than a shift, and noise leaves its matches where they belong.
func (s *series[Note]) firm(l viewgraph.Link) bool {
	_, noted := s.notes[l.Pair()]
	return noted && (l.Sigmas == nil || lists.Median(l.Sigmas) < noisySigma)
}

func (s *series[Note]) noisy(number int) bool {
	return s.frames[number].Problem == "" && !slices.ContainsFunc(s.graph.At(number), s.firm)
}

// linkToMeans measures the noisy frames against the mean of those around them, which has far less noise than any one. Each run of frames
// begins with the last of the one before that was placed, so that their links join.
func (s *series[Note]) linkToMeans(ctx context.Context) error {
	runs := (len(s.frames) + meanFrames - 1) / meanFrames
	runOf, needed := func(number int) int { return number * runs / len(s.frames) }, map[int]bool{}
	for k := range s.frames {
		if s.noisy(k) {
			needed[runOf(k)] = true
		}
	}
	if len(s.frames) < leastFrames || len(needed) == 0 {
		return nil
	}
	if e, err := s.Estimator(s.reference.Frame, s.reference.Frame); err != nil || !mayShift(e) {
		return err
	}
	level := min(max(s.reference.LevelWithin(meanPixels), 1), len(s.reference.Levels)-1) // The finest level of such frames is all noise.
	var run []*member
	return s.play(func(number int) bool { return needed[runOf(number)] || needed[runOf(number+1)] }, func(m *shown) {
		if m.frame.Size == s.reference.Size {
			m.frame, m.broken = m.frame.AtLevel(level)
		} else {
			m.frame = nil
		}
	}, func(m shown) error {
		if m.frame != nil {
			run = append(run, &member{Frame: m.frame, number: m.number})
		}
		if runOf(m.number+1) == runOf(m.number) {
			return nil
		}
		err := s.linkRun(ctx, run, geom.Turn(0, float64(int(1)<<level), geom.Point{}, geom.Point{}))
		run = slices.DeleteFunc(run, func(m *member) bool { return !m.placed })
		run = run[max(len(run)-1, 0):]
		return err
	})
}

// linkRun links the noisy frames of a run to the first that is placed. toFull enlarges them again.
func (s *series[Note]) linkRun(ctx context.Context, run []*member, toFull geom.Transform) error {
	s.start(run, toFull)
	if len(run) < leastFrames {
		return nil
	}
	noisy := slices.DeleteFunc(slices.Clone(run), func(m *member) bool { return m.placed && !s.noisy(m.number) })
	if err := settle(ctx, run, noisy); err != nil {
		return err
	}
	first := slices.IndexFunc(run, func(m *member) bool { return m.placed })
	for _, m := range noisy {
		if !m.placed || m == run[first] {
			continue
		}
		motion := toFull.Mul(m.motion).Mul(run[first].motion.Inverse()).Mul(toFull.Inverse())
		l := shiftLink(run[first].number, m.number, motion, allOver(s.reference.Size, motion))
		if own, linked := s.graph.Link(l.Pair()); linked { // Its bounds still hold.
			l.From, l.To, l.Arc = own.From, own.To, own.Arc
			if own.To != m.number {
				l.Motion, l.Matches = motion.Inverse(), allOver(s.reference.Size, motion.Inverse())
			}
		}
		s.graph.Put(l)
	}
	return nil
}

// allOver returns matches that stand for a motion, on a grid over a frame.
func allOver(size image.Point, motion geom.Transform) []geom.Match {
	const across = 7
	return lists.Map(lists.All(across*across), func(k int) geom.Match {
		p := geom.Point{X: float64((1 + k%across) * size.X / (across + 1)), Y: float64((1 + k/across) * size.Y / (across + 1))}
		return geom.Match{A: p, B: motion.Apply(p)}
	})
}

// start places the frames of a run that links join to the best linked one. Each of the others is taken to lie as the one before it does.
func (s *series[Note]) start(run []*member, toFull geom.Transform) {
	if len(run) == 0 {
		return
	}
	joined := func(m *member) int {
		return lists.Count(run, func(other *member) bool { return s.graph.Joined(m.number, other.number) })
	}
	seed := slices.MaxFunc(run, func(p, q *member) int { return joined(p) - joined(q) })
	motions, left := map[int]geom.Transform{seed.number: geom.Identity()}, joined(seed)-1
	for view, l := range s.graph.Walk(seed.number, func(viewgraph.Link) float64 { return 1 }) {
		if at := geom.Centroid(l.Matches); !s.firm(l) && l.Arc.Contains(0) { // Its turn is only noise.
			l.Motion = geom.Shift(at.B.Sub(at.A))
		}
		if l.To != view {
			l.Motion = l.Motion.Inverse()
		}
		if motions[view] = l.Motion.Mul(motions[l.Other(view)]); slices.ContainsFunc(run, func(m *member) bool { return m.number == view }) {
			left--
		}
		if left <= 0 {
			break
		}
	}
	start := geom.Identity()
	for _, m := range run {
		if motion, placed := motions[m.number]; placed {
			start = toFull.Inverse().Mul(motion).Mul(toFull)
		}
		m.motion, m.placed = start, s.graph.Joined(seed.number, m.number)
	}
}

// settle measures some frames of a run against the mean of the others. A frame's own noise would hold it where it lay.
func settle(ctx context.Context, run, noisy []*member) error {
	rounds, held := 1, slices.DeleteFunc(slices.Clone(run), func(m *member) bool { return !m.placed })
	if 2*len(held) <= len(run) {
		held = run
	}
	if 2*len(noisy) > len(run) {
		rounds = meanRounds
	}
	sum := newMean(run[0].Size)
	for _, m := range held {
		sum.add(m, 1)
	}
	for k := range rounds * len(noisy) {
		m := noisy[k%len(noisy)]
		if k == len(noisy) && !slices.ContainsFunc(noisy, func(m *member) bool { return m.placed }) {
			break // The mean is no sharper than it was.
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		counted := slices.Contains(held, m)
		if counted {
			sum.add(m, -1)
		}
		if err := m.measure(sum); err != nil {
			return err
		}
		if counted {
			sum.add(m, 1)
		}
	}
	return nil
}

// measure shifts a member to where it correlates best with a mean, if the pixels bear that out. The frames of a series lie near each other, so
// that takes less evidence than a search of every shift would.
func (m *member) measure(others mean) error {
	own := newMean(others.sum.Size)
	own.add(m, 1)
	a, errA := others.frame()
	b, errB := own.frame()
	if err := cmp.Or(errA, errB); err != nil {
		return err
	}
	best, err := dense.Within(a, b, dense.Window{Slack: meanReach * a.Centre().Norm(), Still: true})
	by, logOdds := best.Verify(a, b)
	if m.placed = best.Stands() && logOdds > math.Log(leastOdds); m.placed {
		m.motion = m.motion.Mul(geom.Shift(by))
	}
	return err
}

// mean holds the sum of some frames' greys at each pixel, and how many of them show it.
type mean struct{ sum, count cv.Plane }

func newMean(size image.Point) mean { return mean{cv.NewPlane(size), cv.NewPlane(size)} }

// add counts a member in, or with a weight of -1 out again.
func (s mean) add(m *member, weight float32) {
	for i := range s.sum.Pix {
		if at := m.motion.Apply(geom.Point{X: float64(i % s.sum.Size.X), Y: float64(i / s.sum.Size.X)}); m.Room(at) >= 0 {
			s.sum.Pix[i], s.count.Pix[i] = s.sum.Pix[i]+weight*float32(m.GreyAt(0, at)), s.count.Pix[i]+weight
		}
	}
}

func (s mean) frame() (*frame.Frame, error) {
	grey := image.NewGray16(image.Rectangle{Max: s.sum.Size})
	last := float32(0) // It goes on where nothing is shown, so that there is no edge.
	for i, v := range s.sum.Pix {
		if s.count.Pix[i] > 0 {
			last = max(v, 0) / s.count.Pix[i]
		}
		binary.BigEndian.PutUint16(grey.Pix[2*i:], uint16(256*last))
	}
	return frame.New("the mean", grey, frame.NewMask(s.sum.Size, func(x, y int) bool { return s.count.Row(y)[x] == 0 }))
}

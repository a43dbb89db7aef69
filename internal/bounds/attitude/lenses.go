package attitude

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// boundOverLenses bounds a travelling camera with no calibration, by the hull over the lenses that fit. The bound under each is
// proved, and is then padded by what its distortion and its principal point leave open. Which lenses stand for all is an estimate.
func (m *Measurement) boundOverLenses(ctx context.Context, estimate motion.Travelling, o Optics) error {
	p := newProfile(*m.free, m.Assumption)
	lenses := []trial{p.trials[0]}
	if o.Focal == 0 {
		focal := p.focal(o)
		if likely := o.Likely; likely != nil && (likely.Hi < focal.Lo || likely.Lo > focal.Hi) {
			m.leaveAside(*likely)
		} else if likely != nil {
			focal = Focal{likely.Value, max(likely.Lo, focal.Lo), min(likely.Hi, focal.Hi), likely.Source}
		}
		focal.Value = min(max(focal.Value, focal.Lo), focal.Hi)
		if lenses = p.across(focal); focal.Value != estimate.B.Fx {
			m.Model = lenses[0].Travelling
		}
		if m.Assumed = &focal; m.lone {
			m.Focal = &focal
		}
	}
	lenses = slices.Insert(lenses, 1, p.rivals(lenses[0])...)
	lenses[0].Rotation, lenses[0].Epipole = RotationOf(m.Model), m.Model.(motion.Travelling).Epipole
	return m.hull(ctx, lenses, p, max(motion.UsualFocal*motion.UsualZoom*o.radius(), focalStep*lenses[0].B.Fx))
}

// hull bounds the rotation under some lenses, about the first one's estimate. A lens beyond the longest focal length leaves it so free
// that nothing can be proved, and one at an end of the range may be refuted. The last bounds are then laid about that lens's fit,
// as they are for all the others in haste.
func (m *Measurement) hull(ctx context.Context, lenses []trial, p *profile, longest float64) error {
	a, last, proved := m.Assumption, pose.Set{}, false
	for i, lens := range lenses {
		if last.Estimate = lens.Rotation; lens.B.Fx <= longest && (!m.Hasty || !proved) {
			b, err := pose.Travelling(ctx, a, lens.Travelling)
			if turn, _ := lens.Sway(p.matches); err == nil && i == 0 {
				err = m.head(ctx, lens.Travelling, b.Error+geom.Degrees(r3.Norm(turn)))
			}
			if err == nil {
				last, proved = b.Set, true
			} else if !errors.Is(err, pose.ErrRefuted) {
				return err
			}
		}
		if err := m.cover(last, lens, p, i == 0); err != nil || m.Roll.IsFull() {
			return err
		}
		a.Hasty = true
	}
	if !proved { // That refutes no assumption, since other lenses were not tried.
		return fail.NoAnswer(fmt.Errorf("no travelling camera with a usual lens was found within %g px of the matches", m.Tolerance))
	}
	return nil
}

// cover widens the measurement to the bounds under a lens, and to as far as that lens's other terms may sway them.
func (m *Measurement) cover(s pose.Set, lens trial, p *profile, first bool) error {
	turn, heading := lens.Sway(p.matches)
	room := math.Sqrt(min(max(p.room(lens), 0), 1))
	b, err := s.Padded(r3.Scale(room, turn))
	if !first {
		b = m.Join(b)
	}
	if m.Bounds = b; m.Travel != nil {
		m.Travel = m.Travel.Join(&Travel{lens.Heading(p.matches), m.heading + geom.Degrees(room*heading)})
	}
	return err
}

// trial is the best fit with one focal length, and its cost.
type trial struct {
	motion.SelfCalibrating
	cost float64
}

// profile holds the trials so far. One that moves the matches by the tolerance costs 1 more than the best.
type profile struct {
	matches []geom.Match
	hasty   bool // Each motion then comes from its neighbour's alone.
	trials  []trial
}

func newProfile(s motion.SelfCalibrating, a pose.Assumption) *profile {
	s.Slack, s.Focused = a.Tolerance, true
	fit, cost := s.Sought(a.Matches)
	return &profile{a.Matches, a.Hasty, []trial{{fit, cost}}}
}

// at returns the trial of a focal length in pixels. It starts from the nearest so far.
func (p *profile) at(focal float64) trial {
	away := func(t trial) float64 { return math.Abs(math.Log(focal / t.B.Fx)) }
	t := slices.MinFunc(p.trials, func(s, t trial) int { return cmp.Compare(away(s), away(t)) })
	if away(t) > 1e-9 {
		shape := t.Shape
		shape[0] += math.Log(focal / t.B.Fx)
		if p.hasty {
			t.SelfCalibrating, t.cost = t.With(shape).Settled(p.matches, nil)
		} else {
			t.SelfCalibrating, t.cost = t.With(shape).Sought(p.matches)
		}
		p.trials = append(p.trials, t)
	}
	return t
}

// room returns how much more a trial could cost and still fit. It is negative for one that does not. A usual lens gets more, since
// an odd one may owe its lead to an error that the matches share.
func (p *profile) room(t trial) float64 {
	least := slices.MinFunc(p.trials, func(s, t trial) int { return cmp.Compare(s.cost, t.cost) }).cost
	odd := (t.Shape[0] - math.Log(motion.UsualFocal)) / math.Log(motion.UsualZoom)
	return least + max(sharedErrors*sharedErrors*(1-odd*odd), 1) - t.cost
}

// focal returns the range of the focal lengths that fit, about the one that the profile began with.
func (p *profile) focal(o Optics) Focal {
	first := p.trials[0].B.Fx
	lo, hi := math.Floor(motion.ShortestFocal*o.radius()), math.Ceil(max(longestFocal*o.radius(), first, exifSlack*o.guess()))
	var sides [2][]float64
	for side, limit := range [2]float64{lo, hi} {
		steps := int(math.Abs(math.Log(limit/first))/math.Log(focalStep)) + 2
		sides[side] = floats.LogSpan(make([]float64, steps), first, limit)
		sides[side][0], sides[side][steps-1] = first, limit
		for _, focal := range sides[side] {
			p.at(focal)
		}
	}
	slices.Reverse(sides[0])
	grid := slices.Concat(sides[0], sides[1])
	f := Focal{Value: first, Lo: p.end(grid), Source: "measured"}
	slices.Reverse(grid)
	if f.Hi = p.end(grid); f.Lo <= lo || f.Hi >= hi {
		f.Source = "assumed"
	}
	return f
}

// end returns a focal length just before the first of a grid that fits, or the grid's start.
func (p *profile) end(grid []float64) float64 {
	fits := func(focal float64) bool { return p.room(p.at(focal)) >= 0 }
	i := slices.IndexFunc(grid, fits)
	if i <= 0 {
		return grid[0]
	}
	outer, inner := grid[i-1], grid[i]
	for range endHalvings {
		if middle := math.Sqrt(outer * inner); fits(middle) {
			inner = middle
		} else {
			outer = middle
		}
	}
	return outer
}

// rivals returns the other trials that fit with the same focal length, and travel elsewhere. A plane has two such motions, and each bends
// the lens its own way, so the bounds under one lens may leave the other out.
func (p *profile) rivals(t trial) []trial {
	found := []trial{t}
	for _, start := range t.Starts(p.matches) {
		fit, cost := start.Settled(p.matches, nil)
		same := func(other trial) bool { return math.Abs(r3.Dot(other.Epipole, fit.Epipole)) > sameHeading }
		if rival := (trial{fit, cost}); cost <= t.cost+1 && !slices.ContainsFunc(found, same) {
			found = append(found, rival)
		}
	}
	return found[1:]
}

// across returns the trial of a focal length's value, and then some from one end of its range to the other.
func (p *profile) across(f Focal) []trial {
	trials := []trial{p.at(f.Value)}
	for _, focal := range floats.LogSpan(make([]float64, max(int(math.Log(f.Hi/f.Lo)/math.Log(lensStep))+2, fewestLenses)), f.Lo, f.Hi) {
		trials = append(trials, p.at(focal))
	}
	return trials
}

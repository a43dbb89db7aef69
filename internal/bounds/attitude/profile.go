package attitude

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// trial is the best fit with one focal length, and its cost.
type trial struct {
	motion.SelfCalibrating
	cost float64
	// between is set if it is to take its neighbour's bounds.
	between bool
}

func byCost(s, t trial) int { return cmp.Compare(s.cost, t.cost) }

// profile holds the trials so far. One that moves the matches by the tolerance costs 1 more than the best.
type profile struct {
	matches []geom.Match
	hasty   bool // Each motion then comes from its neighbour's alone.
	trials  []trial
}

func newProfile(s motion.SelfCalibrating, a pose.Assumption) *profile {
	s.Slack, s.Focused = a.Tolerance, true
	fit, cost := s.Sought(a.Matches)
	return &profile{a.Matches, a.Hasty, []trial{{SelfCalibrating: fit, cost: cost}}}
}

// at returns the trial of a focal length in pixels. It starts from the nearest so far.
func (p *profile) at(focal float64) trial {
	away := func(t trial) float64 { return math.Abs(math.Log(focal / t.B.Fx)) }
	t := p.zoomed(slices.MinFunc(p.trials, func(s, t trial) int { return cmp.Compare(away(s), away(t)) }), focal)
	if !slices.Contains(p.trials, t) {
		p.trials = append(p.trials, t)
	}
	return t
}

// zoomed returns the trial that another leads to, with a focal length in pixels.
func (p *profile) zoomed(t trial, focal float64) trial {
	zoom, shape := math.Log(focal/t.B.Fx), t.Shape
	if shape[0] += zoom; math.Abs(zoom) < 1e-9 {
		return t
	}
	return p.fitted(t.With(shape))
}

func (p *profile) fitted(start motion.SelfCalibrating) (t trial) {
	if p.hasty {
		t.SelfCalibrating, t.cost = start.Settled(p.matches, nil)
	} else {
		t.SelfCalibrating, t.cost = start.Sought(p.matches)
	}
	return t
}

// nearestTurn returns the trial that starts from the lens of a camera that only turns. Other starts may never come near it, since
// parallax can stand in for distortion.
func (p *profile) nearestTurn(o Optics) trial {
	t := p.trials[0]
	fit, ok := o.Turning(motion.Focal, motion.Radial).Fit(p.matches, nil)
	if u := fit.(motion.Uncalibrated); ok && u.Curvature > 0 {
		focal := min(max(1/math.Sqrt(u.Curvature), motion.ShortestFocal), longestFocal)
		start := t.With(camera.Shape{math.Log(focal), u.K[0]})
		start.Rotation = u.Rotation()
		t = p.fitted(start)
	}
	return t
}

// room returns how much more a trial could cost and still fit. It is negative for one that does not. A usual lens gets more, since
// an odd one may owe its lead to an error that the matches share.
func (p *profile) room(t trial) float64 {
	least := slices.MinFunc(p.trials, byCost).cost
	odd := (t.Shape[0] - math.Log(motion.UsualFocal)) / math.Log(motion.UsualZoom)
	return least + max(sharedErrors*sharedErrors*(1-odd*odd), 1) - t.cost
}

// focal returns the range of the focal lengths that fit, about the one that the profile began with.
func (p *profile) focal(o Optics) Focal {
	first := p.trials[0].B.Fx
	lo, hi := math.Floor(motion.ShortestFocal*o.radius()), math.Ceil(max(longestFocal*o.radius(), first, exifSlack*o.startFocal()))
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

// rivals returns the other trials that fit as well as one, and travel elsewhere or bend the lens otherwise. A plane has two such
// motions, so the bounds under one lens may leave the other out. One more trial is given.
func (p *profile) rivals(t, other trial) []trial {
	candidates, found := []trial{other}, []trial{t}
	for _, start := range t.Starts(p.matches) {
		fit, cost := start.Settled(p.matches, nil)
		candidates = append(candidates, trial{SelfCalibrating: fit, cost: cost})
	}
	slices.SortStableFunc(candidates, byCost)
	for _, c := range candidates {
		same := func(other trial) bool {
			return math.Abs(r3.Dot(other.Epipole, c.Epipole)) > sameHeading && math.Abs(other.Shape[1]-c.Shape[1]) < sameRadial
		}
		if c.cost <= t.cost+1 && !slices.ContainsFunc(found, same) {
			found = append(found, c)
		}
	}
	return found[1:]
}

// across returns the trial of a focal length's value, and then all from one end of its range to the other. A pan may peak anywhere
// between those that are worth a proof.
func (p *profile) across(f Focal) []trial {
	between := slices.DeleteFunc(slices.Clone(p.trials[1:]), func(t trial) bool { return t.B.Fx < f.Lo || t.B.Fx > f.Hi })
	for i := range between {
		between[i].between = true
	}
	first := p.at(f.Value)
	for _, focal := range floats.LogSpan(make([]float64, max(int(math.Log(f.Hi/f.Lo)/math.Log(lensStep))+2, fewestLenses)), f.Lo, f.Hi) {
		between = append(between, p.at(focal))
	}
	slices.SortStableFunc(between, func(s, t trial) int { return cmp.Compare(s.B.Fx, t.B.Fx) })
	return slices.Insert(between, 0, first)
}

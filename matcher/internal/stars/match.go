package stars

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

const (
	// Most is how many of a frame's brightest stars are matched.
	Most = 600
	// reach is how far a star may be from its predicted place, in pixels of the coarser frame.
	reach   = 2
	maxZoom = 8
	// falseAlarms is the share of unrelated pairs that may pass, if their stars are scattered evenly.
	falseAlarms = 1e-7
	maxMotions  = 6
)

// Match pairs two lists of finite places, each with the brightest first. It returns none unless one motion pairs far
// more of them than chance, or any other motion, does.
func Match(a, b []geom.Point) []geom.Match {
	if min(len(a), len(b)) < Least {
		return nil
	}
	a, b = a[:min(len(a), Most)], b[:min(len(b), Most)]
	matches := choose(newFields(a, b).motions())
	if len(matches) == 0 || !still(matches) {
		return matches
	}
	// Spots that stay in place may be the sensor's own. They are, if other bright ones do not.
	restA, brightA := without(a, func(p geom.Point) bool {
		return slices.ContainsFunc(matches, func(m geom.Match) bool { return m.A == p })
	})
	restB, brightB := without(b, func(p geom.Point) bool {
		return slices.ContainsFunc(matches, func(m geom.Match) bool { return m.B == p })
	})
	if min(len(restA), len(restB)) >= Least {
		if moving := choose(newFields(restA, restB).motions()); len(moving) > 0 || min(brightA, brightB) >= max(Least/2, len(matches)/30) {
			return moving
		}
	}
	return matches
}

// without returns the points that are not taken, and how many of those are too bright to come and go with the noise.
func without(points []geom.Point, taken func(geom.Point) bool) (rest []geom.Point, bright int) {
	for i, p := range points {
		if !taken(p) {
			if rest = append(rest, p); 10*i < 6*len(points) {
				bright++
			}
		}
	}
	return rest, bright
}

func newFields(a, b []geom.Point) fields { return fields{a, b, nearby.New(b, 16)} }

type fields struct {
	a, b []geom.Point
	grid *nearby.Grid // of b
}

// pairing is a motion, the stars that it pairs, and their share of those that could be paired.
type pairing struct {
	motion  geom.Transform
	matches []geom.Match
	share   float64
}

// motions tries every two triangles of one shape, and returns the distinct motions that are no chance.
func (f fields) motions() []pairing {
	ofA, ofB := triangles(f.a), triangles(f.b)
	shapes := make([]geom.Point, len(ofB))
	for i, t := range ofB {
		shapes[i] = t.shape
	}
	var found []pairing
	byShape := nearby.New(shapes, 0.02)
	for _, t := range ofA {
		for i := range byShape.Within(t.shape, min(0.006+1/t.side, 0.02)) {
			seed := make([]geom.Match, 3, 3+witnesses)
			for k := range seed {
				seed[k] = geom.Match{A: f.a[t.corners[k]], B: f.b[ofB[i].corners[k]]}
			}
			if slices.ContainsFunc(found, func(p pairing) bool { return p.explains(seed) }) {
				continue
			}
			if p, ok := f.grow(seed, t); ok && f.beyondChance(&p, min(len(ofA)*len(ofB), len(f.a)*len(f.a)*len(f.b)*len(f.b)/2)) {
				if found = append(found, p); len(found) == maxMotions {
					return found
				}
			}
		}
	}
	return found
}

func (p pairing) explains(seed []geom.Match) bool {
	return !slices.ContainsFunc(seed, func(m geom.Match) bool { return p.motion.Apply(m.A).Sub(m.B).Norm() > 10*radius(p.motion, m.A) })
}

func radius(motion geom.Transform, at geom.Point) float64 {
	return reach * max(geom.ScaleAt(motion, at), 1)
}

// grow tests a pair of triangles on the stars around it, and then spreads over the frame.
func (f fields) grow(seed []geom.Match, t triangle) (pairing, bool) {
	motion, ok := geom.Fit(geom.Similarity, seed, nil)
	if zoom := geom.ScaleAt(motion, seed[0].A); !ok || zoom > maxZoom || zoom < 1./maxZoom {
		return pairing{}, false
	}
	r := radius(motion, seed[0].A)
	for _, i := range t.around {
		if k := f.grid.Nearest(motion.Apply(f.a[i]), r); k >= 0 && !slices.Contains(t.corners[:], i) {
			seed = append(seed, geom.Match{A: f.a[i], B: f.b[k]})
		}
	}
	p := pairing{matches: seed}
	for before := 4; len(p.matches) > before; {
		if p.motion, ok = ransac.BestFit(p.matches, nil); !ok {
			return pairing{}, false
		}
		before, p.matches = len(p.matches), f.pair(p.motion, r)
	}
	return p, len(p.matches) >= Least
}

// pair gives each star of b to the brightest star of a that lands near it.
func (f fields) pair(motion geom.Transform, radius float64) []geom.Match {
	var matches []geom.Match
	taken := make([]bool, len(f.b))
	for _, p := range f.a {
		if k := f.grid.Nearest(motion.Apply(p), radius); k >= 0 && !taken[k] {
			matches, taken[k] = append(matches, geom.Match{A: p, B: f.b[k]}), true
		}
	}
	return matches
}

// beyondChance sets the pairing's share, and reports whether so many tries would hardly give as good a one by luck.
func (f fields) beyondChance(p *pairing, tries int) bool {
	inA, inB := Shared(f.a, p.motion, f.b), Shared(f.b, p.motion.Inverse(), f.a)
	k := len(p.matches)
	p.share = float64(k) / float64(max(min(len(inA), len(inB)), k))
	// The density is taken from the spacing around the matches, which is less in a cluster.
	spacings := make([]float64, min(k, 15))
	for i := range spacings {
		at := slices.Index(f.b, p.matches[i*k/len(spacings)].B)
		spacings[i] = f.b[nearest(f.b, at, 3)[2]].Sub(f.b[at]).Norm()
	}
	hit := 3 * math.Pow(max(slices.Max(geom.Residuals(p.motion, p.matches)), 0.5)/lists.Median(spacings), 2)
	chance := math.Log(float64(tries)) + combin.LogGeneralizedBinomial(float64(max(len(inA), k)-2), float64(k-2)) + float64(k-2)*math.Log(hit)
	return p.share >= 0.3 && chance < math.Log(falseAlarms)
}

// Shared returns the points that the motion carries into the box around the others, or just beside it.
func Shared(points []geom.Point, motion geom.Transform, others []geom.Point) []geom.Point {
	lo, hi := nearby.Extent(others)
	return slices.DeleteFunc(slices.Clone(points), func(p geom.Point) bool {
		q := motion.Apply(p)
		return !(q.X > lo.X-reach && q.X < hi.X+reach && q.Y > lo.Y-reach && q.Y < hi.Y+reach)
	})
}

// still reports whether the matches stay within a pixel of their places, as a sensor's own spots do.
func still(matches []geom.Match) bool {
	return lists.Quantile(geom.Residuals(geom.Identity(), matches), 0.8) < 1
}

// choose returns the matches of the strongest motion. It refuses a lattice, which fits in many ways.
func choose(found []pairing) []geom.Match {
	slices.SortStableFunc(found, func(p, q pairing) int { return cmp.Compare(len(q.matches), len(p.matches)) })
	if len(found) == 0 {
		return nil
	}
	for _, other := range found[1:] {
		if other.share > 0.8*found[0].share && overlap(found[0], other) {
			return nil
		}
	}
	return found[0].matches
}

// overlap reports whether q gives other partners to the stars that p pairs.
func overlap(p, q pairing) bool {
	return 2*lists.Count(q.matches, func(m geom.Match) bool {
		return slices.ContainsFunc(p.matches, func(n geom.Match) bool { return n.A == m.A && n.B != m.B })
	}) > len(q.matches)
}

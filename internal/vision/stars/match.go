package stars

import (
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

const (
	// Most is how many of a frame's brightest stars are matched.
	Most = 600
	// reach is how far a star may be from its predicted place, in pixels of the coarser frame.
	reach      = 2
	maxZoom    = 8
	maxMotions = 6
)

// Pair is the stars of two frames.
type Pair struct {
	sides [2][]geom.Point
	grids [2]*nearby.Grid
}

// NewPair takes two lists of finite places, each with the brightest first.
func NewPair(a, b []geom.Point) Pair {
	a, b = a[:min(len(a), Most)], b[:min(len(b), Most)]
	return Pair{[2][]geom.Point{a, b}, [2]*nearby.Grid{nearby.New(a, 16), nearby.New(b, 16)}}
}

// Matches returns the stars that are paired by each motion which their patterns suggest. A star may be in several.
func (p Pair) Matches() (all []geom.Match) {
	found := p.pairings()
	// Spots that stay in place may be the sensor's own, and their triangles hide those of the stars.
	if at := slices.IndexFunc(found, func(f pairing) bool { return Still(f.matches) }); at >= 0 {
		rest, _ := p.without(found[at].matches)
		found = append(found, NewPair(rest[0], rest[1]).pairings()...)
	}
	listed := map[geom.Match]bool{}
	for _, f := range found {
		for _, m := range f.matches {
			if !listed[m] {
				all, listed[m] = append(all, m), true
			}
		}
	}
	return all
}

// pairing is a motion, and the stars that it pairs.
type pairing struct {
	motion  geom.Transform
	matches []geom.Match
}

// pairings tries every two triangles of one shape, and returns the first few distinct motions that are likelier true than not.
func (p Pair) pairings() (found []pairing) {
	a, b := p.sides[0], p.sides[1]
	if min(len(a), len(b)) < Least {
		return nil
	}
	ofB := triangles(b)
	byShape := nearby.New(lists.Map(ofB, func(t triangle) geom.Point { return t.shape }), 0.02)
	for _, t := range triangles(a) {
		for i := range byShape.Within(t.shape, min(0.006+1/t.side, 0.02)) {
			seed := make([]geom.Match, 3, 3+witnesses)
			for k := range seed {
				seed[k] = geom.Match{A: a[t.corners[k]], B: b[ofB[i].corners[k]]}
			}
			if slices.ContainsFunc(found, func(f pairing) bool { return f.explains(seed) }) {
				continue
			}
			if f, ok := p.grow(seed, t); ok && p.Verify(f.motion, f.matches).LogOdds > p.LogWays() {
				if found = append(found, f); len(found) == maxMotions {
					return found
				}
			}
		}
	}
	return found
}

func (f pairing) explains(seed []geom.Match) bool {
	return !slices.ContainsFunc(seed, func(m geom.Match) bool { return f.motion.Apply(m.A).Sub(m.B).Norm() > 10*radius(f.motion, m.A) })
}

func radius(motion geom.Transform, at geom.Point) float64 {
	return reach * max(geom.ScaleAt(motion, at), 1)
}

// grow tests a pair of triangles on the stars around it, and then spreads over the frame.
func (p Pair) grow(seed []geom.Match, t triangle) (pairing, bool) {
	a, b := p.sides[0], p.sides[1]
	motion, ok := geom.Fit(geom.Similarity, seed, nil)
	if zoom := geom.ScaleAt(motion, seed[0].A); !ok || zoom > maxZoom || zoom < 1./maxZoom {
		return pairing{}, false
	}
	r := radius(motion, seed[0].A)
	for _, i := range t.around {
		if k := p.grids[1].Nearest(motion.Apply(a[i]), r); k >= 0 && !slices.Contains(t.corners[:], i) {
			seed = append(seed, geom.Match{A: a[i], B: b[k]})
		}
	}
	f := pairing{matches: seed}
	for before := 4; len(f.matches) > before; {
		if f.motion, ok = ransac.BestFit(f.matches, nil); !ok {
			return pairing{}, false
		}
		before, f.matches = len(f.matches), lists.Map(p.paired(f.motion, r), func(m [2]int) geom.Match { return geom.Match{A: a[m[0]], B: b[m[1]]} })
	}
	return f, len(f.matches) >= Least
}

// paired gives each star of B to the brightest star of A that lands near it, and returns their indexes.
func (p Pair) paired(motion geom.Transform, radius float64) (matches [][2]int) {
	const rounding = 1e-9
	taken := make([]bool, len(p.sides[1]))
	for i, at := range p.sides[0] {
		if k := p.grids[1].Nearest(motion.Apply(at), radius+rounding); k >= 0 && !taken[k] {
			matches, taken[k] = append(matches, [2]int{i, k}), true
		}
	}
	return matches
}

package twoview

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/matcher"
)

// verify asks about so many cells of pixels what they make of an alignment. Where its matches stray smoothly from its motion,
// as under parallax or a lens, the pixels are compared along those.
func verify(a, b *matcher.Frame, al matcher.Alignment, cells int) dense.Verdict {
	if len(al.Matches) == 0 {
		return dense.Verdict{}
	}
	return dense.Verify(a, b, through(al.Motion, al.Matches, al.Pixel), cells)
}

// verified reports whether the pixels bear a motion out.
func verified(v dense.Verdict) bool { return v.LogOdds >= leastLogOdds }

// measures reports whether matches that cover an area speak for a share of the cells that have detail. A few are found near
// any motion. Patches cannot follow a contrast that changes its sign.
func measures(covered float64, v dense.Verdict, share float64) bool {
	return !v.Blind && covered >= share*(v.Explained+v.Refuted)
}

// staticLayer reports whether an alignment explains only what stays in place while most of the detail does not: the camera's
// own marks, or a blank backdrop.
func staticLayer(al matcher.Alignment, v dense.Verdict) bool {
	return v.Detail() < staticShare && still(al)
}

// stands reports whether the pixels bear out an alignment of patches, and those measure it.
func stands(a, b *matcher.Frame, al matcher.Alignment, expected bool) bool {
	if len(al.Matches) == 0 {
		return false
	}
	v, ok := briefly(a, b, through(al.Motion, al.Matches, al.Pixel), expected)
	return ok && measures(al.Covered, v, measuredAlone) && (expected || !staticLayer(al, v))
}

// Holds reports whether the pixels bear out a course, once it is bent towards some of the matches that were found along it.
func Holds(a, b *matcher.Frame, course matcher.Course, matches []geom.Match, pixel float64) bool {
	_, ok := briefly(a, b, newRelief(through(course.Mapping, matches, pixel), matches), course.Expected)
	return ok
}

// briefly verifies a mapping on a few cells, and on many if those do not bear it out. One that was expected has the odds on
// its side already. It need only explain the detail that there is, which in a sparse overlap may be two or three cells.
func briefly(a, b *matcher.Frame, mapping motion.Mapping, expected bool) (v dense.Verdict, ok bool) {
	for _, cells := range [...]int{fewCells, manyCells} {
		if v = dense.Verify(a, b, mapping, cells); verified(v) || expected && v.Detail() >= expectedShare {
			return v, true
		}
	}
	return v, false
}

// corrected is a mapping with a smooth correction after it.
type corrected struct{ first, then motion.Mapping }

func (c corrected) Apply(p geom.Point) geom.Point { return c.then.Apply(c.first.Apply(p)) }

// through returns a mapping that is bent towards some matches, if they are many and it misses them by over a pixel of a size.
func through(mapping motion.Mapping, matches []geom.Match, pixel float64) motion.Mapping {
	left, off := make([]geom.Match, 0, len(matches)), make([]float64, 0, len(matches))
	for _, m := range matches {
		if m.A = mapping.Apply(m.A); m.A.Norm() < math.Inf(1) {
			left, off = append(left, m), append(off, m.B.Sub(m.A).Norm())
		}
	}
	if len(left) < leastPatches || lists.Quantile(off, most) < pixel {
		return mapping
	}
	return corrected{mapping, motion.Locally(left)}
}

// relief is a mapping that follows the depths of some matches. Each place moves by the mean of what the mapping leaves of those
// around it, so a lone match that chance has found moves it little.
type relief struct {
	motion.Mapping
	steps []geom.Match // from the place of each match, what is left of it
	reach float64      // the square of their spacing
}

func newRelief(mapping motion.Mapping, matches []geom.Match) relief {
	r := relief{Mapping: mapping, reach: extent(matches)/float64(len(matches)) + 1}
	for _, m := range matches {
		if left := m.B.Sub(mapping.Apply(m.A)); left.Norm() < math.Inf(1) {
			r.steps = append(r.steps, geom.Match{A: m.A, B: left})
		}
	}
	return r
}

func (r relief) Apply(p geom.Point) geom.Point {
	var sum geom.Point
	weights := math.SmallestNonzeroFloat64
	for _, s := range r.steps {
		d := s.A.Sub(p)
		near := 1 / (1 + geom.Dot(d, d)/r.reach)
		near *= near * near * near
		sum, weights = sum.Add(s.B.Mul(near)), weights+near
	}
	return r.Mapping.Apply(p).Add(sum.Mul(1 / weights))
}

package twoview

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/kernel"
	"github.com/mosaic/mosaic/matcher"
)

// prior is what is believed of a hypothesis before the pixels are seen.
type prior struct {
	// cells is how many are asked about it, in turn, until they bear it out. Frames that repeat get the most.
	cells []int
	// measured is the share of the detail that its patches must cover. A few are found near any motion.
	measured float64
	// overLikeShapes is the log-odds that frames which agree show the same thing, and not only like shapes.
	overLikeShapes float64
	// expected is set if a layout, a stage or a track leads there. It then need only explain the detail that there is, which in a
	// sparse overlap may be two or three cells.
	expected bool
}

// priorOf returns that of a hypothesis for two frames among many.
func priorOf(expected bool) prior {
	if expected {
		return predicted
	}
	return amongMany
}

// verify returns the hypothesis of an alignment, with what the pixels say of it. Where its matches stray smoothly from its motion,
// as under parallax or a lens, the pixels are compared along those.
func (p prior) verify(a, b *matcher.Frame, found Found) *hypothesis {
	if len(found.Matches) == 0 {
		return &hypothesis{}
	}
	h := p.verifyAlong(a, b, found, through(found.Motion, found.Matches, found.Pixel))
	h.slides = found.Evidence == matcher.Texture && slides(a, found.Alignment)
	return h
}

// verifyAlong is the one test of whether the pixels bear a mapping out. If it is exact only at some matches, as under parallax, those
// are given too.
func (p prior) verifyAlong(a, b *matcher.Frame, found Found, mapping motion.Mapping, exact ...geom.Match) *hypothesis {
	h, verify := &hypothesis{Found: found}, dense.Verify
	if p.expected {
		verify = dense.Confirm
	}
	for _, cells := range p.cells {
		h.verdict = verify(a, b, mapping, cells)
		h.agrees = h.verdict.LogOdds >= leastLogOdds || p.expected && h.verdict.Detail() >= expectedShare
		if h.agrees && (p.expected && exact != nil || !dense.Repeat(a, b)) { // More cells would change neither that nor the squares.
			break
		}
	}
	if v := h.verdict; (h.agrees || v.LogOdds >= chanceLogOdds/2) && !v.Blind && dense.Repeat(a, b) {
		distinct := v.Distinct(exact)
		h.likeShapes, h.lattice = distinct+p.overLikeShapes < 0, distinct+amongMany.overLikeShapes < 0
		// A few like shapes may coincide by chance, but some cell then disagrees. A thin overlap in which none does needs less.
		whole := v.Refuted <= strayCells*v.Explained && v.LogOdds+distinct >= chanceLogOdds
		h.agrees = whole || h.agrees && (p.expected || h.likeShapes || v.LogOdds >= likeLogOdds)
	}
	if v := h.verdict; found.Evidence == matcher.Texture { // Patches cannot follow a contrast that changes its sign.
		h.unmeasured = v.Blind || found.Covered < p.measured*(v.Explained+v.Refuted)
	}
	h.static = h.agrees && !p.expected && found.Matches != nil && h.verdict.Detail() < staticShare && still(found.Alignment)
	return h
}

// stands reports whether the pixels bear out an alignment of patches, and those measure it.
func stands(a, b *matcher.Frame, al matcher.Alignment, expected bool) bool {
	return priorOf(expected).verify(a, b, Found{Alignment: al, Evidence: matcher.Texture}).verified()
}

// Holds reports whether the pixels bear out a motion prior, and the patches that were found along it measure that.
func Holds(a, b *matcher.Frame, motionPrior matcher.MotionPrior, flow matcher.Flow) bool {
	return measuring(a, b, motionPrior, flow, flow.Matches).verified()
}

// along verifies a motion prior, once it is distorted towards some of the matches that were found along it.
func along(a, b *matcher.Frame, motionPrior matcher.MotionPrior, matches []geom.Match, pixel float64) *hypothesis {
	return priorOf(motionPrior.Expected).verifyAlong(a, b, Found{}, newRelief(motionPrior.Mapping, matches, pixel), matches...)
}

// measuring is along for those patches of a flow that were kept, which must measure what agrees.
func measuring(a, b *matcher.Frame, motionPrior matcher.MotionPrior, flow matcher.Flow, kept []geom.Match) *hypothesis {
	if len(kept) == 0 {
		return &hypothesis{}
	}
	found := Found{Evidence: matcher.Texture, Alignment: matcher.Alignment{Covered: flow.Overlap * float64(len(kept)) / float64(max(flow.Tried, len(kept)))}}
	return priorOf(motionPrior.Expected).verifyAlong(a, b, found, newRelief(motionPrior.Mapping, kept, flow.Pixel), kept...)
}

// corrected is a mapping with a smooth correction after it.
type corrected struct{ first, then motion.Mapping }

func (c corrected) Apply(p geom.Point) geom.Point { return c.then.Apply(c.first.Apply(p)) }

// through returns a mapping that is distorted towards some matches, if they are many and it misses them by over a pixel of a size.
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
	steps   *kernel.Steps // what is left of each match, at its place in units of their spacing
	spacing float64
}

func newRelief(mapping motion.Mapping, matches []geom.Match, pixel float64) relief {
	r := relief{through(mapping, matches, pixel), &kernel.Steps{}, math.Sqrt(extent(matches)/float64(len(matches)) + 1)}
	for _, m := range matches {
		if left := m.B.Sub(r.Mapping.Apply(m.A)); left.Norm() < math.Inf(1) {
			r.steps.Add(m.A.X/r.spacing, m.A.Y/r.spacing, left.X, left.Y)
		}
	}
	return r
}

func (r relief) Apply(p geom.Point) geom.Point {
	x, y := r.steps.Mean(p.X/r.spacing, p.Y/r.spacing)
	return r.Mapping.Apply(p).Add(geom.Point{X: x, Y: y})
}

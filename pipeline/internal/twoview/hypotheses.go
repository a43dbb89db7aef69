package twoview

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/internal/vision/tally"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview/internal/change"
)

// hypothesis is one account of what two frames show, with what the pixels say of it.
type hypothesis struct {
	Found
	verdict dense.Verdict
	// agrees is set if the verdict is beyond chance. Yet it may rest on likeShapes alone, or on a static layer while most of the
	// detail moves otherwise, or its patches may leave most of what agrees unmeasured.
	agrees, likeShapes, static, unmeasured bool
	// slides is set if its patches lie on edges that fit any angle.
	slides bool
	// lattice is set if nothing in its overlap tells it from its repeats.
	lattice bool
	// tally holds the votes of stars or edge points, if it rests on those. They tell more than cells do.
	tally tally.Tally
	// edged is set for patches that keep within an outline, whose edges have given the motion.
	edged bool
	// concluded is set if a search of a part of the frames has dealt with its rivals. If that part turns before a still scene, backdrop
	// is the hypothesis of the scene.
	concluded bool
	backdrop  *hypothesis
	// spots are the parts that it leaves changed, once it has led.
	spots []change.Spot
	// refusal, if not nil, says why it gives no angle.
	refusal error
	// kind says how else than by a map of the plane it relates the frames.
	kind relationKind
}

type relationKind int

const (
	inPlane relationKind = iota
	inMirror
	inDepth
)

// verified reports whether it could be the answer. One that is not may still be a hint, or a second motion.
func (h *hypothesis) verified() bool {
	return h.agrees && !h.likeShapes && !h.static && !h.unmeasured && !h.slides
}

// tallied returns the hypothesis that the votes of stars or edge points verify.
func tallied(found Found, votes tally.Tally, kind relationKind) *hypothesis {
	return &hypothesis{Found: found, tally: votes, agrees: votes.LogOdds >= leastLogOdds, kind: kind}
}

func (h *hypothesis) tallied() bool { return h.tally.Votes != nil }

// weight is the evidence of the part that its matches measure, less a penalty for what is seldom so.
func (h *hypothesis) weight() float64 {
	weight := cmp.Or(h.verdict.Weight(), h.tally.LogOdds) // Tallies are ranked among themselves before any cell is asked.
	if h.Evidence == matcher.Texture && h.Covered < h.verdict.Explained {
		weight *= h.Covered / h.verdict.Explained
	}
	if h.kind == inMirror {
		weight /= mirrorPenalty
	}
	return weight
}

// standing is how a rival does on the places that a hypothesis explains.
type standing int

const (
	absent standing = iota // it explains hardly any of them
	worse
	tied
	better
)

// against returns the standing of a rival. Two are compared where they differ, so their sizes do not count.
func (h *hypothesis) against(rival *hypothesis) standing {
	var d tally.Duel
	if h.tallied() && rival.tallied() && (h.Evidence == matcher.Sources) == (rival.Evidence == matcher.Sources) { // Stars and edges are other voters.
		d = h.tally.Against(rival.tally)
	} else {
		cells := h.verdict.Against(rival.verdict)
		d = tally.Duel{Ratio: cells.Ratio, Joint: cells.Shared * cells.Ratio}
	}
	switch {
	case d.Joint < absentRatio:
		return absent
	case d.Ratio < tiedRatio || d.Lead >= decisiveLogOdds:
		return worse
	case d.Ratio*tiedRatio <= 1 && d.Lag < decisiveLogOdds:
		return tied
	}
	return better
}

// hypotheses holds all that were offered, the weightiest first.
type hypotheses []*hypothesis

func (all *hypotheses) add(more ...*hypothesis) {
	*all = append(*all, more...)
	slices.SortStableFunc(*all, func(p, q *hypothesis) int { return cmp.Compare(q.weight(), p.weight()) })
}

// winner returns the verified hypothesis of most weight, unless a lighter one outdoes it. It is nil if there is none.
func (all hypotheses) winner() (best *hypothesis) {
	// Once the frames have shown places that tell their repeats apart, an overlap that has none is one of many.
	telling := slices.ContainsFunc(all, func(h *hypothesis) bool { return h.agrees && h.likeShapes || h.verified() && !h.lattice })
	for _, h := range all {
		if h.lattice && telling {
			continue
		}
		// What explains no other places than a static layer does is that layer, with some strays.
		layer := func(other *hypothesis) bool {
			return other.static && other.tallied() == h.tallied() && h.against(other) >= tied
		}
		if h.verified() && (best == nil || h.outdoes(best)) && !slices.ContainsFunc(all, layer) {
			best = h
		}
	}
	return best
}

// outdoes reports whether a hypothesis takes the place of another, whatever their weights.
func (h *hypothesis) outdoes(other *hypothesis) bool {
	switch {
	case h.backdrop != nil:
		return other == h.backdrop && h.outweighs(other.Found)
	case h.tallied() && other.tallied():
		return other.against(h) == better
	case h.tallied(): // Stars and edges have been through every angle that explains the same places.
		return other.against(h) >= tied
	case other.tallied() || h.kind != inPlane:
		return false
	case other.kind == inDepth: // Depth explains all that a plane of the same scene does. The geometries are ranked later.
		return h.against(other) >= worse
	case h.edged != other.edged && other.beside(h): // Patches from a rougher hypothesis may cover more, but only by sliding along a rim.
		return h.edged
	}
	// A near repeat of a pattern may cover more than the true overlap, but it agrees less well. Of two that agree alike, the one
	// with patches over more is measured better.
	s := other.against(h)
	return other.kind == inPlane && (s == better || s == tied && h.Evidence == matcher.Texture && h.Covered > other.Covered)
}

// outweighs reports whether a mover covers more than the still scene around it.
func (f Found) outweighs(main Found) bool {
	// A dial's plain face is part of it, although no cell can tell so.
	outside := 1 - float64(countWithin(f.Hull, main.Matches))/float64(len(main.Matches))
	return 2*outside > 1 && hull.Area(f.Hull) > outside*main.Covered && hull.Area(f.Hull) > dialShare*main.Overlap
}

// planar returns those that are verified maps of the plane, other than one.
func (all hypotheses) planar(but *hypothesis) hypotheses {
	return slices.DeleteFunc(slices.Clone(all), func(h *hypothesis) bool { return h == but || h.kind != inPlane || !h.verified() })
}

// known reports whether a motion has been verified already, or found to rest on like shapes.
func (all hypotheses) known(motion geom.Transform) bool {
	return slices.ContainsFunc(all, func(h *hypothesis) bool {
		return h.kind == inPlane && !h.tallied() && (h.verified() || h.likeShapes) && same(motion, h.Alignment)
	})
}

// rivals returns those that explain the same places as the winner by other correspondences, and that it does not beat beyond chance.
// They need not be fit to be the answer themselves.
func (all hypotheses) rivals(winner *hypothesis) (rivals hypotheses) {
	for _, h := range all {
		if h == winner || h.kind != winner.kind || h.refusal != nil || h.likeShapes || h.verdict.LogOdds < 0 ||
			lists.Median(geom.Residuals(winner.Motion, h.Matches)) < sameMatch*max(winner.Pixel, h.Pixel) {
			continue
		}
		if s := winner.against(h); s >= tied || s == worse && h.verdict.LogOdds > max(winner.verdict.LogOdds-chanceLogOdds, 0) {
			rivals = append(rivals, h)
		}
	}
	return rivals
}

// split parts some rivals into those that lie so near a winner that its bounds can cover them, and the others.
func (all hypotheses) split(near func(*hypothesis) bool) (covered []Found, others hypotheses) {
	for _, h := range all {
		if near(h) {
			covered = append(covered, h.Found)
		} else {
			others = append(others, h)
		}
	}
	return covered, others
}

// beside reports whether a rival is about the same motion.
func (h *hypothesis) beside(rival *hypothesis) bool { return same(h.Motion, rival.Alignment) }

// second returns the largest motion of what the winner leaves unexplained, or nil. The rest of the overlap speaks against
// it, so it need only explain enough of its own.
func (all hypotheses) second(winner *hypothesis) *Found {
	if at := slices.IndexFunc(all, func(h *hypothesis) bool { return h.backdrop == winner }); at >= 0 {
		return &all[at].Found
	}
	for _, h := range all {
		if h != winner && h.kind == inPlane && h.refusal == nil && !h.likeShapes && cmp.Or(h.verdict.Support, h.tally.LogOdds) >= leastLogOdds && h.against(winner) == absent {
			return &h.Found
		}
	}
	return nil
}

// onLikeShapes returns the weightiest one that rests on like shapes alone, or nil.
func (all hypotheses) onLikeShapes() *hypothesis {
	if at := slices.IndexFunc(all, func(h *hypothesis) bool { return h.agrees && h.likeShapes && h.kind == inPlane }); at >= 0 {
		return all[at]
	}
	return nil
}

// motions returns those of the first few, as hints for the edges.
func (all hypotheses) motions(count int) (motions []geom.Transform) {
	for _, h := range all {
		if h.kind == inPlane && len(motions) < count {
			motions = append(motions, h.Motion)
		}
	}
	return motions
}

func angleOf(al matcher.Alignment) float64 {
	return geom.AngleAt(al.Motion, geom.Centroid(al.Matches).A)
}

// turnBetween returns the degrees by which a motion turns otherwise than an alignment, where that has its matches.
func turnBetween(motion geom.Transform, al matcher.Alignment) float64 {
	return math.Abs(geom.Wrap(geom.AngleAt(motion, geom.Centroid(al.Matches).A) - angleOf(al)))
}

// same reports whether an alignment found the given motion.
func same(motion geom.Transform, al matcher.Alignment) bool {
	centre := geom.Centroid(al.Matches).A
	return turnBetween(motion, al) < sameTurn && motion.Apply(centre).Sub(al.Motion.Apply(centre)).Norm() < samePlace*al.Pixel
}

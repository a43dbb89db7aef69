package outline

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/tally"
)

// Verdict says what two outlines tell of the angle.
type Verdict int

// The verdicts.
const (
	Unmatched Verdict = iota
	Settled
	Symmetric // several angles fit
	Round     // every angle fits
	Mirrored  // a reflection fits
)

// Result is the outcome of matching two shapes.
type Result struct {
	Verdict Verdict
	Motion  geom.Transform
	// Share is that of the edges which follow the motion.
	Share float64
	// Tally holds what the edges of the first shape and then of the second say of it.
	Tally tally.Tally
	// Matches pair edges of the first shape with the nearest points on the second, where Normals holds.
	Matches []geom.Match
	Normals []geom.Point
	// Hub is the centre of the first shape.
	Hub geom.Point
	// Smooth is set if nearly all its edges would slide along themselves under a turn about that.
	Smooth bool
	// Order is the number of angles that fit a Symmetric shape, and Rival is a second of them.
	Order int
	Rival float64
	// Stays is set if the motion is to stay in place, although some edges do not.
	Stays bool
	// KeepsRim is set if the shapes are from [Face.Within], and the motion lays one rim on the other.
	KeepsRim bool
	// Missed are the places in the first frame where edges refute the motion, and Still those where edges stay
	// behind while the subject moves.
	Missed, Still []geom.Point
}

// Carried returns the result for shapes that two affine maps have carried elsewhere.
func (r Result) Carried(a, b geom.Transform) Result {
	r.Motion, r.Hub, r.Missed, r.Still = b.Mul(r.Motion).Mul(a.Inverse()), a.Apply(r.Hub), hull.Map(r.Missed, a), hull.Map(r.Still, a)
	r.Matches, r.Normals = slices.Clone(r.Matches), slices.Clone(r.Normals)
	for i, m := range r.Matches {
		to := carry(&b, Edge{At: m.B, Normal: r.Normals[i]})
		r.Matches[i], r.Normals[i] = geom.Match{A: a.Apply(m.A), B: to.At}, to.Normal
	}
	return r
}

// Pair is two shapes to match. If Symmetry is above 1, angles that differ by a multiple of 360/Symmetry are one.
type Pair struct {
	A, B     *Shape
	Symmetry int
	// Hints are motions to try first. Each is proposed too.
	Hints []geom.Transform
}

const (
	// leastShare of the edges follow a good fit. Unrelated parts with straight sides reach a half or more.
	leastShare = 0.75
	// sample is how many edges a rough fit takes, and finalists how many motions are fitted to all.
	sample    = 150
	finalists = 5
	maxZoom   = 5
)

// matching is the state of one call of Propose.
type matching struct {
	Pair
	middle geom.Point // of the edges of A, where angles are taken
	roles  []role     // of the edges of A and then of B
	movers [2][]Edge  // the edges that vote
}

// fit is a motion, and the fates of the edges of A and then of B.
type fit struct {
	motion geom.Transform
	fates  []fate
	// share is that of the judged edges which follow it. The score orders the fits that are worth polishing.
	judged, share float64
	score         int
}

// Propose returns the likeliest few motions from A to B, fitted to all the edges. It also returns the rough turns that
// they were taken from, which have only a motion and a tally. Each verdict is Settled or Round, and takes no account of rivals.
func (p Pair) Propose() (finalists, turns []Result) {
	if min(len(p.A.Edges), len(p.B.Edges)) < 3*leastRun {
		return nil, nil
	}
	m := matching{Pair: p}
	m.middle, _ = moments(p.A.Edges)
	m.cast()
	bulk := m.fitBulk()
	if bulk.share < 0.6 {
		return nil, nil
	}
	all, centre := m.ofSubject(m.turned(bulk))
	rare := m.rareEdges(all)
	finalists = lists.Map(m.polish(all), func(f fit) Result { return m.result(f, centre, rare) })
	return finalists, lists.Map(all, func(f fit) Result { return Result{Motion: f.motion, Tally: m.tally(f, rare)} })
}

func (m *matching) fit(motion geom.Transform) fit {
	if zoom := geom.ScaleAt(motion, m.middle); !(zoom < maxZoom && zoom > 1./maxZoom) {
		return fit{judged: 1, fates: make([]fate, len(m.roles))}
	}
	f := fit{motion: motion, fates: append(fates(m.A, m.B, motion), fates(m.B, m.A, motion.Inverse())...)}
	var counts [met + 1]int
	for i := range f.fates {
		if m.roles[i] == foreign {
			f.fates[i] = unseen
		} else if m.roles[i] == still && f.fates[i] != met {
			f.fates[i] = min(f.fates[i], behind)
		}
		counts[f.fates[i]]++
	}
	// What lands outside the other frame is excused, up to a point.
	f.judged = float64(max(counts[met]+counts[grazed]+counts[missed], (len(m.movers[0])+len(m.movers[1]))/2, 1))
	f.share = (float64(counts[met]) + float64(counts[grazed])/2) / f.judged
	// Among good fits, misses decide: a wrong tooth may well have more of the part in view.
	if f.score = counts[met] - counts[behind] - 12*counts[missed]; f.share < leastShare {
		f.score = int(100*f.share) - math.MaxInt32/2
	}
	return f
}

// fitBulk returns a motion that lays most edges on their like. On a gear it may be off by any number of teeth.
func (m *matching) fitBulk() fit {
	var best fit
	some := append(slices.Clone(thin(m.movers[0], sample)), thin(m.A.Edges, sample/2)...)
	try := func(motion geom.Transform, reach float64, edges []Edge) bool {
		if f := m.fit(ofParts.settle(edges, m.B, motion, reach)); f.share > best.share {
			best = f
		}
		return best.share > 0.9
	}
	for _, hint := range append(slices.Clone(m.Hints), geom.Identity()) {
		if try(hint, 4, some) {
			return best
		}
	}
	for _, n := range m.anchors() {
		turns := append(angles(m.A.Edges, m.B.Edges, n, 3), 0)
		for _, deg := range turns[:min(len(turns), 3)] {
			if try(n.turned(deg), 6, some) {
				return best
			}
		}
	}
	motions, reach := shifts(m.movers[0], m.movers[1], 6)
	for _, motion := range motions {
		if try(motion, reach, some) {
			break
		}
	}
	return best
}

// anchors lays the centroid of what moves in A on that in B, then those of all edges, and those of the longest chains.
func (m *matching) anchors() []anchor {
	var out []anchor
	for _, sides := range [][2][]Edge{m.movers, {m.A.Edges, m.B.Edges}, {lists.Pick(m.A.Edges, m.A.chains[0]), lists.Pick(m.B.Edges, m.B.chains[0])}} {
		from, size := moments(sides[0])
		to, zoomed := moments(sides[1])
		if n := (anchor{geom.Match{A: from, B: to}, zoomed / size}); n.zoom < maxZoom && n.zoom > 1./maxZoom && !slices.Contains(out, n) {
			out = append(out, n)
		}
	}
	return out
}

// following returns the edges of A that a fit lays on edges of B.
func (m *matching) following(f fit) []Edge {
	var edges []Edge
	for i, e := range m.A.Edges {
		if f.fates[i] >= grazed {
			edges = append(edges, e)
		}
	}
	return edges
}

func bestFirst(fits []fit) []fit {
	slices.SortStableFunc(fits, func(p, q fit) int { return cmp.Compare(q.score, p.score) })
	return fits
}

// same reports whether two motions turn alike, but for a multiple of 360/order degrees.
func (m *matching) same(p, q geom.Transform, order int) bool {
	period := 360 / float64(max(order, 1))
	return math.Abs(math.Remainder(geom.AngleAt(p, m.middle)-geom.AngleAt(q, m.middle), period)) < min(0.5, period/4)
}

// angleOf returns that of an affine motion.
func angleOf(t geom.Transform) float64 { return geom.AngleAt(t, geom.Point{}) }

package outline

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
	"github.com/mosaic/mosaic/internal/vision/tally"
)

// The tuned numbers of a layer. Lengths are in the pixels traced.
const (
	// leastLayer is the fewest edge points of a layer. It must hold leastChanged of those that the other motion leaves
	// unexplained, or leastCarried of its own if they are known. The rest may be hidden, blurred or lit otherwise.
	leastLayer, leastChanged, leastCarried = 5 * leastRun, 0.15, 0.35
	// leastGrip is how many of its edge points must have a say in the angle, beside any round piece.
	leastGrip = 3 * leastRun
	// An edge is held by a motion if heldShare of the like edges within heldReach meet theirs. By chance few do in a row.
	heldReach, heldShare = 4, 0.75
	// seededShare is the share of a piece of edge that must have turned visibly, for all of it to be of the layer.
	seededShare = 0.1
	// layerVoters is how many edges a proposal is fitted to, from up to layerReach away, and layerProposals how many come from voting.
	layerVoters, layerReach, layerProposals = 240, 6, 6
	// A motion is proposed if it holds finalShare of what the best one does.
	finalShare = 0.8
)

// stumbles are the turns, in degrees, by which a layer is sought beside where it is expected. A hand moves by fits and starts.
var stumbles = []float64{0, 3, -3, 6, -6, 10, -10, 15, -15}

// Against describes the search for a layer: the edges that share one motion, other than a known one. Unlike a plain part,
// it may lie in any scene.
type Against struct {
	Pair
	// Known is the affine motion of the rest.
	Known geom.Transform
	// Carried, if not nil, are places on the layer's edges in A. It is then found even where it moves as the rest does.
	Carried []geom.Point
	// Change, if not nil, returns by how many grey levels the frames differ around a place of A, under the known motion.
	Change func(at geom.Point) float64
	// Dial, if not nil, says that the shapes are in the view of a face. Only turns about its middle are then proposed.
	Dial *Dial
}

// layer is a motion, and the edges of A that it holds among those asked.
type layer struct {
	motion geom.Transform
	held   []int
	// shifted takes the place of held if it only shifts or zooms them, as it does what lies at another depth.
	shifted []int
}

// Layer is a motion that is proposed for one. Its result rests on the edges that were asked, and takes no account of rivals.
type Layer struct {
	Result
	// Fit returns the result on all its edges. The verdict is Unmatched if those do not fix the angle.
	Fit func() Result
}

// Propose returns the likeliest motions of a layer.
func (g Against) Propose() (layers []Layer) {
	changed := g.changed()
	voters, least := changed, leastChanged
	if g.Carried != nil {
		voters, least = g.A.at(g.Carried, 1), leastCarried
	}
	if len(voters) < leastLayer {
		return nil
	}
	found := g.fitted(voters, g.expected(voters), layerReach)
	if g.Carried == nil || 2*len(found[0].held) < len(voters) {
		if targets := g.targets(); len(targets) >= leastLayer {
			motions, reach := shifts(lists.Pick(g.A.Edges, voters), targets, layerProposals)
			found = bestHeld(append(found, g.fitted(voters, motions, reach)...))
		}
	}
	if g.Carried == nil && found[0].held != nil { // Votes hardly tell a thin thing from its half turn.
		middle, _ := moments(lists.Pick(g.A.Edges, found[0].held))
		found = bestHeld(append(found, g.fitted(voters, []geom.Transform{found[0].motion.Mul(geom.Turn(180, 1, middle, middle))}, layerReach)...))
	}
	if found = g.turning(found); len(found) == 0 {
		return nil
	}
	best := len(found[0].held)
	for _, l := range found {
		if best < max(leastLayer, int(least*float64(len(voters)))) || float64(len(l.held)) < finalShare*float64(best) {
			break
		}
		r, held := g.paired(l), lists.Set(l.held)
		// An edge that is not held may be another thing's, so it says nothing against the motion, nor for a rival.
		r.Tally = tally.Tally{LogOdds: tally.LogOdds(float64(len(l.held)), 0), Votes: make([]tally.Vote, len(g.A.Edges))}
		for _, i := range voters {
			if r.Tally.Votes[i] = tally.Against; held[i] {
				r.Tally.Votes[i] = tally.Common
			}
		}
		r.Share = float64(len(l.held)) / float64(len(voters))
		layers = append(layers, Layer{r, func() Result { return g.result(l, changed, voters) }})
	}
	return layers
}

// changed returns the edges of A that the known motion does not explain.
func (g Against) changed() []int {
	return slices.DeleteFunc(g.A.runs(fates(g.A, g.B, g.Known)), func(i int) bool { return !g.changes(i) })
}

// changes reports whether the frames differ at an edge of A. A faint one may be traced in one frame alone, though nothing has moved.
func (g Against) changes(i int) bool {
	return g.Change == nil || g.Change(g.A.Edges[i].At) >= g.A.Edges[i].Slope/2
}

// targets returns the edges of B that may be the layer's: those that changed, and those where it was, since it may be back.
func (g Against) targets() []Edge {
	open := g.B.runs(fates(g.B, g.A, g.Known.Inverse()))
	if g.Carried != nil {
		open = append(open, g.B.at(hull.Map(g.Carried, g.Known), heldReach)...)
		slices.Sort(open)
	}
	return lists.Pick(g.B.Edges, slices.Compact(open))
}

// at returns the edges that lie within a distance of any of some places.
func (s *Shape) at(places []geom.Point, within float64) []int {
	grid := nearby.New(places, heldReach)
	return slices.DeleteFunc(lists.All(len(s.Edges)), func(i int) bool { return grid.Nearest(s.Edges[i].At, within) < 0 })
}

// expected returns the hints and the known motion. For a layer that is carried, they are turned a little each way too.
func (g Against) expected(voters []int) (motions []geom.Transform) {
	if g.Carried == nil {
		return append(slices.Clone(g.Hints), g.Known)
	}
	centre, _ := moments(lists.Pick(g.A.Edges, voters))
	for _, hint := range g.Hints {
		pivot := FixedPoint(g.Known.Inverse().Mul(hint), centre)
		for _, deg := range stumbles {
			motions = append(motions, hint.Mul(geom.Turn(deg, 1, pivot, pivot)))
		}
	}
	return append(motions, g.Known)
}

// fitted fits some rough motions to the voters, and returns them with the best first.
func (g Against) fitted(voters []int, motions []geom.Transform, reach float64) (found []layer) {
	some := lists.Pick(g.A.Edges, thin(voters, layerVoters))
	for _, motion := range motions {
		motion = descend(some, g.B, motion, reach, similarity)
		if !slices.ContainsFunc(found, func(l layer) bool {
			return math.Abs(geom.Wrap(angleOf(l.motion)-angleOf(motion))) < 0.1 && len(l.held) > leastLayer
		}) {
			l := layer{motion: motion, held: g.held(voters, motion)}
			if centre, _ := moments(lists.Pick(g.A.Edges, l.held)); g.Carried == nil && len(g.turned(l.held, motion, centre)) < leastRun {
				l.held, l.shifted = nil, l.held
			}
			found = append(found, l)
		}
	}
	return bestHeld(found)
}

// turning returns those of some layers that are turns, about the dial's middle if there is one. A symmetric thing that has only shifted also
// fits half a turn, which so shows none.
func (g Against) turning(all []layer) []layer {
	return slices.DeleteFunc(slices.Clone(all), func(l layer) bool {
		held := lists.Set(l.held)
		return g.Dial != nil && !g.Dial.Concentric(l.motion) || slices.ContainsFunc(all, func(other layer) bool {
			return lists.Count(other.shifted, func(i int) bool { return held[i] }) >= len(l.held)-leastRun
		})
	})
}

// turned returns those of some edges that a motion's turn against the rest, made about a centre, moves visibly.
func (g Against) turned(among []int, motion geom.Transform, centre geom.Point) []int {
	turn := geom.Radians(geom.Wrap(angleOf(motion) - angleOf(g.Known)))
	return slices.DeleteFunc(slices.Clone(among), func(i int) bool {
		return slides(g.A.Edges[i], centre) || math.Abs(turn*geom.Cross(g.A.Edges[i].Normal, g.A.Edges[i].At.Sub(centre))) < near/2
	})
}

func bestHeld(found []layer) []layer {
	slices.SortStableFunc(found, func(p, q layer) int { return cmp.Compare(len(q.held), len(p.held)) })
	return found
}

// meets reports whether a motion lays an edge of A on its like, to within a distance.
func (g Against) meets(i int, motion *geom.Transform, within float64) bool {
	e := carry(motion, g.A.Edges[i])
	k := g.B.partner(e, near)
	if k < 0 {
		return false
	}
	_, r := gap(e, g.B.Edges[k])
	return math.Abs(r) < within
}

// held returns those of some edges of A that a motion holds.
func (g Against) held(among []int, motion geom.Transform) (held []int) {
	if zoom := geom.ScaleAt(motion, geom.Point{}) / geom.ScaleAt(g.Known, geom.Point{}); !(zoom < 2 && zoom > 0.5) {
		return nil
	}
	known := make([]fate, len(g.A.Edges))
	meets := func(i int) bool {
		if known[i] == unseen {
			if known[i] = missed; g.meets(i, &motion, near/2) {
				known[i] = met
			}
		}
		return known[i] == met
	}
	for _, i := range among {
		if !meets(i) {
			continue
		}
		like, meeting := 0, 0
		for k := range g.A.grid.Within(g.A.Edges[i].At, heldReach) {
			if geom.Dot(g.A.Edges[i].Normal, g.A.Edges[k].Normal) > 0 {
				if like++; meets(k) {
					meeting++
				}
			}
		}
		if like > heldReach && float64(meeting) >= heldShare*float64(like) {
			held = append(held, i)
		}
	}
	return held
}

// result fits a layer to all its edges. Those are the ones that it was found on, and those that changed, with all that
// they run on into: near its pivot a needle moves as its face does, but it is still the needle. A layer that is
// carried gains only edges that changed, or in a pause it would run on into all its background.
func (g Against) result(l layer, changed, voters []int) Result {
	among := lists.All(len(g.A.Edges))
	if g.Carried != nil {
		among = slices.Concat(voters, changed)
	}
	var chief []int
	for range 2 {
		own := lists.Pick(g.A.Edges, thin(l.held, 4*layerVoters))
		l.motion = ofLayers.settle(own, g.B, l.motion, near)
		// A rim about the pivot fits any turn, so its change shows nothing.
		centre, _ := moments(own)
		seeds := g.turned(changed, l.motion, FixedPoint(g.Known.Inverse().Mul(l.motion), centre))
		if g.Carried != nil {
			seeds = append(seeds, l.held...)
		}
		l.held, chief = g.grown(seeds, among, l.motion)
	}
	// A round piece fits any angle, and at one of them a few stray edges meet their like by chance.
	middle, _ := moments(lists.Pick(g.A.Edges, chief))
	if lists.Count(l.held, func(i int) bool { return !slides(g.A.Edges[i], middle) }) < leastGrip {
		return Result{}
	}
	if r := g.paired(l); len(r.Matches) >= leastLayer {
		return r
	}
	return Result{}
}

// paired returns the matches of the edges that a layer holds.
func (g Against) paired(l layer) Result {
	r := Result{Verdict: Settled, Motion: l.motion}
	r.Hub, _ = moments(lists.Pick(g.A.Edges, l.held))
	for _, i := range l.held {
		if e := carry(&l.motion, g.A.Edges[i]); !g.A.corner[i] {
			normal, off := gap(e, g.B.Edges[g.B.partner(e, near)])
			r.Matches, r.Normals = append(r.Matches, geom.Match{A: g.A.Edges[i].At, B: e.At.Add(normal.Mul(off))}), append(r.Normals, normal)
		}
	}
	return r
}

// grown returns the pieces that a motion holds among some edges, of those that have a run of seeds in them. It
// also returns the largest.
func (g Against) grown(seeds, among []int, motion geom.Transform) (out, chief []int) {
	open, seeded := make([]bool, len(g.A.Edges)), lists.Set(seeds)
	for _, i := range g.held(among, motion) {
		open[i] = true
	}
	for _, first := range seeds {
		if !open[first] {
			continue
		}
		piece := []int{first}
		open[first] = false
		for k := 0; k < len(piece); k++ {
			for i := range g.A.grid.Within(g.A.Edges[piece[k]].At, heldReach) {
				if open[i] {
					open[i], piece = false, append(piece, i)
				}
			}
		}
		if count := lists.Count(piece, func(i int) bool { return seeded[i] }); count >= leastRun/2 && float64(count) >= seededShare*float64(len(piece)) {
			if out = append(out, piece...); len(piece) > len(chief) {
				chief = piece
			}
		}
	}
	slices.Sort(out)
	return out, chief
}

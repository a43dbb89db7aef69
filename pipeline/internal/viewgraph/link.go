package viewgraph

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Pair is two views, the lower number first.
type Pair [2]int

// PairOf returns the pair of two views.
func PairOf(a, b int) Pair { return Pair{min(a, b), max(a, b)} }

// Compare orders pairs by their first view, and then their second.
func (p Pair) Compare(q Pair) int { return cmp.Or(p[0]-q[0], p[1]-q[1]) }

// Link is what two views show of the way from one to the other. A film's, from [NewLink], has only its turn.
type Link struct {
	From, To int
	// Arc bounds the turn in the plane. It assumes that the matches lie within Tolerance of one similarity, in pixels.
	Arc       geom.Arc
	Tolerance float64
	// Levels gives the level of the pyramid at which each baseline settled.
	Levels []int
	// Problem, if not empty, says why the stated assumption or the chosen method left the arc the whole circle.
	Problem string
	// Motion is the map of the plane that is nearest to the Matches. Sigmas, unless nil, estimates the error of each.
	Motion  geom.Transform
	Matches []geom.Match
	Sigmas  []float64
	// Rivals are other motions that lay like shapes on each other.
	Rivals []geom.Transform

	// turn is as it was measured, and centred is the same about the middle of its bounds, where they add up least.
	turn, centred Turn
}

// NewLink returns the link of a turn that was measured from an earlier view.
func NewLink(from int, turn Turn) (Link, error) {
	l := Link{From: from, turn: turn, centred: turn}
	if !turn.Spatial() {
		return l, nil
	}
	b, err := turn.Camera.Centred()
	if err == nil && b.Error < turn.Cost() {
		l.centred.Camera = &attitude.Rotation{Bounds: b, Focal: turn.Camera.Focal}
	}
	return l, err
}

// Pair returns the views that the link joins.
func (l Link) Pair() Pair { return PairOf(l.From, l.To) }

// Other returns the view at the far end from one.
func (l Link) Other(view int) int { return l.From + l.To - view }

// Cost is about what the link adds to a path's.
func (l Link) Cost() float64 { return l.centred.Cost() }

// Elect returns the pairs with the most votes, in their order, until each view has so many partners or no more to choose from.
func Elect(votes map[Pair]float64, each int) (chosen []Pair) {
	ranked := slices.SortedFunc(maps.Keys(votes), func(p, q Pair) int { return cmp.Or(cmp.Compare(votes[q], votes[p]), p.Compare(q)) })
	partners := map[int]int{}
	for _, p := range ranked {
		if min(partners[p[0]], partners[p[1]]) < each {
			chosen = append(chosen, p)
			partners[p[0]]++
			partners[p[1]]++
		}
	}
	return chosen
}

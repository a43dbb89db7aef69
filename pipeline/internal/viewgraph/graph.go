// Package viewgraph relates many views by the links between pairs of them. Tracks, series and mosaics all hold one [Graph].
//
// Bounds add up along a path, so a view's total is bounded by its shortest path from the first. Its estimate is averaged
// over all the links. A film's views join one at a time, and the graph keeps only its key frames. A set's links come in any
// order, and may be taken back.
package viewgraph

import (
	"image"
	"maps"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/static"
)

// Graph holds views by their numbers, and at most one link between any two. Several goroutines may read it at once.
type Graph struct {
	// Static is what is fixed to the camera, in the frames of each size.
	Static map[image.Point]static.Layer

	links []Link
	// at holds the indexes of each view's links.
	at     map[int][]int
	rivals map[Pair][]geom.Transform
	groups groups

	first   int
	still   Turn
	paths   map[int]path
	average average
}

// New returns a graph without links. Totals count from the view first, whose own is still, a turn from [None].
func New(first int, still Turn) *Graph {
	return &Graph{
		Static: map[image.Point]static.Layer{}, at: map[int][]int{}, rivals: map[Pair][]geom.Transform{}, groups: groups{},
		first: first, still: still, paths: map[int]path{first: {total: still}}, average: newAverage(first),
	}
}

// NewPlanar returns a graph for links that turn in the plane.
func NewPlanar(first int) *Graph { return New(first, None(true, nil)) }

// Links returns all the links, in the order in which they came. The caller must not change them.
func (g *Graph) Links() []Link { return g.links }

// At returns the links of a view.
func (g *Graph) At(view int) []Link { return lists.Pick(g.links, g.at[view]) }

// Link returns the link of a pair, if it has one.
func (g *Graph) Link(p Pair) (Link, bool) {
	if k := g.index(p); k >= 0 {
		return g.links[k], true
	}
	return Link{}, false
}

// Linked reports whether a pair has a link.
func (g *Graph) Linked(p Pair) bool { return g.index(p) >= 0 }

func (g *Graph) index(p Pair) int {
	for _, k := range g.at[p[1]] {
		if g.links[k].Other(p[1]) == p[0] {
			return k
		}
	}
	return -1
}

// Put takes in a link whose turn is its Arc, in place of any that the pair had. One without matches joins nothing, and only
// its rivals are kept. Totals do not change until [Graph.Route].
func (g *Graph) Put(l Link) {
	if l.Rivals != nil {
		g.rivals[l.Pair()] = l.Rivals
	}
	if l.Matches != nil {
		l.turn = Turn{Planar: new(l.Arc), Flat: true}
		l.centred = l.turn
		g.put(l)
	}
}

func (g *Graph) put(l Link) {
	if k := g.index(l.Pair()); k >= 0 {
		g.links[k] = l
		return
	}
	g.at[l.From], g.at[l.To] = append(g.at[l.From], len(g.links)), append(g.at[l.To], len(g.links))
	g.links = append(g.links, l)
	g.groups.join(l.From, l.To)
}

// Rivals returns the motions that were found for a pair, and that its pixels could not bear out against the others.
func (g *Graph) Rivals(p Pair) []geom.Transform { return g.rivals[p] }

// Retract takes back the links that are in doubt. doubtful sees the graph as it was.
func (g *Graph) Retract(doubtful func(Link) bool) {
	kept := slices.DeleteFunc(slices.Clone(g.links), doubtful)
	if len(kept) == len(g.links) {
		return
	}
	g.links, g.at, g.groups = nil, map[int][]int{}, groups{}
	for _, l := range kept {
		g.put(l)
	}
}

// Keep forgets all views but the key frames. What the links of the others said stays in their totals.
func (g *Graph) Keep(keys []int) {
	maps.DeleteFunc(g.paths, func(view int, _ path) bool { return !slices.Contains(keys, view) })
	g.Retract(func(l Link) bool { return !slices.Contains(keys, l.To) })
	g.average.keep(keys)
}

// Group returns a label that the views share which links tie together, and how many those are.
func (g *Graph) Group(view int) (label, size int) { return g.groups.of(view) }

// Joined reports whether links lead from one view to another.
func (g *Graph) Joined(a, b int) bool {
	first, _ := g.Group(a)
	second, _ := g.Group(b)
	return first == second
}

// groups is a forest, in which the smaller tree joins the larger. A view that it lacks is alone.
type groups map[int]struct{ parent, size int }

func (g groups) of(view int) (root, size int) {
	for {
		node, known := g[view]
		if !known || node.parent == view {
			return view, max(node.size, 1)
		}
		view = node.parent
	}
}

func (g groups) join(a, b int) {
	a, sizeA := g.of(a)
	b, sizeB := g.of(b)
	if sizeA < sizeB {
		a, b = b, a
	}
	if a != b {
		root := struct{ parent, size int }{a, sizeA + sizeB}
		g[a], g[b] = root, root
	}
}

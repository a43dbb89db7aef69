package viewgraph

import (
	"iter"
	"slices"

	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/route"
)

// path is the shortest way to a view from the first, which comes by way of the view before.
type path struct {
	total  Turn
	before int
}

// Total returns the turn along the shortest path to a view. It has no parts if there is none.
func (g *Graph) Total(view int) Turn { return g.paths[view].total }

// Last returns the link that ends the shortest path to a view. The first view has none, nor has one that no path reaches.
func (g *Graph) Last(view int) (Link, bool) {
	if p, reached := g.paths[view]; reached && view != g.first {
		return g.Link(PairOf(p.before, view))
	}
	return Link{}, false
}

// Through returns the total of a view whose path ends in a link.
func (g *Graph) Through(l Link) (Turn, error) { return g.Total(l.From).then(l.centred) }

// Add takes in a film's next view with its links, of which there is at least one. It returns the index of the link that ends
// the shortest path.
func (g *Graph) Add(view int, links []Link) (shortest int, err error) {
	var best path
	for i, l := range links {
		total, err := g.Through(l)
		if err != nil {
			return 0, err
		}
		if i == 0 || total.Cost() < best.total.Cost() {
			shortest, best = i, path{total, l.From}
		}
		l.To = view
		if known, linked := g.Link(l.Pair()); !linked || l.turn.Cost() < known.turn.Cost() {
			g.put(l)
		}
	}
	if g.paths[view] = best; best.total.Spatial() {
		g.average.add(view, append([]Link{links[shortest]}, slices.Delete(slices.Clone(links), shortest, shortest+1)...))
	}
	return shortest, nil
}

// Route finds every total anew, over the links that the graph holds now, in either direction.
func (g *Graph) Route() error {
	g.paths = map[int]path{g.first: {total: g.still}}
	for view, l := range g.Walk(g.first, Link.Cost) {
		step, err := g.towards(view, l)
		if err != nil {
			return err
		}
		total, err := g.Total(l.Other(view)).then(step)
		if err != nil {
			return err
		}
		g.paths[view] = path{total, l.Other(view)}
	}
	return nil
}

// towards returns a link's turn in the direction that ends at a view.
func (g *Graph) towards(view int, l Link) (Turn, error) {
	if l.To == view {
		return l.centred, nil
	}
	still := g.still
	still.shifts = make([]camera.Ray, len(l.centred.shifts))
	return still.since(l.centred)
}

// Walk yields the views that links lead to from one, the nearest first by some length of a link, each with the last link of
// its path.
func (g *Graph) Walk(from int, length func(Link) float64) iter.Seq2[int, Link] {
	return func(yield func(int, Link) bool) {
		cross := func(k, view int) (int, float64) { return g.links[k].Other(view), length(g.links[k]) }
		for view, k := range route.Shortest(from, func(view int) []int { return g.at[view] }, cross) {
			if !yield(view, g.links[k]) {
				return
			}
		}
	}
}

// Averaged returns a view's total, about the rotation that all the links so far agree on best. It covers the range of
// a lens that was found, as [Graph.Between] does.
func (g *Graph) Averaged(view int) (Turn, error) {
	total := g.Total(view)
	mean, known := g.average.rotation(view)
	if !known || !total.Spatial() || total.none {
		return total.covered()
	}
	b, err := total.Camera.About(mean)
	b.Roll, b.Pan, b.Tilt = total.Camera.Roll, total.Camera.Pan, total.Camera.Tilt
	if total.Camera = (&attitude.Rotation{Bounds: b, Focal: total.Camera.Focal}); err != nil {
		return Turn{}, err
	}
	return total.covered()
}

// Between returns the turn from one view of a film to a later one, by the shortest of these paths: their own link, a view that
// both are linked from, and the first view.
func (g *Graph) Between(earlier, later int) (Turn, error) {
	var paths [][2]Turn
	for _, l := range g.At(later) {
		if l.From == earlier && l.turn.Camera != nil && !l.turn.Spatial() { // No detour bounds a roll well without its pan and tilt.
			return l.turn.covered()
		} else if l.From == earlier {
			paths = append(paths, [2]Turn{{none: true}, l.turn})
		} else if other, linked := g.Link(PairOf(l.From, earlier)); linked && l.To == later && other.To == earlier {
			paths = append(paths, [2]Turn{other.turn, l.turn})
		}
	}
	var best Turn
	for i, path := range append(paths, [2]Turn{g.Total(earlier), g.Total(later)}) {
		turn, err := path[1].since(path[0])
		if err != nil {
			return Turn{}, err
		}
		if i == 0 || turn.Cost() < best.Cost() {
			best = turn
		}
	}
	return best.covered()
}

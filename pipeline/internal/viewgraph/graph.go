// Package viewgraph relates many views by the links between pairs of them.
//
// Bounds add up along a path, so a view's total is bounded by its shortest path from the first. Its estimate is averaged
// over all the links. Views join one at a time, and the graph keeps only those that it is told to.
package viewgraph

import (
	"maps"
	"slices"

	"github.com/mosaic/mosaic/internal/bounds/attitude"
)

// Link is the turn to a view from an earlier one.
type Link struct {
	From int
	// turn is as it was measured, and centred is the same about the middle of its bounds, where they add up least.
	turn, centred Turn
}

// NewLink returns the link of a turn that was measured.
func NewLink(from int, turn Turn) (Link, error) {
	l := Link{from, turn, turn}
	if !turn.Spatial() {
		return l, nil
	}
	b, err := turn.Camera.Centred()
	if err == nil && b.Error < turn.Cost() {
		l.centred.Camera = &attitude.Rotation{Bounds: b, Focal: turn.Camera.Focal}
	}
	return l, err
}

// Cost is about what the link adds to a path's.
func (l Link) Cost() float64 { return l.centred.Cost() }

// Graph holds views by their numbers. Every number that its methods take must be that of a view which it holds.
type Graph struct {
	views   map[int]view
	average average
}

type view struct {
	total Turn
	links []Link
}

// New returns the graph of one view, whose total is a turn from [None].
func New(first int, still Turn) *Graph {
	return &Graph{views: map[int]view{first: {total: still}}, average: newAverage(first)}
}

// Total returns the turn along the shortest path to a view.
func (g *Graph) Total(number int) Turn { return g.views[number].total }

// Through returns the total of a view whose path ends in a link.
func (g *Graph) Through(l Link) (Turn, error) { return g.Total(l.From).then(l.centred) }

// Add takes in a view with its links, of which there is at least one. It returns the index of the link that ends the
// shortest path.
func (g *Graph) Add(number int, links []Link) (shortest int, err error) {
	v := view{links: links}
	for i, l := range links {
		total, err := g.Through(l)
		if err != nil {
			return 0, err
		}
		if i == 0 || total.Cost() < v.total.Cost() {
			shortest, v.total = i, total
		}
	}
	if g.views[number] = v; v.total.Spatial() {
		g.average.add(number, append([]Link{links[shortest]}, slices.Delete(slices.Clone(links), shortest, shortest+1)...))
	}
	return shortest, nil
}

// Averaged returns a view's total, about the rotation that all the links so far agree on best. It covers the range of
// a lens that was found, as [Graph.Between] does.
func (g *Graph) Averaged(number int) (Turn, error) {
	total := g.Total(number)
	mean, known := g.average.rotation(number)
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

// Between returns the turn from one view to a later one, by the shortest of these paths: their own link, a view that both are
// linked to, and the first view.
func (g *Graph) Between(earlier, later int) (Turn, error) {
	from, to := g.views[earlier], g.views[later]
	var paths [][2]Turn
	for _, l := range to.links {
		if l.From == earlier {
			paths = append(paths, [2]Turn{{none: true}, l.turn})
		} else if i := slices.IndexFunc(from.links, func(o Link) bool { return o.From == l.From }); i >= 0 {
			paths = append(paths, [2]Turn{from.links[i].turn, l.turn})
		}
	}
	var best Turn
	for i, path := range append(paths, [2]Turn{from.total, to.total}) {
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

// Keep forgets all but some views. What their links said of the others stays.
func (g *Graph) Keep(numbers []int) {
	maps.DeleteFunc(g.views, func(number int, _ view) bool { return !slices.Contains(numbers, number) })
	g.average.keep(numbers)
}

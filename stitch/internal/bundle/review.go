package bundle

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// A lone loop that does not close, as a false link across a strip makes, cannot tell which of its links is false.
// The layouts can: keeping the false link piles up images that have no link, though they would if they overlapped.

const (
	// grazing is the share of an image that another may cover without a link between them being expected.
	grazing = 0.05
	// decisive is the least difference in crowding, counted in whole images, that settles which link is false.
	decisive = 0.1
	// piled is the crowding beyond which a layout is suspect, even if no other is better.
	piled = 0.15
	// perDoubling is the crowding that weighs as much as twice the trust.
	perDoubling = 0.15
)

// reviewDrops exchanges a link that a loop dropped for another of that loop, wherever that crowds the images less.
func (n *network) reviewDrops(ctx context.Context) error {
	for range n.edges { // bounds the exchanges
		exchanged, err := n.exchangeOne(ctx)
		if err != nil {
			return err
		}
		if !exchanged {
			break
		}
	}
	n.dropDisputed()
	return nil
}

func (e *edge) droppedByLoop() bool { return e.Fault == OpenAngle || e.Fault == OpenShift }

func (n *network) exchangeOne(ctx context.Context) (bool, error) {
	if !slices.ContainsFunc(n.edges, (*edge).droppedByLoop) {
		return false, nil
	}
	c := newCrowd(n)
	var in, out *edge
	best := 0.0
	for _, e := range n.edges {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		if !e.droppedByLoop() {
			continue
		}
		rival, gain := c.rival(e)
		e.Doubtful = rival != nil && (gain > -decisive || rival.crowding > piled)
		if gain > best+1e-6 {
			in, out, best = e, rival.edge, gain
		}
	}
	if in != nil {
		in.Verdict, out.Verdict = Verdict{}, in.Verdict
	}
	return in != nil, nil
}

// dropDisputed drops the last link of an image that had three or more, if nothing speaks for it above the others.
func (n *network) dropDisputed() {
	doubts := make([]int, len(n.images))
	for _, e := range n.edges {
		if e.Doubtful {
			doubts[e.From]++
			doubts[e.To]++
		}
	}
	for i, edges := range n.incident() {
		if len(edges) == 1 && doubts[i] >= 2 {
			edges[0].Fault = Disputed
		}
	}
}

// bridge is a link on no loop. The images that hang on it are order[first:end] of a depth-first walk.
type bridge struct {
	*edge
	first, end int
	crowding   float64 // between those images and the rest
}

// crowd is a rough layout, indexed to find the images that overlap.
type crowd struct {
	images      []Image
	poses       []geom.Transform
	group       []int
	order, rank []int // a depth-first walk, and its inverse
	bridges     []bridge
	linked      map[[2]int]bool
	cell        float64
	cells       map[[2]int][]int
}

func newCrowd(n *network) *crowd {
	c := &crowd{images: n.images, poses: n.chain(similarity), group: n.groups(), linked: map[[2]int]bool{}, cells: map[[2]int][]int{}}
	for _, e := range n.edges {
		c.linked[[2]int{e.From, e.To}], c.linked[[2]int{e.To, e.From}] = true, true
	}
	for i, im := range n.images {
		c.cell = max(c.cell, 2*im.radius()*geom.ScaleAt(c.poses[i], im.centre()))
	}
	at := n.incident()
	c.rank = slices.Repeat([]int{-1}, len(n.images))
	for i := range n.images {
		key := c.cellOf(i, c.poses[i])
		c.cells[key] = append(c.cells[key], i)
		if c.rank[i] < 0 {
			c.findBridges(at, i, nil)
		}
	}
	for k, b := range c.bridges {
		c.bridges[k].crowding = c.crowding(b, geom.Identity())
	}
	return c
}

func (c *crowd) cellOf(i int, pose geom.Transform) [2]int {
	p := pose.Apply(c.images[i].centre())
	return [2]int{int(math.Floor(p.X / c.cell)), int(math.Floor(p.Y / c.cell))}
}

// findBridges walks on from image i, and returns the lowest rank that a link reaches from there.
func (c *crowd) findBridges(at [][]*edge, i int, by *edge) int {
	c.rank[i], c.order = len(c.order), append(c.order, i)
	lowest := c.rank[i]
	for _, e := range at[i] {
		if next := e.other(i); c.rank[next] < 0 {
			lowest = min(lowest, c.findBridges(at, next, e))
		} else if e != by {
			lowest = min(lowest, c.rank[next])
		}
	}
	if by != nil && lowest == c.rank[i] {
		c.bridges = append(c.bridges, bridge{edge: by, first: c.rank[i], end: len(c.order)})
	}
	return lowest
}

func (c *crowd) hangs(i int, b bridge) bool { return b.first <= c.rank[i] && c.rank[i] < b.end }

// rival returns the link that is best dropped in place of e, and how much better that is. It returns nil if
// loops confirm all that stand against e.
func (c *crowd) rival(e *edge) (*bridge, float64) {
	var rival *bridge
	best := math.Inf(-1)
	for _, b := range c.bridges {
		if c.group[e.From] != c.group[e.To] || c.hangs(e.From, b) == c.hangs(e.To, b) {
			continue
		}
		i := e.From
		if !c.hangs(i, b) {
			i = e.To
		}
		move := c.poses[e.other(i)].Mul(e.mapFrom(i, similarity)).Mul(c.poses[i].Inverse())
		if gain := b.crowding - c.crowding(b, move) + perDoubling*math.Log2(e.trust/b.trust); gain > best {
			rival, best = &b, gain
		}
	}
	return rival, best
}

// crowding moves the images that hang on b, and sums their overlaps with others to which they have no link.
func (c *crowd) crowding(b bridge, move geom.Transform) float64 {
	sum := 0.0
	for _, i := range c.order[b.first:b.end] {
		pose := move.Mul(c.poses[i])
		home := c.cellOf(i, pose)
		for k := range 9 {
			for _, j := range c.cells[[2]int{home[0] + k%3 - 1, home[1] + k/3 - 1}] {
				if c.group[j] == c.group[i] && !c.hangs(j, b) && !c.linked[[2]int{i, j}] {
					shared := overlap(c.images[i], c.images[j], c.poses[j].Inverse().Mul(pose))
					sum += max(0, shared.X*shared.Y/float64(c.images[j].Width*c.images[j].Height)-grazing)
				}
			}
		}
	}
	return sum
}

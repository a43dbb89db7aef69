package pairing

import (
	"cmp"
	"image"
	"maps"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// footprint is where a frame lies in a common plane.
type footprint struct {
	id    int
	size  image.Point
	place geom.Transform
}

// rim returns points all round the edge of a frame.
func rim(size image.Point) []geom.Point {
	var points []geom.Point
	w, h := float64(size.X-1), float64(size.Y-1)
	for k := range 8 {
		t := float64(k) / 8
		points = append(points, geom.Point{X: t * w}, geom.Point{X: w, Y: t * h}, geom.Point{X: w - t*w, Y: h}, geom.Point{Y: h - t*h})
	}
	return points
}

func inside(p geom.Point, size image.Point, margin float64) bool {
	return p.X >= margin && p.Y >= margin && p.X <= float64(size.X-1)-margin && p.Y <= float64(size.Y-1)-margin
}

// touches reports whether the edge of one frame comes at least margin pixels into the other.
func (f footprint) touches(g footprint, margin float64) bool {
	for _, p := range [2][2]footprint{{f, g}, {g, f}} {
		motion := p[1].place.Inverse().Mul(p[0].place)
		if slices.ContainsFunc(append(rim(p[0].size), geom.Centre(p[0].size.X, p[0].size.Y)), func(q geom.Point) bool { return inside(motion.Apply(q), p[1].size, margin) }) {
			return true
		}
	}
	return false
}

// overlapping returns the pairs of frames that touch in a common plane, the nearest few of each. It sweeps along x.
func (s *set) overlapping(places map[int]geom.Transform, margin float64) []pair {
	type disc struct {
		footprint
		centre geom.Point
		radius float64
	}
	discs := lists.Map(slices.Sorted(maps.Keys(places)), func(i int) disc {
		d := disc{footprint: footprint{i, s.size(i), places[i]}}
		d.centre = d.place.Apply(geom.Centre(d.size.X, d.size.Y))
		for _, p := range rim(d.size) {
			d.radius = max(d.radius, d.place.Apply(p).Sub(d.centre).Norm()+margin)
		}
		return d
	})
	slices.SortStableFunc(discs, func(p, q disc) int { return cmp.Compare(p.centre.X-p.radius, q.centre.X-q.radius) })
	nearness := map[pair]float64{}
	for i, p := range discs {
		for _, q := range discs[i+1:] {
			if q.centre.X-q.radius > p.centre.X+p.radius {
				break
			}
			if d := p.centre.Sub(q.centre).Norm(); d < p.radius+q.radius && p.touches(q.footprint, margin) {
				nearness[viewgraph.PairOf(p.id, q.id)] = -d
			}
		}
	}
	return viewgraph.Elect(nearness, maxNeighbours)
}

// nearbyFirst orders pairs so that those which share frames come close together, and find them still loaded.
func nearbyFirst(pairs []pair, frames int) {
	adjacent := make([][]int, frames)
	for _, c := range pairs {
		adjacent[c[0]], adjacent[c[1]] = append(adjacent[c[0]], c[1]), append(adjacent[c[1]], c[0])
	}
	rank, next := make([]int, frames), 0
	for start := range frames {
		for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
			if i := queue[0]; rank[i] == 0 {
				next++
				rank[i], queue = next, append(queue, adjacent[i]...)
			}
		}
	}
	slices.SortFunc(pairs, func(p, q pair) int {
		return viewgraph.PairOf(rank[p[0]], rank[p[1]]).Compare(viewgraph.PairOf(rank[q[0]], rank[q[1]]))
	})
}

// exposed returns the frames whose edge is not all covered by linked frames. Only they can lead to others.
func (s *set) exposed() []int {
	return slices.DeleteFunc(lists.All(len(s.Frames)), func(i int) bool {
		bare := rim(s.size(i))
		least := len(bare) / 8
		for _, l := range s.graph.At(i) {
			motion := l.Motion
			if l.To == i {
				motion = motion.Inverse()
			}
			bare = slices.DeleteFunc(bare, func(p geom.Point) bool { return inside(motion.Apply(p), s.size(l.Other(i)), 0) })
		}
		return len(bare) <= least
	})
}

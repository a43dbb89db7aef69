package pairing

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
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

// maxNeighbours keeps the links of a dense set, such as the frames of a video, in step with its size.
const maxNeighbours = 10

// overlapping returns the pairs of footprints that touch, the nearest few of each. It sweeps along x.
func overlapping(prints []footprint, margin float64) []couple {
	type disc struct {
		footprint
		centre geom.Point
		radius float64
	}
	discs := make([]disc, len(prints))
	for i, f := range prints {
		discs[i] = disc{footprint: f, centre: f.place.Apply(geom.Centre(f.size.X, f.size.Y))}
		for _, p := range rim(f.size) {
			discs[i].radius = max(discs[i].radius, f.place.Apply(p).Sub(discs[i].centre).Norm()+math.Abs(margin))
		}
	}
	slices.SortStableFunc(discs, func(p, q disc) int { return cmp.Compare(p.centre.X-p.radius, q.centre.X-q.radius) })
	nearness := map[couple]float64{}
	for i, p := range discs {
		for _, q := range discs[i+1:] {
			if q.centre.X-q.radius > p.centre.X+p.radius {
				break
			}
			if d := p.centre.Sub(q.centre).Norm(); d < p.radius+q.radius && p.touches(q.footprint, margin) {
				nearness[coupleOf(p.id, q.id)] = -d
			}
		}
	}
	return elect(nearness, maxNeighbours, func(couple) bool { return true })
}

// nearbyFirst orders pairs so that those which share frames come close together, and find them still loaded.
func nearbyFirst(couples []couple, frames int) {
	adjacent := make([][]int, frames)
	for _, c := range couples {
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
	slices.SortFunc(couples, func(p, q couple) int {
		return compareCouples(coupleOf(rank[p[0]], rank[p[1]]), coupleOf(rank[q[0]], rank[q[1]]))
	})
}

// groups labels each frame with the lowest index that links join it to.
type groups []int

func newGroups(frames int) groups {
	g := make(groups, frames)
	for i := range g {
		g[i] = i
	}
	return g
}

func (g groups) of(i int) int {
	for g[i] != i {
		g[i], i = g[g[i]], g[i]
	}
	return i
}

func (g groups) join(i, j int) {
	i, j = g.of(i), g.of(j)
	g[max(i, j)] = min(i, j)
}

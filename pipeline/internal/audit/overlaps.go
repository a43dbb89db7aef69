package audit

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const (
	// An overlap is found from probes × probes points of an image, and is compared if it holds leastShare of them.
	probes, leastShare = 12, 0.05
	// mostPartners is how many overlaps without a link an image is compared in. It keeps the work linear in a deep stack.
	mostPartners = 6
)

// overlap is two images of the layout, the lower index first, with the share of the first that the second covers.
type overlap struct {
	images [2]int
	share  float64
	middle geom.Point // in the mosaic
}

// footprint is a disc of the mosaic that holds an image.
type footprint struct {
	centre geom.Point
	radius float64
}

// apart returns the step from one point of the mosaic to another, the short way round if it wraps.
func (a *audit) apart(from, to geom.Point) geom.Point {
	d := to.Sub(from)
	if a.Layout.Wraps {
		d.X = math.Remainder(d.X, float64(a.Layout.Width))
	}
	return d
}

// probe calls visit with the places in the mosaic of side × side points all over an image.
func (a *audit) probe(i, side int, visit func(geom.Point)) {
	img := a.Layout.Images[i]
	for k := range side * side {
		p := geom.Point{X: (float64(k%side) + 0.5) / float64(side) * float64(img.Width), Y: (float64(k/side) + 0.5) / float64(side) * float64(img.Height)}
		if at, ok := a.mappings[i].ToMosaic(p); ok {
			visit(at)
		}
	}
}

func (a *audit) centre(i int) geom.Point {
	centre, _ := a.mappings[i].ToMosaic(geom.Centre(a.Layout.Images[i].Width, a.Layout.Images[i].Height))
	return centre
}

// overlaps returns those of all used links, and the largest others of each image, from the top of the mosaic.
func (a *audit) overlaps() (all []overlap) {
	prints, widest := make([]footprint, len(a.mappings)), 0.0
	for i := range prints {
		p := &prints[i]
		p.centre = a.centre(i)
		a.probe(i, probes/2, func(at geom.Point) { p.radius = max(p.radius, a.apart(p.centre, at).Norm()) })
		widest = max(widest, p.radius)
	}
	order, met := lists.All(len(prints)), map[[2]int]bool{}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(prints[i].centre.Y, prints[j].centre.Y) })
	for k, i := range order {
		var others []overlap
		for _, j := range order[k+1:] {
			if prints[j].centre.Y-prints[i].centre.Y > prints[i].radius+widest {
				break
			}
			pair := [2]int{min(i, j), max(i, j)}
			if _, linked := a.linkOf[pair]; linked {
				all, met[pair] = append(all, a.overlapOf(pair)), true
			} else if a.apart(prints[i].centre, prints[j].centre).Norm() < prints[i].radius+prints[j].radius {
				others = append(others, a.overlapOf(pair))
			}
		}
		others = slices.DeleteFunc(others, func(o overlap) bool { return o.share < leastShare })
		slices.SortStableFunc(others, func(p, q overlap) int { return cmp.Compare(a.urgency(q), a.urgency(p)) })
		all = append(all, others[:min(len(others), mostPartners)]...)
	}
	for _, l := range a.Layout.Links {
		if pair := [2]int{min(l.From, l.To), max(l.From, l.To)}; l.Used && !met[pair] {
			all = append(all, a.overlapOf(pair))
		}
	}
	return all
}

func (a *audit) overlapOf(images [2]int) overlap {
	var inside []geom.Point
	second := a.Layout.Images[images[1]]
	a.probe(images[0], probes, func(at geom.Point) {
		if q, ok := a.mappings[images[1]].ToImage(at); ok && min(q.X, q.Y, float64(second.Width)-q.X, float64(second.Height)-q.Y) > 0 {
			inside = append(inside, at)
		}
	})
	if len(inside) == 0 {
		return overlap{images: images, middle: a.centre(images[0])}
	}
	return overlap{images, float64(len(inside)) / (probes * probes), inside[len(inside)/2]}
}

// walk notes the used links, and follows them to each image.
func (a *audit) walk() {
	near := make([][]int, len(a.mappings))
	for k, l := range a.Layout.Links {
		if l.Used {
			a.linkOf[[2]int{min(l.From, l.To), max(l.From, l.To)}] = k
			near[l.From], near[l.To] = append(near[l.From], l.To), append(near[l.To], l.From)
		}
	}
	a.group, a.turns = slices.Repeat([]int{-1}, len(near)), make([]float64, len(near))
	for root := range near {
		if a.group[root] >= 0 {
			continue
		}
		a.group[root] = root
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			for _, j := range near[queue[0]] {
				if a.group[j] < 0 {
					a.group[j], a.turns[j], queue = root, a.turns[queue[0]]+a.turn(queue[0], j), append(queue, j)
				}
			}
		}
	}
	for pair := range a.linkOf {
		a.closed = a.closed || a.winds(pair)
	}
}

// turn returns the short way from one image to another, as a share of the mosaic's width.
func (a *audit) turn(from, to int) float64 {
	return a.apart(a.centre(from), a.centre(to)).X / float64(a.Layout.Width)
}

// winds reports whether the links that lead from one image to the other go the long way round.
func (a *audit) winds(pair [2]int) bool {
	return a.Layout.Wraps && a.group[pair[0]] == a.group[pair[1]] && math.Abs(a.turns[pair[1]]-a.turns[pair[0]]-a.turn(pair[0], pair[1])) > 0.5
}

// closesRing reports whether an overlap lies between the ends of a ring that no link closes.
func (a *audit) closesRing(o overlap) bool { return !a.closed && a.winds(o.images) }

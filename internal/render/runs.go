package render

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geom"
)

// run is the pixels x0 ≤ x < x1 of row y. It has the layout of its namesake in C.
type run struct{ y, x0, x1 int32 }

func newRun(y, x0, x1 int) run { return run{int32(y), int32(x0), int32(x1)} }

func (r run) empty() bool { return r.x0 >= r.x1 }

func (r run) clip(x0, x1 int32) run { return run{r.y, max(r.x0, x0), min(r.x1, x1)} }

func (r run) rect() image.Rectangle { return image.Rect(int(r.x0), int(r.y), int(r.x1), int(r.y)+1) }

// appendWhere appends the stretches of r whose pixels pass the test, which is given their distance from r.x0.
func appendWhere(runs []run, r run, test func(i int32) bool) []run {
	for i, n := int32(0), r.x1-r.x0; i < n; i++ {
		from := i
		for i < n && test(i) {
			i++
		}
		if i > from {
			runs = append(runs, run{r.y, r.x0 + from, r.x0 + i})
		}
	}
	return runs
}

// without takes a stretch of the same row out of runs. It may leave empty runs.
func without(runs []run, gap run) []run {
	for i, r := range runs {
		if r.clip(gap.x0, gap.x1).empty() {
			continue
		}
		runs[i].x1 = gap.x0
		if gap.x1 < r.x1 {
			runs = append(runs, run{r.y, gap.x1, r.x1})
		}
	}
	return runs
}

// quad is a convex quadrilateral. It holds the pixels whose centres are inside it or on its edge.
type quad [4]geom.Point

// slack, in pixels, keeps rounding from opening a gap between images that abut.
const slack = 1e-6

// outline returns where t puts the pixels of r.
func outline(t geom.Transform, r image.Rectangle) (q quad) {
	for i, p := range [4]image.Point{r.Min, {r.Max.X, r.Min.Y}, r.Max, {r.Min.X, r.Max.Y}} {
		q[i] = t.Apply(geom.Point{X: float64(p.X) - 0.5, Y: float64(p.Y) - 0.5})
	}
	return q
}

// bounds returns the smallest rectangle around the part of q that is in clip.
func (q quad) bounds(clip image.Rectangle) image.Rectangle {
	x0, x1 := centresBetween(min(q[0].X, q[1].X, q[2].X, q[3].X), max(q[0].X, q[1].X, q[2].X, q[3].X))
	y0, y1 := centresBetween(min(q[0].Y, q[1].Y, q[2].Y, q[3].Y), max(q[0].Y, q[1].Y, q[2].Y, q[3].Y))
	return image.Rectangle{image.Pt(x0, y0), image.Pt(x1, y1)}.Intersect(clip)
}

// row returns the pixels of q in row y.
func (q quad) row(y int) run {
	at, lo, hi := float64(y), math.Inf(1), math.Inf(-1)
	for i, a := range q {
		b := q[(i+1)%4]
		switch {
		case math.Abs(a.Y-at) <= 2*slack:
			lo, hi = min(lo, a.X), max(hi, a.X)
		case (a.Y < at) != (b.Y < at):
			x := a.X + (b.X-a.X)*(at-a.Y)/(b.Y-a.Y)
			lo, hi = min(lo, x), max(hi, x)
		}
	}
	x0, x1 := centresBetween(lo, hi)
	return newRun(y, x0, x1)
}

// centresBetween returns the half-open range of the integers from lo to hi, kept within 32 bits.
func centresBetween(lo, hi float64) (int, int) {
	const far = 1 << 29
	return int(math.Ceil(clamp(lo-slack, -far, far))), int(math.Floor(clamp(hi+slack, -far, far))) + 1
}

func clamp[T int | float32 | float64](v, lo, hi T) T { return min(max(v, lo), hi) }

// zoom returns the map that scales by x and y about the outer corner of the top-left pixel.
func zoom(x, y float64) geom.Transform {
	return geom.Transform{{x, 0, (x - 1) / 2}, {0, y, (y - 1) / 2}, {0, 0, 1}}
}

// Package hull describes where a subject lies by its convex hull: a list of corners, clockwise on screen.
package hull

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Of returns the convex hull of the points, by Andrew's monotone chain.
func Of(points []geom.Point) []geom.Point {
	sorted := slices.Clone(points)
	slices.SortFunc(sorted, func(p, q geom.Point) int { return cmp.Or(cmp.Compare(p.X, q.X), cmp.Compare(p.Y, q.Y)) })
	if len(sorted) < 3 {
		return sorted
	}
	upper := chain(sorted)
	slices.Reverse(sorted)
	return append(upper, chain(sorted)...)
}

// chain returns one side of the hull, without its last corner.
func chain(sorted []geom.Point) []geom.Point {
	var side []geom.Point
	for _, p := range sorted {
		for n := len(side); n >= 2 && geom.Cross(side[n-1].Sub(side[n-2]), p.Sub(side[n-2])) <= 0; n-- {
			side = side[:n-1]
		}
		side = append(side, p)
	}
	return side[:len(side)-1]
}

// Around returns the hull of the matches in the first image.
func Around(matches []geom.Match) []geom.Point {
	points := make([]geom.Point, len(matches))
	for i, m := range matches {
		points[i] = m.A
	}
	return Of(points)
}

// Grow returns a hull widened by about margin on every side.
func Grow(h []geom.Point, margin float64) []geom.Point {
	var points []geom.Point
	for k := range 8 {
		sin, cos := math.Sincos(float64(k) * math.Pi / 4)
		points = append(points, Map(h, geom.Shift(geom.Point{X: cos, Y: sin}.Mul(margin)))...)
	}
	return Of(points)
}

// Map returns the hull as a motion carries it.
func Map(h []geom.Point, motion geom.Transform) []geom.Point {
	h = slices.Clone(h)
	for i, p := range h {
		h[i] = motion.Apply(p)
	}
	return h
}

// Clip returns the part of a hull that lies in an image.
func Clip(h []geom.Point, size image.Point) []geom.Point {
	for _, inside := range []func(geom.Point) float64{
		func(p geom.Point) float64 { return p.X }, func(p geom.Point) float64 { return float64(size.X-1) - p.X },
		func(p geom.Point) float64 { return p.Y }, func(p geom.Point) float64 { return float64(size.Y-1) - p.Y },
	} {
		var kept []geom.Point
		for i, p := range h {
			q := h[(i+1)%len(h)]
			if inside(p) >= 0 {
				kept = append(kept, p)
			}
			if inside(p)*inside(q) < 0 {
				kept = append(kept, p.Add(q.Sub(p).Mul(inside(p)/(inside(p)-inside(q)))))
			}
		}
		h = kept
	}
	return h
}

// Area returns a hull's area.
func Area(h []geom.Point) float64 {
	sum := 0.0
	for i, p := range h {
		sum += geom.Cross(p, h[(i+1)%len(h)])
	}
	return sum / 2
}

// Contains reports whether p lies in a hull that has an area.
func Contains(h []geom.Point, p geom.Point) bool {
	for i, q := range h {
		if geom.Cross(h[(i+1)%len(h)].Sub(q), p.Sub(q)) < 0 {
			return false
		}
	}
	return len(h) >= 3
}

// Span returns where a hull begins and ends in the row y. If it misses the row, from is above to.
func Span(h []geom.Point, y float64) (from, to float64) {
	from, to = math.MaxInt32, math.MinInt32
	for i, p := range h {
		if q := h[(i+1)%len(h)]; p.Y != q.Y && (p.Y-y)*(q.Y-y) <= 0 {
			x := p.X + (q.X-p.X)*(y-p.Y)/(q.Y-p.Y)
			from, to = min(from, x), max(to, x)
		}
	}
	return from, to
}

// Box returns the smallest rectangle of pixels that holds the points.
func Box(points []geom.Point) image.Rectangle {
	var box image.Rectangle
	for _, p := range points {
		at := image.Pt(int(math.Round(p.X)), int(math.Round(p.Y)))
		box = box.Union(image.Rectangle{at, at.Add(image.Pt(1, 1))})
	}
	return box
}

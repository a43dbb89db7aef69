package bundle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// turn is a link's rotation from From to To, through given lenses.
type turn struct {
	camera.Rotation
	// error bounds, in degrees, how far that is from the truth if the lenses are right.
	error float64
}

// measureTurns fits each inlier link by itself.
func (n *network) measureTurns(ctx context.Context, lenses []camera.Lens, choosy bool) error {
	links := n.inliers()
	return work.Each(ctx, len(links), func(k int) error {
		e := links[k]
		e.turn = e.measureTurn(view{Image: &n.images[e.From], lens: &lenses[e.From]}, view{Image: &n.images[e.To], lens: &lenses[e.To]}, choosy)
		return nil
	})
}

// rays are some of a list of matches, as directions in either camera.
type rays struct {
	indexes []int
	a, b    []camera.Ray
}

func (r rays) where(keep func(k int) bool) rays {
	list := slices.DeleteFunc(lists.All(len(r.a)), func(k int) bool { return !keep(k) })
	return rays{lists.Pick(r.indexes, list), lists.Pick(r.a, list), lists.Pick(r.b, list)}
}

// align returns the rotation that most of the rays follow, and how far each is from it, in radians. The distances are nil
// if the rays fix none.
func (r rays) align() (rotation camera.Rotation, distances []float64) {
	distances = ransac.Reweight(4, 1e-9, func(_ int, weights []float64) []float64 {
		next, ok := camera.Align(r.a, r.b, weights)
		if !ok {
			return nil
		}
		rotation = next
		return lists.Map(lists.All(len(r.a)), func(i int) float64 { return r3.Norm(r3.Sub(rotation.Apply(r.a[i]), r.b[i])) })
	})
	return rotation, distances
}

// precise returns the matches that are not far vaguer than the best, as those on drifting clouds and water are.
func (r rays) precise(sigmas []float64) rays {
	if sigmas == nil {
		return r
	}
	sigmas = lists.Pick(sigmas, r.indexes)
	limit := max(2*lists.Quantile(sigmas, 0.2), lists.Quantile(sigmas, max(0.4, enough/float64(len(r.a)))))
	return r.where(func(k int) bool { return sigmas[k] <= limit })
}

// background returns the farthest third of the matches. A hand-held lens is ahead of the axis that it turns about, so near
// things run ahead of the rotation, and only far ones show it.
func (r rays) background(rotation camera.Rotation) rays {
	about := rotation.Log()
	leads := lists.Map(lists.All(len(r.a)), func(i int) float64 {
		return r3.Dot(r3.Sub(r.b[i], rotation.Apply(r.a[i])), r3.Cross(about, r.b[i]))
	})
	limit := lists.Quantile(leads, max(1.0/3, enough/float64(len(leads))))
	return r.where(func(i int) bool { return leads[i] <= limit })
}

const (
	// enough is the number of matches below which a link keeps them all.
	enough = 20
	// parallax is the typical distance from a rotation, as a share of the image's radius, at which no alignment
	// serves a whole overlap.
	parallax = 0.01
	// plainError is the typical distance, in pixels, under which no match is too vague.
	plainError = 0.15
)

// measureTurn returns the link's rotation. Once the lenses are good it can be choosy: it then judges the matches through
// them, and leaves out what is near or what drifts.
func (e *edge) measureTurn(from, to view, choosy bool) turn {
	r, pixel := raysOf(e.all, from.lens, to.lens), 1/to.lens.Focal()
	rotation, distances := r.align()
	if distances == nil {
		e.Fault = Degenerate
		return turn{}
	}
	m := motion.Turning{Rotation: rotation, A: *from.lens, B: *to.lens}
	if choosy {
		r = e.choose(r, &m, lists.Median(distances)/pixel, to.radius())
		_, distances = r.align()
	}
	limit := max(5*lists.Median(distances), pixel)
	e.own = max(leastNoise, e.errorOf(m))
	e.Tolerance = 3 * e.own
	e.measureUncorrelated(m)
	return turn{m.Rotation, turnError(r.a, e.Tolerance*pixel+limit)}
}

// choose keeps the reliable matches that show the rotation best, and fits m to them. The link is in the adjustment already,
// so it keeps what it has if those fix none.
func (e *edge) choose(all rays, m *motion.Turning, misfit, radius float64) rays {
	judged := *e
	reliable := judged.screen(*m, 1)
	r := all.where(func(k int) bool { return !slices.Contains(judged.flagged, all.indexes[k]) })
	if misfit > parallax*radius {
		r = r.background(m.Rotation)
	} else if misfit > plainError {
		r = r.precise(e.Sigmas)
	}
	rotation, distances := r.align()
	if distances == nil {
		return all
	}
	m.Rotation, e.flagged, e.Matches = rotation, judged.flagged, lists.Pick(e.all, r.indexes)
	e.weights = lists.Map(r.indexes, func(i int) float64 { return judged.weights[slices.Index(reliable, i)] })
	return r
}

// raysOf returns the matches that both lenses see.
func raysOf(matches []geom.Match, from, to *camera.Lens) rays {
	n := len(matches)
	r := rays{make([]int, 0, n), make([]camera.Ray, 0, n), make([]camera.Ray, 0, n)}
	for i, m := range matches {
		a, seenA := from.Unproject(m.A)
		if b, seenB := to.Unproject(m.B); seenA && seenB {
			r = rays{append(r.indexes, i), append(r.a, a), append(r.b, b)}
		}
	}
	return r
}

// turnError bounds, in degrees, a rotation that moves none of the unit rays by more than reach.
//
// A rotation by φ moves a ray that is α from its axis by 2·sin(φ/2)·sin α. Of two rays whose lines are θ apart, one
// is at least θ/2 from any axis.
func turnError(rays []camera.Ray, reach float64) float64 {
	farthest := func(from camera.Ray) camera.Ray {
		return slices.MinFunc(rays, func(u, v camera.Ray) int { return cmp.Compare(math.Abs(r3.Dot(u, from)), math.Abs(r3.Dot(v, from))) })
	}
	first := farthest(rays[0])
	sin := math.Sqrt(max(0, 1-math.Abs(r3.Dot(first, farthest(first)))) / 2)
	return geom.Degrees(2 * math.Asin(min(1, reach/(2*sin))))
}

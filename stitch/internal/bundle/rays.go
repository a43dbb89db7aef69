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
)

// turn is a link's rotation from From to To, through given lenses.
type turn struct {
	camera.Rotation
	// error bounds, in degrees, how far that is from the truth if the lenses are right.
	error float64
}

// measureTurns fits each link by itself, and keeps the matches that follow its rotation.
func (s *sweep) measureTurns(ctx context.Context, links []*edge, choosy bool) error {
	turns := make([]turn, len(links))
	err := work.Each(ctx, len(links), func(k int) error {
		from, to := links[k].ends(0)
		turns[k] = links[k].measureTurn(view{Image: &s.images[from], lens: &s.lenses[from]}, view{Image: &s.images[to], lens: &s.lenses[to]}, choosy)
		return nil
	})
	for k, e := range links {
		s.turnOf[e] = turns[k]
	}
	return err
}

// rays are matches with their directions in either camera.
type rays struct {
	matches []geom.Match
	a, b    []camera.Ray
	sigmas  []float64
}

func (r rays) where(keep func(i int) bool) rays {
	list := slices.DeleteFunc(lists.All(len(r.a)), func(i int) bool { return !keep(i) })
	return rays{lists.Pick(r.matches, list), lists.Pick(r.a, list), lists.Pick(r.b, list), lists.Pick(r.sigmas, list)}
}

// align returns the rotation that most of the rays follow, and how far each is from it, in radians.
func (r rays) align() (rotation camera.Rotation, distances []float64, ok bool) {
	var weights []float64
	for range 4 {
		if rotation, ok = camera.Align(r.a, r.b, weights); !ok {
			return rotation, nil, false
		}
		distances = collect(lists.All(len(r.a)), func(i int) float64 { return r3.Norm(r3.Sub(rotation.Apply(r.a[i]), r.b[i])) })
		typical := lists.Median(distances) + 1e-9
		weights = collect(distances, func(d float64) float64 { return cauchy(d*d, 2*typical) })
	}
	return rotation, distances, true
}

// precise returns the matches that are not far vaguer than the best, as those on drifting clouds and water are.
func (r rays) precise() rays {
	limit := max(2*lists.Quantile(r.sigmas, 0.2), lists.Quantile(r.sigmas, max(0.4, enough/float64(len(r.a)))))
	return r.where(func(i int) bool { return r.sigmas[i] <= limit })
}

// background returns the farthest third of the matches. A hand-held lens is ahead of the axis that it turns about, so near
// things run ahead of the rotation, and only far ones show it.
func (r rays) background(rotation camera.Rotation) rays {
	about := rotation.Log()
	leads := collect(lists.All(len(r.a)), func(i int) float64 {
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
)

// measureTurn returns the link's rotation, and keeps the matches that follow it. Once the lenses are good it can be
// choosy, and leave out what is near or what drifts.
func (e *edge) measureTurn(from, to view, choosy bool) turn {
	r, pixel := raysOf(e.all, e.Sigmas, from.lens, to.lens), 1/to.lens.Focal()
	rotation, distances, ok := r.align()
	if !ok {
		e.Fault = Degenerate
		return turn{}
	}
	// A choosy link is in the adjustment already, so it keeps all its rays if the chosen ones fix no rotation.
	choose := func(chosen rays) {
		if better, closer, ok := chosen.align(); ok {
			r, rotation, distances = chosen, better, closer
		}
	}
	if choosy && lists.Median(distances) > parallax*to.radius()*pixel {
		choose(r.background(rotation))
	} else if choosy && lists.Median(distances) > plainError*pixel {
		choose(r.precise())
	}
	limit := max(5*lists.Median(distances), pixel)
	r = r.where(func(i int) bool { return distances[i] <= limit })
	m := motion.Turning{Rotation: rotation, A: *from.lens, B: *to.lens}
	e.Matches = r.matches
	e.own = max(leastNoise, e.errorOf(m))
	e.Tolerance = 3 * e.own
	e.measureGrain(m)
	return turn{rotation, turnError(r.a, e.Tolerance*pixel+limit)}
}

// raysOf returns the matches that both lenses see. Nil sigmas are all alike.
func raysOf(matches []geom.Match, sigmas []float64, from, to *camera.Lens) (r rays) {
	if sigmas == nil {
		sigmas = make([]float64, len(matches))
	}
	n := len(matches)
	r = rays{make([]geom.Match, 0, n), make([]camera.Ray, 0, n), make([]camera.Ray, 0, n), make([]float64, 0, n)}
	for i, m := range matches {
		a, seenA := from.Unproject(m.A)
		if b, seenB := to.Unproject(m.B); seenA && seenB {
			r = rays{append(r.matches, m), append(r.a, a), append(r.b, b), append(r.sigmas, sigmas[i])}
		}
	}
	return r
}

// zoom returns how much more widely the rays spread in the second camera than in the first.
func (r rays) zoom() float64 { return spreadOf(r.b) / spreadOf(r.a) }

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

// spreadOf returns the RMS distance of unit rays from their mean.
func spreadOf(rays []camera.Ray) float64 {
	var sum camera.Ray
	for _, v := range rays {
		sum = r3.Add(sum, v)
	}
	return math.Sqrt(1 - r3.Norm2(sum)/float64(len(rays)*len(rays)))
}

package motion

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Modest returns the motion that makes both the residuals and the parallax small, by the product of the two. That is
// the likeliest one if each is normal with a deviation of its own.
//
// A fit to the residuals alone can trade any pan or tilt for travel. It then turns the epipolar lines to wherever they
// swallow most of a rolling shutter's error, and invents the parallax to match.
// It reports whether that product has clearly fallen, with the parallax of most matches and not only of a few far ones. All their
// residuals count, since a robust fit is close to most by giving up the rest.
func (t Travelling) Modest(matches []geom.Match) (Travelling, bool) {
	product := func(m Travelling) float64 {
		const most = 0.8
		return floats.Norm(Distances(m, matches), 2) * lists.Quantile(Distances(Turning{Rotation: m.Rotation, A: m.A, B: m.B}, matches), most)
	}
	modest := t.leastProduct(matches)
	modest.Stiffness = 0
	return modest, product(modest) < modestGain*product(t)
}

// modestGain is the share to which the product must fall. Trading a little travel for turn lowers any fit's by a tenth or two.
const modestGain = 0.75

func (t Travelling) leastProduct(matches []geom.Match) Travelling {
	best, least := t.relaxed(matches)
	if fit, ok := (Travelling{A: t.A, B: t.B, Stiffness: 0.2}).Fit(matches, nil); ok {
		if other, product := fit.(Travelling).relaxed(matches); product < least {
			best = other
		}
	}
	if !best.looksBehind(matches) {
		return best
	}
	// Two motions fit a plane. The one with less parallax may have half of it behind the camera.
	free := best
	free.Stiffness = 0
	off := floats.Norm(Distances(free, matches), 2)
	for _, h := range distinctHeadings(free.scan(matches, nil), 4) {
		if fit, cost := descend(free.along(h), matches, nil, 15); math.Sqrt(cost) < 1.3*off && !fit.(Travelling).looksBehind(matches) {
			return fit.(Travelling)
		}
	}
	return best
}

// looksBehind reports whether many points move each way along their epipolar lines, by far more than the noise.
func (t Travelling) looksBehind(matches []geom.Match) bool {
	t.Stiffness = 0
	var ways [2]int
	noise := floats.Norm(Distances(t, matches), 2) / math.Sqrt(float64(len(matches))) / t.B.Focal()
	for _, m := range matches {
		a, _ := t.A.Unproject(m.A)
		b, _ := t.B.Unproject(m.B)
		if along := r3.Dot(r3.Cross(t.Rotation.Apply(a), b), r3.Unit(r3.Cross(b, t.Epipole))); along > 6*noise {
			ways[0]++
		} else if along < -6*noise {
			ways[1]++
		}
	}
	return 8*min(ways[0], ways[1]) > len(matches)
}

// relaxed sets the stiffness to the ratio of the residuals to the parallax and refits, a few times. It returns their
// product too.
func (t Travelling) relaxed(matches []geom.Match) (Travelling, float64) {
	for round := 0; ; round++ {
		t.Stiffness = 0
		off, parallax := floats.Norm(Distances(t, matches), 2), floats.Norm(Distances(Turning{Rotation: t.Rotation, A: t.A, B: t.B}, matches), 2)
		if t.Stiffness = min(off/(parallax+1e-12), 0.5); round == 3 {
			return t, off * parallax
		}
		fit, _ := descend(t, matches, nil, 3)
		t = fit.(Travelling)
	}
}

package pose

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// subset is some of the matches, with the ellipsoid that they give if at most wrong of them are.
type subset struct {
	matches   []int
	wrong     int
	ellipsoid *ellipsoid
}

// mostSway is the share of the evidence that wrong matches may hold in one subset. It costs a quarter more width.
const mostSway = 0.36

// partition divides the matches so that at least one subset has no more wrong ones than it allows for. One subset will do if
// no few matches weigh much; otherwise there is one more subset than there are wrong matches.
func (p problem) partition() []subset {
	all := lists.All(len(p.matches))
	if e := newEllipsoid(p.matches, p.MaxWrong); p.MaxWrong == 0 || e != nil && e.sway <= mostSway {
		return []subset{{all, p.MaxWrong, e}}
	}
	if p.MaxWrong >= len(all) {
		return []subset{{}}
	}
	subsets := make([]subset, p.MaxWrong+1)
	for i := range all {
		subsets[i%len(subsets)].matches = append(subsets[i%len(subsets)].matches, i)
	}
	for i := range subsets {
		subsets[i].ellipsoid = newEllipsoid(lists.Pick(p.matches, subsets[i].matches), 0)
	}
	return subsets
}

// spreadOut orders matches in rings and around each, so that dealing them in turn spreads every subset over the frame.
func spreadOut(matches []geom.Match) []geom.Match {
	const rings = 4
	centre, sorted := geom.Centroid(matches).A, slices.Clone(matches)
	slices.SortStableFunc(sorted, func(p, q geom.Match) int { return cmp.Compare(p.A.Sub(centre).Norm(), q.A.Sub(centre).Norm()) })
	bearing := func(m geom.Match) float64 { return math.Atan2(m.A.Y-centre.Y, m.A.X-centre.X) }
	for ring := range slices.Chunk(sorted, len(sorted)/rings+1) {
		slices.SortStableFunc(ring, func(p, q geom.Match) int { return cmp.Compare(bearing(p), bearing(q)) })
	}
	return sorted
}

// weighted returns the equations times a number, which keeps them true.
func (e equations) weighted(k float64) equations {
	scale := func(rows [][]float64) [][]float64 {
		out := make([][]float64, len(rows))
		for i, row := range rows {
			out[i] = floats.ScaleTo(make([]float64, len(row)), k, row)
		}
		return out
	}
	return equations{scale(e.rows), scale(e.allowance)}
}

// add takes in a match's equations. One far from the middle of all the matches says more about the rotation for the
// same allowance, so it counts for more.
func (p *problem) add(e equations, at geom.Point, all spread) {
	p.matches = append(p.matches, e.weighted(math.Sqrt(0.2+all.remoteness(at))))
}

// spread is the centroid and the second moments of the matches in the first frame.
type spread struct {
	centre     geom.Point
	xx, xy, yy float64
}

func spreadOf(matches []geom.Match) spread {
	s, n := spread{centre: geom.Centroid(matches).A, xx: 1, yy: 1}, float64(len(matches))
	for _, m := range matches {
		d := m.A.Sub(s.centre)
		s.xx, s.xy, s.yy = s.xx+d.X*d.X/n, s.xy+d.X*d.Y/n, s.yy+d.Y*d.Y/n
	}
	return s
}

// remoteness is a squared Mahalanobis distance whose mean is 1, and which stops at 2.
func (s spread) remoteness(p geom.Point) float64 {
	d := p.Sub(s.centre)
	return min(math.Abs((s.yy*d.X*d.X-2*s.xy*d.X*d.Y+s.xx*d.Y*d.Y)/(s.xx*s.yy-s.xy*s.xy)/2), 2)
}

package certify

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// baseline joins two matches.
type baseline struct {
	i, j int
	end  float64 // about where its arc ends on the side in question, in radians from a rough angle
}

// choosePairings returns lists of baselines, in each of which no match appears twice: one that pairs every
// match with the one opposite, and one for each end of the arc that presses that end in furthest.
func choosePairings(matches []geom.Match, tolerance float64, maxWrong int) [][]baseline {
	ring := aroundCentre(matches)
	opposite := opposites(ring)
	turns := make([]complex128, len(opposite))
	for k, b := range opposite {
		turns[k] = turnOf(matches[b.i], matches[b.j])
	}
	pairings, rough := [][]baseline{opposite}, medianTurn(turns)
	for _, side := range []float64{-1, 1} {
		end := func(i, j int) float64 {
			off := turnOf(matches[i], matches[j]) * complex(real(rough), -imag(rough))
			if !(real(off) > 0) {
				return math.Inf(1)
			}
			return side*imag(off)/real(off) + 2*tolerance/matches[j].B.Sub(matches[i].B).Norm()
		}
		if p := pressing(ring, opposite, maxWrong+1, end); p != nil {
			pairings = append(pairings, p)
		}
	}
	return pairings
}

// opposites pairs each match of a ring with the one across it.
func opposites(ring []int) []baseline {
	pairing := make([]baseline, len(ring)/2)
	for k := range pairing {
		pairing[k] = baseline{i: ring[k], j: ring[k+len(pairing)]}
	}
	return pairing
}

// turnOf returns a complex number whose argument is the turn of the baseline from p to q.
func turnOf(p, q geom.Match) complex128 {
	u, v := q.A.Sub(p.A), q.B.Sub(p.B)
	return complex(geom.Dot(u, v), geom.Cross(v, u))
}

func medianTurn(turns []complex128) complex128 {
	cosines, sines := make([]float64, len(turns)), make([]float64, len(turns))
	for k, t := range turns {
		if norm := math.Hypot(real(t), imag(t)); norm > 0 {
			cosines[k], sines[k] = real(t)/norm, imag(t)/norm
		}
	}
	return complex(lists.Median(cosines), lists.Median(sines))
}

// aroundCentre returns the indexes of the matches in order of their direction from the centre.
func aroundCentre(matches []geom.Match) []int {
	centre, directions := geom.Centroid(matches).A, make([]float64, len(matches))
	for i, m := range matches {
		directions[i] = math.Atan2(m.A.Y-centre.Y, m.A.X-centre.X)
	}
	ring := lists.All(len(matches))
	slices.SortFunc(ring, func(i, j int) int { return cmp.Or(cmp.Compare(directions[i], directions[j]), i-j) })
	return ring
}

// partners is how many matches on the far side each one is tried with.
const partners = 16

// pressing greedily picks the disjoint baselines whose arcs end soonest: count of them, and up to as many again and two more,
// which stand in for those that the pyramid widens. It returns nil if they would do no better than the opposite ones.
func pressing(ring []int, opposite []baseline, count int, end func(i, j int) float64) []baseline {
	ends := make([]float64, len(opposite))
	for k, b := range opposite {
		ends[k] = end(b.i, b.j)
	}
	slices.Sort(ends)
	var candidates []baseline
	for k, i := range ring {
		for step := len(opposite); step > max(len(opposite)-partners, 0); step-- {
			j := ring[(k+step)%len(ring)]
			if e := end(i, j); e <= ends[count-1] {
				candidates = append(candidates, baseline{i, j, e})
			}
		}
	}
	slices.SortFunc(candidates, func(p, q baseline) int { return cmp.Or(cmp.Compare(p.end, q.end), p.i-q.i, p.j-q.j) })
	var chosen []baseline
	taken := make([]bool, len(ring))
	for _, b := range candidates {
		if !taken[b.i] && !taken[b.j] {
			taken[b.i], taken[b.j] = true, true
			if chosen = append(chosen, b); len(chosen) == 2*count+2 {
				break
			}
		}
	}
	if len(chosen) < count {
		return nil
	}
	return chosen
}

package twoview

import (
	"cmp"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/matcher"
)

// Evidence is the correspondences of two views, right and wrong.
type Evidence struct {
	Matches []geom.Match
	// Sigmas, if not nil, estimates the error of each. Edges then holds a vector for each, along which the squared
	// error is only Sigma²·(1 − |vector|²).
	Sigmas []float64
	Edges  []geom.Point
	// Floor is the least tolerance to believe in, and Pixel the size of the pixels that were compared.
	Floor, Pixel float64
	// Followed is set for patches, of which even the wrong ones lie within a few pixels of the truth.
	Followed bool
}

// OfPatches returns the evidence of patches that were followed.
func OfPatches(f matcher.Flow) Evidence {
	e := Evidence{Matches: f.Matches, Sigmas: f.Sigmas, Floor: f.Floor, Pixel: f.Pixel, Followed: true}
	for _, m := range f.Matches {
		e.Edges = append(e.Edges, f.Edges[m])
	}
	return e
}

// OfKeypoints returns the evidence of a matcher's pairs.
func OfKeypoints(matches []geom.Match) Evidence {
	return Evidence{Matches: matches, Floor: keypointFloor, Pixel: 1}
}

func (e Evidence) pick(indexes []int) Evidence {
	if e.Matches = lists.Pick(e.Matches, indexes); e.Sigmas != nil {
		e.Sigmas = lists.Pick(e.Sigmas, indexes)
	}
	if e.Edges != nil {
		e.Edges = lists.Pick(e.Edges, indexes)
	}
	return e
}

// straightened returns the evidence as lenses without distortion would show it, where fitting is much quicker, and
// the index that each match had. Those outside a lens's field are left out.
func (e Evidence) straightened(lenses [2]camera.Lens) (_ Evidence, was []int) {
	plain := undistorted(lenses)
	if plain == lenses {
		return e, lists.All(len(e.Matches))
	}
	var matches []geom.Match
	for i, m := range e.Matches {
		from, okA := lenses[0].Unproject(m.A)
		to, okB := lenses[1].Unproject(m.B)
		if okA && okB {
			m.A, _ = plain[0].Project(from)
			m.B, _ = plain[1].Project(to)
			matches, was = append(matches, m), append(was, i)
		}
	}
	e = e.pick(was)
	e.Matches = matches
	return e, was
}

func undistorted(lenses [2]camera.Lens) [2]camera.Lens {
	lenses[0].K, lenses[1].K = [8]float64{}, [8]float64{}
	return lenses
}

// pool returns the matches to draw samples from. Of many patches those are the more precise half, or a camera that
// travels could settle between the scene and something plain that rides along, such as a dashboard.
func (e Evidence) pool() ransac.Pool {
	if e.Sigmas == nil {
		return ransac.NewPool(e.Matches)
	}
	order := lists.All(len(e.Matches))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(e.Sigmas[i], e.Sigmas[j]) })
	return ransac.InOrder(lists.Pick(e.Matches, order[:min(max(len(order)/2, fewestPatches/2), len(order))]))
}

// counts returns how many matches each stands for. Those that share a point are one piece of evidence, or an epipole
// on that point would explain them all.
func (e Evidence) counts() []float64 {
	inA, inB, counts := make(map[geom.Point]int, len(e.Matches)), make(map[geom.Point]int, len(e.Matches)), make([]float64, len(e.Matches))
	for _, m := range e.Matches {
		inA[m.A]++
		inB[m.B]++
	}
	for i, m := range e.Matches {
		counts[i] = 1 / float64(max(inA[m.A], inB[m.B], 1))
	}
	return counts
}

func (e Evidence) scorer() motion.Scorer {
	s := motion.NewScorer(e.Matches, e.Sigmas, e.Edges, e.Floor*leastScale)
	s.Counts = e.counts()
	return s
}

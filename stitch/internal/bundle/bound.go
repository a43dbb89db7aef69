package bundle

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// The rotations of a panorama are bounded by a certificate, which counts the doubt of the lenses too.
//
// Let δ be the step from the adjusted rig to the true one, g the gradient, and N = Σ Nₗ + P the normal matrix: a share
// Nₗ = JᵀWJ for each link, and the lenses' priors. To first order Nδ = Σ JᵀWrₗ + Pθ − g, where rₗ are a link's
// residuals under the true rig and θ is how far the true lenses are from ideal ones. For a parameter e and x = N⁻¹e,
//
//	|e·δ| ≤ Σ √(xᵀNₗx)·√(rₗᵀWrₗ) + Σ |xⱼ|·Pⱼ·|θⱼ| + |x·g|,
//
// by Cauchy and Schwarz. No distribution is assumed, and the errors may all conspire. Their size is estimated:
const (
	// The true rig leaves at most trueError times a link's adjusted error, and trueFloor pixels more.
	trueError, trueFloor = 1.5, 0.1
	// lensReach is how many deviations a parameter of a lens may be from that of an ideal one.
	lensReach = 3
)

// bound fills in the Error of the placed images, in degrees, against the reference.
func (s *solver) bound(ctx context.Context, r rig, poses []Pose, reference int) error {
	s.scale = math.Max(s.scale, 1e3) // Any weights serve, and even ones match the errors, which are plain RMS.
	for k := range s.terms {
		s.terms[k].precisions = nil
	}
	_, ok, err := s.linearise(ctx, r)
	if err != nil {
		return err
	}
	shares, reaches := make([]share, len(s.terms)), make([]float64, len(s.terms))
	if err := work.Each(ctx, len(shares), func(k int) error {
		s.share(r, s.terms[k], &shares[k])
		reaches[k] = math.Sqrt(shares[k].mass) * (trueError*r.errorOf(s.terms[k].edge) + trueFloor)
		return nil
	}); err != nil {
		return err
	}
	return work.Each(ctx, len(poses), func(i int) error {
		if poses[i].Error = 0; !poses[i].Placed || i == reference {
			return nil
		}
		var axes [3]float64
		source, _ := r.carried(r.view(reference), r.view(i))
		for c := 0; ok && c < len(axes); c++ {
			e := make([]float64, len(s.system.gradient))
			e[3*i+c], e[3*reference], e[3*reference+1], e[3*reference+2] = 1, source[0][c], source[1][c], source[2][c]
			axes[c] = s.reach(r, e, shares, reaches)
		}
		if poses[i].Error = geom.Up(geom.Degrees(floats.Norm(axes[:], 2))); !ok || !(poses[i].Error < 180) {
			poses[i].Error = 180
		}
		return nil
	})
}

// reach returns how far the sum of the parameters, weighted by x, can be from the truth. It overwrites x.
func (s *solver) reach(r rig, x []float64, shares []share, reaches []float64) float64 {
	s.system.solve(x)
	sum := math.Abs(floats.Dot(x, s.system.gradient))
	for k, t := range s.terms {
		var local row
		places := s.system.places(r, t.edge)
		for a, place := range places[:shares[k].size] {
			if place != fixed {
				local[a] = x[place]
			}
		}
		product := shares[k].times(&local)
		sum += math.Sqrt(max(0, local.dot(&product, shares[k].size))) * reaches[k]
	}
	for k, u := range r.unknowns {
		sum += math.Abs(x[s.system.firstLens()+k]) * s.priorWeight / u.deviation * max(lensReach, 2*math.Abs(r.offset(u)))
	}
	return sum
}

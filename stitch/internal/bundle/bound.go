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
// by Cauchy and Schwarz. No distribution is assumed, any weights W serve, and the errors may all conspire. The camera may
// travel, so a residual may be far longer along its epipolar line than across it. W discounts that part. The sizes are estimated:
const (
	// In each direction the true rig leaves at most trueNoise times a link's noise, and trueFloor pixels more, in RMS.
	trueNoise, trueFloor = 1.5, 0.07
	// The adjustment turns most parallax into rotation. The true rig leaves up to hiddenParallax times what still shows along the
	// epipolar lines, and strayParallax times across them, since the direction of travel is an estimate too.
	hiddenParallax, strayParallax = 3, 0.15
	// lensReach is how many deviations a parameter of a lens may be from that of an ideal one.
	lensReach = 3
)

// bound fills in the Error of the placed images, in degrees, against the reference.
func (s *solver) bound(ctx context.Context, r rig, poses []Pose, reference int) error {
	s.scale, s.priorWeight = math.Max(s.scale, 1e3), 1.0/(lensReach*lensReach) // Each part weighs by the inverse square of its reach.
	if err := work.Each(ctx, len(s.terms), func(k int) error {
		t := &s.terms[k]
		t.travel = r.travelOf(t.edge)
		t.precisions, t.weight = nil, s.noise*s.noise/(t.travel.reach*t.travel.reach)
		return nil
	}); err != nil {
		return err
	}
	_, ok, err := s.linearise(ctx, r)
	if err != nil {
		return err
	}
	shares, reaches := make([]share, len(s.terms)), make([]float64, len(s.terms))
	if err := work.Each(ctx, len(shares), func(k int) error {
		s.share(r, s.terms[k], &shares[k])
		reaches[k] = math.Sqrt(shares[k].mass) * s.terms[k].travel.reach
		return nil
	}); err != nil {
		return err
	}
	// The prior of a focal length only damps the steps. If the matches hold it no better than that, the first order says nothing.
	for k, u := range r.unknowns {
		if e := make([]float64, len(s.system.gradient)); ok && u.parameter == focal {
			e[s.system.firstLens()+k] = 1
			ok = s.reach(r, e, shares, reaches) < lensReach
		}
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

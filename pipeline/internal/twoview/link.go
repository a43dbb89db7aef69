package twoview

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/matcher"
)

// Link returns the one motion that some hypotheses lead to, for two images of a set. It is empty if none is verified, or if
// another explains the same places about as well. The rivals are then the motions that lay like shapes on each other.
func (e Estimator) Link(a, b *matcher.Frame, proposals []matcher.Hypothesis, budget matcher.PatchBudget) (_ Found, rivals []geom.Transform, _ error) {
	var all hypotheses
	try := func(proposals []matcher.Hypothesis) error {
		for _, g := range proposals {
			if all.known(g.Motion) {
				continue
			}
			al, err := e.Stages.Refine(a, b, g, budget)
			if err != nil {
				return err
			} else if len(al.Matches) > 0 {
				all.add(priorOf(g.Expected).verify(a, b, Found{Alignment: al, Evidence: matcher.Texture}))
			}
		}
		return nil
	}
	err := try(proposals)
	if err == nil && all.winner() == nil && len(proposals) > 0 && !proposals[0].Expected && dense.Repeat(a, b) {
		if proposals, err = all.shifts(a, b, min(repeatPixels, a.Size.X*a.Size.Y/3)); err == nil {
			err = try(proposals)
		}
	}
	winner := all.winner()
	if winner != nil && !slices.ContainsFunc(all.planar(winner), winner.tiedAfar) {
		winner.rivals = lists.Map(all.planar(winner).rivals(winner), func(h *hypothesis) Found { return h.Found })
		return winner.Found, nil, err
	}
	for _, h := range all {
		if h.verified() || h.agrees && h.likeShapes {
			rivals = append(rivals, h.Motion)
		}
	}
	return Found{}, rivals, err
}

// tiedAfar reports whether a rival explains the same places about as well by another repeat. Two fits of a scene with parallax
// meet somewhere.
func (h *hypothesis) tiedAfar(rival *hypothesis) bool {
	far := lists.Quantile(geom.Residuals(h.Motion, rival.Matches), 1-ninth) > farPlace*rival.Pixel
	return far && !same(h.Motion, rival.Alignment) && h.against(rival) >= tied
}

// Lattice reports whether two frames are made of like shapes that all agree under a motion, so that only what is known
// beforehand can tell it from its repeats.
func Lattice(a, b *matcher.Frame, motion geom.Transform) bool {
	return dense.Repeat(a, b) && predicted.verifyAlong(a, b, Found{}, motion).verified()
}

// Along follows patches along a motion prior that no plane map need hold to, as that of a wide lens. It returns those that keep
// to it but for a smooth correction, or none unless the pixels bear those out.
func (e Estimator) Along(ctx context.Context, a, b *matcher.Frame, motionPrior matcher.MotionPrior, budget matcher.PatchBudget) (certify.Data, error) {
	flow, err := e.Stages.Follow(a, b, motionPrior, budget)
	if err != nil {
		return certify.Data{}, err
	}
	carried := OfPatches(flow)
	carried.Matches = slices.Clone(flow.Matches)
	for i, m := range carried.Matches {
		carried.Matches[i].A = motionPrior.Mapping.Apply(m.A)
	}
	ranking, err := Select(ctx, carried, Families{Maps: []motion.Model{motion.Of(geom.Similarity), motion.Of(geom.Homography)}}, true)
	if len(ranking) == 0 || len(ranking[0].Inliers) < LeastTurning {
		return certify.Data{}, err
	}
	kept := ranking[0].Inliers
	if !measuring(a, b, motionPrior, flow, lists.Pick(flow.Matches, kept)).verified() {
		return certify.Data{}, nil
	}
	return certify.Data{Matches: lists.Pick(flow.Matches, kept), Members: lists.All(len(kept)), Sigmas: lists.Pick(flow.Sigmas, kept), Floor: flow.Floor, Outline: flow.Outline}, nil
}

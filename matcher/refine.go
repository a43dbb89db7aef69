package matcher

import (
	"errors"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/vision/kernel"
	"github.com/mosaic/mosaic/matcher/internal/refine"
)

type (
	// Patch is a square of the first image, to be found in the second:
	//
	//	AX, AY, Radius int32         // its centre in the first image, and its half side; leave one of radius 0 alone
	//	Jacobian       [2][2]float32 // maps steps in the first image to steps in the second
	//	Curve          [2][3]float32 // what the step (i, j) adds to those for i², i·j and j², under a lens or a tilt
	//	X, Y           float64       // its centre in the second image: good to a few pixels going in, exact coming out
	//	Correlation    float32       // out: of the two patches once aligned; under 0.5 means not found
	//	Sigma          float32       // out: the estimated error of X and Y, in pixels
	//	Edge           [2]float32    // out, optional: along this vector the squared error is Sigma²·(1 − |Edge|²)
	Patch = kernel.Patch

	// Hypothesis {Motion, Slack, Expected} is a rough motion from one frame to another, and how many pixels it may be off.
	Hypothesis = refine.Hypothesis
	// PatchBudget {Patches, Radius, AllCores} says how many patches to follow, of what size, and on how many cores.
	PatchBudget = refine.PatchBudget
	// Alignment holds the Matches that follow a Motion.
	Alignment = refine.Alignment
	// MotionPrior {Mapping, Seeds, Slack, Expected} is anything with a method Apply(Point) Point, some rough matches that show how
	// the frames depart from it, and how many pixels both together may be off.
	MotionPrior = refine.MotionPrior
	// Flow holds the Matches that were found along a motion prior, with the Sigmas of their errors. They are not screened.
	Flow = refine.Flow
)

// Refiner finds small squares of one image in another, to a fraction of a pixel. It is called for each level of a
// pyramid, from coarse to fine. It must be safe for concurrent use, and must not change the images.
type Refiner interface {
	// Refine moves each patch to its best place in b. It may stop once steps are shorter than precision pixels.
	Refine(a, b *image.Gray, patches []Patch, precision float64) error
}

// LucasKanade returns the refiner that descends the gradient, allowing for changes of brightness, contrast and
// sharpness.
func LucasKanade() Refiner { return lucasKanade{} }

type lucasKanade struct{}

func (lucasKanade) Refine(a, b *image.Gray, patches []Patch, precision float64) error {
	for _, img := range [2]*image.Gray{a, b} {
		if img == nil || img.Stride != img.Rect.Dx() || len(img.Pix) < img.Stride*img.Rect.Dy() {
			return fail.Usage(errors.New("matcher: an image is missing, or its rows are padded"))
		}
	}
	kernel.Align(a, b, patches, float32(precision))
	return nil
}

// Refine follows patches all over the overlap that a hypothesis implies. Some are found under a wrong hypothesis too.
func (s Stages) Refine(a, b *Frame, proposal Hypothesis, budget PatchBudget) (Alignment, error) {
	p, err := s.refining(a, b, budget)
	if err != nil {
		return Alignment{}, err
	}
	return p.Refine(proposal, budget)
}

// Follow follows patches where no one map need hold for all: through a lens, or under parallax.
func (s Stages) Follow(a, b *Frame, motionPrior MotionPrior, budget PatchBudget) (Flow, error) {
	p, err := s.refining(a, b, budget)
	if err == nil && motionPrior.Mapping == nil {
		err = fail.Usage(errors.New("matcher: a motion prior needs a mapping"))
	}
	if err != nil {
		return Flow{}, err
	}
	return p.Follow(motionPrior, budget)
}

// Polish returns keypoint matches that follow a hypothesis, refined on the full-size frames where that is possible.
func (s Stages) Polish(a, b *Frame, keypoints []Match, proposal Hypothesis) ([]Match, error) {
	p, err := s.refining(a, b, PatchBudget{Patches: 1, Radius: 1})
	if err != nil {
		return nil, err
	}
	return p.Polish(keypoints, proposal.Motion, proposal.Slack)
}

func (s Stages) refining(a, b *Frame, budget PatchBudget) (refine.Pair, error) {
	switch {
	case a == nil || b == nil || len(a.Levels) == 0 || len(b.Levels) == 0 || s.Refiner == nil:
		return refine.Pair{}, fail.Usage(errors.New("matcher: refining needs two frames and a refiner"))
	case budget.Patches < 1 || budget.Radius < 1:
		return refine.Pair{}, fail.Usage(errors.New("matcher: the number and the radius of the patches must be above 0"))
	}
	return refine.Pair{A: a, B: b, Locate: s.Refiner.Refine}, nil
}

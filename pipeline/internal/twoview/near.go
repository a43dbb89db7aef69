package twoview

import (
	"context"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/matcher"
)

// Prediction says where the second of two frames is expected, which spares the search for proposals.
type Prediction struct {
	Motion geom.Transform
	// Seeds, if there are any, are rough matches that show the depths too, and Parallax says that those differ.
	Seeds    []geom.Match
	Parallax bool
	// Sure says that the seeds were measured on both frames, by way of those between. A wider search would add nothing.
	Sure bool
	// Review, unless nil, gets an alignment of patches, and may test it on every pixel.
	Review func(matcher.Alignment) (Found, error)
}

// Near relates two textured frames along a prediction. It returns nil unless patches bear that out, and bound an angle. A similarity
// is tried first unless the lens is known, and the camera only if that leaves something to explain.
func (e Estimator) Near(ctx context.Context, a, b *matcher.Frame, p Prediction) (r *Relation, err error) {
	r = &Relation{}
	if e.Optics.Known() == nil || !e.WantsCamera() {
		if r.Found, err = e.refine(a, b, p); err == nil && r.Found.Matches != nil {
			r.Warnings, err = r.Found.Warnings, r.bound(ctx, e, a, b)
		}
	}
	if err == nil && r.seeksView(e) {
		err = r.viewAlong(ctx, e, a, b, p)
	}
	if err != nil || r.Planar == nil && r.Camera == nil {
		return nil, err
	}
	return r, nil
}

// viewAlong selects the geometry along a prediction, or along the planar motion if there is one, and concludes.
func (r *Relation) viewAlong(ctx context.Context, e Estimator, a, b *matcher.Frame, p Prediction) (err error) {
	if r.Found.Matches != nil && !p.Parallax {
		p.Motion, p.Seeds = r.Found.Motion, r.Found.Matches
	}
	if r.View, err = e.ViewNear(ctx, a, b, p); err != nil {
		return err
	}
	if r.Found.Matches == nil {
		if r.View == nil || e.Optics.Known() == nil && r.View.Flat() { // The planar search knows such frames best.
			return nil
		}
		r.Found = r.View.found()
		camera := *r
		if err := work.Each(ctx, 2, func(i int) error {
			if i == 0 {
				return camera.setCamera(ctx, e)
			}
			return r.bound(ctx, e, a, b)
		}); err != nil {
			return err
		}
		r.Camera, r.NoCamera = camera.Camera, camera.NoCamera
	}
	return r.conclude(ctx, e)
}

// refine returns a result without matches unless a planar motion stands.
func (e Estimator) refine(a, b *matcher.Frame, p Prediction) (Found, error) {
	for _, share := range planarSlacks {
		al, err := e.Stages.Refine(a, b, matcher.Hypothesis{Motion: p.Motion, Slack: share * b.Centre().Norm()}, quick)
		switch {
		case err != nil:
			return Found{}, err
		case !stands(a, b, al, true):
		case p.Review != nil:
			return p.Review(al)
		default:
			return Found{Alignment: al, Evidence: matcher.Texture}, nil
		}
	}
	return Found{}, nil
}

// ViewNear follows patches where the seeds expect them, first trusting those and then, if many are lost, less so.
func (e Estimator) ViewNear(ctx context.Context, a, b *matcher.Frame, p Prediction) (*View, error) {
	motionPrior, budget := matcher.MotionPrior{Mapping: p.Motion, Seeds: p.Seeds, Expected: true}, broad
	if p.Parallax && len(p.Seeds) >= leastPatches {
		motionPrior.Mapping, budget = motion.Locally(p.Seeds), narrow
	} else if lenses := e.Optics.Lenses; lenses != nil && len(p.Seeds) >= leastPatches {
		turn, ok := motion.Turning{A: lenses[0], B: lenses[1]}.Fit(p.Seeds, nil)
		if ok && lists.Median(motion.Distances(turn, p.Seeds)) < lists.Median(geom.Residuals(p.Motion, p.Seeds))+1 {
			motionPrior.Mapping = turn
		}
	}
	budget.Patches = min(budget.Patches, max(int(a.Area()/patchArea), fewestPatches))
	best, err := bestView(lists.Map(cameraSlacks, func(share float64) func() (spatial, error) {
		return func() (spatial, error) {
			motionPrior.Slack = share * b.Centre().Norm()
			return e.pursue(ctx, a, b, motionPrior, budget)
		}
	}), func(s spatial) bool {
		return p.Sure || s.View != nil && float64(len(s.Best().Inliers)) >= trackedShare*float64(s.Flow.Textured)
	})
	return best.View, err
}

// found returns the inliers of patches as a planar search would.
func (v *View) found() Found {
	right := v.right(v.Best())
	share := float64(len(right.Matches)) / float64(max(v.Flow.Tried, len(v.Matches)))
	nearest, _ := ransac.BestFit(right.Matches, nil)
	return Found{Evidence: matcher.Texture, Alignment: matcher.Alignment{
		Matches: right.Matches, Sigmas: right.Sigmas, Motion: nearest, Outline: v.Flow.Outline, Overlap: v.Flow.Overlap, Covered: share * v.Flow.Overlap,
		Share: share, Unexplained: 1 - share, Correlation: v.Flow.Correlation, Pixel: v.Pixel, Floor: v.Floor,
	}}
}

// Seen returns what was found, or else the view's matches in that form.
func (r *Relation) Seen() Found {
	if r.Found.Matches == nil && r.View != nil {
		return r.View.found()
	}
	return r.Found
}

// Closer bounds the camera again with all the care of a pair, for a frame whose error will stay in later totals.
func (e Estimator) Closer(ctx context.Context, r *Relation) error {
	if e.Hasty = false; r.Camera == nil {
		return nil
	}
	return r.setCamera(ctx, e)
}

package bundle

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// flat is a network whose links have been judged on a plane.
type flat struct {
	*network
	ladder *ladder
	best   rung
	placed []bool
	stage  stage
	local  bool // some loops close only because angles are local
}

// onPlane lays the images on a plane, through their lenses if those are given or the matches show them.
func (n *network) onPlane(ctx context.Context, model geom.Model) (Result, error) {
	if slices.ContainsFunc(n.images, func(im Image) bool { return im.Calibrated }) {
		return n.throughLenses(ctx, model, collect(n.images, Image.givenLens))
	}
	f, err := n.flat(ctx)
	if err != nil {
		return Result{}, err
	}
	lenses, err := f.findLens(ctx)
	if err != nil {
		return Result{}, err
	}
	if lenses != nil {
		if r, err := n.throughLenses(ctx, model, lenses); err == nil && r.Best.Error < 1.05*f.ladder.trials[f.best].typical() {
			return r, nil
		}
	}
	return f.layOut(ctx, model)
}

func (n *network) flat(ctx context.Context) (f flat, err error) {
	f = flat{network: n, stage: n.screenByStage()}
	if f.local, err = n.screenByLoops(ctx); err == nil {
		f.placed = n.largest()
		f.ladder, f.best, err = n.within(f.placed).settle(ctx)
	}
	return f, err
}

func (f flat) layOut(ctx context.Context, model geom.Model) (Result, error) {
	r, poses, err := f.ladder.fit(ctx, model, f.best)
	if err != nil {
		return Result{}, err
	}
	if model == geom.Auto && f.best == affine && f.slanted(poses) {
		r.Used.Model = geom.Homography
	}
	r = f.result(r, f.placed)
	r.Approximate, r.StageRefitted = r.Approximate || f.local, f.stage.refitted
	return r, f.lay(&r, poses, f.placed, f.stage)
}

// slanted reports whether affine poses shear the images against each other so much that a plane in perspective strains them
// clearly less. So it is on a sideways pass, where near ground goes by faster than far ground.
func (f flat) slanted(poses []geom.Transform) bool {
	// leastStrain is that of a shear which shows, and eased the share of it that perspective must stay under.
	const leastStrain, eased = 0.01, 0.9
	list := slices.DeleteFunc(lists.All(len(poses)), func(i int) bool { return !f.placed[i] })
	strain := func(model rung) float64 {
		moved := slices.Clone(poses)
		if !f.flatten(list, moved, model) {
			return math.Inf(1)
		}
		return f.strain(list, moved, geom.Identity())
	}
	sheared := strain(affine)
	return !f.staged() && sheared > leastStrain && strain(homography) < eased*sheared
}

package bundle

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// plane is a network whose links have been screened by the stage and around flat loops.
type plane struct {
	*network
	asked geom.Model
	stage stage
	bare  bool // no lens is sought
	local bool // some loops close only because angles are local
	// lenses is nil unless the images were straightened, and enlarged by zoom.
	lenses []camera.Lens
	zoom   float64
	fits   map[modelOrder]candidate
}

// planes returns the hypotheses of a flat scene. The links are judged under the model that fits, whichever was asked for.
func (n *network) planes(ctx context.Context, asked geom.Model) ([]hypothesis, error) {
	if slices.ContainsFunc(n.images, func(im Image) bool { return im.Calibrated }) {
		open, err := n.straightened(ctx, lists.Map(n.images, Image.givenLens), asked, 0, 0)
		if errors.Is(err, errNoPlane) { // A turning camera may still do.
			cost := n.cost(func(e *edge) float64 { return e.own }, n.penaltyOf(homography, 0, mostStretchRatio))
			return []hypothesis{{cost: cost, layOut: func(context.Context) (Result, error) { return Result{}, err }}}, nil
		}
		return open, err
	}
	p, err := n.clone().newPlane(ctx, asked)
	// Behind a lens that is found with similarities, shifts may do.
	start, least := rig{family: similarity, images: p.images, poses: p.chain(similarity)}, p.penaltyOf(translation, len(distortionTerms), 0)
	return slices.Concat(p.hypotheses(0, 0), p.distorted(camera.Pinhole, start, least), p.distorted(camera.Scanner, start, least)), err
}

func (n *network) newPlane(ctx context.Context, asked geom.Model) (_ *plane, err error) {
	p := &plane{network: n, asked: asked, stage: n.screenByStage(), fits: map[modelOrder]candidate{}}
	p.local, err = n.screenByLoops(ctx)
	return p, err
}

// hypotheses returns one for each model. No layout fits a link better than its own fit does.
func (p *plane) hypotheses(ofLenses int, ratio float64) (open []hypothesis) {
	for model := range modelOrders {
		penalty := p.penaltyOf(model, ofLenses, ratio)
		least := p.cost(func(e *edge) float64 { return e.noise[model] }, penalty)
		open = append(open, hypothesis{cost: least, refine: func(ctx context.Context) ([]hypothesis, error) {
			c, err := p.fit(ctx, model)
			if err != nil {
				return nil, err
			}
			layOut := func(ctx context.Context) (Result, error) { return p.layOut(ctx, c, model) }
			return []hypothesis{{cost: c.cost(penalty), refine: func(context.Context) ([]hypothesis, error) {
				penalty.ratio += c.stretched(model)
				done := []hypothesis{{cost: c.cost(penalty), layOut: layOut}}
				if model == homography { // A scanner holds its subject square.
					done = append(done, p.distorted(camera.Pinhole, c.rig, penalty)...)
				}
				return done, nil
			}}}, nil
		}})
	}
	return open
}

// fit returns the candidate of a model.
func (p *plane) fit(ctx context.Context, model modelOrder) (c candidate, err error) {
	if c, known := p.fits[model]; known {
		return c, nil
	}
	p.pattern() // which the clones share
	n, start := p.network, rig{family: model, images: p.images, poses: p.chain(model)}
	// Chained perspective starts a long sweep well. Over a large grid it drifts, and similarities start better.
	if model > similarity {
		if c, err = p.fit(ctx, similarity); err != nil {
			return c, err
		}
		if !(lists.Quantile(start.errors(n.inliers()), 0.9) < lists.Quantile(lists.Map(c.net.inliers(), c.errorOf), 0.9)/2) {
			n, start.poses = c.net, c.poses
		}
	}
	p.fits[model], err = n.clone().settle(ctx, start)
	return p.fits[model], err
}

// stretched returns the penalty for the image that the best plane for a candidate stretches most.
func (c candidate) stretched(model modelOrder) (ratio float64) {
	poses := slices.Clone(c.poses)
	for _, list := range c.net.members() {
		if model <= similarity || len(list) == 1 {
			continue
		}
		if !c.net.flatten(list, poses, model) {
			return mostStretchRatio
		}
		for _, i := range list {
			ratio = max(ratio, stretchRatio*math.Pow(math.Log(stretch(c.images[i], poses[i])), 4))
		}
	}
	return min(ratio, mostStretchRatio)
}

// layOut adjusts the images to all the matches of the links that the best candidate uses.
func (p *plane) layOut(ctx context.Context, c candidate, best modelOrder) (Result, error) {
	c.net.dropDisputed()
	placed, used, start := c.net.largest(), best, c
	n := c.net.within(placed)
	if at := slices.Index(models[:], p.asked); at >= 0 && modelOrder(at) != best {
		used, start.family = modelOrder(at), modelOrder(at)
		if used < best {
			start.poses = n.chain(min(used, similarity))
		}
		var err error
		if start, err = n.attempt(ctx, start.rig); err != nil {
			return Result{}, err
		}
	}
	least := sharedDoubt(n.inliers(), used)
	s := newSolver(n, start.rig, weighted(n.inliers(), func(e *edge) float64 { return max(e.doubt(used), least) }))
	s.keen = used >= best
	end, err := s.run(ctx, start.rig, 0.005)
	if err != nil {
		return Result{}, err
	}
	r := c.net.result(Result{
		Used: newCandidate(n, end).fit(models[used]), Best: c.fit(models[best]),
		TooSimple: used < best, Approximate: max(used, best) > similarity || p.local, StageRefitted: p.stage.refitted,
	}, placed)
	if p.asked == geom.Auto && best == affine && n.slanted(end.poses, placed) {
		r.Used.Model = geom.Homography
	}
	for i := range p.lenses {
		r.Poses[i].Lens, r.Poses[i].Zoom = &p.lenses[i], p.zoom
	}
	return r, c.net.lay(&r, end.poses, placed, p.stage)
}

// sharedDoubt returns the doubt of the links that the model cannot fit, if there are many. The distortion that they
// show is in all the images: an overlap that is too small to show it is narrow, but no more exact.
func sharedDoubt(links []*edge, r modelOrder) float64 {
	var doubts []float64
	for _, e := range links {
		if e.noise[r] > max(3*e.uncorrelated, 0.5) {
			doubts = append(doubts, e.doubt(r))
		}
	}
	if 4*len(doubts) <= len(links) {
		return 0
	}
	return lists.Quantile(doubts, 0.9)
}

// slanted reports whether affine poses shear the images against each other so much that a plane in perspective strains them
// clearly less. So it is on a sideways pass, where near ground goes by faster than far ground.
func (n *network) slanted(poses []geom.Transform, placed []bool) bool {
	// leastStrain is that of a shear which shows, and eased the share of it that perspective must stay under.
	const leastStrain, eased = 0.01, 0.9
	list := slices.DeleteFunc(lists.All(len(poses)), func(i int) bool { return !placed[i] })
	strain := func(model modelOrder) float64 {
		moved := slices.Clone(poses)
		if !n.flatten(list, moved, model) {
			return math.Inf(1)
		}
		return n.strain(list, moved, geom.Identity())
	}
	sheared := strain(affine)
	return !n.staged() && sheared > leastStrain && strain(homography) < eased*sheared
}

package bundle

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// turning is the family of a camera that turns about its centre. A pose takes directions in the panorama to
// directions in the camera.
type turning struct{}

func (turning) dof() int { return 3 }

func relative(from, to view) camera.Rotation {
	return camera.Rotation(to.pose).Mul(camera.Rotation(from.pose).Inverse())
}

func (turning) between(from, to view) motion.Model {
	return motion.Turning{Rotation: relative(from, to), A: *from.lens, B: *to.lens}
}

// carried rests on this: turning the source by a and the target by b turns the rotation R between them by b − R·a.
func (turning) carried(from, to view) (source, target [motion.MaxDOF]motion.Step) {
	r := relative(from, to)
	for c := range 3 {
		source[c], target[c][c] = motion.Step{-r[0][c], -r[1][c], -r[2][c]}, 1
	}
	return source, target
}

func (turning) moved(v view, step motion.Step) geom.Transform {
	return geom.Transform(camera.Exp(camera.Ray{X: step[0], Y: step[1], Z: step[2]})).Mul(v.pose)
}

func (turning) prior(view, *normals) float64 { return 0 }

// turns returns the hypothesis of a camera that turns. It leads to the plain one, and to those of its variants that cost less
// on single links.
func (n *network) turns(o Options) ([]hypothesis, error) {
	first := slices.Index(n.largest(), true)
	given := n.images[first]
	if len(n.images) == 1 && given.Lens.Fx == 0 {
		return nil, fail.NoAnswer(errors.New("one image does not show its focal length; give --focal or --calibration"))
	}
	return []hypothesis{{cost: n.cost(func(*edge) float64 { return 0 }, n.penaltyOf(turning{}, camera.LensDOF, turningRatio)), refine: func(context.Context) ([]hypothesis, error) {
		plain, variants := n.turning(o, false, 0), []hypothesis(nil)
		if !slices.ContainsFunc(n.images, func(im Image) bool { return im.Calibrated || im.Lens.Kind == camera.Fisheye }) {
			variants = append(variants, n.withImages(func(im *Image) { im.Lens.Kind = camera.Fisheye }).turning(o, false, fisheyeRatio))
		}
		if given.Lens.Fx == 0 {
			variants = append(variants, n.turning(o, true, zoomRatio))
		}
		open := append(slices.DeleteFunc(variants, func(h hypothesis) bool { return !(h.cost < plain.cost) }), plain)
		if given.Lens.Fx > 0 && len(n.inliers()) > 0 { // A ring may refute what single links allow.
			free := n.withImages(func(im *Image) { im.Lens, im.Calibrated = camera.Lens{Kind: im.Lens.Kind}, false })
			open = append(open, refuting(free.turning(o, false, refutingRatio), first, given.Lens.Fx))
		}
		return open, nil
	}}}, nil
}

func (n *network) withImages(change func(*Image)) *network {
	return &network{edges: n.edges, images: lists.Map(n.images, func(im Image) Image {
		change(&im)
		return im
	})}
}

// turning returns the hypothesis of a turning camera with one focal length, or with one for each image if it zooms.
func (n *network) turning(o Options, zoom bool, ratio float64) hypothesis {
	penalty := n.penaltyOf(turning{}, camera.LensDOF, turningRatio+ratio)
	shape, least := n.fitShape(zoom, penalty)
	unusual := fieldRatio * (shape.field - usualField) * (shape.field - usualField)
	penalty.ratio += unusual
	return hypothesis{cost: least + unusual, refine: func(ctx context.Context) ([]hypothesis, error) {
		c, err := n.clone().fitTurns(ctx, n.lensesOf(shape), zoom)
		if err != nil {
			return nil, err
		}
		return []hypothesis{{cost: c.cost(penalty), layOut: func(ctx context.Context) (Result, error) { return c.onSphere(ctx, o) }}}, nil
	}}
}

// fitTurns screens the links around their loops, and settles on a candidate.
func (n *network) fitTurns(ctx context.Context, lenses []camera.Lens, zoom bool) (candidate, error) {
	if err := n.measureTurns(ctx, lenses, false); err != nil {
		return candidate{}, err
	}
	n.closeRings(lenses)
	usual := lists.Median(lists.Map(n.inliers(), func(e *edge) float64 { return e.turn.error }))
	if _, err := n.closeLoops(ctx, func(l loop) Verdict { return l.judgeTurns(usual) }); err != nil {
		return candidate{}, err
	}
	start := rig{family: turning{}, images: n.images, poses: n.chained(1), lenses: lenses}
	return n.settle(ctx, start.freeing(n.inliers(), zoom, focal, radial1, radial2, centreX, centreY))
}

// onSphere adjusts the views to the reliable matches of the links that a candidate uses.
func (c candidate) onSphere(ctx context.Context, o Options) (Result, error) {
	placed := c.net.largest()
	n := c.net.within(placed)
	if err := n.measureTurns(ctx, c.lenses, true); err != nil {
		return Result{}, err
	}
	s := newSolver(n, c.rig, weighted(n.inliers(), func(e *edge) float64 { return e.turn.error }))
	s.firm = true
	s.keen = c.typical() > 2*lists.Median(lists.Map(n.inliers(), func(e *edge) float64 { return e.uncorrelated }))
	end, err := s.run(ctx, c.rig, 0.03)
	if err != nil {
		return Result{}, err
	}
	fit := newCandidate(n, end).fit(geom.Camera)
	r := c.net.result(Result{Used: fit, Best: fit}, placed)
	if err := s.bound(ctx, end, r.Poses, n.hub(slices.Index(placed, true))); err != nil {
		return Result{}, err
	}
	return r, laySphere(&r, end, o)
}

// refuting returns a hypothesis that leads to an error where h leads to a layout in which an image has another focal length than
// the given one, and to nothing where they are alike.
func refuting(h hypothesis, image int, given float64) hypothesis {
	const slack = 0.04
	return hypothesis{cost: h.cost, refine: func(ctx context.Context) ([]hypothesis, error) {
		if h.refine != nil {
			next, err := h.refine(ctx)
			return lists.Map(next, func(h hypothesis) hypothesis { return refuting(h, image, given) }), err
		}
		r, err := h.layOut(ctx)
		if err != nil || !r.Poses[image].Placed || math.Abs(math.Log(r.Poses[image].Lens.Focal()/given)) < slack {
			return nil, ctx.Err()
		}
		return nil, fail.NoAnswer(fmt.Errorf("the matches contradict a focal length of %.0f px; %.0f px leaves them only %.1f px apart; correct it, or leave it out",
			given, r.Poses[image].Lens.Focal(), r.Used.Error))
	}}
}

package bundle

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// turning is the family of a camera that turns about its centre. A pose takes directions in the panorama to
// directions in the camera.
type turning struct{}

func (turning) freedom() int { return 3 }

func relative(from, to view) camera.Rotation {
	return camera.Rotation(to.pose).Mul(camera.Rotation(from.pose).Inverse())
}

func (turning) between(from, to view) motion.Model {
	return motion.Turning{Rotation: relative(from, to), A: *from.lens, B: *to.lens}
}

// carried rests on this: turning the source by a and the target by b turns the rotation R between them by b − R·a.
func (turning) carried(from, to view) (source, target [motion.MaxFreedom]motion.Step) {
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

// onSphere lays out the views of a turning camera.
func (n *network) onSphere(ctx context.Context, o Options) (Result, error) {
	if len(n.images) == 1 && n.images[0].Lens.Fx == 0 {
		return Result{}, fail.NoAnswer(errors.New("one image does not show its focal length; give --focal or --calibration"))
	}
	s, err := n.newSweep(ctx)
	if err != nil {
		return Result{}, err
	}
	return s.layOut(ctx, o)
}

func (s *sweep) layOut(ctx context.Context, o Options) (Result, error) {
	if err := s.measureTurns(ctx, s.sound(), false); err != nil {
		return Result{}, err
	}
	s.closeRings()
	if _, err := s.closeLoops(ctx, s.judge); err != nil {
		return Result{}, err
	}
	placed := s.largest()
	n := s.within(placed)
	t, err := s.settle(ctx, n)
	if err != nil {
		return Result{}, err
	}
	s.lenses = t.lenses
	if err := s.measureTurns(ctx, t.links, true); err != nil {
		return Result{}, err
	}
	solver := newSolver(n, t.rig, weighted(t.links, func(e *edge) float64 { return s.turnOf[e].error }))
	solver.firm = true
	solver.keen = t.typical() > 2*lists.Median(collect(t.links, func(e *edge) float64 { return e.grain }))
	end, err := solver.run(ctx, t.rig, 0.03)
	if err != nil {
		return Result{}, err
	}
	fit := fitOf(geom.Camera, end.errors(t.links))
	r := s.result(Result{Used: fit, Best: fit}, placed)
	if err := solver.bound(ctx, end, r.Poses, n.hub(slices.Index(placed, true))); err != nil {
		return Result{}, err
	}
	return r, laySphere(&r, end, o)
}

// settle adjusts the images, and drops the links that misfit, until both stand.
func (s *sweep) settle(ctx context.Context, n *network) (*trial, error) {
	const rounds = 6
	start := rig{family: turning{}, images: s.images, poses: s.chained(n, 1), lenses: s.lenses}
	for round := 0; ; round++ {
		t, err := s.attemptZooms(ctx, n, start)
		if err != nil || round == rounds {
			return t, err
		}
		restored := round < rounds/2 && n.restore(t, true)
		if !n.dropMisfits(t, round >= rounds/2) && !restored {
			return t, nil
		}
		start = t.rig
	}
}

// attemptZooms lets each image have its own focal length if that fits far better, as it does after a slight zoom
// or a change of focus.
func (s *sweep) attemptZooms(ctx context.Context, n *network, start rig) (*trial, error) {
	all := []int{focal, radial1, radial2, centreX, centreY}
	shared, err := n.attempt(ctx, start.freeing(n.sound(), s.setting, all...))
	if err != nil || s.ownFocals || !slices.ContainsFunc(shared.links, func(e *edge) bool { return shared.zooms(e) }) {
		return shared, err
	}
	s.ownFocals = true
	each, err := n.attempt(ctx, shared.freeing(shared.links, s.setting, all...))
	if s.ownFocals = floats.Sum(each.errors) < 0.7*floats.Sum(shared.errors); s.ownFocals {
		return each, err
	}
	return shared, err
}

// zooms reports whether a zoom beyond the rig's explains most of a link's error.
func (r rig) zooms(e *edge) bool {
	zoom := raysOf(e.Matches, &r.lenses[e.From], &r.lenses[e.To]).zoom()
	return math.Abs(math.Log(zoom))*e.radius > max(0.8*r.errorOf(e), plainError)
}

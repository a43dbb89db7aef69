package elastic

import (
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Conjugate gradients stop after mostIterations, or once the preconditioned square of the residual has fallen to converged.
const mostIterations, converged = 20, 1e-3

// system is the normal equations of all the fields. Their factor would be nearly full, so they are solved by conjugate gradients.
type system struct {
	plates   []*plate
	seams    []*seam
	unknowns int
}

// pull adds to forces what the ties exert, given how far apart each is.
func (s *system) pull(forces []geom.Point, gap func(e *seam, t *tie) geom.Point) {
	for _, e := range s.seams {
		for k := range e.ties {
			t := &e.ties[k]
			f, j := gap(e, t).Mul(t.weight), &t.jacobian
			e.from.spread(e.from.part(forces), &t.from, geom.Point{X: j[0][0]*f.X + j[1][0]*f.Y, Y: j[0][1]*f.X + j[1][1]*f.Y})
			e.to.spread(e.to.part(forces), &t.to, f.Mul(-1))
		}
	}
}

// times returns the product of the equations' matrix and some shifts.
func (s *system) times(shifts []geom.Point) []geom.Point {
	out := make([]geom.Point, s.unknowns)
	s.pull(out, func(e *seam, t *tie) geom.Point {
		d, j := e.from.read(e.from.part(shifts), &t.from), &t.jacobian
		return geom.Point{X: j[0][0]*d.X + j[0][1]*d.Y, Y: j[1][0]*d.X + j[1][1]*d.Y}.Sub(e.to.read(e.to.part(shifts), &t.to))
	})
	for _, p := range s.plates {
		p.resist(p.part(out), p.part(shifts))
	}
	return out
}

// step moves the fields to the least cost under the ties' present weights.
func (s *system) step(ctx context.Context) error {
	gradient := make([]geom.Point, s.unknowns)
	s.pull(gradient, func(_ *seam, t *tie) geom.Point { return t.miss })
	if err := work.Each(ctx, len(s.plates), func(k int) error {
		p := s.plates[k]
		if p.resist(p.part(gradient), p.Shifts); !p.factorise() {
			return errors.New("the matches of a warp are not finite")
		}
		return nil
	}); err != nil {
		return err
	}
	var direction []geom.Point
	var first, last float64
	for iteration := range mostIterations {
		next := slices.Clone(gradient)
		for _, p := range s.plates {
			p.relax(p.part(next))
		}
		size := dot(gradient, next)
		if first = max(first, size); !(size > converged*first) {
			break
		}
		if iteration > 0 {
			add(next, direction, size/last)
		}
		direction, last = next, size
		product := s.times(direction)
		length := size / dot(direction, product)
		add(gradient, product, -length)
		for _, p := range s.plates {
			add(p.Shifts, p.part(direction), -length)
		}
	}
	return ctx.Err()
}

func dot(a, b []geom.Point) (sum float64) {
	for i := range a {
		sum += geom.Dot(a[i], b[i])
	}
	return sum
}

func add(to, v []geom.Point, times float64) {
	for i := range to {
		to[i] = to[i].Add(v[i].Mul(times))
	}
}

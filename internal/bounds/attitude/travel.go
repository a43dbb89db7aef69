package attitude

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// Travel is where the second camera lies from the first.
type Travel struct {
	// Direction is a unit vector in the first camera's axes. The true one is within Error degrees of it, which is under 90.
	Direction camera.Ray
	Error     float64
}

// Join returns the travel about the same direction that holds both. It is nil if that is not known, as it is if either is nil.
func (t *Travel) Join(other *Travel) *Travel {
	if t == nil || other == nil {
		return nil
	}
	apart := geom.Degrees(math.Atan2(r3.Norm(r3.Cross(t.Direction, other.Direction)), r3.Dot(t.Direction, other.Direction)))
	if most := max(t.Error, (apart+other.Error)*(1+0x1p-40)); most < 90 {
		return &Travel{t.Direction, most}
	}
	return nil
}

// head bounds the direction of travel, if it is wanted, given the error of the rotation under one lens. It keeps what other lenses gave.
func (m *Measurement) head(ctx context.Context, model motion.Travelling, turnError float64) error {
	if !m.lone {
		return nil
	}
	direction, off, err := pose.Heading(ctx, m.Assumption, model, turnError)
	travel := &Travel{direction, off}
	m.heading, m.Travel = off, cmp.Or(m.Travel, travel).Join(travel)
	return err
}

// Heading bounds the direction of travel under a known lens, for a measurement that was not asked for it. It returns nil if the matches do not tell.
func (m *Measurement) Heading(ctx context.Context) (travel *Travel, err error) {
	for _, one := range append([]Measurement{*m}, m.covered...) {
		model, travels := one.Model.(motion.Travelling)
		if !travels || one.free != nil {
			return nil, nil
		}
		one.lone, one.Travel = true, travel
		if err = one.head(ctx, model, one.Error); err != nil || one.Travel == nil {
			return nil, err
		}
		travel = one.Travel
	}
	return travel, nil
}

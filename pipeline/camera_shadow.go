package pipeline

import (
	"cmp"
	"context"
	"errors"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/odometry"
	"github.com/mosaic/mosaic/pipeline/internal/track"
)

// shadow gives the planar angles of a travelling camera from the patches that the camera was measured on. Under
// parallax the planar tracker would search long for a plane, and find bounds that are no narrower.
type shadow struct {
	// leads is set once it has taken over from the planar tracker.
	leads bool
	// total is that of the camera's last frame, and keyTotal that of its key frame; turn is the one between them.
	// Each is nil if it is not known.
	total, keyTotal, turn *Arc
	warned                bool
}

// note takes in what the planar tracker found, while that leads.
func (s *shadow) note(planar track.Outcome, camera odometry.Outcome) {
	if camera.Reached() {
		s.total = planar.Total
	}
}

// follow returns the planar outcome of a frame if it leads. It takes over at the first parallax.
func (s *shadow) follow(ctx context.Context, camera odometry.Outcome, how certify.Method) (track.Outcome, error) {
	c := camera.Measurement
	if camera.Direct {
		s.keyTotal, s.turn = s.total, &Arc{}
	}
	if c == nil && camera.Key && camera.Lost != "" && s.leads { // a new chain
		s.total = nil
	}
	if c == nil || !s.leads && (c.Kind != Travelling || s.turn == nil) {
		if c != nil {
			s.turn = nil
		}
		return track.Outcome{Lost: camera.Lost}, nil
	}
	m, err := certify.Measure(ctx, certify.Data{Matches: c.Matches, Members: lists.All(len(c.Matches)), Floor: c.Tolerance}, how)
	switch {
	case errors.Is(err, fail.ErrNoAnswer):
		if s.turn = nil; s.leads {
			s.total = nil
		}
		return track.Outcome{Lost: err.Error()}, nil
	case err != nil || !s.leads && m.Misfit == 0 && camera.Flat:
		s.turn = &m.Arc
		return track.Outcome{}, err
	}
	return s.advance(m, camera), nil
}

func (s *shadow) advance(m certify.Measurement, camera odometry.Outcome) track.Outcome {
	out, turn := track.Outcome{Measurement: &m, Key: camera.Key}, geom.Near(m.Arc, cmp.Or(s.turn, &Arc{}).Angle)
	if camera.Direct {
		out.Step = &turn
	} else if s.turn != nil {
		out.Step = new(geom.Sum(turn, geom.Reverse(*s.turn)))
	}
	if s.keyTotal != nil {
		out.Total = new(geom.Sum(*s.keyTotal, turn))
	}
	if !s.warned {
		out.Warnings, s.warned = m.Warnings, len(m.Warnings) > 0
	}
	s.leads, s.total, s.turn = true, out.Total, &turn
	return out
}

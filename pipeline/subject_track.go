package pipeline

import (
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/track"
)

// planarTracker returns a tracker of the job's subject.
func (j *job) planarTracker() track.Tracker {
	return track.Tracker{Stages: j.stages, Method: j.method, Query: j.query()}
}

// Rate is a speed in turns a minute, counter-clockwise on screen. Its bounds take the video's times to be exact.
type Rate struct {
	Value float64 `json:"value"`
	Lo    float64 `json:"lo"`
	Hi    float64 `json:"hi"`
}

// Speed is how fast the subject of a video turns.
type Speed struct {
	// Step is the mean over a reading's step, and Mean that over its total, if it has one.
	Step Rate  `json:"step"`
	Mean *Rate `json:"mean,omitempty"`
}

// speedometer remembers the times of the first and the last frame that were measured.
type speedometer struct{ first, last *float64 }

// read takes the next frame's time and the planar tracker's outcome. It returns nil if they give no speed.
func (s *speedometer) read(seconds *float64, out track.Outcome) *Speed {
	if seconds == nil || out.Lost != "" {
		return nil
	}
	before := s.last
	if s.last = new(*seconds); before == nil {
		s.first = s.last
		return nil
	}
	step := rateOf(out.Step, *seconds-*before)
	if step == nil {
		return nil
	}
	return &Speed{*step, rateOf(out.Total, *seconds-*s.first)}
}

func rateOf(turn *Arc, seconds float64) *Rate {
	if turn == nil || !(seconds > 0) {
		return nil
	}
	// A turn a minute is six degrees a second. Each bound steps outward once for each of three roundings.
	per := 6 * seconds
	return &Rate{turn.Angle / per, geom.Down(geom.Down(geom.Down(turn.Lo / per))), geom.Up(geom.Up(geom.Up(turn.Hi / per)))}
}

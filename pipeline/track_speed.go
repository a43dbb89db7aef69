package pipeline

import (
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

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

// read takes the time of the next frame that is OK, with its step and its total. It returns nil if they give no speed.
func (s *speedometer) read(seconds *float64, turn, total *Arc) *Speed {
	if seconds == nil {
		return nil
	}
	before := s.last
	if s.last = new(*seconds); before == nil {
		s.first = s.last
		return nil
	}
	step := rateOf(turn, *seconds-*before)
	if step == nil {
		return nil
	}
	return &Speed{*step, rateOf(total, *seconds-*s.first)}
}

func rateOf(turn *Arc, seconds float64) *Rate {
	if turn == nil || !(seconds > 0) {
		return nil
	}
	// A turn a minute is six degrees a second. Each bound steps outward once for each of three roundings.
	per := 6 * seconds
	return &Rate{turn.Angle / per, geom.Down(geom.Down(geom.Down(turn.Lo / per))), geom.Up(geom.Up(geom.Up(turn.Hi / per)))}
}

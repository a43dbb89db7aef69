package stitch

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/bundle"
)

// Round is a later round of imaging, whose channels follow those of the rounds before it.
type Round struct {
	// Images lie in the frame of the first round.
	Images   []Image    `json:"images"`
	Unplaced []Unplaced `json:"unplaced,omitempty"`
	// Channel and Slice choose the plane that was matched, from 0.
	Channel int `json:"channel,omitempty"`
	Slice   int `json:"slice,omitempty"`
	// Channels are as a layout's.
	Channels []string `json:"channels,omitempty"`
}

// Pass returns the layout of one round at one time, both from 0, as a layout of its own. It has no images if there is no such round.
func (l Layout) Pass(round, time int) Layout {
	if round != 0 {
		var r Round
		if round > 0 && round <= len(l.Rounds) {
			r = l.Rounds[round-1]
		}
		l.Images, l.Unplaced, l.Channel, l.Slice, l.Channels, l.Links, l.Doubts = r.Images, r.Unplaced, r.Channel, r.Slice, r.Channels, nil, nil
	}
	if l.Rounds = nil; time > 0 {
		l.Images = slices.Clone(l.Images)
		for i, im := range l.Images {
			if time <= len(im.Drift) {
				l.Images[i].Transform = geom.Shift(Point{X: im.Drift[time-1][0], Y: im.Drift[time-1][1]}).Mul(im.Transform)
			}
			l.Images[i].Drift = nil
		}
	}
	return l
}

func (l Layout) validatePasses() error {
	for _, im := range l.Images {
		if slices.ContainsFunc(im.Drift, func(d [2]float64) bool { return !(math.Hypot(d[0], d[1]) < bundle.MaxSide) }) || im.Drift != nil && l.curved() {
			return fmt.Errorf("%s has an impossible drift", im.Path)
		}
	}
	if len(l.Rounds) > 0 && (l.Surface != nil || l.Film) {
		return errors.New("only a flat mosaic of tiles has rounds")
	}
	for k := range l.Rounds {
		if err := l.Pass(k+1, 0).validateFields(); err != nil {
			return fmt.Errorf("round %d: %w", k+2, err)
		}
	}
	return nil
}

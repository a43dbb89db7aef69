package pipeline

import (
	"cmp"
	"context"
	"fmt"

	"github.com/mosaic/mosaic/internal/picture"
)

// round returns a later round, from 1, as a mosaic of its own.
func (m *Mosaic) round(number int) *Mosaic {
	later := &Mosaic{Layout: m.Layout.Pass(number, 0)}
	if number <= len(m.laterInMemory) {
		later.inMemory = m.laterInMemory[number-1]
	}
	return later
}

// openRounds prepares the picture of each later round, from its headers or from the saved plans.
func (p *rendering) openRounds(ctx context.Context, saved []picturePlan) (err error) {
	for k := range p.Layout.Rounds {
		later := &rendering{Mosaic: p.round(k + 1), view: p.view}
		if later.hidden, err = later.masks(p.view.Masks); err != nil {
			return err
		}
		if k < len(saved) {
			later.picturePlan = saved[k]
			if err := later.checkPlan(); err != nil {
				return err
			}
		} else if err := later.probe(ctx); err != nil {
			return err
		}
		if a, b := p.Joined, later.Joined; a.Slices != b.Slices || a.Times != b.Times {
			return fmt.Errorf("%s differs from %s in its focal planes or its times, so their rounds cannot share a picture",
				later.Layout.Images[0].Path, p.Layout.Images[0].Path)
		}
		p.later, p.Joined.Form = append(p.later, later), p.Joined.With(later.Joined.Form)
	}
	for _, later := range p.later {
		later.Joined.Form, later.Joined.Metadata = p.Joined.Form, p.Joined.Metadata
	}
	return nil
}

// allChannels returns the shape of the picture with the channels of every round.
func (p *rendering) allChannels() picture.Stack {
	stack := p.Joined.Stack
	if len(p.later) == 0 {
		return stack
	}
	stack.Channels, stack.Banded = nil, false
	for r, round := range append([]*rendering{p}, p.later...) {
		for c, channel := range round.Joined.Channels {
			channel.Name = cmp.Or(channel.Name, fmt.Sprintf("round %d, channel %d", r+1, c+1))
			stack.Channels = append(stack.Channels, channel)
		}
	}
	return stack
}

// sheet prepares a plane of whichever round has its channel.
func (p *rendering) sheet(ctx context.Context, plane picture.Index) (picture.Sheet, error) {
	round := p
	for _, later := range p.later {
		if plane.Channel >= len(round.Channels) {
			round, plane.Channel = later, plane.Channel-len(round.Channels)
		}
	}
	round.options = p.options
	c, err := round.canvas(ctx, plane)
	if err != nil {
		return picture.Sheet{}, err
	}
	p.warn(round.Warnings)
	round.doubts = c.Doubts()
	sheet := c.Sheet()
	sheet.Range = round.Channels[plane.Channel].Range
	return sheet, nil
}

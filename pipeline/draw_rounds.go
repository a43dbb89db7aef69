package pipeline

import (
	"cmp"
	"context"
	"fmt"

	"github.com/mosaic/mosaic/internal/files/imagefile"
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
func (p *picture) openRounds(ctx context.Context, saved []picturePlan) (err error) {
	for k := range p.Layout.Rounds {
		later := &picture{Mosaic: p.round(k + 1), view: p.view}
		if later.hidden, err = later.masks(p.view.Masks); err != nil {
			return err
		}
		if k < len(saved) {
			later.picturePlan = saved[k]
		} else if err := later.probe(ctx); err != nil {
			return err
		}
		if a, b := p.Stack, later.Stack; a.Slices != b.Slices || a.Times != b.Times || p.Grey != later.Grey || p.Deep != later.Deep || p.Float != later.Float {
			return fmt.Errorf("%s differs from %s in its focal planes, its times or its type of sample, so their rounds cannot share a picture",
				later.Layout.Images[0].Path, p.Layout.Images[0].Path)
		}
		p.later = append(p.later, later)
	}
	return nil
}

// allChannels returns the shape of the picture with the channels of every round.
func (p *picture) allChannels() imagefile.Stack {
	stack := p.Stack
	if len(p.later) == 0 {
		return stack
	}
	stack.Channels = nil
	for r, round := range append([]*picture{p}, p.later...) {
		for c, channel := range round.Stack.Channels {
			channel.Name = cmp.Or(channel.Name, fmt.Sprintf("round %d, channel %d", r+1, c+1))
			stack.Channels = append(stack.Channels, channel)
		}
	}
	return stack
}

// sheet prepares a plane of whichever round has its channel.
func (p *picture) sheet(ctx context.Context, plane imagefile.Plane) (imagefile.Sheet, error) {
	round := p
	for _, later := range p.later {
		if plane.Channel >= len(round.Channels) {
			round, plane.Channel = later, plane.Channel-len(round.Channels)
		}
	}
	round.options = p.options
	c, err := round.canvas(ctx, plane)
	p.warn(round.Warnings)
	return imagefile.Sheet{Source: c, Float: p.Float, Range: round.Channels[plane.Channel].Range}, err
}

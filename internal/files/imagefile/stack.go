package imagefile

import (
	"fmt"
	"image/color"
	"strings"
)

// Plane names one picture within a file. Each number counts from 0, so the zero value is the first picture.
type Plane struct {
	Series, Channel, Slice, Time int
	// Paged takes each page of a TIFF for a series, if nothing says what its pages mean.
	Paged bool
}

// Channel is one channel of a stack. A colour image is one channel. Zero values are not stated.
type Channel struct {
	Name   string
	Colour color.RGBA // in which viewers show it
}

// Stack is the shape of a series: its planes are every combination of a channel, a focal slice and a time. The zero
// value is a single plane.
type Stack struct {
	Channels      []Channel
	Slices, Times int
	SliceStep     float64 // micrometres, or 0 if unknown
}

// Limits on a stack that is read.
const (
	maxChannels = 1 << 12
	maxPlanes   = 1 << 24
)

// filled returns the stack with at least one of everything.
func (s Stack) filled() Stack {
	if len(s.Channels) == 0 {
		s.Channels = make([]Channel, 1)
	}
	s.Slices, s.Times = max(s.Slices, 1), max(s.Times, 1)
	return s
}

// newStack refuses a shape that is empty or over the limits.
func newStack(channels, slices, times int) (Stack, error) {
	if min(channels, slices, times) < 1 || channels > maxChannels || float64(channels)*float64(slices)*float64(times) > maxPlanes {
		return Stack{}, fmt.Errorf("its description gives %d channels, %d focal planes and %d times; the limits are %d channels and %d planes in all",
			channels, slices, times, maxChannels, maxPlanes)
	}
	return Stack{Channels: make([]Channel, channels), Slices: slices, Times: times}, nil
}

// Count returns the number of planes.
func (s Stack) Count() int { return max(len(s.Channels), 1) * max(s.Slices, 1) * max(s.Times, 1) }

// Planes lists the planes in the order in which they are written: slices change fastest, then channels, then times.
func (s Stack) Planes() []Plane {
	s = s.filled()
	planes := make([]Plane, s.Count())
	for i := range planes {
		planes[i] = Plane{Slice: i % s.Slices, Channel: i / s.Slices % len(s.Channels), Time: i / s.Slices / len(s.Channels)}
	}
	return planes
}

func (s Stack) holds(p Plane) bool {
	s = s.filled()
	return min(p.Channel, p.Slice, p.Time) >= 0 && p.Channel < len(s.Channels) && p.Slice < s.Slices && p.Time < s.Times
}

// Describe words a plane for people, such as "channel 2 of 3 (GFP), focal plane 1 of 5". It is empty for a single plane.
func (s Stack) Describe(p Plane) string {
	var parts []string
	if n := len(s.Channels); n > 1 {
		parts = append(parts, fmt.Sprintf("channel %d of %d", p.Channel+1, n))
		if s.holds(p) && s.Channels[p.Channel].Name != "" {
			parts[0] += " (" + s.Channels[p.Channel].Name + ")"
		}
	}
	if s.Slices > 1 {
		parts = append(parts, fmt.Sprintf("focal plane %d of %d", p.Slice+1, s.Slices))
	}
	if s.Times > 1 {
		parts = append(parts, fmt.Sprintf("time %d of %d", p.Time+1, s.Times))
	}
	return strings.Join(parts, ", ")
}

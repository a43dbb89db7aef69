package picture

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"
)

// Index names one plane within a file. Each number counts from 0, so the zero value is the first picture.
type Index struct {
	Series, Channel, Slice, Time int
	// Paged takes each page of a TIFF for a series, if nothing says what its pages mean.
	Paged bool
}

// Channel is one channel of a stack. A colour image is one channel. Zero values are not stated.
type Channel struct {
	Name   string
	Colour color.RGBA // in which viewers show it
	Role   Role
	// Excitation and Emission are wavelengths in nanometres.
	Excitation, Emission float64
}

// Role is what a channel is to the eye.
type Role uint8

// A file with further bands beside red, green and blue has a grey channel for each. Only then do channels have a role.
const (
	NoRole Role = iota
	Red
	Green
	Blue
)

// Stack is the shape of a series: its planes are every combination of a channel, a focal slice and a time. The zero
// value is a single plane.
type Stack struct {
	Channels      []Channel
	Slices, Times int
	SliceStep     float64 // micrometres, or 0 if unknown
	TimeStep      float64 // seconds, or 0 if unknown
	// Stamps are the seconds from the start at which the planes were taken, in the order of Planes. See Stamp.
	Stamps []float64
	// Banded says that the channels are the bands of one image, as a plain TIFF holds them, and not planes of their own.
	Banded bool
}

// Limits on a stack that is read.
const (
	MaxChannels = 1 << 12
	MaxPlanes   = 1 << 24
)

// Filled returns the stack with at least one of everything.
func (s Stack) Filled() Stack {
	if len(s.Channels) == 0 {
		s.Channels = make([]Channel, 1)
	}
	s.Slices, s.Times = max(s.Slices, 1), max(s.Times, 1)
	return s
}

// NewStack refuses a shape that is empty or over the limits.
func NewStack(channels, slices, times int) (Stack, error) {
	if min(channels, slices, times) < 1 || channels > MaxChannels || float64(channels)*float64(slices)*float64(times) > MaxPlanes {
		return Stack{}, fmt.Errorf("its description gives %d channels, %d focal planes and %d times; the limits are %d channels and %d planes in all",
			channels, slices, times, MaxChannels, MaxPlanes)
	}
	return Stack{Channels: make([]Channel, channels), Slices: slices, Times: times}, nil
}

// Count returns the number of planes.
func (s Stack) Count() int { return max(len(s.Channels), 1) * max(s.Slices, 1) * max(s.Times, 1) }

// Planes lists the planes in the order in which they are written: slices change fastest, then channels, then times.
func (s Stack) Planes() []Index {
	s = s.Filled()
	planes := make([]Index, s.Count())
	for i := range planes {
		planes[i] = Index{Slice: i % s.Slices, Channel: i / s.Slices % len(s.Channels), Time: i / s.Slices / len(s.Channels)}
	}
	return planes
}

// Holds reports whether the stack has a plane.
func (s Stack) Holds(p Index) bool {
	s = s.Filled()
	return min(p.Channel, p.Slice, p.Time) >= 0 && p.Channel < len(s.Channels) && p.Slice < s.Slices && p.Time < s.Times
}

// Primaries returns the channels that are red, green and blue, or nil.
func (s Stack) Primaries() (channels []int) {
	for _, role := range []Role{Red, Green, Blue} {
		c := slices.IndexFunc(s.Channels, func(c Channel) bool { return c.Role == role })
		if c < 0 {
			return nil
		}
		channels = append(channels, c)
	}
	return channels
}

// Number returns a plane's place in the order of Planes.
func (s Stack) Number(p Index) int {
	return (p.Time*max(len(s.Channels), 1)+p.Channel)*max(s.Slices, 1) + p.Slice
}

// Stamp returns when a plane was taken. That is unknown if its stamp is NaN, or if there is not one for each plane.
func (s Stack) Stamp(p Index) (seconds float64, known bool) {
	if len(s.Stamps) != s.Count() || !s.Holds(p) {
		return 0, false
	}
	return s.Stamps[s.Number(p)], !math.IsNaN(s.Stamps[s.Number(p)])
}

// Frame returns the stack of one frame that is cut from a series. A time or a slice of −1 keeps that axis whole.
func (s Stack) Frame(time, slice int) Stack {
	frame := s.Filled()
	if frame.Stamps = nil; time >= 0 {
		frame.Times, frame.TimeStep = 1, 0
	}
	if slice >= 0 {
		frame.Slices, frame.SliceStep = 1, 0
	}
	if len(s.Stamps) == s.Count() && s.Holds(Index{Time: max(time, 0), Slice: max(slice, 0)}) {
		for _, p := range frame.Planes() {
			p.Time, p.Slice = max(p.Time, time), max(p.Slice, slice)
			frame.Stamps = append(frame.Stamps, s.Stamps[s.Number(p)])
		}
	}
	return frame
}

// Describe words a plane for people, such as "channel 2 of 3 (GFP), focal plane 1 of 5". It is empty for a single plane.
func (s Stack) Describe(p Index) string {
	var parts []string
	if n := len(s.Channels); n > 1 {
		parts = append(parts, fmt.Sprintf("channel %d of %d", p.Channel+1, n))
		if s.Holds(p) && s.Channels[p.Channel].Name != "" {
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

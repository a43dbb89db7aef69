package imagefile

import (
	"cmp"
	"iter"

	"github.com/mosaic/mosaic/internal/picture"
)

// framesByPlane yields the frames of a format whose files hold one stack.
func framesByPlane(in input) iter.Seq2[*picture.Picture, error] {
	return func(yield func(*picture.Picture, error) bool) {
		in.plane = &picture.Index{}
		h, err := in.header()
		if err != nil {
			yield(nil, err)
			return
		}
		h.warnings = append(h.warnings, filmNotes(h.Stack)...)
		for plane := range film(h.Stack, 0) {
			in.plane = &plane
			if !yield(in.decodeAs(h, false)) {
				return
			}
			h.warnings = nil
		}
	}
}

// film yields the planes that are the frames of a series. They run through its times at its middle slice, or else through its
// slices, in its first channel.
func film(s picture.Stack, series int) iter.Seq[picture.Index] {
	return func(yield func(picture.Index) bool) {
		for i := range filmLength(s) {
			p := picture.Index{Series: series, Slice: i}
			if s.Times > 1 {
				p.Slice, p.Time = s.Slices/2, i
			}
			if !yield(p) {
				return
			}
		}
	}
}

func filmLength(s picture.Stack) int { return cmp.Or(s.Times-1, s.Slices-1) + 1 }

// filmNotes tells of the planes that film leaves out.
func filmNotes(s picture.Stack) []string {
	if s.Times == 1 {
		s.Slices = 1
	}
	s.Times = 1
	if used := s.Describe(picture.Index{Slice: s.Slices / 2}); used != "" {
		return []string{"the frames are those of " + used}
	}
	return nil
}

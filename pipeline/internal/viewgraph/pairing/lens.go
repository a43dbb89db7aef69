package pairing

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/stitch"
)

func lensOf(l *stitch.Lens) camera.Lens {
	return projection.NewLens(l.Kind, l.FX, l.FY, l.CX, l.CY, l.Distortion)
}

func (s *set) fisheye(i int) bool {
	o := s.Frames[i].Optics
	return o.Lens == nil && o.Fisheye || o.Lens != nil && camera.Kind(o.Lens.Kind) == camera.Fisheye
}

// mayBeFisheye allows for a lens that nobody has named, if it leaves an image circle.
func (s *set) mayBeFisheye(i int) bool {
	return s.fisheye(i) || s.Frames[i].Circle.Radius > 0 && s.Frames[i].Optics.Lens == nil
}

// lens returns what is known of a frame's lens. If that is not its focal length, it is the radius over field.
func (s *set) lens(i int, kind camera.Kind, field float64) camera.Lens {
	f := s.Frames[i]
	if f.Optics.Lens != nil {
		return lensOf(f.Optics.Lens)
	}
	return camera.Centred(kind, cmp.Or(f.Optics.Focal, math.Hypot(float64(f.Width), float64(f.Height))/2/field), f.Width, f.Height)
}

// turn returns the lead of a camera that turns between two frames, from the lenses that they may have.
func (s *set) turn(p pair, keypoints []geom.Match) twoview.Turn {
	// What stays in place is fixed to the camera, or else left to the maps of the plane.
	moved := slices.DeleteFunc(slices.Clone(keypoints), func(m geom.Match) bool { return m.B.Sub(m.A).Norm() < s.slack(p[1])/2 })
	lead, o := twoview.Turn{Keypoints: moved, Slack: s.slack(p[1]) / 4}, s.Frames[p[0]].Optics
	known := o.Lens != nil || o.Focal > 0
	add := func(kind camera.Kind, fields ...float64) {
		for k := 0; k < len(fields) && (k == 0 || !known); k++ {
			lead.Lenses = append(lead.Lenses, motion.Turning{A: s.lens(p[0], kind, fields[k]), B: s.lens(p[1], kind, fields[k])})
		}
	}
	if !s.fisheye(p[0]) {
		add(camera.Pinhole, 1, 1.7)
	}
	if s.mayBeFisheye(p[0]) {
		add(camera.Fisheye, 1.2, 1.6, 2.1, 2.7)
	}
	if !known {
		lead.Free = []int{0, 1}
	}
	return lead
}

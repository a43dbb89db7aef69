package pairing

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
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

// lens returns what is known of a frame's lens. If that is not its focal length, it is the radius over field.
func (s *set) lens(i int, field float64) camera.Lens {
	f, kind := s.Frames[i], camera.Pinhole
	if f.Optics.Lens != nil {
		return lensOf(f.Optics.Lens)
	}
	if f.Optics.Fisheye {
		kind = camera.Fisheye
	}
	return camera.Centred(kind, cmp.Or(f.Optics.Focal, math.Hypot(float64(f.Width), float64(f.Height))/2/field), f.Width, f.Height)
}

// turn returns the lead of a camera that turns between two frames, from the lenses that they may have.
func (s *set) turn(p pair, keypoints []geom.Match) twoview.Turn {
	fields, free := []float64{1, 1.7}, []int{0, 1}
	switch o := s.Frames[p[0]].Optics; {
	case o.Lens != nil || o.Focal > 0:
		fields, free = fields[:1], nil
	case o.Fisheye:
		fields = []float64{1.2, 1.6, 2.1, 2.7}
	}
	// What stays in place is fixed to the camera, or else left to the maps of the plane.
	moved := slices.DeleteFunc(slices.Clone(keypoints), func(m geom.Match) bool { return m.B.Sub(m.A).Norm() < s.slack(p[1])/2 })
	lenses := lists.Map(fields, func(field float64) motion.Model {
		return motion.Turning{A: s.lens(p[0], field), B: s.lens(p[1], field)}
	})
	return twoview.Turn{Keypoints: moved, Lenses: lenses, Free: free, Slack: s.slack(p[1]) / 4}
}

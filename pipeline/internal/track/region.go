package track

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// region is that of interest. It keeps a track to its subject once a second motion has been seen, and stays while the two move alike, as
// when a dial pauses, so that neither is taken for the other afterwards. The zero value hides nothing.
type region struct {
	only   []geom.Point   // the hull of a subject that lies within the other
	hidden [][]geom.Point // the hulls of others that lie within the subject
}

func (f region) limited() bool { return f.only != nil || f.hidden != nil }

// around returns the region that also keeps out the other motion of a result, and whether there is one to keep out.
func (f region) around(found twoview.Found) (region, bool) {
	other := found.Other
	if other == nil || other.Hull == nil || f.only != nil || found.Background != nil {
		return f, false
	}
	angle := geom.AngleAt(found.Motion, found.Matches[0].A)
	still := lists.Median(geom.Residuals(geom.Identity(), found.Matches)) < 1.5*found.Pixel
	switch {
	case still && other.Still, !still && !other.Still && math.Abs(geom.Wrap(angle-other.Angle)) < distinctTurn:
		return f, false
	case found.Evidence == matcher.Outline:
		return region{only: hull.Grow(found.Hull, regionMargin*found.Pixel)}, true
	case hull.Area(found.Hull) > hull.Area(other.Hull):
		return region{hidden: append(slices.Clone(f.hidden[max(len(f.hidden)+1-mostHidden, 0):]), hull.Grow(other.Hull, regionMargin*found.Pixel))}, true
	}
	return region{only: found.Hull}, true
}

// carried returns the region in a later frame.
func (f region) carried(motion geom.Transform, size image.Point) region {
	out := region{only: hull.Map(f.only, motion)}
	for _, h := range f.hidden {
		if h = hull.Map(h, motion); len(hull.Clip(h, size)) > 0 {
			out.hidden = append(out.hidden, h)
		}
	}
	return out
}

// hide returns the frame with only the region showing.
func (f region) hide(whole *frame.Frame) *frame.Frame {
	if f.only != nil {
		whole = whole.Without(frame.HullMask(whole.Size, f.only, true))
	}
	for _, h := range f.hidden {
		whole = whole.Without(frame.HullMask(whole.Size, h, false))
	}
	return whole
}

// inFrame returns the result with its places carried from the key frame into the frame itself.
func (s observation) inFrame() twoview.Found {
	found, f := s.found, s.frame
	if found.Hull == nil {
		found.Hull = hull.Around(found.Matches)
	}
	found.Hull = hull.Clip(hull.Map(found.Hull, s.motion), f.Size)
	switch hidden := s.key.region.carried(s.motion, f.Size).hidden; {
	case hidden != nil:
		found.Other = &twoview.Mover{Region: hull.Box(hull.Clip(hidden[len(hidden)-1], f.Size))}
	case found.Other != nil && !found.Other.Still:
		lo, hi := found.Other.Region.Min, found.Other.Region.Max
		box := []geom.Point{{X: float64(lo.X), Y: float64(lo.Y)}, {X: float64(hi.X), Y: float64(lo.Y)}, {X: float64(hi.X), Y: float64(hi.Y)}, {X: float64(lo.X), Y: float64(hi.Y)}}
		found.Other = &twoview.Mover{Region: hull.Box(hull.Clip(hull.Map(box, s.motion), f.Size))}
	case found.Other != nil:
		found.Other = &twoview.Mover{Region: found.Other.Region}
	}
	return found
}

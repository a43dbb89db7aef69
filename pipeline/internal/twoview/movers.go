package twoview

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/outline"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview/internal/change"
)

// still reports whether the matches stay in place, give or take a tremor.
func still(al matcher.Alignment) bool { return follows(geom.Identity(), al) }

// follows reports whether they keep to a motion, give or take a tremor.
func follows(motion geom.Transform, al matcher.Alignment) bool {
	return lists.Quantile(geom.Residuals(motion, al.Matches), most) < tremor*al.Pixel
}

// textured returns an alignment of patches as a search's result.
func textured(a *matcher.Frame, al matcher.Alignment) Found {
	around := hull.Grow(hull.Around(al.Matches), min(float64(thorough.Radius), math.Sqrt(al.Covered/float64(len(al.Matches)))))
	return Found{Alignment: al, Evidence: matcher.Texture, Hull: hull.Clip(around, a.Size)}
}

func hullMask(f *matcher.Frame, h []geom.Point) *frame.Mask { return frame.HullMask(f.Size, h, true) }

// Review tests an alignment of patches against all of the overlap, and tells of any part that does not follow it.
func (e Estimator) Review(ctx context.Context, a, b *matcher.Frame, al matcher.Alignment) (Found, error) {
	e.Query = Query{Scales: Scales()}
	q := e.newSearch(a, b)
	spots, err := changes(a, b, al)
	second := q.amongPatches(al)
	// A dial may turn before a camera on a stand, or before one that is held by hand.
	if _, reach := a.Middle(); err == nil && second == nil && lists.Quantile(geom.Residuals(geom.Identity(), al.Matches), most) < max(tremor*al.Pixel, shake*reach) {
		second, err = q.mover(ctx, al, nil, spots)
	}
	if errors.Is(err, fail.ErrNoAnswer) {
		second = nil
	} else if err != nil {
		return Found{}, err
	}
	return q.beside(textured(a, al), second, spots), nil
}

func changes(a, b *matcher.Frame, al matcher.Alignment) ([]change.Spot, error) {
	return change.Find(a, b, al.Motion, max(2*lists.Quantile(geom.Residuals(al.Motion, al.Matches), nearlyAll), al.Pixel/2))
}

// secondTo returns the largest motion of what a hypothesis leaves unexplained, or nil.
func (q *search) secondTo(main *hypothesis) *Found {
	return cmp.Or(q.second(main), q.amongPatches(main.Alignment))
}

// amongPatches returns the motion that some of the patches share which an alignment rejected, or nil.
func (q *search) amongPatches(main matcher.Alignment) *Found {
	if main.Second == nil {
		return nil
	}
	other := main
	other.Motion, other.Matches = *main.Second, slices.DeleteFunc(slices.Clone(main.Rejected), func(m geom.Match) bool {
		return main.Second.Apply(m.A).Sub(m.B).Norm() > min(tremor*main.Pixel, main.Motion.Apply(m.A).Sub(m.B).Norm()/2)
	})
	if len(other.Matches) < leastSecond {
		return nil
	}
	other.Covered *= float64(len(other.Matches)) / float64(len(main.Matches))
	return new(textured(q.a, other))
}

// beside returns the main motion, with a word on the rest.
func (q *search) beside(main Found, second *Found, spots []change.Spot) Found {
	switch {
	case second != nil:
		main.notice(second.mover())
		return main
	case len(spots) > 0:
		main.notice(Mover{Region: hull.Box(hull.Clip(change.Chief(spots).Hull, q.a.Size))})
	}
	return main.alone()
}

// alone returns a motion that is the only one, with a word if it covers little.
func (f Found) alone() Found {
	if f.Other == nil && f.Covered < smallShare*f.Overlap {
		f.Warnings = append(f.Warnings, fmt.Sprintf("only %.0f%% of the overlap could be matched, and the angle is that part's", 100*f.Covered/f.Overlap))
	}
	return f
}

// byMover proposes the motion of what does not follow a still leader.
func (q *search) byMover(ctx context.Context) error {
	main := q.leader
	mover, err := q.mover(ctx, main.Alignment, q.secondTo(main), main.spots)
	if errors.Is(err, fail.ErrNoAnswer) {
		return nil
	} else if err != nil || mover == nil {
		return err
	}
	mover.Warnings = nil
	if mover.notice(main.mover()); mover.Evidence == matcher.Texture {
		mover.Keypoints, mover.Slack = q.keypoints, q.slack
	}
	q.offer(&hypothesis{Found: *mover, agrees: true, concluded: true, backdrop: main})
	return nil
}

// mover returns the motion of what refutes the background's, or nil.
func (q *search) mover(ctx context.Context, background matcher.Alignment, second *Found, spots []change.Spot) (*Found, error) {
	var around []geom.Point
	if len(spots) > 0 {
		chief := change.Chief(spots)
		if found, err := q.marked(ctx, background, chief); found != nil || err != nil {
			return found, err
		}
		around = hull.Grow(chief.Hull, 2*chief.Cell)
	}
	if second != nil && len(second.Matches) >= leastHull {
		around = hull.Grow(second.Hull, float64(thorough.Radius))
	}
	if around == nil {
		return nil, nil
	}
	inner := q.within(q.a.Without(hullMask(q.a, around)), q.b.Without(hullMask(q.b, hull.Of(slices.Concat(hull.Map(around, background.Motion), moved(second))))))
	inner.background = &background
	proposals := []matcher.Hypothesis{{Motion: background.Motion, Slack: 8 * background.Pixel}}
	if second != nil {
		proposals[0].Motion = second.Motion
	}
	if err := errors.Join(inner.try(ctx, proposals, false), inner.byKeypoints(ctx, matcher.DetectionScale{Pixels: 60_000, Limit: 600, Quick: true})); err != nil {
		return nil, err
	}
	if inner.open() {
		return nil, nil
	}
	found, err := inner.conclude(ctx)
	return &found, err
}

// moved returns where a subject lies in the second frame.
func moved(f *Found) []geom.Point {
	if f == nil {
		return nil
	}
	return hull.Grow(hull.Map(f.Hull, f.Motion), float64(thorough.Radius))
}

// marked matches the edges that changed, with the rim around them if there is one: a plain disc with a marker.
func (q *search) marked(ctx context.Context, background matcher.Alignment, spot change.Spot) (*Found, error) {
	if q.Stages.Outliner == nil {
		return nil, nil
	}
	t, err := q.traced(ctx)
	if err != nil {
		return nil, err
	}
	cells := nearby.New(spot.Cells, spot.Cell)
	known := t.affine(background.Motion, spot.Cells[len(spot.Cells)/2])
	loose, face := outline.Changed(t.shapes, known, func(p geom.Point) bool { return cells.Nearest(t.toFrame[0].Apply(p), spotReach*spot.Cell) >= 0 })
	marks := t
	marks.shapes = loose
	r := marks.match(q.Query.upright())
	if face != nil {
		r = q.onFace(t, marks, face, background.Motion, known, r)
	}
	switch {
	case r.Verdict == outline.Symmetric:
		return nil, q.symmetric(r.Order, geom.AngleAt(r.Motion, r.Hub), r.Rival)
	case r.Verdict != outline.Settled || r.Stays || same(r.Motion, background):
		return nil, nil
	default:
		if r.Missed == nil { // What stays in place is a part of the rim.
			r.found.Other, r.found.Warnings = nil, nil
		}
		found, err := q.sharpen(r.found)
		return &found, err
	}
}

func (f Found) mover() Mover {
	return Mover{Region: hull.Box(f.Hull), Hull: f.Hull, Angle: angleOf(f.Alignment), Still: still(f.Alignment)}
}

// notice tells of a part that does not follow the subject.
func (f *Found) notice(other Mover) {
	f.Other = &other
	region, angle := regionText(other.Region), tenths(other.Angle)
	switch {
	case other.Hull == nil:
		f.Other.unexplained = true
	case hull.Area(other.Hull) > hull.Area(f.Hull):
		f.Warnings = append(f.Warnings, fmt.Sprintf("a second motion, turning by about %.1f°, surrounds the subject and is left out; "+
			"the subject is in the region %s, and --region or --mask chooses another", angle, regionText(hull.Box(f.Hull))))
	default:
		f.Warnings = append(f.Warnings, fmt.Sprintf("a second motion, turning by about %.1f° in the region %s, covers less of the frame and is left out; "+
			"choose it with --subject moving or --region %[2]s", angle, region))
	}
}

// tenths rounds an angle for a message. The sum has no negative zero.
func tenths(angle float64) float64 { return math.Round(10*angle)/10 + 0 }

package twoview

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/matcher"
)

// byShifts proposes the shifts at which the frames correlate best, for a texture that has no keypoints or only like ones.
func (q *search) byShifts(ctx context.Context) error {
	pixels := correlatedPixels
	if q.onLikeShapes() != nil {
		pixels = repeatPixels
	} else if q.hopeless() {
		pixels /= hopelessCut
	}
	proposals, err := q.shifts(q.a, q.b, pixels)
	return cmp.Or(err, q.try(ctx, proposals, true))
}

// shifts returns the hypotheses that correlation makes on so many pixels, for frames that are upright. Like shapes tell the turn
// and the zoom, though not the shift, so if they have matched it tries theirs too.
func (all hypotheses) shifts(a, b *matcher.Frame, pixels int) (proposals []matcher.Hypothesis, _ error) {
	turns, count := []geom.Transform{geom.Identity()}, 1
	if len(a.Repeats()) > 0 {
		count = mostRepeats
	}
	if h := all.onLikeShapes(); h != nil {
		at := geom.Centroid(h.Matches).A
		if angle, zoom := geom.AngleAt(h.Motion, at), geom.ScaleAt(h.Motion, at); math.Hypot(geom.Radians(angle), zoom-1) > geom.Radians(upright) {
			turns = append(turns, geom.Turn(angle, zoom, at, at))
		}
	}
	for _, like := range turns {
		motions, pixel, err := dense.Shifts(a, b, like, pixels, count)
		if err != nil {
			return nil, err
		}
		for _, motion := range motions {
			proposals = append(proposals, matcher.Hypothesis{Motion: motion, Slack: pixel})
		}
	}
	return proposals, nil
}

// byTurns proposes the angles and shifts at which the frames' edges correlate best, whatever their contrasts. A head is much
// like its mirror image, so that gets the same chance.
func (q *search) byTurns(ctx context.Context) error {
	before := q.leader
	if err := q.tryTurns(ctx); err != nil || q.leader == before || q.Query.SkipMirror {
		return err
	}
	return q.inMirror(func(flipped *search) error { return flipped.tryTurns(ctx) })
}

func (q *search) tryTurns(ctx context.Context) error {
	peaks, err := dense.Turns(ctx, q.a, q.b, mostTurns)
	if err != nil {
		return err
	}
	found := make([]hypotheses, len(peaks))
	err = work.Each(ctx, len(peaks), func(i int) (err error) {
		found[i], err = q.byPeak(peaks[i])
		return err
	})
	q.offer(slices.Concat(found...)...)
	return err
}

// byPeak returns the hypotheses that a peak leads to. Tiles are for frames in which patches find little that is alike.
func (q *search) byPeak(peak dense.Peak) (hypotheses, error) {
	al, err := q.tiled(peak.Motion)
	found := textured(q.a, al)
	found.Evidence = matcher.Correlation
	h := alone.verify(q.a, q.b, found)
	if err != nil || !h.agrees {
		return nil, err
	}
	patches, err := q.byPatches(matcher.Hypothesis{Motion: al.Motion, Slack: 2 * al.Pixel})
	if len(patches) > 0 && patches[0].verified() && !h.verdict.Blind && (patches[0].Correlation >= veryAlike || patches[0].Covered >= h.verdict.Explained/2) {
		return patches, err
	}
	return hypotheses{h}, err
}

// tiled returns the alignment that tiles make of a rough motion, or an empty one. Each round reaches further out from where
// the motion was right.
func (q *search) tiled(rough geom.Transform) (al matcher.Alignment, _ error) {
	for range tileRounds {
		matches, pixel, err := dense.Tiles(q.a, q.b, rough)
		if err != nil || len(matches) < leastTiles {
			return matcher.Alignment{}, err
		}
		g := ransac.Settle(matches, lists.All(len(matches)), 0)
		matches = lists.Pick(matches, g.Members)
		around := hull.Around(matches)
		al = matcher.Alignment{
			Matches: matches, Motion: g.Motion, Outline: around, Overlap: hull.Area(around), Covered: hull.Area(around),
			Share: 1, Pixel: pixel, Floor: tileFloor * pixel,
		}
		if !slices.ContainsFunc(around, func(p geom.Point) bool { return rough.Apply(p).Sub(al.Motion.Apply(p)).Norm() > pixel/2 }) {
			break
		}
		rough = al.Motion
	}
	return al, nil
}

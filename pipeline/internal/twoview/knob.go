package twoview

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/vision/outline"
	"github.com/mosaic/mosaic/matcher"
)

// knob returns the turn of a round knob about its pivot, or nil if there is none or the circles allow several. The places of
// like, if it has any, are the centres of both in the first frame. It also reports whether anything round has moved.
func (q *search) knob(ctx context.Context, background geom.Transform, like Found) (_ *Found, moved bool, _ error) {
	t, err := q.traceAt(ctx, q.levelWithin(layerPixels))
	if err != nil {
		return nil, false, err
	}
	views, plain := []tracing{t}, q.against(t, background, nil, nil)
	if face := q.faceOf(t, plain, like); face != nil {
		views = []tracing{t.through(face, plain.Known), t}
	}
	var all []Found
	for _, t := range views {
		var orbits []outline.Orbit
		if against, round := q.against(t, background, nil, nil), false; like.places == nil {
			orbits, round = against.Orbits()
			moved = moved || round
		} else {
			centres := hull.Map(like.places, t.toFrame[0].Inverse())
			against.Known = t.affine(background, like.places[0])
			orbits = against.OrbitsOf(centres[1], centres[0])
		}
		all = append(all, lists.Map(orbits, t.circling)...)
	}
	// The rings of one knob and of one pivot give one angle.
	if len(all) == 0 || slices.ContainsFunc(all, func(other Found) bool {
		arm := other.Matches[1].B.Sub(other.Matches[0].B).Norm()
		return geom.Radians(math.Abs(geom.Wrap(all[0].ownAngle()-other.ownAngle())))*arm > 2*(all[0].Floor+other.Floor)
	}) {
		return nil, moved, nil
	}
	all[0].rivals = all[1:]
	return &all[0], true, nil
}

// circling returns an orbit as the search's result. Its matches are the two centres.
func (t tracing) circling(o outline.Orbit) Found {
	matches := lists.Map([]geom.Match{o.Pivot, o.Knob}, func(m geom.Match) geom.Match {
		return geom.Match{A: t.toFrame[0].Apply(m.A), B: t.toFrame[1].Apply(m.B)}
	})
	pivot, knob := matches[0].A, matches[1].A
	const corners = 16
	rim := knob.Add(knob.Sub(pivot).Mul(o.Radius * t.step / knob.Sub(pivot).Norm()))
	swept := hull.Of(lists.Map(lists.All(corners), func(k int) geom.Point { return geom.Turn(360*float64(k)/corners, 1, pivot, pivot).Apply(rim) }))
	al := matcher.Alignment{Matches: matches, Overlap: hull.Area(swept), Covered: hull.Area(swept), Share: 1, Correlation: 1, Pixel: t.step, Floor: o.Doubt * t.step}
	turn, _ := geom.Fit(geom.Similarity, []geom.Match{o.Pivot, o.Knob}, nil)
	al.Motion = t.toFrame[1].Mul(turn).Mul(t.toFrame[0].Inverse())
	return Found{Alignment: al, Evidence: matcher.Outline, Hull: swept, places: []geom.Point{pivot, knob}, circles: true, square: t.square}
}

// pivotWarning names the pivot of a knob, since a round thing that passes another by chance looks the same.
func (f Found) pivotWarning() string {
	return fmt.Sprintf("the subject is a round knob, and its angle is taken about the circle at %.0f,%.0f", f.places[0].X, f.places[0].Y)
}

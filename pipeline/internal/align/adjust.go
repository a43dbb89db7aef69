package align

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairing"
	"github.com/mosaic/mosaic/stitch"
)

// visibleMisfit is the misfit, in pixels, beyond which a frame is seen to lie off.
const visibleMisfit = 1.5

// Pose is what became of a frame.
type Pose[Note any] struct {
	// Lost, if not nil, says why it has no motion.
	Lost error
	// Motion takes the reference to the frame. Misfit is how far it leaves a typical match of the frame's Key, in pixels.
	Motion geom.Transform
	Misfit float64
	// Turn bounds the turn from the reference. It is the sum along the shortest path, whose last link is with Key and has Note, unless it told no angle. Direct is set if
	// that link has one, runs from the reference to the frame, and is all of the path.
	Turn   geom.Arc
	Key    int
	Note   Note
	Direct bool
}

// Off reports whether the frame's misfit shows.
func (p Pose[Note]) Off() bool { return p.Misfit > visibleMisfit }

// adjust fits all the frames together, with one kind of motion. If the model is auto, it chooses that.
func (s *series[Note]) adjust(ctx context.Context) ([]Pose[Note], geom.Model, error) {
	poses := make([]Pose[Note], len(s.frames))
	for k := range poses {
		poses[k].Lost = cmp.Or(s.refusals[k], fail.NoAnswer(fmt.Errorf("%s matches no frame that leads to %s", s.frames[k].Path, s.reference.Name)))
	}
	poses[s.Reference] = Pose[Note]{Motion: geom.Identity()}
	if s.graph.Retract(func(l viewgraph.Link) bool { return !s.graph.Joined(l.From, s.Reference) }); len(s.graph.Links()) == 0 {
		return poses, s.Model, nil
	}
	layout, err := stitch.Place(ctx, stitch.Graph{Frames: s.frames, Links: pairing.ForLayout(s.graph.Links()), Maps: true}, s.Model)
	if err != nil {
		return nil, s.Model, err
	}
	home := slices.IndexFunc(layout.Images, func(img stitch.Image) bool { return img.Input == s.Reference })
	if home < 0 {
		return nil, s.Model, fail.NoAnswer(fmt.Errorf("the links of %s contradict those between the other frames; choose another reference", s.reference.Name))
	}
	motions, used := map[int]geom.Transform{}, map[viewgraph.Pair]bool{}
	for _, img := range layout.Images {
		motions[img.Input] = img.Transform.Inverse().Mul(layout.Images[home].Transform)
	}
	for _, l := range layout.Links {
		used[viewgraph.PairOf(layout.Images[l.From].Input, layout.Images[l.To].Input)] = l.Used
	}
	s.graph.Retract(func(l viewgraph.Link) bool { return !used[l.Pair()] })
	err = s.graph.Route()
	for k := range poses {
		l, reached := s.graph.Last(k)
		if !reached {
			continue
		}
		note, noted := s.notes[l.Pair()]
		poses[k] = Pose[Note]{Motion: motions[k], Turn: *s.graph.Total(k).Planar, Key: l.Other(k), Note: note, Direct: noted && l.From == s.Reference}
		poses[k].Misfit = lists.Median(geom.Residuals(motions[l.To].Mul(motions[l.From].Inverse()), l.Matches))
		if poses[k].Turn.Width() > 360 {
			poses[k].Turn = geom.FullCircle(poses[k].Turn.Angle)
		}
	}
	return poses, layout.Model, err
}

package track

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// key is a frame that others are measured against.
type key struct {
	number int
	frame  *frame.Frame
	// region says where the subject is in it, and view is the frame with the rest hidden.
	region region
	view   *frame.Frame
	// angle is an estimate of its planar turn since the start of the stretch, which is never unknown.
	angle float64
	// place carries the first frame of the stretch to this one, roughly.
	place geom.Transform
	// subject is what is followed, in this frame's own pixels. It is nil until that is settled.
	subject *twoview.Found
	// share and matches are those of the first measurement against it, and rested is the frame before which it is not
	// tried again, after a return to it has failed.
	share           float64
	matches, rested int
	// steady is the latest frame that a link from it has shown to have the same focal length.
	steady int
}

// observation is a frame as seen from a key.
type observation struct {
	key    *key
	number int
	frame  *frame.Frame
	// relation is nil for the key itself. found is what it rests on.
	relation *twoview.Relation
	found    twoview.Found
	// turn is from the key, and total from the start of the stretch.
	turn, total viewgraph.Turn
	link        viewgraph.Link
	travel      *attitude.Travel
	angle       float64 // as a key's
	prior
	// toLast is the motion prior from the key to the frame before, if that is known.
	toLast *prior
	// searched is set if the frame was found by a search, and not by following patches.
	searched bool
}

// prior is a motion prior: how the places of one frame are expected to lie in another.
type prior struct {
	motion geom.Transform
	// seeds are kept unless the frames are flat, and parallax tells that they lie at several depths.
	seeds    []geom.Match
	parallax bool
}

func unmoved() prior { return prior{motion: geom.Identity()} }

func (c prior) prediction() twoview.Prediction {
	return twoview.Prediction{Motion: c.motion, Seeds: c.seeds, Parallax: c.parallax}
}

func (k *key) self(total viewgraph.Turn) observation {
	s := observation{key: k, number: k.number, frame: k.frame, total: total, angle: k.angle, prior: unmoved()}
	if k.subject != nil {
		s.found = *k.subject
	}
	return s
}

// asKey returns the same frame as a key.
func (s observation) asKey() *key {
	if s.relation == nil {
		return s.key
	}
	around := s.key.region.carried(s.motion, s.frame.Size)
	return &key{
		number: s.number, frame: s.frame, region: around, view: around.hide(s.frame), angle: s.angle,
		place: s.place(), subject: new(subjectOf(s.found).Onward()),
	}
}

// place roughly maps the first frame of the stretch to this one.
func (s observation) place() geom.Transform {
	return similarityAt(s.motion, s.key.frame.Centre()).Mul(s.key.place)
}

// subjectOf keeps what a later search needs of a result, and lets the matches go.
func subjectOf(f twoview.Found) twoview.Found {
	f.Matches, f.Rejected, f.Keypoints, f.Sigmas, f.Normals = nil, nil, nil, nil, nil
	return f
}

func similarityAt(t geom.Transform, p geom.Point) geom.Transform {
	return geom.Turn(geom.AngleAt(t, p), geom.ScaleAt(t, p), p, t.Apply(p))
}

// since returns the motion prior from where an earlier one leads to where c does. Both start at one frame.
func (c prior) since(earlier prior) prior {
	out := prior{motion: c.motion.Mul(earlier.motion.Inverse()), parallax: c.parallax || earlier.parallax, seeds: lists.Evenly(c.seeds, mostSeeds)}
	carry := earlier.carrier()
	for i, m := range out.seeds {
		out.seeds[i].A = carry(m.A)
	}
	return out
}

// then returns the motion prior that makes c first, and then next.
func (c prior) then(next prior) prior {
	if len(c.seeds) == 0 {
		return next.since(prior{motion: c.motion.Inverse()})
	}
	out := prior{motion: next.motion.Mul(c.motion), parallax: c.parallax || next.parallax, seeds: lists.Evenly(c.seeds, mostSeeds)}
	carry := next.carrier()
	for i, m := range out.seeds {
		out.seeds[i].B = carry(m.B)
	}
	return out
}

// repeated returns the motion prior that follows if the camera makes the same motion again. Each seed keeps its depth, so it stays on
// a thin subject that turns.
func (c prior) repeated(m motion.Travelling) prior {
	out := prior{motion: c.motion, parallax: true}
	for _, seed := range c.seeds {
		from, _ := m.A.Unproject(seed.A)
		to, _ := m.B.Unproject(seed.B)
		// The travel, over the distance, is what takes the new ray back to the old one.
		turned := m.Rotation.Apply(from)
		across := r3.Cross(m.Epipole, turned)
		nearness := r3.Dot(r3.Cross(to, turned), across) / r3.Norm2(across)
		if next, ok := m.B.Project(r3.Add(m.Rotation.Apply(to), r3.Scale(nearness, m.Epipole))); ok {
			out.seeds = append(out.seeds, geom.Match{A: seed.B, B: next})
		}
	}
	return out
}

// within returns the motion prior without the seeds that have left the frame which it leads to.
func (c prior) within(f *frame.Frame) prior {
	c.seeds = slices.DeleteFunc(c.seeds, func(m geom.Match) bool { return f.Room(m.B) < 0 })
	return c
}

// carrier returns a function that takes a place along the motion prior, at the depth of the nearest seed.
func (c prior) carrier() func(geom.Point) geom.Point {
	if len(c.seeds) == 0 {
		return c.motion.Apply
	}
	var along motion.Mapping = c.motion
	if c.parallax {
		along = motion.Locally(c.seeds)
	}
	room := make([]int, 1)
	return func(p geom.Point) geom.Point {
		near := c.seeds[geom.Nearest(c.seeds, p, room)[0]]
		return along.Apply(p).Add(near.B.Sub(along.Apply(near.A)))
	}
}

// inView returns the share of a frame that a motion prior from another leaves in view, or of the other if that is less.
func (c prior) inView(from, to *frame.Frame) float64 {
	const side = 6
	seen := 0
	for i := range side * side {
		p := geom.Point{X: (float64(i%side) + 0.5) * float64(from.Size.X) / side, Y: (float64(i/side) + 0.5) * float64(from.Size.Y) / side}
		if q := c.motion.Apply(p); q.X >= 0 && q.Y >= 0 && q.X < float64(to.Size.X) && q.Y < float64(to.Size.Y) {
			seen++
		}
	}
	zoom := geom.ScaleAt(c.motion, from.Centre())
	return float64(seen) / (side * side) * min(zoom*zoom, 1)
}

// is reports whether the camera was measured, and moved in a given way.
func (s observation) is(kind attitude.Kind) bool {
	return s.relation != nil && s.relation.Camera != nil && s.relation.Camera.Kind == kind
}

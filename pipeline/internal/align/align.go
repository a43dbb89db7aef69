// Package align finds the motions of a series as a whole. It links each frame to the reference, to its neighbour and to one further off, has
// the bundle adjustment choose one kind of motion and fit all frames together, and bounds each turn along its narrowest path.
package align

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/stitch"
)

// Series gathers the links of frames that come in their order. It holds a few frames however many there are. Each link has a Note of the
// caller's.
type Series[Note any] struct {
	// Estimator returns the one for two frames.
	Estimator func(a, b *frame.Frame) (twoview.Estimator, error)
	// Describe returns the note for a relation that bounds an angle.
	Describe func(b *frame.Frame, r *twoview.Relation) (Note, error)

	reference *key
	// keys are the frames that later ones may be linked to, the oldest first.
	keys   []*key
	frames []stitch.Frame
	// refusals says for each frame why it has no link to the reference.
	refusals []error
	links    []link[Note]
	searches [roles]backoff
	closely  backoff
}

// key is a frame that is held.
type key struct {
	*frame.Frame
	number int
	// toLast takes it to the last frame that was linked. It is the identity while that is unknown.
	toLast geom.Transform
}

// SetReference must be called first.
func (s *Series[Note]) SetReference(number int, f *frame.Frame) {
	s.reference = &key{f, number, geom.Identity()}
}

// Skip counts a frame that cannot be measured.
func (s *Series[Note]) Skip(why error) {
	s.frames, s.refusals = append(s.frames, stitch.Frame{Problem: why.Error()}), append(s.refusals, why)
}

// Add links the next frame. Its direct relation with the reference may have been found ahead, by Search. It fails only for what is no fault of that
// frame.
func (s *Series[Note]) Add(ctx context.Context, f *frame.Frame, direct *Found) error {
	own := &key{f, len(s.frames), geom.Identity()}
	s.frames, s.refusals = append(s.frames, stitch.Frame{Path: f.Name, Width: f.Size.X, Height: f.Size.Y}), append(s.refusals, nil)
	found, err := s.relate(ctx, own, direct)
	if err != nil {
		return err
	}
	for _, f := range found {
		l, err := s.newLink(f, own)
		if err != nil {
			return err
		}
		s.links = append(s.links, l)
	}
	if len(found) > 0 {
		step := found[0].motion.Mul(found[0].from.toLast.Inverse())
		for _, k := range append(slices.Clip(s.keys), s.reference) {
			k.toLast = step.Mul(k.toLast)
		}
	}
	if own.number == s.reference.number {
		s.reference.toLast = geom.Identity()
	}
	s.hold(own)
	return nil
}

// hold adds a key, and drops those that no later frame will ask for. What is left are the frames whose numbers lead to the next by their
// binary digits, and the last that had a link.
func (s *Series[Note]) hold(own *key) {
	next, linked := own.number+1, s.lastLinked()
	s.keys = slices.DeleteFunc(append(s.keys, own), func(k *key) bool {
		return k != own && k.number != linked && k.number+k.number&-k.number*2 <= next
	})
}

func (s *Series[Note]) lastLinked() int {
	if len(s.links) == 0 {
		return -1
	}
	return s.links[len(s.links)-1].To
}

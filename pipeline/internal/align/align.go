// Package align finds the motions of a series as a whole. It takes out what is fixed to the camera, and fills a view graph: each frame is linked
// to the reference, to its neighbour and to one further off, and those too noisy for that to a mean of many. The bundle adjustment then
// chooses one kind of motion and fits all frames together, and each turn is bounded along its shortest path.
package align

import (
	"context"
	"iter"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/stitch"
)

// Job is a series, and the means to measure it. Each link gets a Note of the caller's.
type Job[Note any] struct {
	// Shots plays the series from its start. An error ends the job.
	Shots func() iter.Seq2[Shot, error]
	// Count is the number of shots, or 0 if that is not known. Reference is the number of the one that the others are aligned to.
	Count, Reference int
	// Followed is set if each shot follows from the one before, as in a film.
	Followed bool
	// Model is the kind of motion, or auto.
	Model geom.Model
	// Estimator returns the one for two frames.
	Estimator func(a, b *frame.Frame) (twoview.Estimator, error)
	// Describe returns the note for a relation that bounds an angle.
	Describe func(b *frame.Frame, r *twoview.Relation) (Note, error)
	// Progress hears how many shots have been linked.
	Progress func(done int)
}

// Shot is an image of a series that has not been decoded yet. Exactly one of its functions is called.
type Shot struct {
	Number int
	// Frame is safe for concurrent use. Its error loses only this shot, unless that is the reference or the error is one of usage.
	Frame func() (*frame.Frame, error)
	// Skip passes over it.
	Skip func()
}

// series is the state of one run. It holds a few frames however many there are.
type series[Note any] struct {
	Job[Note]
	graph  *viewgraph.Graph
	notes  map[viewgraph.Pair]Note
	frames []stitch.Frame
	// refusals says for each frame why it has no link to the reference.
	refusals []error
	// sample holds the frames that have been decoded for the static layer, until their turn.
	sample map[int]*frame.Frame

	reference *key
	// keys are the frames that later ones may be linked to, the oldest first. lastLinked is the number of the last that had a link, or -1.
	keys       []*key
	lastLinked int
	searches   [roles]backoff
	closely    backoff
}

// Run returns what became of each shot, and their kind of motion. There are no poses if the series ends before the reference.
func Run[Note any](ctx context.Context, job Job[Note]) ([]Pose[Note], geom.Model, error) {
	s := &series[Note]{Job: job, graph: viewgraph.NewPlanar(job.Reference), notes: map[viewgraph.Pair]Note{}, lastLinked: -1}
	for _, step := range []func(context.Context) error{s.findStatic, s.linkAll, s.linkToMeans} {
		if err := step(ctx); err != nil || s.reference == nil {
			return nil, job.Model, err
		}
	}
	return s.adjust(ctx)
}

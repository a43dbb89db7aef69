package track

import (
	"context"
	"fmt"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// lensState is what a tracker believes of its lens, and gathers to find it or to test it.
type lensState struct {
	// lens, if not nil, was found from the footage. The estimator has its best value, and the bounds cover its range.
	lens *viewgraph.Lens
	// blind sets a stated lens aside, and seeks has pairs gather the views of all frames.
	blind, seeks bool
	pairs        viewgraph.Calibrator
	// block holds the deep views of the frames since the last test, and doubtful all that no turn explains.
	block    viewgraph.Calibrator
	doubtful []*twoview.View
	// tested is how many frames there were then, and passed how many at the test before.
	tested, passed int
	// contradicted names the lens once a test has ruled it out.
	contradicted string
}

// use takes the estimator, and puts what the tracker believes of the lens in place of what is stated.
func (t *Tracker) use(e twoview.Estimator) {
	if t.blind {
		e.Optics = attitude.Optics{Size: e.Optics.Size, Kind: e.Optics.Kind}
	} else if l := t.lens; l != nil {
		e.Optics = attitude.Optics{Lenses: &[2]camera.Lens{l.Best, l.Best}, Size: l.Size}
	}
	e.Hasty = true
	t.Estimator, t.started, t.seeks = e, true, t.seeks && e.Optics.Lenses == nil && e.Optics.Kind != attitude.Turning && e.WantsCamera()
}

// tests reports whether there is a lens to test. A stated tolerance may hide what speaks against it.
func (t *Tracker) tests() bool {
	e := t.Estimator
	return e.Optics.Known() != nil && e.Optics.Usable() && e.WantsCamera() && e.Method.Tolerance == 0
}

// gather keeps what a link tells of the lens.
func (t *Tracker) gather(s sighting) {
	v := s.relation.View
	if v == nil || s.frame.Size != t.Estimator.Optics.Size || s.key.frame.Size != s.frame.Size {
		return
	}
	if t.seeks {
		t.pairs.Add(v, s.frame.Size)
	}
	if !t.tests() {
		return
	}
	// A turn that has beaten every homography leaves another lens nothing to explain.
	if t.block.Add(v, s.frame.Size); !s.is(attitude.Turning) || t.Estimator.Optics.Kind != "" {
		t.doubtful = append(t.doubtful, v)
	}
}

// test holds the lens against the frames since the last test. Deep views are fitted together, and some of any kind are tried as lone pairs.
func (t *Tracker) test(ctx context.Context) error {
	block, doubtful, optics := t.block, t.doubtful, t.Estimator.Optics
	t.passed, t.tested = t.tested, t.count
	if t.block, t.doubtful = (viewgraph.Calibrator{}), nil; !t.tests() {
		return nil
	}
	focal, name := *optics.Known(), "the given lens"
	if t.lens != nil {
		focal = t.lens.Focal
	}
	if focal.Source == "measured" {
		name = "the lens that was found"
	}
	against := 0
	for _, v := range lists.Evenly(doubtful, loneTests) {
		if wrong, err := t.Estimator.Contradicts(ctx, v); err != nil {
			return err
		} else if wrong {
			against++
		}
	}
	if against >= witnesses || block.Contradicts(optics.Assumed()[0], focal) {
		t.contradicted = fmt.Sprintf("%s, of %.0f px", name, focal.Value)
	}
	return nil
}

// setAside goes on without a lens that has just been contradicted, in a new stretch.
func (t *Tracker) setAside(f *frame.Frame) Outcome {
	t.blind = true
	t.use(t.Estimator)
	warning := t.breakChain(fmt.Sprintf("the last %d frames contradict %s, as after a zoom, so their bounds may not hold, and later ones do without it", lensBlock, t.contradicted))
	out := t.begin(t.origin(f))
	out.Warnings = []string{warning}
	return out
}

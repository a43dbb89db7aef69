package track

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

// lensState is what a tracker believes of its lens, and gathers to find it or to test it.
type lensState struct {
	// lens, if not nil, was found from the footage. The estimator has its best value, and the bounds cover its range.
	// told is how many frames it was found from.
	lens *viewgraph.Lens
	told int
	// blind sets a stated lens aside, and seeks has pairs gather the views of all frames.
	blind, seeks bool
	pairs        viewgraph.Calibrator
	// block holds the views with parallax of the frames since the last test, and doubtful those that another lens may explain as a turn.
	block    viewgraph.Calibrator
	doubtful []doubt
	// zooms holds the latest links that show two focal lengths, and borneOut counts the frames up to the last in which a turn
	// showed the lens to be right.
	zooms    []zoom
	borneOut int
	// tested is how many frames there were at the last test, and passed how many at the one before.
	tested, passed int
	// contradicted is nil until the lens has been ruled out.
	contradicted *contradiction
}

// doubt is a view that may speak against the lens, from a frame on.
type doubt struct {
	*twoview.View
	since int
}

// zoom is a link across one. steady is the last frame before it that is known to have its first frame's focal length.
type zoom struct{ from, to, steady int }

// contradiction says that a lens may be wrong from a frame on.
type contradiction struct {
	lens  string
	since int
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
func (t *Tracker) gather(s observation) {
	v := s.relation.View
	if v == nil || s.frame.Size != t.Estimator.Optics.Size || s.key.frame.Size != s.frame.Size {
		return
	}
	if t.seeks {
		t.pairs.Add(v, s.frame.Size)
		t.Estimator.Provisional = !t.pairs.Empty() // Footage with depth is followed again, whether its lens is found or not.
	}
	if !t.tests() {
		return
	}
	t.block.Add(v, s.frame.Size)
	if c := s.relation.Camera; s.is(attitude.Turning) && t.Estimator.Optics.Kind == "" { // It has beaten every homography, which leaves another lens nothing to explain.
		if math.Hypot(c.Estimate.Pan(), c.Estimate.Tilt()) > tellingSwing*c.Error {
			t.borneOut = s.number + 1
		}
	} else if t.Estimator.Doubts(v) {
		t.doubtful = append(t.doubtful, doubt{v, t.borneOut})
	}
	if s.is(attitude.Travelling) {
		t.watchZoom(s.key, v)
	}
}

// watchZoom returns what a view of the present frame shows of a zoom. It rules the lens out once two links between four frames have crossed the same one.
// One alone may have a jolted frame.
func (t *Tracker) watchZoom(from *key, v *twoview.View) twoview.Zoom {
	shown, to := v.Zoom(), t.count-1
	switch shown {
	case twoview.Steady:
		from.steady = to
	case twoview.Zoomed:
		t.zooms = append(t.zooms, zoom{from.number, to, t.steadySince(from, to)})
		first, steady, confirmed := from.number, 0, false
		for _, z := range t.zooms {
			if z.to > from.number {
				first, steady, confirmed = min(first, z.from), max(steady, z.steady), confirmed || z.from != from.number && z.to != to
			}
		}
		if confirmed {
			t.contradict(max(first, steady) + 1)
		}
	case twoview.Untold:
	}
	return shown
}

// steadySince returns the last frame before another that a link has found unzoomed, from a key or from a frame before that.
func (t *Tracker) steadySince(from *key, before int) int {
	steady := from.steady
	for _, c := range t.recent {
		if c.number < from.number && c.steady < before {
			steady = max(steady, c.steady)
		}
	}
	return steady
}

// test holds the lens against the frames since the last test. Views with parallax are fitted together, and some of any kind are tried as lone pairs.
// A block in which a zoom starts may pass, so the one before is in doubt too.
func (t *Tracker) test(ctx context.Context) error {
	block, doubtful, before := t.block, lists.Evenly(t.doubtful, loneTests), t.passed
	t.passed, t.tested = t.tested, t.count
	t.zooms = slices.DeleteFunc(t.zooms, func(z zoom) bool { return z.to < t.passed })
	if t.block, t.doubtful = (viewgraph.Calibrator{}), nil; !t.tests() {
		return nil
	}
	together, alone := false, make([]bool, len(doubtful))
	err := work.Each(ctx, 1+len(alone), func(i int) (err error) {
		if i == 0 {
			together = block.Contradicts(t.Estimator.Optics.Assumed()[0], t.focal())
		} else {
			alone[i-1], err = t.Estimator.Contradicts(ctx, doubtful[i-1].View)
		}
		return err
	})
	if together {
		t.contradict(before)
	} else if first := slices.Index(alone, true); lists.Count(alone, func(against bool) bool { return against }) >= witnesses {
		t.contradict(max(before, doubtful[first].since))
	}
	return err
}

// focal returns that of the lens in use, with its range.
func (t *Tracker) focal() attitude.Focal {
	if t.lens != nil {
		return t.lens.Focal
	}
	return *t.Estimator.Optics.Known()
}

// found reports whether the focal length in use is from the footage.
func (t *Tracker) found() bool { return t.lens != nil && t.lens.Focal.Source == "measured" }

func (t *Tracker) contradict(since int) {
	name := "the given lens"
	if t.found() {
		name = "the lens that was found"
	}
	if t.contradicted == nil || since < t.contradicted.since {
		t.contradicted = &contradiction{fmt.Sprintf("%s, of %.0f px", name, t.focal().Value), since}
	}
}

// setAside goes on without a lens that has just been contradicted, in a new stretch.
func (t *Tracker) setAside(f *frame.Frame) Outcome {
	t.blind = true
	t.use(t.Estimator)
	warning := t.breakChain(fmt.Sprintf("the frames contradict %s, as after a zoom, so the bounds since frame %d may not hold, and later ones do without it", t.contradicted.lens, t.contradicted.since))
	out := t.begin(t.origin(f))
	out.Warnings = []string{warning}
	return out
}

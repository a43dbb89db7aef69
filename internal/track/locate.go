package track

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/align"
	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/frame"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/pair"
)

// located is a frame's alignment with a key.
type located struct {
	pair.Found
	key key
}

// locate follows patches from the key frame to where the motion so far expects them, and detects keypoints
// only if that fails.
func (t *Tracker) locate(ctx context.Context, f *frame.Frame) (located, error) {
	if err := ctx.Err(); err != nil {
		return located{}, err
	}
	if k := t.last.key.frame; k != t.checked {
		var err error
		if t.symmetric, err = t.Stages.Symmetric(ctx, k); err != nil {
			return located{}, err
		}
		t.checked = k
	}
	if t.gap == 0 && !t.symmetric {
		if al, ok := follow(t.last.key.frame, f, t.velocity.Mul(t.last.motion), 0.7*cmp.Or(t.share, 1)); ok {
			return located{pair.Found{Alignment: al}, t.last.key}, nil
		}
	}
	if f.Blank() {
		return located{}, fail.NoAnswer(errors.New(f.Name + " is blank"))
	}
	keys := []key{t.last.key}
	if t.last.frame != t.last.key.frame {
		keys = append(keys, t.last.asKey().key)
	}
	for _, k := range slices.Backward(t.keys) {
		if k.frame != t.last.key.frame {
			keys = append(keys, k)
		}
	}
	var first error
	for i, k := range keys {
		looks := pair.Looks[1:2]
		if i == 0 && t.gap == 0 {
			looks = pair.Looks[:4]
		}
		found, err := t.Stages.Find(ctx, k.frame, f, looks)
		if !errors.Is(err, fail.ErrNoAnswer) {
			return located{found, k}, err
		}
		if first == nil {
			first = err
		}
	}
	return located{}, first
}

// follow refines a predicted motion, first trusting it and then less so. A weak result is not taken, since on
// a repeating texture a wrong prediction finds the wrong repeat.
func follow(from, to *frame.Frame, motion geom.Transform, leastShare float64) (align.Alignment, bool) {
	for _, share := range []float64{0.01, 0.05} {
		al := align.Refine(from, to, align.Guess{Motion: motion, Slack: share * to.Centre().Norm()}, effort)
		if al.Sound() && al.Share >= leastShare && al.Covered >= 0.25*al.Overlap {
			return al, true
		}
	}
	return align.Alignment{}, false
}

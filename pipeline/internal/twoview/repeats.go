package twoview

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
	"github.com/mosaic/mosaic/matcher"
)

// Where shapes repeat, many motions have many matches. Only the true one leaves nothing out.

// Repeat is one way in which two frames could overlap.
type Repeat struct {
	matcher.Alignment
	dense.Difference
	// Tied is set if another fits about as well.
	Tied bool
}

// Explains reports whether the rest of the overlap agrees about as well as the patches that were found in it. Under parallax
// it need not.
func (r Repeat) Explains() bool {
	return !r.Rigid() || r.Difference.Share < leastDifference+unseenDetail*(1-r.Correlation)
}

// Rigid reports whether its patches show no parallax.
func (r Repeat) Rigid() bool {
	return lists.Median(geom.Residuals(r.Motion, r.Matches)) < rigidResidual*r.Pixel
}

// worse reports whether the odds that a place differs are clearly higher than under another alignment.
func (r Repeat) worse(other Repeat) bool {
	p, q := r.Difference.Share, other.Difference.Share+sameDifference
	return p*(1-q) > clearlyWorse*q*(1-p)
}

// AmongRepeats compares some alignments with those that correlation proposes, over all of their overlaps, and returns the
// one that differs least. It has no matches if there is none.
func (e Estimator) AmongRepeats(a, b *matcher.Frame, known []matcher.Alignment, effort matcher.Effort) (Repeat, error) {
	all, err := e.repeats(a, b, known, effort)
	if len(all) == 0 {
		return Repeat{}, err
	}
	least := slices.MinFunc(all, func(p, q Repeat) int { return cmp.Compare(p.Difference.Share, q.Difference.Share) })
	ties := slices.DeleteFunc(all, func(r Repeat) bool { return r.worse(least) })
	// A small overlap agrees by chance more easily.
	slices.SortStableFunc(ties, func(p, q Repeat) int { return cmp.Compare(q.Area, p.Area) })
	ties[0].Tied = len(ties) > 1 && (ties[0].Area < decisiveArea*ties[1].Area || ties[0].Difference.Share > least.Difference.Share+sameDifference)
	return ties[0], err
}

// repeats returns the distinct alignments, of those that are known and those that correlation leads to.
func (e Estimator) repeats(a, b *matcher.Frame, known []matcher.Alignment, effort matcher.Effort) (all []Repeat, _ error) {
	met := func(motion geom.Transform, within float64) bool {
		return slices.ContainsFunc(all, func(r Repeat) bool {
			at := geom.Centroid(r.Matches)
			return motion.Apply(at.A).Sub(at.B).Norm() < within && math.Abs(geom.Wrap(geom.AngleAt(motion, at.A)-geom.AngleAt(r.Motion, at.A))) < upright*2
		})
	}
	add := func(al matcher.Alignment) {
		if len(al.Matches) >= leastPart && al.Share >= hintShare && !met(al.Motion, sameRepeat*al.Pixel) {
			all = append(all, Repeat{Alignment: al, Difference: dense.Compare(a, b, al.Motion)})
		}
	}
	turns := []geom.Transform{geom.Identity()}
	for _, al := range known {
		add(al)
	}
	if len(known) > 0 {
		at := geom.Centroid(known[0].Matches).A
		if angle, zoom := geom.AngleAt(known[0].Motion, at), geom.ScaleAt(known[0].Motion, at); math.Hypot(geom.Radians(angle), zoom-1) > geom.Radians(upright) {
			turns = append(turns, geom.Turn(angle, zoom, at, at))
		}
	}
	for _, like := range turns {
		motions, pixel, err := dense.Shifts(a, b, like, min(repeatPixels, a.Size.X*a.Size.Y/3), mostRepeats)
		if err != nil {
			return nil, err
		}
		for _, motion := range motions {
			if met(motion, sameRepeat*pixel/2) {
				continue
			}
			al, err := e.Stages.Refine(a, b, matcher.Guess{Motion: motion, Slack: pixel}, effort)
			if err != nil {
				return nil, err
			}
			add(al)
		}
	}
	return all, nil
}

// repeating reports whether both frames are made of like shapes.
func repeating(a, b *matcher.Frame) (bool, error) {
	if repeats, err := dense.Repeats(a); !repeats {
		return false, err
	}
	return dense.Repeats(b)
}

// strangers returns a refusal if a motion that part of the overlap refutes only lays like shapes on each other, in frames
// that share nothing. The angle is the same at every repeat, so it does not matter which is the true one.
func (e Estimator) strangers(a, b *matcher.Frame, found Found) error {
	refuted := found.Other != nil && (found.Other.Hull == nil || !found.Other.Still) && found.Evidence == matcher.Texture
	if e.Hasty || e.Query.Moving || !refuted && !found.modest {
		return nil
	}
	own := Repeat{Alignment: found.Alignment, Difference: dense.Compare(a, b, found.Motion)}
	if found.modest { // Like shapes alone reach as much, so patches that match poorly are no excuse.
		own.Correlation = 1
	}
	if own.Explains() || own.Difference.Share < strangeShare {
		return nil
	}
	if repeats, err := repeating(a, b); !repeats {
		return err
	}
	all, err := e.repeats(a, b, []matcher.Alignment{found.Alignment}, quick)
	explains := func(r Repeat) bool { // Nor are those that match less well than these frames' can.
		r.Correlation = max(r.Correlation, own.Correlation)
		return r.Rigid() && r.Explains() && turnBetween(r.Motion, found.Alignment) < sameTurn
	}
	rivals := lists.Count(all, func(r Repeat) bool { return !r.worse(own) })
	if err != nil || slices.ContainsFunc(all, explains) || rivals < 2 && !found.modest {
		return err
	}
	return fail.NoAnswer(fmt.Errorf("%s and %s seem unrelated: like shapes match at several places, and at each the rest differs; check that they overlap, or give points with --matches", a.Name, b.Name))
}

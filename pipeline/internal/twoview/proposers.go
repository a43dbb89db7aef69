package twoview

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/matcher"
)

// proposer offers hypotheses, if the doubt that is left is worth its time. It never decides among them.
type proposer struct {
	worthwhile func() bool
	propose    func(context.Context) error
}

// proposers returns all of them, the cheapest first.
func (q *search) proposers() []proposer {
	var all []proposer
	switch like := q.Query.Like; {
	case like != nil && like.Evidence == matcher.Sources:
		all = append(all, proposer{q.open, q.byStars})
	case q.Query.expectsOutline():
		all = append(all, proposer{q.open, q.byOutline})
	}
	scales := make([]proposer, len(q.Query.Scales))
	for i, scale := range q.Query.Scales {
		scales[i] = proposer{func() bool { return q.worthDetecting(i) }, func(ctx context.Context) error { return q.byKeypoints(ctx, scale) }}
	}
	cheap := min(len(scales), 2)
	return slices.Concat(all, scales[:1],
		[]proposer{{q.mayBeStars, q.byStars}, {q.leavesMuch, q.byOutline}},
		scales[1:cheap],
		[]proposer{{q.open, q.byShifts}, {q.mayBeMirrored, q.byMirror}, {q.mayShareStructure, q.byTurns}},
		scales[cheap:],
		[]proposer{{q.mayShowParallax, q.byDepth}})
}

// challengers returns the proposers that start from the leader: from its rivals, and from what it leaves unexplained.
func (q *search) challengers() []proposer {
	return []proposer{{q.mayBeStatic, q.byStrokes}, {q.contestable, q.byFeatures}, {q.mayBeBackdrop, q.byMover}}
}

// contestable reports whether the leader is a map of the plane that only cells have borne out.
func (q *search) contestable() bool {
	return !q.open() && !q.tallied() && !q.leader.concluded && q.leader.refusal == nil && q.leader.kind == inPlane
}

func (q *search) mayBeStatic() bool {
	return q.contestable() && q.leader.Evidence == matcher.Texture && q.Stages.Outliner != nil && q.background == nil && !q.outlineMoved()
}

func (q *search) mayBeBackdrop() bool {
	return q.contestable() && q.leader.Evidence == matcher.Texture && q.background == nil && !q.Query.Moving && still(q.leader.Alignment)
}

// open reports whether nothing has been verified.
func (q *search) open() bool { return q.leader == nil }

func (q *search) tallied() bool { return !q.open() && q.leader.tallied() }

// leaves reports whether the leader is small, or leaves over a share of the patches unexplained.
func (q *search) leaves(share float64) bool {
	return q.open() || !q.tallied() && (q.leader.Unexplained > share || q.leader.Covered < largeShare*q.a.Area())
}

func (q *search) leavesMuch() bool { return q.leaves(muchLeft) }

func (q *search) mayBeStars() bool {
	return q.leavesMuch() || !q.tallied() && still(q.leader.Alignment)
}

// mayBeMirrored allows for things that are symmetric, which match their own mirror images in part.
func (q *search) mayBeMirrored() bool {
	return !q.Query.SkipMirror && !q.starry() && !q.tallied() && (q.open() || 2*q.leader.Covered < q.leader.Overlap)
}

// mayShareStructure reports whether the frames could have more in common than keypoints have found. Where many of those
// agree, they look alike. The search is too slow for a frame among many.
func (q *search) mayShareStructure() bool {
	if q.Hasty || q.a.Blank() || q.b.Blank() {
		return false
	}
	if q.tallied() {
		return q.leader.refusal != nil
	}
	return q.open() || q.leavesMuch() && (q.agreed < manyAgree || still(q.leader.Alignment))
}

// worthDetecting reports whether a scale may show what those before it have not. The first is too coarse to see a second motion,
// so the next follows unless it leaves no room for one.
func (q *search) worthDetecting(i int) bool {
	scale := q.Query.Scales[i]
	switch {
	case i == 0:
		return q.open()
	case q.features[0].Points || !q.Stages.Fresh(q.a, q.b, scale, q.Query.Scales[:i]):
		return false
	case i == 1:
		return q.leaves(noRoom)
	}
	return q.open() && !q.hopeless() && (!q.starry() || q.fewest >= rich)
}

// hopeless reports whether closer scales would be in vain. Either many keypoints have agreed on a motion, which would
// only be found again; or the frames are rich in them, and yet none have.
func (q *search) hopeless() bool {
	unrelated := q.agreed == 0 && !slices.ContainsFunc(q.hypotheses, func(h *hypothesis) bool { return h.Share > hintShare })
	return q.Stages.Quick != nil && q.fewest >= rich && (unrelated || q.agreed >= manyAgree)
}

func (q *search) detect(ctx context.Context, scale matcher.DetectionScale) (both [2]matcher.Features, err error) {
	err = work.Each(ctx, 2, func(i int) (err error) {
		both[i], err = q.Stages.Detect(ctx, q.frame(i), scale)
		return err
	})
	return both, err
}

// byKeypoints proposes the motions that keypoints agree on, and those of their look-alikes.
func (q *search) byKeypoints(ctx context.Context, scale matcher.DetectionScale) (err error) {
	if q.features, err = q.detect(ctx, scale); err != nil || q.features[0].Points {
		return err
	}
	if scale == q.Query.Scales[0] {
		q.fewest = min(len(q.features[0].Keypoints), len(q.features[1].Keypoints))
	}
	var (
		matches   []geom.Match
		proposals []matcher.Hypothesis
		similar   matcher.Lookalikes
	)
	if err := work.Each(ctx, 2, func(i int) (err error) {
		if i == 0 {
			matches, proposals, err = q.Stages.Hypotheses(ctx, q.features[0], q.features[1])
		} else {
			similar = matcher.LookalikesOf(q.features[0], q.features[1])
		}
		return err
	}); err != nil {
		return err
	}
	if (q.open() || q.mayHideDepth()) && (len(proposals) > 0 || len(matches) > len(q.keypoints)) {
		q.keypoints, q.slack = matches, scale.Slack(q.b)
	}
	for _, g := range proposals {
		q.agreed = max(q.agreed, lists.Count(geom.Residuals(g.Motion, matches), func(r float64) bool { return r <= g.Slack }))
	}
	if err := q.try(ctx, proposals, false); err != nil {
		return err
	}
	// Look-alikes that turn up the first motion get another round, for its rivals.
	if q.open() {
		if err := q.try(ctx, similar.Hypotheses(nil, q.a, q.b), true); err != nil || q.open() {
			return err
		}
	}
	return q.try(ctx, similar.Hypotheses([]float64{angleOf(q.leader.Alignment)}, q.a, q.b), true)
}

// try follows patches from the hypotheses that are not known yet, and offers what they lead to. Doubtful ones must pass a glance first.
func (q *search) try(ctx context.Context, proposals []matcher.Hypothesis, doubtful bool) error {
	if !doubtful && len(proposals) > 1 { // The strongest first, as the others are often the same.
		return cmp.Or(q.try(ctx, proposals[:1], false), q.try(ctx, proposals[1:], false))
	}
	proposals = slices.DeleteFunc(proposals, func(g matcher.Hypothesis) bool { return q.known(g.Motion) })
	found := make([]hypotheses, len(proposals))
	err := work.Each(ctx, len(proposals), func(i int) (err error) {
		if doubtful {
			if al, err := q.Stages.Refine(q.a, q.b, proposals[i], glance); err != nil || len(al.Matches) == 0 || q.known(al.Motion) {
				return err
			}
		}
		found[i], err = q.byPatches(proposals[i])
		return err
	})
	q.offer(slices.Concat(found...)...)
	return err
}

// byPatches returns the hypotheses that patches make of a rough one.
func (q *search) byPatches(proposal matcher.Hypothesis) (found hypotheses, _ error) {
	al, err := q.Stages.Refine(q.a, q.b, proposal, thorough)
	if err != nil || len(al.Matches) == 0 {
		return nil, err
	}
	for _, part := range unblend(al) {
		found = append(found, alone.verify(q.a, q.b, textured(q.a, part)))
	}
	return found, nil
}

func (q *search) mirrored() error {
	return fail.NoAnswer(fmt.Errorf("%s is a mirror image of %s, and no rotation gives that; flip one of them", q.b.Name, q.a.Name))
}

// flip returns the map between the second frame and its mirror image.
func (q *search) flip() geom.Transform {
	return geom.Transform{{-1, 0, float64(q.b.Size.X - 1)}, {0, 1, 0}, {0, 0, 1}}
}

// byMirror proposes what keypoints find in the second frame's mirror image.
func (q *search) byMirror(ctx context.Context) error {
	return q.inMirror(func(flipped *search) error {
		both, err := flipped.detect(ctx, q.Query.Scales[0])
		if err != nil {
			return err
		}
		_, proposals, err := q.Stages.Hypotheses(ctx, both[0], both[1])
		return cmp.Or(err, flipped.try(ctx, proposals, false))
	})
}

// inMirror runs a proposer on the second frame's mirror image, and offers its winner as a reason to refuse.
func (q *search) inMirror(propose func(flipped *search) error) error {
	b, err := q.b.Mirror()
	if err != nil {
		return err
	}
	flipped := q.within(q.a, b)
	if err := propose(flipped); err != nil || flipped.open() {
		return err
	}
	h := flipped.leader
	back := corrected{through(h.Motion, h.Matches, h.Pixel), q.flip()}
	h = alone.verifyAlong(q.a, q.b, h.Found, back)
	h.refusal, h.kind = q.mirrored(), inMirror
	q.offer(h)
	return nil
}

// strays returns the keypoint matches that the leader does not explain.
func (q *search) strays() []geom.Match {
	return slices.DeleteFunc(slices.Clone(q.keypoints), func(m geom.Match) bool {
		return q.leader.kind == inPlane && q.leader.Motion.Apply(m.A).Sub(m.B).Norm() <= 2*q.slack
	})
}

// mayHideDepth reports whether the leader is a mirror image or a still backdrop, which a subject in depth could outweigh.
func (q *search) mayHideDepth() bool {
	return !q.open() && !q.tallied() && (q.leader.kind == inMirror || still(q.leader.Alignment))
}

func (q *search) mayShowParallax() bool {
	return q.WantsCamera() && q.mayHideDepth() && len(q.strays()) >= leastRigid
}

// byDepth proposes the epipolar geometry of the keypoint matches that the leader leaves over.
func (q *search) byDepth(ctx context.Context) error {
	seeds, parallax, err := atEveryDepth(ctx, OfKeypoints(q.strays()))
	if !parallax || len(seeds.Matches) < leastRigid || mirrored(seeds.Matches) {
		return err
	}
	around := hull.Clip(hull.Grow(hull.Around(seeds.Matches), float64(thorough.Radius)), q.a.Size)
	h := alone.verifyAlong(q.a.Without(hullMask(q.a, around)), q.b, Found{Hull: around, Keypoints: q.strays(), Slack: q.slack}, motion.Locally(seeds.Matches))
	h.kind = inDepth
	q.offer(h)
	return err
}

package matcher

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/kernel"
)

// The tuned numbers of proposing by look-alikes.
const (
	// Up to maxProposals come from maxPairs pairs of the maxLookalikes most alike. One needs leastSupport, of which two fix it.
	maxLookalikes, maxPairs, leastSupport, maxProposals = 300, 1500, 4, 5
	// A keypoint's direction may be off by turnSlack degrees, and its size by the share zoomSlack.
	turnSlack, zoomSlack = 8, 0.06
	// sameTurn is the degrees within which two hypotheses are one.
	sameTurn = 1
)

// Lookalikes are pairs of similar keypoints, the most alike first.
type Lookalikes []lookalike

// lookalike is a pair of similar keypoints, with the turn and zoom that their own shapes suggest.
type lookalike struct {
	Match
	turn, zoom float64
	distance   uint32
}

// Hypotheses returns the motions that look-alike keypoints suggest, other than at the angles already known. A
// matcher drops look-alikes, which on a symmetric pattern leaves one of the motions as if it were the only one.
func (similar Lookalikes) Hypotheses(known []float64, frameA, frameB *Frame) []Hypothesis {
	centreA, reachA := frameA.Middle()
	centreB, reachB := frameB.Middle()
	type rival struct {
		motion       geom.Transform
		angle, score float64
	}
	var found []rival
	tried := 0
	pool := slices.DeleteFunc(slices.Clone(similar), func(l lookalike) bool { return near(known, l.turn, turnSlack) })
	pool = pool[:min(len(pool), maxLookalikes)]
	for i, p := range pool {
		for _, q := range pool[:i] {
			motion, ok := agree(p, q, reachA/4)
			if !ok || tried == maxPairs {
				continue
			}
			tried++
			if agreeing := support(pool, motion, reachB); agreeing >= leastSupport {
				// Among equally supported motions, the one with the most overlap is the best test.
				score := float64(agreeing) - 3*motion.Apply(centreA).Sub(centreB).Norm()/reachB
				found = append(found, rival{motion, geom.AngleAt(motion, centreA), score})
			}
		}
	}
	slices.SortStableFunc(found, func(p, q rival) int { return cmp.Compare(q.score, p.score) })
	var proposals []Hypothesis
	var taken []float64
	for _, r := range found {
		if len(proposals) < maxProposals && !near(taken, r.angle, sameTurn) {
			proposals, taken = append(proposals, Hypothesis{Motion: r.motion, Slack: reachB / 80}), append(taken, r.angle)
		}
	}
	return proposals
}

func near(angles []float64, angle, slack float64) bool {
	return slices.ContainsFunc(angles, func(a float64) bool { return math.Abs(geom.Wrap(a-angle)) < slack })
}

// LookalikesOf returns each keypoint's two nearest in the other frame.
func LookalikesOf(a, b Features) Lookalikes {
	da, db := kernel.DescriptorsOf(a.Descriptors, len(a.Keypoints), a.Binary), kernel.DescriptorsOf(b.Descriptors, len(b.Keypoints), b.Binary)
	if da.Size == 0 || da.Size != db.Size {
		return nil
	}
	var out []lookalike
	nearest, _ := kernel.Nearest(da, db)
	for i, n := range nearest {
		if n.Index >= 0 {
			p, q := a.Keypoints[i/2], b.Keypoints[n.Index]
			out = append(out, lookalike{Match{A: p.At, B: q.At}, q.Angle - p.Angle, q.Size / p.Size, n.Distance})
		}
	}
	slices.SortStableFunc(out, func(p, q lookalike) int { return cmp.Compare(p.distance, q.distance) })
	return out
}

// agree returns the similarity through two look-alikes, if they are far apart and their shapes bear it out.
func agree(p, q lookalike, apart float64) (geom.Transform, bool) {
	u, v := q.A.Sub(p.A), q.B.Sub(p.B)
	zoom := v.Norm() / u.Norm()
	if u.Norm() < apart || !(math.Abs(2*zoom/(p.zoom+q.zoom)-1) < zoomSlack) {
		return geom.Transform{}, false
	}
	turn := geom.Degrees(math.Atan2(geom.Cross(v, u), geom.Dot(u, v)))
	if max(math.Abs(geom.Wrap(turn-p.turn)), math.Abs(geom.Wrap(turn-q.turn))) > turnSlack {
		return geom.Transform{}, false
	}
	return geom.Turn(turn, zoom, p.A, p.B), true
}

func support(pool []lookalike, motion geom.Transform, reach float64) int {
	n, slack := 0, max(3, reach/130)
	for _, l := range pool {
		if d := motion.Apply(l.A).Sub(l.B); geom.Dot(d, d) < slack*slack {
			n++
		}
	}
	return n
}

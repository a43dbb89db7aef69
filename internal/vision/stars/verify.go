package stars

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
	"github.com/mosaic/mosaic/internal/vision/tally"
)

// The tuned numbers of the evidence.
const (
	// leastRadius is the distance, in pixels, within which a closer fit is no better. A star stays in place within stayRadius.
	leastRadius, stayRadius = 0.5, 1
	// leastShown is the least share of the sparser frame's stars that the other is expected to show.
	leastShown = 0.5
	// The density is taken from the distance to the neighbour-th nearest star, around up to densitySamples of the matches.
	neighbour, densitySamples = 3, 15
	// brightShare of a frame's stars are too bright to come and go with the noise.
	brightShare = 0.6
)

// Verify returns what the stars of A and then of B say of a motion, which was fitted to some matches. Those of the sparser frame
// are expected to have partners, since the other may be deeper.
func (p Pair) Verify(motion geom.Transform, fitted []geom.Match) tally.Tally {
	within := max(slices.Max(geom.Residuals(motion, fitted)), leastRadius)
	matches := p.paired(motion, within)
	t := tally.Tally{Votes: make([]tally.Vote, len(p.sides[0])+len(p.sides[1]))}
	votes, seen := [2][]tally.Vote{t.Votes[:len(p.sides[0])], t.Votes[len(p.sides[0]):]}, [2][]int{p.seen(0, motion), p.seen(1, motion.Inverse())}
	sparse := 0
	if len(seen[1]) < len(seen[0]) {
		sparse = 1
	}
	for _, i := range seen[sparse] {
		votes[sparse][i] = tally.Against
	}
	for _, m := range matches {
		votes[0][m[0]], votes[1][m[1]] = tally.For, tally.For
	}
	if len(matches) == 0 {
		return t
	}
	spacings := lists.Map(lists.Evenly(matches, densitySamples), func(m [2]int) float64 {
		b, near := p.sides[1], nearest(p.sides[1], m[1], neighbour)
		return b[near[len(near)-1]].Sub(b[m[1]]).Norm()
	})
	chance := neighbour * math.Pow(within/lists.Median(spacings), 2) * float64(len(seen[0])+1) / float64(len(seen[sparse])+1)
	// The spots that stay in place may be the sensor's own, so the rest are also asked by themselves.
	rest := slices.DeleteFunc(slices.Clone(seen[sparse]), func(i int) bool { return p.grids[1-sparse].Nearest(p.sides[sparse][i], stayRadius) >= 0 })
	t.LogOdds = max(logOdds(lists.Pick(votes[sparse], seen[sparse]), chance), logOdds(lists.Pick(votes[sparse], rest), chance))
	return t
}

// logOdds returns the evidence of some stars, each of which has a chance to meet another by luck.
func logOdds(votes []tally.Vote, chance float64) float64 {
	const fixing = 2 // Any two fix a motion, and say nothing.
	missed := float64(lists.Count(votes, func(v tally.Vote) bool { return v == tally.Against }))
	met := max(float64(len(votes)-fixing)-missed, 0)
	shown := max(met/(met+missed+1), leastShown)
	chance = min(chance, shown)
	return met*math.Log(shown/chance) + missed*math.Log((1-shown)/(1-chance))
}

// LogWays returns the logarithm of how many motions there are to choose from: one for every two stars of each frame.
func (p Pair) LogWays() float64 {
	return 2*math.Log(float64(len(p.sides[0])*len(p.sides[1]))) - math.Ln2
}

// seen returns the stars of a side that a motion carries into the box around the other's, or just beside it.
func (p Pair) seen(side int, motion geom.Transform) []int {
	lo, hi := nearby.Extent(p.sides[1-side])
	return slices.DeleteFunc(lists.All(len(p.sides[side])), func(i int) bool {
		q := motion.Apply(p.sides[side][i])
		return !(q.X > lo.X-reach && q.X < hi.X+reach && q.Y > lo.Y-reach && q.Y < hi.Y+reach)
	})
}

// Shared returns the stars of A that a motion carries into the field of B.
func (p Pair) Shared(motion geom.Transform) []geom.Point {
	return lists.Pick(p.sides[0], p.seen(0, motion))
}

// Strays returns how many bright stars some matches leave over, in the frame that has fewer. It is 0 if too few are left in
// all to form a pattern.
func (p Pair) Strays(matches []geom.Match) int {
	rest, bright := p.without(matches)
	if min(len(rest[0]), len(rest[1])) < Least {
		return 0
	}
	return min(bright[0], bright[1])
}

// without returns the stars of each side that are in none of some matches, and how many of those are bright.
func (p Pair) without(matches []geom.Match) (rest [2][]geom.Point, bright [2]int) {
	taken := [2]map[geom.Point]bool{{}, {}}
	for _, m := range matches {
		taken[0][m.A], taken[1][m.B] = true, true
	}
	for side, points := range p.sides {
		for i, at := range points {
			if taken[side][at] {
				continue
			}
			if rest[side] = append(rest[side], at); float64(i) < brightShare*float64(len(points)) {
				bright[side]++
			}
		}
	}
	return rest, bright
}

// Still reports whether most matches stay in their places, as a sensor's own spots do.
func Still(matches []geom.Match) bool {
	const most = 0.8
	return lists.Quantile(geom.Residuals(geom.Identity(), matches), most) < stayRadius
}

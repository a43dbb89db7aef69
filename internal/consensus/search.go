// Package consensus finds the matches that move together, at any level of noise.
package consensus

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/internal/geom"
)

const (
	maxGroups = 4
	maxJudges = 2000 // a hypothesis is judged on at most this many matches
	maxDraws  = 6000
	// A group counts if chance alone would give one as good in fewer than this share of inputs.
	falseAlarms = 0.01
)

// Groups returns the indexes of the matches of each motion, the strongest first.
func Groups(ctx context.Context, matches []geom.Match) ([][]int, error) {
	var groups [][]int
	for g := range Motions(matches) {
		if groups = append(groups, g.Members); len(groups) == maxGroups || ctx.Err() != nil {
			break
		}
	}
	return groups, ctx.Err()
}

// Motions yields the groups of matches that agree beyond chance, the strongest first.
func Motions(matches []geom.Match) iter.Seq[Group] {
	return func(yield func(Group) bool) {
		for rest := All(len(matches)); ; {
			pool := Pick(matches, rest)
			best := search(pool)
			if best.logChance > math.Log(falseAlarms) {
				return
			}
			g := Settle(pool, within(geom.Residuals(best.motion, pool), best.radius), 0)
			g.Members, rest = Pick(rest, g.Members), Pick(rest, Others(len(rest), g.Members))
			if len(g.Members) == 0 || !yield(g) {
				return
			}
		}
	}
}

// Cores returns the similarities that a fifth or more of the matches follow to within radius, at most three.
func Cores(matches []geom.Match, radius float64) []geom.Transform {
	var cores []geom.Transform
	random, least := rand.New(rand.NewPCG(3, uint64(len(matches)))), max(min(len(matches), maxJudges)/5, 8)
	for rest := distinct(matches, random); len(rest) >= least && len(cores) < 3; {
		var best []int
		for range 100 {
			if motion, ok := through(rest[random.IntN(len(rest))], rest[random.IntN(len(rest))]); ok {
				if members := within(geom.Residuals(motion, rest), radius); len(members) > len(best) {
					best = members
				}
			}
		}
		motion, ok := geom.Fit(geom.Similarity, Pick(rest, best), nil)
		if !ok || len(best) < least {
			break
		}
		cores, rest = append(cores, motion), Pick(rest, Others(len(rest), best))
	}
	return cores
}

// Mirrored reports whether the matches agree far better once one image is flipped.
func Mirrored(matches []geom.Match) bool {
	flipped := slices.Clone(matches)
	for i := range flipped {
		flipped[i].B.X = -flipped[i].B.X
	}
	return search(flipped).logChance < 1.5*min(search(matches).logChance, 0)+2*math.Log(falseAlarms)
}

// hypothesis is a motion, and the radius within which its support is least likely to be chance.
type hypothesis struct {
	motion    geom.Transform
	radius    float64
	support   int
	logChance float64
}

// search is a contrario RANSAC over similarities.
func search(matches []geom.Match) hypothesis {
	random := rand.New(rand.NewPCG(1, uint64(len(matches))))
	j := newJudge(distinct(matches, random))
	best, n := hypothesis{logChance: math.Inf(1)}, len(j.matches)
	if n < 3 {
		return best
	}
	for draw := 0; draw < min(maxDraws, 4*n*n, drawsFor(best, n)); draw++ {
		p, q := random.IntN(n), random.IntN(n-1)
		if q >= p {
			q++
		}
		motion, ok := through(j.matches[p], j.matches[q])
		if !ok {
			continue
		}
		if h := j.judge(motion); h.logChance < best.logChance {
			best = j.polish(h)
		}
	}
	return best
}

// drawsFor returns how many draws make it all but certain that a group as large as h's has been hit.
func drawsFor(h hypothesis, n int) int {
	if h.logChance > math.Log(falseAlarms) {
		return maxDraws
	}
	share := float64(h.support) / float64(n)
	return 30 + int(20/(share*share))
}

// distinct returns a sample of the matches in which no point repeats, since a repeat would pass for support.
func distinct(matches []geom.Match, random *rand.Rand) []geom.Match {
	var out []geom.Match
	seenA, seenB := map[geom.Point]bool{}, map[geom.Point]bool{}
	for _, i := range random.Perm(len(matches)) {
		if m := matches[i]; !seenA[m.A] && !seenB[m.B] {
			seenA[m.A], seenB[m.B] = true, true
			if out = append(out, m); len(out) == maxJudges {
				break
			}
		}
	}
	return out
}

// through returns the similarity that two matches fix.
func through(p, q geom.Match) (geom.Transform, bool) {
	u, v := q.A.Sub(p.A), q.B.Sub(p.B)
	c, s := geom.Dot(u, v)/geom.Dot(u, u), geom.Cross(v, u)/geom.Dot(u, u)
	t := geom.Transform{{c, s, p.B.X - c*p.A.X - s*p.A.Y}, {-s, c, p.B.Y + s*p.A.X - c*p.A.Y}, {0, 0, 1}}
	return t, geom.Finite(t)
}

// bins is the number of radii tried. Their squares grow by half a power of two.
const bins = 48

type judge struct {
	matches []geom.Match
	area    float64   // where a wrong match may land
	least   float64   // the square of the smallest radius
	logWays []float64 // of choosing k matches and two of them, at any radius
}

func newJudge(matches []geom.Match) judge {
	j := judge{matches: matches, logWays: make([]float64, len(matches)+1)}
	if len(matches) < 3 {
		return j
	}
	// The median distance is little moved by a few wild points. For an even square it is 0.4 of the side.
	centre := geom.Point{X: Median(column(matches, func(m geom.Match) float64 { return m.B.X })), Y: Median(column(matches, func(m geom.Match) float64 { return m.B.Y }))}
	side := Median(column(matches, func(m geom.Match) float64 { return m.B.Sub(centre).Norm() })) / 0.4
	j.area, j.least = side*side, side*side/(1<<(bins/2+3))
	n, ways := float64(len(matches)), 0.0
	for k := 1; k <= len(matches); k++ {
		ways += math.Log((n - float64(k) + 1) / float64(k))
		j.logWays[k] = ways + math.Log((n-2)*float64(k*(k-1))/2)
	}
	return j
}

func (j judge) judge(t geom.Transform) hypothesis {
	var counts [bins]int
	for _, m := range j.matches {
		dx, dy := t[0][0]*m.A.X+t[0][1]*m.A.Y+t[0][2]-m.B.X, t[1][0]*m.A.X+t[1][1]*m.A.Y+t[1][2]-m.B.Y
		ratio := (dx*dx + dy*dy) / j.least
		// The exponent of ratio² is twice the logarithm of ratio, rounded down.
		if bin := max(int(math.Float64bits(ratio*ratio)>>52&0x7ff)-1022, 0); bin < bins {
			counts[bin]++
		}
	}
	best, k := hypothesis{motion: t, logChance: math.Inf(1)}, 0
	logHit := math.Log(math.Pi * j.least / j.area)
	for bin, count := range counts {
		if k += count; count == 0 || k < 3 {
			continue
		}
		if chance := j.logWays[k] + float64(k-2)*(logHit+float64(bin)*math.Ln2/2); chance < best.logChance {
			best.radius, best.support, best.logChance = math.Sqrt(j.least*math.Exp2(float64(bin)/2)), k, chance
		}
	}
	return best
}

// polish refits a hypothesis to its support while that makes it better.
func (j judge) polish(h hypothesis) hypothesis {
	for h.support > 5 {
		motion, ok := geom.Fit(geom.Similarity, Pick(j.matches, within(geom.Residuals(h.motion, j.matches), h.radius)), nil)
		next := j.judge(motion)
		if !ok || next.logChance >= h.logChance {
			break
		}
		h = next
	}
	return h
}

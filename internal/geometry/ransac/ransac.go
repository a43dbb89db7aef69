// Package ransac finds the matches that move together, at any level of noise.
package ransac

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// The tuned numbers of screening.
const (
	maxGroups     = 4
	maxJudges     = 2000 // matches on which a hypothesis is judged
	maxNeighbours = 700  // matches among which each one's neighbours are sought
	maxDraws      = 6000
	// A group counts if chance alone would give one as good in fewer than this share of inputs.
	falseAlarms = 0.01
	// outsiderChance is that of a right match to lie beyond its group's radius.
	outsiderChance = 3e-4
	// leastRadius keeps the rounding of floats from passing for error, in pixels.
	leastRadius = 1e-3
	// mostShear is the ratio of shear to zoom beyond which a map is not taken for the tilted view of a similarity.
	mostShear = 0.4
)

// Groups returns the indexes of the matches of each motion, the strongest first.
func Groups(ctx context.Context, matches []geom.Match) ([][]int, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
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
		for rest := lists.All(len(matches)); ; {
			pool := lists.Pick(matches, rest)
			best := search(similarity, pool)
			if best.logChance > math.Log(falseAlarms) {
				return
			}
			g := Settle(pool, best.members(pool), 0)
			g.Members, rest = lists.Pick(rest, g.Members), lists.Pick(rest, lists.Others(len(rest), g.Members))
			if len(g.Members) == 0 || !yield(g) {
				return
			}
		}
	}
}

// Pool holds matches in the order in which they are best drawn, for several searches.
type Pool struct{ matches []geom.Match }

// NewPool returns a pool of the matches.
func NewPool(matches []geom.Match) Pool {
	return Pool{likeliestFirst(distinct(matches, rand.New(rand.NewPCG(1, uint64(len(matches))))))}
}

// InOrder returns a pool of matches that share no point, and come with the likeliest first.
func InOrder(matches []geom.Match) Pool { return Pool{matches} }

// Proposal is a motion, and the radius in pixels within which its support is least likely to be chance.
type Proposal struct {
	Model  motion.Model
	Radius float64
}

// Propose returns the motion of the model's family that agrees best with the pool, if it does beyond chance. The first
// samples come from the likeliest matches, and the last from all (Chum and Matas, 2005). Each seed gives other samples.
// Chance puts a match anywhere in a square with the side scatter, in pixels, or in all the frame if that is 0.
func (p Pool) Propose(model motion.Model, draws int, scatter float64, seed uint64) (Proposal, bool) {
	j, n := newJudge(model, p.matches, scatter), len(p.matches)
	h := j.search(model, draws, rand.New(rand.NewPCG(seed, uint64(n))), func(draw int) int { return min(max(n/4, 3*j.sample)+n*draw/draws, n) })
	return Proposal{h.model, h.radius}, h.logChance <= math.Log(falseAlarms)
}

var similarity = motion.Of(geom.Similarity)

// Cores returns the similarities that a fifth or more of the matches follow to within radius, at most three.
func Cores(matches []geom.Match, radius float64) []geom.Transform {
	var cores []geom.Transform
	random, least := rand.New(rand.NewPCG(3, uint64(len(matches)))), max(min(len(matches), maxJudges)/5, 8)
	for rest := distinct(matches, random); len(rest) >= least && len(cores) < 3; {
		var best []int
		for range 100 {
			if t, ok := geom.Fit(geom.Similarity, []geom.Match{rest[random.IntN(len(rest))], rest[random.IntN(len(rest))]}, nil); ok {
				if members := Within(geom.Residuals(t, rest), radius); len(members) > len(best) {
					best = members
				}
			}
		}
		core, ok := geom.Fit(geom.Similarity, lists.Pick(rest, best), nil)
		if !ok || len(best) < least {
			break
		}
		cores, rest = append(cores, core), lists.Pick(rest, lists.Others(len(rest), best))
	}
	return cores
}

// hypothesis is a motion, and the radius within which its support is least likely to be chance.
type hypothesis struct {
	model     motion.Model
	radius    float64
	support   int
	logChance float64
}

func (h hypothesis) members(matches []geom.Match) []int {
	return Within(motion.Distances(h.model, matches), h.radius)
}

// search is a contrario RANSAC over the model's family.
func search(model motion.Model, matches []geom.Match) hypothesis {
	random := rand.New(rand.NewPCG(1, uint64(len(matches))))
	j := newJudge(model, distinct(matches, random), 0)
	return j.search(model, maxDraws, random, func(int) int { return len(j.matches) })
}

// search takes each sample from the first so many matches, of which there must be no fewer than for the one before.
func (j *judge) search(model motion.Model, draws int, random *rand.Rand, among func(draw int) int) hypothesis {
	best, n := hypothesis{logChance: math.Inf(1)}, len(j.matches)
	if n <= j.sample {
		return best
	}
	sample, order, enough := make([]geom.Match, j.sample), lists.All(n), maxDraws
	for draw := 0; draw < min(draws, 4*n*n, enough); draw++ {
		for k := range sample {
			other := k + random.IntN(among(draw)-k)
			order[k], order[other] = order[other], order[k]
			sample[k] = j.matches[order[k]]
		}
		for fit := range through(model, sample) {
			if h := j.judge(fit); h.logChance < best.logChance {
				best = j.polish(h)
				enough = j.drawsFor(best)
			}
		}
	}
	return best
}

// through yields the members of a model's family that go through a sample.
func through(model motion.Model, sample []geom.Match) iter.Seq[motion.Model] {
	return func(yield func(motion.Model) bool) {
		if solver, ok := model.(motion.Solver); ok {
			slices.Values(solver.Solve(sample))(yield)
		} else if fit, ok := model.Fit(sample, nil); ok {
			yield(fit)
		}
	}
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

// Within returns the indexes of the residuals that are at most radius.
func Within(residuals []float64, radius float64) []int {
	var out []int
	for i, r := range residuals {
		if r <= radius {
			out = append(out, i)
		}
	}
	return out
}

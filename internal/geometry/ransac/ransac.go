// Package ransac finds the matches that move together, at any level of noise.
package ransac

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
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
	if err := work.Check(ctx); err != nil {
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
			best := search(similarity, pool, anywhere)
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

// Effort describes a search.
type Effort struct {
	// Draws is the most samples to try.
	Draws int
	// Scatter is the side, in pixels, of the square that a wrong match lands in. A patch that was followed from a
	// good guess lands near it, right or wrong. 0 means all of the frame.
	Scatter float64
}

var anywhere = Effort{Draws: maxDraws}

// Best returns the strongest group that follows a motion of the model's family, if it agrees beyond chance.
func Best(model motion.Model, matches []geom.Match) (Group, bool) {
	return Search(model, matches, Effort{Draws: 4 * maxDraws / model.Freedom() / model.Freedom()}) // a fit's cost grows with its freedom
}

// Search is [Best] with a given effort.
func Search(model motion.Model, matches []geom.Match, e Effort) (Group, bool) {
	h := search(model, matches, e)
	if h.logChance > math.Log(falseAlarms) {
		return Group{}, false
	}
	return settle(h.model, matches, h.members(matches), 0), true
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
				if members := within(geom.Residuals(t, rest), radius); len(members) > len(best) {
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

// Mirrored reports whether the matches agree far better once one image is flipped.
func Mirrored(matches []geom.Match) bool {
	flipped := slices.Clone(matches)
	for i := range flipped {
		flipped[i].B.X = -flipped[i].B.X
	}
	return search(similarity, flipped, anywhere).logChance < 1.5*min(search(similarity, matches, anywhere).logChance, 0)+2*math.Log(falseAlarms)
}

// hypothesis is a motion, and the radius within which its support is least likely to be chance.
type hypothesis struct {
	model     motion.Model
	radius    float64
	support   int
	logChance float64
}

func (h hypothesis) members(matches []geom.Match) []int {
	return within(motion.Distances(h.model, matches), h.radius)
}

// search is a contrario RANSAC over the model's family.
func search(model motion.Model, matches []geom.Match, e Effort) hypothesis {
	random := rand.New(rand.NewPCG(1, uint64(len(matches))))
	j := newJudge(model, distinct(matches, random), e.Scatter)
	best, n := hypothesis{logChance: math.Inf(1)}, len(j.matches)
	if n <= j.sample {
		return best
	}
	sample, order := make([]geom.Match, j.sample), lists.All(n)
	for draw := 0; draw < min(e.Draws, 4*n*n, j.drawsFor(best)); draw++ {
		for k := range sample {
			other := k + random.IntN(n-k)
			order[k], order[other] = order[other], order[k]
			sample[k] = j.matches[order[k]]
		}
		if fit, ok := model.Fit(sample, nil); ok {
			if h := j.judge(fit); h.logChance < best.logChance {
				best = j.polish(h)
			}
		}
	}
	return best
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

func within(residuals []float64, radius float64) []int {
	var out []int
	for i, r := range residuals {
		if r <= radius {
			out = append(out, i)
		}
	}
	return out
}

func column(matches []geom.Match, of func(geom.Match) float64) []float64 {
	out := make([]float64, len(matches))
	for i, m := range matches {
		out[i] = of(m)
	}
	return out
}

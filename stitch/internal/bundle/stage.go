package bundle

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

const (
	// stageSkew is how far a stage is expected to be turned or scaled against the camera.
	stageSkew = 0.01
	// stageJitter is the expected error of one position, as a share of the image's radius.
	stageJitter = 0.02
)

// stage is the linear map from differences of positions to pixels.
type stage struct {
	toPixels geom.Transform
	// refitted is set if the map is far from the identity, because the links agree on another.
	refitted bool
}

// onStage returns where the stage put the middle of the image, in pixels.
func (s stage) onStage(im Image) geom.Point { return s.toPixels.Apply(*im.Position).Add(im.centre()) }

func (n *network) positioned(list []int) []int {
	return slices.DeleteFunc(slices.Clone(list), func(i int) bool { return n.images[i].Position == nil })
}

// screenByStage drops the links that grossly contradict the positions.
func (n *network) screenByStage() stage {
	edges := slices.DeleteFunc(n.inliers(), func(e *edge) bool { return len(n.positioned([]int{e.From, e.To})) < 2 })
	steps := lists.Map(edges, n.stageStep)
	agreeing := func(t geom.Transform) (count int) {
		for k, gap := range geom.Residuals(t, steps) {
			if gap <= n.grossGap(edges[k]) {
				count++
			}
		}
		return count
	}
	s := stage{toPixels: geom.Identity()}
	if len(edges) >= 4 && 2*agreeing(s.toPixels) < len(edges) {
		// Links that all stay in place, as those on a burnt-in mark do, agree on a map that moves nothing.
		t := robustLinear(steps)
		moved := lists.Median(lists.Map(steps, func(m geom.Match) float64 { return t.Apply(m.A).Norm() }))
		if 4*agreeing(t) >= 3*len(edges) && moved > n.grossGap(edges[0]) {
			s = stage{t, true}
		}
	}
	gaps, limit := geom.Residuals(s.toPixels, steps), math.Inf(1)
	if len(edges) >= 8 && 2*agreeing(s.toPixels) > len(edges) { // enough to learn how good the stage is
		gaps = geom.Residuals(robustLinear(steps), steps)
		limit = 6 * lists.Median(gaps)
	}
	for k, e := range edges {
		if gross := n.grossGap(e); gaps[k] > min(gross, max(limit, gross/2)) {
			e.Verdict = Verdict{Fault: OffStage, Gap: gaps[k]}
		}
	}
	return s
}

// grossGap returns the distance in pixels that no error of a stage explains.
func (n *network) grossGap(e *edge) float64 {
	return 10 + 0.1*(n.images[e.From].radius()+n.images[e.To].radius())
}

// stageStep pairs the step between a link's images by their positions with the same step by its matches.
func (n *network) stageStep(e *edge) geom.Match {
	from, to := n.images[e.From], n.images[e.To]
	return geom.Match{A: to.Position.Sub(*from.Position), B: e.local.Inverse().Apply(to.centre()).Sub(to.centre())}
}

// robustLinear returns the linear map that carries most steps A near their B. Steps along one line give a similarity.
func robustLinear(steps []geom.Match) geom.Transform {
	var both []geom.Match // with their opposites, the steps leave no shift to fit
	for _, m := range steps {
		both = append(both, m, geom.Match{A: m.A.Mul(-1), B: m.B.Mul(-1)})
	}
	length := lists.Median(lists.Map(steps, func(m geom.Match) float64 { return m.A.Norm() }))
	var t geom.Transform
	ransac.Reweight(10, 0.5, func(_ int, weights []float64) []float64 {
		base, ok := geom.Fit(geom.Similarity, both, weights)
		if !ok {
			base = geom.Identity()
		}
		t = ridge(both, weights, base, 1e-3*float64(len(both))*length*length+1e-9)
		return geom.Residuals(t, both)
	})
	return t
}

// ridge returns the linear map t that minimises Σ w·|t(A) − B|² + stiffness·|t − base|².
func ridge(pairs []geom.Match, weights []float64, base geom.Transform, stiffness float64) geom.Transform {
	aa, ba := geom.Transform{{stiffness}, {0, stiffness}, {0, 0, 1}}, geom.Transform{2: {0, 0, 1}}
	for r := range 2 {
		for c := range 2 {
			ba[r][c] = stiffness * base[r][c]
			for k, m := range pairs {
				a, b := [2]float64{m.A.X, m.A.Y}, [2]float64{m.B.X, m.B.Y}
				aa[r][c] += lists.WeightAt(weights, k) * a[r] * a[c]
				ba[r][c] += lists.WeightAt(weights, k) * b[r] * a[c]
			}
		}
	}
	return ba.Mul(aa.Inverse())
}

// tie shifts each group to where the stage puts it, after correcting the stage by what the groups reveal.
func (n *network) tie(groups [][]int, poses []geom.Transform, s stage) {
	var (
		pairs  []geom.Match // from stage to layout, each about the mean of its group
		means  []geom.Match
		radius float64
	)
	for _, list := range groups {
		own := lists.Map(n.positioned(list), func(i int) geom.Match {
			radius = max(radius, n.images[i].radius())
			return geom.Match{A: s.onStage(n.images[i]), B: poses[i].Apply(n.images[i].centre())}
		})
		mean := geom.Centroid(own)
		means = append(means, mean)
		for _, m := range own {
			pairs = append(pairs, geom.Match{A: m.A.Sub(mean.A), B: m.B.Sub(mean.B)})
		}
	}
	correction := stageCorrection(pairs, len(pairs)-len(groups), stageJitter*radius)
	for k, list := range groups {
		move(poses, list, geom.Shift(correction.Apply(means[k].A).Sub(means[k].B)))
	}
}

// stageCorrection returns the most probable linear map behind pairs, of which free are independent. It is
// the identity unless they clearly speak against that, since an error in it grows with the distance from the linked tiles.
func stageCorrection(pairs []geom.Match, free int, jitter float64) geom.Transform {
	const (
		belief      = 4    // how many measurements the expected jitter is worth
		significant = 13.3 // chance passes this χ² of four parameters once in a hundred
	)
	t, before, variance, gain := geom.Identity(), geom.Residuals(geom.Identity(), pairs), jitter*jitter, 0.0
	ransac.Reweight(5, 2*jitter, func(_ int, weights []float64) []float64 {
		t = ridge(pairs, weights, geom.Identity(), variance/(stageSkew*stageSkew))
		after, sum := geom.Residuals(t, pairs), belief*jitter*jitter
		gain = 0
		for k, d := range after {
			sum, gain = sum+lists.WeightAt(weights, k)*d*d, gain+lists.WeightAt(weights, k)*(before[k]*before[k]-d*d)
		}
		variance = sum / float64(belief+2*free)
		return after
	})
	// A stage's errors drift, and so mimic a map over a few tiles. One that moves them less than the jitter may be that.
	if gain < max(significant*variance, 2*float64(free)*jitter*jitter) {
		return geom.Identity()
	}
	return t
}

// Package refine turns a rough motion between two frames into sub-pixel matches all over their overlap.
package refine

import (
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/kernel"
)

// PatchBudget says how much work to spend.
type PatchBudget struct {
	// Patches is about how many to follow, and Radius their size in pixels, at most 23.
	Patches, Radius int
	// AllCores spreads the patches over the cores, for a caller that has nothing else to run on them.
	AllCores bool
}

// Hypothesis is a rough motion from the first frame to the second.
type Hypothesis struct {
	Motion geom.Transform
	// Slack is how far off it may be, in pixels of the second frame.
	Slack float64
	// Expected is set if there is reason to believe in it beforehand: a layout, a stage's positions or a track lead there.
	Expected bool
}

const (
	coarseRadius = 6
	// pull is how far a patch can be expected to travel on one level, in that level's pixels.
	pull = 2.5
)

// Pair is two frames, and the stage that locates patches of the first in the second.
type Pair struct {
	A, B   *frame.Frame
	Locate func(a, b *image.Gray, patches []kernel.Patch, precision float64) error
}

// Refine follows patches from A to B, coarse to fine.
func (p Pair) Refine(proposal Hypothesis, budget PatchBudget) (Alignment, error) {
	var best Alignment
	for range 4 {
		f := p.planar(proposal.Motion)
		if f == nil {
			break
		}
		f.allCores = budget.AllCores
		next := f.align(proposal, budget)
		if f.err != nil {
			return Alignment{}, f.err
		}
		if len(next.Matches) < leastMatches || next.Covered < 0.8*best.Covered {
			break
		}
		// Another round pays while the patches were cut to a wrong shape, or the motion is still spreading
		// outward from the region where it was proposed.
		spreading := next.Covered > 1.1*best.Covered && next.Share < 0.85 && moved(proposal.Motion, next) > proposal.Slack/2
		best = next
		if !spreading && next.misshapen < 0.004 || len(next.Matches) < 2*leastMatches {
			break
		}
		proposal.Motion = best.Motion
	}
	return best, nil
}

// moved returns how far the alignment's motion is from the hypothesis, at most, over the overlap.
func moved(proposal geom.Transform, al Alignment) float64 {
	far := 0.0
	for _, p := range al.Outline {
		far = max(far, proposal.Apply(p).Sub(al.Motion.Apply(p)).Norm())
	}
	return far
}

// align makes one pass down the pyramid, refitting the motion on each level.
func (f *frames) align(proposal Hypothesis, budget PatchBudget) Alignment {
	along := proposal.Motion
	o := f.spread(along, budget.Patches, budget.Radius)
	f.descend(o.patches, proposal.Slack, along, func(float64) motion.Mapping {
		along = recentre(o.patches, along)
		return along
	})
	al := finish(f, o, along, func(patches []patch, level int) measure[Alignment] {
		f.retry(patches, along, level, o.radius)
		_, pixel := f.pixels(level)
		al := judge(patches, along, o, pixel)
		al.misshapen = shapeChange(along, al)
		// Larger patches gain nothing if they all see the same, and so lose their hold on the turn.
		return measure[Alignment]{al, len(al.Matches), al.sigma / lever(al.Matches), al.sigma < sharp*pixel && al.Share > 0.6}
	})
	al.Floor = max(al.Floor, f.stillBias(al))
	return al
}

const (
	// still is the movement, in pixels, under which whatever is fixed to the sensor blends with the scene.
	still = 2.5
	// stillFloor allows for a video coder, which repeats a block that moved less than its quarter-pixel steps.
	stillFloor = 0.125
)

// stillBias estimates how far fixed-pattern noise and compression hold back the matches of frames that hardly
// moved. Both are fine-grained, so a coarser level feels them less.
func (f *frames) stillBias(al Alignment) float64 {
	if len(al.Matches) < leastMatches || lists.Quantile(geom.Residuals(geom.Identity(), al.Matches), 0.8) > still {
		return 0
	}
	patches := make([]patch, len(al.Matches))
	for i, m := range al.Matches {
		patches[i].Match = m
	}
	f.follow(patches, al.Motion, min(f.top(), 2), 10, true)
	_, coarse := found(patches)
	for g := range ransac.Motions(coarse) {
		motion, _ := geom.Fit(geom.Similarity, lists.Pick(coarse, g.Members), nil)
		return max(stillFloor, 1.5*moved(motion, al))
	}
	return stillFloor
}

// recentre refits the motion to the patches found, and sends the others to where it expects them.
func recentre(patches []patch, motion geom.Transform) geom.Transform {
	_, matches := found(patches)
	for g := range ransac.Motions(matches) {
		if len(g.Members) >= max(leastMatches, len(patches)/6) {
			motion = g.Motion
		}
		break
	}
	for i, p := range patches {
		if !p.found {
			patches[i].B = motion.Apply(p.A)
		}
	}
	return motion
}

// retry searches again, from where the motion expects them, for the patches that a coarse level led astray.
func (f *frames) retry(patches []patch, motion geom.Transform, level, radius int) {
	var lost []int
	for i, p := range patches {
		if expected := motion.Apply(p.A); !p.found && p.B.Sub(expected).Norm() > 1 {
			lost, patches[i].B = append(lost, i), expected
		}
	}
	again := lists.Pick(patches, lost)
	f.follow(again, motion, level, radius, true)
	for k, i := range lost {
		patches[i] = again[k]
	}
}

// shapeChange returns by what share the derivative that shaped the patches differs from the final one.
func shapeChange(used geom.Transform, al Alignment) float64 {
	changes := make([]float64, len(al.Matches))
	for i, m := range al.Matches {
		p, q := geom.Jacobian(used, m.A), geom.Jacobian(al.Motion, m.A)
		changes[i] = reach([2][2]float64{{p[0][0] - q[0][0], p[0][1] - q[0][1]}, {p[1][0] - q[1][0], p[1][1] - q[1][1]}}) / reach(q)
	}
	return lists.Median(changes)
}

// Polish returns the matches refined on the full-size frames. One that cannot be, or that would move by more
// than slack pixels, stays as it is.
func (p Pair) Polish(matches []geom.Match, motion geom.Transform, slack float64) ([]geom.Match, error) {
	patches := make([]patch, len(matches))
	for i, m := range matches {
		patches[i].Match = m
	}
	f := p.planar(motion)
	if f == nil {
		return slices.Clone(matches), nil
	}
	f.follow(patches, motion, 0, 10, true)
	out := slices.Clone(matches)
	for i, p := range patches {
		if p.found && p.B.Sub(matches[i].B).Norm() <= slack {
			out[i] = p.Match
		}
	}
	return out, f.err
}

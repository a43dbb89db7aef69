// Package parallax finds the matches of a layout at every depth, and keeps a warp if that brings them together.
package parallax

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/reframe"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/stitch"
)

// The tuned numbers of the search. Lengths are shares of an image's diagonal, unless they are said to be pixels.
const (
	// A link's misfit is that which badShare of its matches stay within. It shows from leastMisfit pixels, or visible if that is more.
	badShare, leastMisfit, visible = 0.8, 2.5, 0.0025
	// glaring is the multiple of that from which one link is reason enough for a warp.
	glaring = 3
	// glanced is how many links are looked at first, to tell whether there is any parallax.
	glanced = 5
	// Patches are sought within wide of a layout, and within near of keypoints or a warp.
	wide, near = 0.03, 0.008
	// The links share pairPatches, and morePatches for each image beyond two. Each has at least fewestPatches.
	pairPatches, morePatches, fewestPatches, patchRadius = 700, 150, 40, 7
	// Keypoints find the depths that patches would not reach, for up to mostSeeded images. For more they cost too much.
	mostSeeded = 6
	// Every heldBack-th match is kept from the first warp, which must leave those at most worthwhile times as far apart.
	heldBack, worthwhile = 6, 0.75
)

var (
	glance  = matcher.PatchBudget{Patches: 90, Radius: 8}
	seeding = matcher.DetectionScale{Pixels: 200_000, Limit: 1500, Quick: true}
)

// Job is a layout, and the means to look at its images and to warp them.
type Job struct {
	Layout stitch.Layout
	Stages matcher.Stages
	// Frame returns an image of the layout, or nil if it is too small to match.
	Frame func(ctx context.Context, index int) (*matcher.Frame, error)
	// Warper is nil if no warp is wanted.
	Warper stitch.Warper
	// Always keeps the warp whether or not it helps.
	Always bool
	// Stated is set if the user has said how the images lie: by a model, positions or a grid.
	Stated bool
}

// Run returns the layout with a warp, or as it is. Under a warp each used link has the matches that it was made from.
func Run(ctx context.Context, job Job) (stitch.Layout, error) {
	// Only a stage or a scanner keeps the scale exactly.
	flat := job.Stated || job.Layout.Model == geom.Translation || job.Layout.Model == geom.Rigid
	if job.Warper == nil || flat && !job.Always {
		return job.Layout, nil
	}
	var used []int
	for k, l := range job.Layout.Links {
		if l.Used {
			used = append(used, k)
		}
	}
	links := lists.Pick(job.Layout.Links, used)
	if len(links) == 0 {
		return job.Layout, nil
	}
	if shows, err := job.showsParallax(ctx, links); err != nil || !shows {
		return job.Layout, err
	}
	seeds, err := job.seeds(ctx, links)
	if err != nil {
		return job.Layout, err
	}
	if links, err = job.follow(ctx, job.Layout, links, seeds, wide); err != nil {
		return job.Layout, err
	}
	edged, err := job.edged(ctx)
	if err != nil {
		return job.Layout, err
	}
	taught, unseen := holdBack(links)
	warped, err := job.warp(ctx, edged, taught)
	if err != nil || !job.Always && !helps(job.Layout, warped, unseen) {
		return job.Layout, err
	}
	// Under the first warp, patches have the shape that their own surface gives them, and more are found. Many links need no more.
	if len(links) < glanced || slices.ContainsFunc(unseen, func(l stitch.Link) bool { return misfit(warped, l) > glaring }) {
		if links, err = job.follow(ctx, warped, links, seeds, near); err == nil {
			warped, err = job.warp(ctx, edged, links)
		}
		if err != nil {
			return job.Layout, err
		}
	}
	warped.Links = slices.Clone(warped.Links)
	for n, k := range used {
		warped.Links[k].Matches, warped.Links[k].Sigmas, warped.Links[k].Flagged = links[n].Matches, nil, nil
	}
	warped.Warnings = warnings(warped, links)
	return reframe.Like(warped, job.Layout), nil
}

// warnings returns those of a warped layout, with the misfit that is left in place of the one before.
func warnings(warped stitch.Layout, links []stitch.Link) []string {
	kept := slices.DeleteFunc(slices.Clone(warped.Warnings), func(w string) bool { return strings.HasPrefix(w, projection.MisfitWarning) })
	worst := slices.MaxFunc(links, func(a, b stitch.Link) int { return cmp.Compare(misfit(warped, a), misfit(warped, b)) })
	if left := misfit(warped, worst); left > 1 {
		kept = append(kept, fmt.Sprintf(projection.MisfitWarning+"%.1f px apart between %s and %s even under the warp, so a seam may show",
			left*shown(warped.Images[worst.To]), warped.Images[worst.From].Path, warped.Images[worst.To].Path))
	}
	return kept
}

// shown returns the least misfit that shows in an image, in pixels.
func shown(img stitch.Image) float64 { return max(leastMisfit, visible*diagonal(img)) }

func diagonal(img stitch.Image) float64 { return math.Hypot(float64(img.Width), float64(img.Height)) }

// between returns the mapping along a link of a layout that is known to be valid.
func between(layout stitch.Layout, l stitch.Link) projection.Between {
	from, _ := layout.Mapping(l.From)
	to, _ := layout.Mapping(l.To)
	return projection.Between{from, to}
}

// misfit returns that of a link's matches, as a multiple of what shows.
func misfit(layout stitch.Layout, l stitch.Link) float64 {
	mapping, gaps := between(layout, l), []float64{}
	for _, m := range l.Matches {
		if gap := mapping.Apply(m.A).Sub(m.B).Norm(); !math.IsNaN(gap) {
			gaps = append(gaps, gap)
		}
	}
	if len(gaps) == 0 {
		return 0
	}
	return lists.Quantile(gaps, badShare) / shown(layout.Images[l.To])
}

// helps reports whether a warp takes away enough of the misfit.
func helps(before, after stitch.Layout, links []stitch.Link) bool {
	var was, is float64
	for _, l := range links {
		was, is = was+misfit(before, l), is+misfit(after, l)
	}
	return is < worthwhile*was
}

func holdBack(links []stitch.Link) (taught, unseen []stitch.Link) {
	for _, l := range links {
		var parts [2][]geom.Match
		for k, m := range l.Matches {
			part := min(k%heldBack, 1)
			parts[part] = append(parts[part], m)
		}
		unseen = append(unseen, stitch.Link{From: l.From, To: l.To, Matches: parts[0]})
		taught = append(taught, stitch.Link{From: l.From, To: l.To, Matches: parts[1]})
	}
	return taught, unseen
}

// pairs calls do with the frames of each link that has them.
func (j Job) pairs(ctx context.Context, links []stitch.Link, do func(k int, a, b *matcher.Frame) error) error {
	return work.Each(ctx, len(links), func(k int) error {
		a, errA := j.Frame(ctx, links[k].From)
		b, errB := j.Frame(ctx, links[k].To)
		if err := cmp.Or(errA, errB); err != nil || a == nil || b == nil {
			return err
		}
		return do(k, a, b)
	})
}

// showsParallax reports whether the misfit of a typical link shows, or that of one link glaringly. The links' own matches
// may all lie on one plane of a scene with parallax, so it glances at a few.
func (j Job) showsParallax(ctx context.Context, links []stitch.Link) (bool, error) {
	if j.Always || slices.ContainsFunc(links, func(l stitch.Link) bool { return misfit(j.Layout, l) > glaring }) {
		return true, nil
	}
	links = lists.Evenly(links, glanced)
	misfits := make([]float64, len(links))
	err := j.pairs(ctx, links, func(k int, a, b *matcher.Frame) error {
		l := links[k]
		flow, err := j.Stages.Follow(a, b, matcher.MotionPrior{Mapping: between(j.Layout, l), Slack: wide * diagonal(j.Layout.Images[l.To])}, glance)
		l.Matches = flow.Matches
		misfits[k] = misfit(j.Layout, l)
		return err
	})
	return lists.Median(misfits) > 1, err
}

// seeds returns the keypoint matches of each link that show a rigid scene.
func (j Job) seeds(ctx context.Context, links []stitch.Link) ([][]geom.Match, error) {
	seeds, features := make([][]geom.Match, len(links)), make([]func() (matcher.Features, error), len(j.Layout.Images))
	if len(features) > mostSeeded {
		return seeds, nil
	}
	own := seeding
	own.Quick = j.Stages.Quick != nil
	for i := range features {
		features[i] = sync.OnceValues(func() (matcher.Features, error) {
			f, err := j.Frame(ctx, i)
			if f == nil {
				return matcher.Features{}, err
			}
			return j.Stages.Detect(ctx, f, own)
		})
	}
	if err := work.Each(ctx, len(features), func(i int) error {
		_, err := features[i]()
		return err
	}); err != nil {
		return nil, err
	}
	return seeds, work.Each(ctx, len(links), func(k int) error {
		l := links[k]
		a, _ := features[l.From]()
		b, _ := features[l.To]()
		matches, err := j.Stages.Matcher.Match(ctx, a, b)
		if err != nil {
			return err
		}
		mapping, reach := between(j.Layout, l), 4*wide*diagonal(j.Layout.Images[l.To])
		seeds[k], err = twoview.Seeds(ctx, slices.DeleteFunc(matches, func(m geom.Match) bool { return !(mapping.Apply(m.A).Sub(m.B).Norm() < reach) }))
		return err
	})
}

// follow returns the links with patches at every depth, and their seeds. One that has too few keeps its matches.
func (j Job) follow(ctx context.Context, layout stitch.Layout, links []stitch.Link, seeds [][]geom.Match, slack float64) ([]stitch.Link, error) {
	budget := matcher.PatchBudget{Patches: max((pairPatches+morePatches*(len(layout.Images)-2))/len(links), fewestPatches), Radius: patchRadius, AllCores: len(links) < work.Cores()}
	found := make([]stitch.Link, len(links))
	for k, l := range links {
		found[k] = stitch.Link{From: l.From, To: l.To, Matches: l.Matches}
	}
	return found, j.pairs(ctx, links, func(k int, a, b *matcher.Frame) error {
		prior := matcher.MotionPrior{Mapping: between(layout, links[k]), Slack: slack * diagonal(layout.Images[links[k].To])}
		if len(seeds[k]) > 0 && slack > near {
			prior.Seeds, prior.Slack = seeds[k], 2*near*diagonal(layout.Images[links[k].To])
		}
		kept, _, err := twoview.Estimator{Stages: j.Stages}.Relief(ctx, a, b, prior, budget)
		if len(kept.Matches) > 0 {
			found[k].Matches = slices.Concat(kept.Matches, seeds[k])
		}
		return err
	})
}

func (j Job) warp(ctx context.Context, edged stitch.Layout, links []stitch.Link) (stitch.Layout, error) {
	warps, err := j.Warper.Warp(ctx, edged, links)
	layout := j.Layout
	layout.Images = slices.Clone(layout.Images)
	for i, w := range warps {
		layout.Images[i].Warp = w
	}
	return layout, err
}

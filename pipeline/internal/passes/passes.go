// Package passes lays a later pass over a slide on the first: another round of imaging, or another time.
package passes

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/stitch"
)

// The tuned numbers of a registration. Lengths are shares of a tile's longer side, unless they are said to be pixels.
const (
	// The slide's motion is sought on up to sampled tiles, until enough agree on it.
	sampled, enough = 16, 4
	// Each tile is then sought within near of where that puts it, and within far.
	near, far = 0.01, 0.06
	// A tile is astray if it lies strayErrors times as far from the fit as is typical, and over leastStray pixels.
	strayErrors, leastStray = 6, 3
)

var budget = matcher.PatchBudget{Patches: 100, Radius: 11}

// Pass is the tiles of one pass, each laid out in the frame of that pass.
type Pass struct {
	Images []stitch.Image
	// Frame returns a tile, or nil if it is too small to match.
	Frame func(ctx context.Context, index int) (*matcher.Frame, error)
}

func (p Pass) middle(i int) geom.Point {
	return p.Images[i].Transform.Apply(geom.Centre(p.Images[i].Width, p.Images[i].Height))
}

// Job is two passes, whose frames roughly agree.
type Job struct {
	First, Later Pass
	Estimator    twoview.Estimator
	// Family is that of the slide's motion between them.
	Family geom.Model
}

// Placed is where a later tile lies in the first pass's frame.
type Placed struct {
	Transform geom.Transform
	// Matched is false if only the fit of the whole pass placed it.
	Matched bool
}

// Run places each later tile by its own matches with the first pass, and those that have none by the fit of all. It returns
// no tile as matched if the passes agree nowhere.
func Run(ctx context.Context, j Job) ([]Placed, error) {
	// A later pass is first sought where it lay before. That spares a stage which returns to its places the search.
	slide := geom.Identity()
	ties, err := j.follow(ctx, slide, lists.Evenly(lists.All(len(j.Later.Images)), sampled))
	if err == nil && j.found(ties) < min(enough, (len(j.Later.Images)+1)/2) {
		ties, err = j.search(ctx, ties)
	}
	if err != nil {
		return nil, err
	}
	if j.found(ties) > 0 {
		if ties, err = j.follow(ctx, j.fit(ties), lists.All(len(j.Later.Images))); err != nil {
			return nil, err
		}
		slide = j.fit(ties)
	}
	placed := make([]Placed, len(j.Later.Images))
	for i, img := range j.Later.Images {
		placed[i] = Placed{geom.Shift(offset(slide, ties[i])).Mul(slide).Mul(img.Transform), len(ties[i]) > 0}
	}
	return placed, nil
}

func (Job) found(ties [][]geom.Match) int {
	return lists.Count(ties, func(t []geom.Match) bool { return len(t) > 0 })
}

// offset returns the median step from where a motion puts some ties to where they are.
func offset(motion geom.Transform, ties []geom.Match) geom.Point {
	if len(ties) == 0 {
		return geom.Point{}
	}
	xs, ys := make([]float64, len(ties)), make([]float64, len(ties))
	for k, m := range ties {
		d := m.B.Sub(motion.Apply(m.A))
		xs[k], ys[k] = d.X, d.Y
	}
	return geom.Point{X: lists.Median(xs), Y: lists.Median(ys)}
}

// fit returns the motion from the later frame to the first, without the tiles that are astray.
func (j Job) fit(ties [][]geom.Match) geom.Transform {
	ties = slices.DeleteFunc(slices.Clone(ties), func(t []geom.Match) bool { return len(t) == 0 })
	motion := geom.Shift(offset(geom.Identity(), slices.Concat(ties...)))
	for range 3 {
		misses := make([]float64, len(ties))
		for i, t := range ties {
			misses[i] = offset(motion, t).Norm()
		}
		limit := max(leastStray, strayErrors*lists.Median(misses))
		kept := slices.DeleteFunc(lists.All(len(ties)), func(i int) bool { return misses[i] > limit })
		if next, ok := geom.Fit(j.Family, slices.Concat(lists.Pick(ties, kept)...), nil); ok {
			motion = next
		}
	}
	return motion
}

// partner returns the tile of the first pass that a motion puts nearest to a later one, with both frames. They are nil
// if either cannot be matched.
func (j Job) partner(ctx context.Context, slide geom.Transform, i int) (k int, later, first *matcher.Frame, err error) {
	at, least := slide.Apply(j.Later.middle(i)), math.Inf(1)
	for other := range j.First.Images {
		if d := j.First.middle(other).Sub(at).Norm(); d < least {
			k, least = other, d
		}
	}
	later, errA := j.Later.Frame(ctx, i)
	first, errB := j.First.Frame(ctx, k)
	if later == nil || first == nil {
		return k, nil, nil, cmp.Or(errA, errB)
	}
	return k, later, first, nil
}

// tied returns matches between two tiles as those between the frames of their passes.
func (j Job) tied(i, k int, matches []geom.Match) []geom.Match {
	from, to := j.Later.Images[i], j.First.Images[k]
	mapping := func(img stitch.Image) stitch.Mapping {
		m, _ := stitch.Layout{Images: []stitch.Image{img}}.Mapping(0) // It is valid, as it has been placed.
		return m
	}
	a, b, ties := mapping(from), mapping(to), []geom.Match{}
	for _, m := range matches {
		p, okA := a.ToMosaic(m.A)
		if q, okB := b.ToMosaic(m.B); okA && okB {
			ties = append(ties, geom.Match{A: p, B: q})
		}
	}
	return ties
}

// follow returns the ties of each later tile, and seeks those of some where a motion expects them.
func (j Job) follow(ctx context.Context, slide geom.Transform, tiles []int) ([][]geom.Match, error) {
	ties := make([][]geom.Match, len(j.Later.Images))
	return ties, work.Each(ctx, len(tiles), func(n int) error {
		i := tiles[n]
		k, later, first, err := j.partner(ctx, slide, i)
		if later == nil {
			return err
		}
		motion, side := j.First.Images[k].Transform.Inverse().Mul(slide).Mul(j.Later.Images[i].Transform), float64(max(first.Size.X, first.Size.Y))
		al, _, err := j.Estimator.Link(later, first, []matcher.Hypothesis{{Motion: motion, Slack: near * side}, {Motion: motion, Slack: far * side}}, budget)
		if len(al.Matches) > 0 {
			ties[i] = j.tied(i, k, al.Matches)
		}
		return err
	})
}

// search adds the ties of tiles that the two-view estimator finds anywhere in their partners.
func (j Job) search(ctx context.Context, ties [][]geom.Match) ([][]geom.Match, error) {
	for _, i := range lists.Evenly(lists.All(len(ties)), sampled) {
		k, later, first, err := j.partner(ctx, geom.Identity(), i)
		var r *twoview.Relation
		if later != nil && len(ties[i]) == 0 && j.found(ties) < enough {
			r, err = j.Estimator.Frames(ctx, later, first)
		}
		if err != nil && !errors.Is(err, fail.ErrNoAnswer) {
			return nil, err
		} else if err == nil && r != nil && r.Planar != nil {
			ties[i] = j.tied(i, k, r.Found.Matches)
		}
	}
	return ties, nil
}

package viewgraph

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// Calibrator finds the lens of a travelling camera from pairs of its frames. One pair seldom fixes it, but all share it.
// The zero value has no pairs.
type Calibrator struct {
	size  image.Point
	pairs []pair
	// Of the pairs offered, one in 1<<thinned is kept.
	offered, thinned int
	floor            float64
}

// ErrFewPairs means that too few frames show depth to seek a lens in.
var ErrFewPairs = fail.NoAnswer(errors.New("too few frames show depth"))

// Empty reports whether it has no pair.
func (c *Calibrator) Empty() bool { return len(c.pairs) == 0 }

// Add takes the next view of two frames of one size. It is of use if it shows depth, and is of the size of the first that did.
func (c *Calibrator) Add(v *twoview.View, size image.Point) {
	if v != nil && v.HasParallax() && len(v.Best().Inliers) >= leastMatches && (c.Empty() || size == c.size) {
		c.add(v.Matches, v.Inliers(), size, v.Pixel)
	}
}

func (c *Calibrator) add(matches, inliers []geom.Match, size image.Point, pixel float64) {
	if c.offered++; (c.offered-1)%(1<<c.thinned) != 0 {
		return
	}
	centre, unit := geom.Centre(size.X, size.Y), 1/camera.HalfDiagonal(size)
	scaled := func(m geom.Match) geom.Match {
		return geom.Match{A: m.A.Sub(centre).Mul(unit), B: m.B.Sub(centre).Mul(unit)}
	}
	c.size, c.floor = size, leastNoise*pixel*unit
	c.pairs = append(c.pairs, pair{matches: lists.Map(lists.Evenly(matches, mostMatches), scaled), inliers: lists.Map(lists.Evenly(inliers, startMatches), scaled)})
	if len(c.pairs) > mostPairs {
		c.pairs, c.thinned = lists.Evenly(c.pairs, mostPairs/2), c.thinned+1
	}
}

// Lens returns the lens that the pairs so far show, or else an error of the kind [fail.ErrNoAnswer]. focal is its
// focal length in pixels, or 0 if that is not known.
func (c *Calibrator) Lens(ctx context.Context, focal float64) (*Lens, error) {
	if len(c.pairs) < blocks {
		return nil, ErrFewPairs
	}
	fits := make([]bundle, len(startingShapes))
	if err := work.Each(ctx, len(fits), func(i int) error {
		b := bundle{shape: startingShapes[i], pairs: lists.Evenly(c.pairs, startPairs), floor: c.floor, focused: focal > 0}
		if b.focused {
			b.shape[0] = math.Log(focal / camera.HalfDiagonal(c.size))
		}
		fits[i] = b.fitted(2)
		return nil
	}); err != nil {
		return nil, err
	}
	b := fits[floats.MinIdx(lists.Map(fits, bundle.misfit))]
	rivals := slices.DeleteFunc(fits, func(rival bundle) bool { return !(rival.worse(b) <= 1) })
	b.pairs = c.pairs
	b = b.fitted(3)
	ends, bounded := b.ends(rivals)
	if !bounded {
		return nil, fail.NoAnswer(fmt.Errorf("the motion leaves its focal length open by over a factor of %g, as a turntable's or a slide's does", widestFocal))
	}
	l, err := newLens(b.shape, ends, c.size)
	if err == nil && b.focused {
		l.Focal = attitude.Focal{Value: focal, Lo: focal, Hi: focal, Source: "stated"}
	}
	return l, err
}

// Contradicts reports whether the pairs rule out every focal length in the range of a lens, as they do after a zoom. Its
// distortion is only a start, since a zoom changes that too.
func (c *Calibrator) Contradicts(lens camera.Lens, focal attitude.Focal) bool {
	if len(c.pairs) < blocks {
		return false
	}
	unit := camera.HalfDiagonal(c.size)
	start := shape{math.Log(focal.Value / unit)}
	if lens.Kind == camera.Fisheye {
		start[1] = -unit * unit / (3 * focal.Value * focal.Value)
	}
	pairs := lists.Map(lists.Evenly(c.pairs, startPairs), func(p pair) pair { return p.through(lens, start, c.size) })
	free := bundle{shape: start, pairs: pairs, floor: c.floor}.fitted(2)
	nearest := min(max(free.shape[0], math.Log(focal.Lo/focalSlack/unit)), math.Log(focal.Hi*focalSlack/unit))
	held := free
	if held.focused = true; nearest == free.shape[0] || !(held.moved([]float64{nearest - free.shape[0], 0, 0, 0, 0}).fitted(2).worse(free) > 1) {
		return false
	}
	// A rolling shutter can lead the fit far off, to what is no lens or is not fixed. Only one that could be found speaks against another.
	ends, bounded := free.ends(nil)
	return bounded && free.shape[0] > math.Log(motion.ShortestFocal) && (nearest < ends[0][0][0] || nearest > ends[0][1][0])
}

// through returns a pair that was taken with a lens, as one of a shape would have shown it. What either cannot see is left out.
func (p pair) through(lens camera.Lens, s shape, size image.Point) pair {
	centre, unit, other := geom.Centre(size.X, size.Y), camera.HalfDiagonal(size), s.Lens(size)
	carry := func(p geom.Point) (geom.Point, bool) {
		ray, seen := lens.Unproject(centre.Add(p.Mul(unit)))
		q, shown := other.Project(ray)
		return q.Sub(centre).Mul(1 / unit), seen && shown
	}
	all := func(matches []geom.Match) (out []geom.Match) {
		for _, m := range matches {
			a, okA := carry(m.A)
			if b, okB := carry(m.B); okA && okB {
				out = append(out, geom.Match{A: a, B: b})
			}
		}
		return out
	}
	return pair{matches: all(p.matches), inliers: all(p.inliers)}
}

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
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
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
	if v != nil && v.Deep() && len(v.Best().Inliers) >= leastMatches && (c.Empty() || size == c.size) {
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

// Lens returns the lens that the pairs so far show, or else an error of the kind [fail.ErrNoAnswer].
func (c *Calibrator) Lens(ctx context.Context) (*Lens, error) {
	if len(c.pairs) < blocks {
		return nil, ErrFewPairs
	}
	fits := make([]bundle, len(startingShapes))
	if err := work.Each(ctx, len(fits), func(i int) error {
		fits[i] = bundle{shape: startingShapes[i], pairs: lists.Evenly(c.pairs, startPairs), floor: c.floor}.fitted(2)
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
		return nil, fail.NoAnswer(fmt.Errorf("the camera's motion does not fix it within a factor of %g", widestFocal))
	}
	return newLens(b.shape, ends, c.size)
}

// Contradicts reports whether the pairs rule out every focal length in the range of a lens, as they do after a zoom.
func (c *Calibrator) Contradicts(l *Lens) bool {
	if len(c.pairs) < blocks {
		return false
	}
	free := bundle{shape: l.shape, pairs: lists.Evenly(c.pairs, startPairs), floor: c.floor}.fitted(2)
	nearest := min(max(free.shape[0], math.Log(l.Focal.Lo/camera.HalfDiagonal(l.Size))), math.Log(l.Focal.Hi/camera.HalfDiagonal(l.Size)))
	if free.focused = true; nearest == free.shape[0] {
		return false
	}
	return free.moved([]float64{nearest - free.shape[0], 0, 0, 0, 0}).fitted(2).worse(free) > 1
}

package viewgraph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/base/lists"
)

// ends returns the lenses at both ends of each axis of the range that the true one is taken to lie in. Only the first axis
// changes the focal length. It reports false if that is left too free.
//
// The range covers three things. Errors that the matches share could have moved the fit as far as they can raise its cost.
// One part of the footage may tell another lens than the rest. And a rival, from another start, may fit as well.
func (b bundle) ends(rivals []bundle) (ends [lensParameters][2]shape, bounded bool) {
	shared, okShared := b.sharedSpread()
	parts, okParts := b.jackknife()
	var factor mat.Cholesky
	if shared.AddSym(shared, parts); !okShared || !okParts || !factor.Factorize(shared) {
		return ends, false
	}
	for i := 1; i < lensParameters; i++ {
		axis := mat.Row(nil, i, factor.RawU())
		ends[i] = [2]shape{b.shape.Moved(floats.ScaleTo(make([]float64, lensParameters), -1, axis)), b.shape.Moved(axis)}
	}
	if b.focused {
		ends[0] = [2]shape{b.shape, b.shape}
		return ends, true
	}
	b.pairs, b.focused = lists.Evenly(b.pairs, profilePairs), true
	b = b.fitted(1)
	for side, sign := range [2]float64{-1, 1} {
		reach := max(math.Sqrt(parts.At(0, 0)), leastReach)
		for _, rival := range rivals {
			reach = max(reach, sign*(rival.shape[0]-b.shape[0]))
		}
		ends[0][side] = b.profileEnd(sign * reach)
	}
	return ends, ends[0][0][0] < b.shape[0] && b.shape[0] < ends[0][1][0] && ends[0][1][0]-ends[0][0][0] <= math.Log(widestFocal)
}

// sharedSpread returns the covariance whose ellipsoid holds the lenses that shared errors allow, to first order.
func (b bundle) sharedSpread() (*mat.SymDense, bool) {
	system, _ := b.linearise()
	spread := mat.NewSymDense(lensParameters, nil)
	for i := range lensParameters {
		var unit shape
		unit[i] = b.systematic()
		column, ok := system.SolveFor(unit[:])
		if !ok {
			return spread, false
		}
		for j, v := range column {
			spread.SetSym(i, j, v)
		}
	}
	return spread, true
}

// jackknife returns the same for how the fit moves as each block of the footage is left out in turn.
func (b bundle) jackknife() (*mat.SymDense, bool) {
	spread := mat.NewSymDense(lensParameters, nil)
	for block := range blocks {
		rest := b
		rest.pairs = slices.Concat(b.pairs[:block*len(b.pairs)/blocks], b.pairs[(block+1)*len(b.pairs)/blocks:])
		system, _ := rest.linearise()
		step, ok := system.Solve()
		if !ok {
			return spread, false
		}
		spread.SymRankOne(spread, deviations*deviations*(blocks-1)/blocks, mat.NewVecDense(lensParameters, step))
	}
	return spread, true
}

// profileEnd moves the logarithm of the focal length by reach, and then ever further, and fits the rest each time. It returns the
// lens at which the matches rule that out, or the longest that could be made, or one too far off to bound anything. The cost is
// too lopsided in the focal length for the first order to tell.
func (b bundle) profileEnd(reach float64) shape {
	least, most, inner := math.Abs(reach), longest(b.shape)-b.shape[0], b
	for ; ; reach *= reachGrowth {
		outer := inner.moved([]float64{b.shape[0] + min(reach, most) - inner.shape[0], 0, 0, 0, 0}).fitted(1)
		if worse := outer.worse(b); worse > 1 && math.Abs(reach) > least {
			share := (1 - inner.worse(b)) / (worse - inner.worse(b))
			return inner.shape.Moved(floats.ScaleTo(make([]float64, lensParameters), share, floats.SubTo(make([]float64, lensParameters), outer.shape[:], inner.shape[:])))
		} else if !(worse <= 1 && reach < most && math.Abs(reach) < math.Log(widestFocal)) {
			return outer.shape
		}
		inner = outer
	}
}

// worse returns by how much the bundle fits worse than another of the same pairs, as a share of what shared errors can explain.
func (b bundle) worse(than bundle) float64 {
	return (b.misfit() - than.misfit()) / (math.Log(1+sharedError) / 2)
}

// longest returns the logarithm of the greatest focal length that goes with the distortion. Only a wide lens bends lines much.
func longest(s shape) float64 {
	return math.Log(fisheyeBarrel/max(-s[1]-anyBarrel, 0)) / 2
}

package pose

/*
#cgo CFLAGS: -O2
#cgo noescape pose_choose
#cgo nocallback pose_choose
#cgo noescape pose_check
#cgo nocallback pose_check
#include "certificate.h"
*/
import "C"

import (
	"math"
	"slices"
	"unsafe"

	"github.com/mosaic/mosaic/internal/bounds/affine"
)

// lanes holds a number for each of the certificates that are worked on together.
type lanes [C.LANES]float64

// slopes holds a linear function of a box's variables in each lane.
type slopes [affine.Dimensions]lanes

// The compiler checks that C sees a form as Go does.
var _ [unsafe.Sizeof(affine.Form{})]byte = [C.sizeof_pose_form]byte{}

const maxFeatures = C.MAX_FEATURES

// judge bounds linear functions over the true motions in one box.
//
// Over the box the features are φ = c + Jx + r, with |r| ≤ rest, and for the true motion |λ·φ| ≤ radius·|Uᵀλ|
// whatever the weights λ. So for any slope t,
//
//	|t·x + λ·c| ≤ radius·|Uᵀλ| + Σ|λ|·rest + Σ|t − Jᵀλ|.
//
// Floats choose λ, and evaluating the right side is the proof.
type judge struct {
	*ellipsoid
	packedAxes, packedSpread vector
	slopeCost                float64 // how much the last term counts in choosing λ

	features []affine.Form
	radius   float64
	rest     vector
	// weights holds those for each variable, and then those that best show the box to be empty. own is the verdicts on them.
	weights, trial []lanes
	own            verdicts
}

func newJudge(e *ellipsoid, slopeCost float64) *judge {
	return &judge{
		ellipsoid: e, packedAxes: slices.Concat(e.axes...), packedSpread: slices.Concat(e.spread...), slopeCost: slopeCost,
		features: make([]affine.Form, e.size), rest: make(vector, e.size), weights: make([]lanes, e.size), trial: make([]lanes, e.size),
	}
}

// variables has each variable in the lane of its number.
var variables = slopes{{0: 1}, {1: 1}, {2: 1}, {3: 1}, {4: 1}, {5: 1}}

// prepare gets ready for the features that it holds. It reports false if it can say nothing about them.
func (j *judge) prepare(growth float64) bool {
	j.radius = j.ellipsoid.radius(j.features, growth)
	for k := range j.features {
		// This covers the rounding of the scalar products in check.
		f := &j.features[k]
		j.rest[k] = f.Rest + roundoff*(f.Magnitude()+j.radius*j.reach[k])
	}
	if C.pose_choose(C.int(j.size), j.forms(), first(j.packedSpread), C.double(j.radius), C.double(j.slopeCost), first(j.weights[0][:])) == 0 {
		return false
	}
	j.check(j.weights, &variables, &j.own)
	return true
}

func (j *judge) forms() *C.pose_form { return (*C.pose_form)(unsafe.Pointer(&j.features[0])) }

func first(v vector) *C.double { return (*C.double)(&v[0]) }

// verdict says that t·x is within noise + rest + slack of centre, the three terms of the inequality.
type verdict struct{ centre, noise, rest, slack float64 }

// fits reports whether, as the verdict on a misfit, it suggests that the box holds a motion that the matches allow.
func (v verdict) fits() bool { return math.Abs(v.centre) <= 1.15*v.noise }

func (v verdict) span() span {
	reach := (v.noise+v.rest+v.slack)*(1+0x1p-40) + 0x1p-40*math.Abs(v.centre)
	if !(reach < math.Inf(1)) {
		return everything
	}
	return span{v.centre - reach, v.centre + reach}
}

// verdicts holds the sums of pose_check.
type verdicts struct{ centre, square, rest, slack lanes }

// check evaluates the certificates of some weights.
func (j *judge) check(weights []lanes, t *slopes, out *verdicts) {
	C.pose_check(C.int(j.size), j.forms(), first(j.packedAxes), first(j.rest), first(weights[0][:]), first(t[0][:]), first(out.centre[:]))
}

// verdict returns that of one lane, whose slope has the absolute sum steep.
func (j *judge) verdict(v *verdicts, lane int, steep float64) verdict {
	return verdict{v.centre[lane], j.radius * math.Sqrt(v.square[lane]), v.rest[lane], v.slack[lane] + roundoff*steep}
}

// misfit returns the verdict with no slope. The box holds no true motion unless it allows 0.
func (j *judge) misfit() verdict { return j.verdict(&j.own, C.MISFIT, 0) }

// variable bounds one of the box's own variables.
func (j *judge) variable(d int) span { return j.verdict(&j.own, d, 1).span().meet(span{-1, 1}) }

// bound returns the span of a form over the true motions, and what the remainders add to it, as a share.
// What the misfit uses up of the radius is not left for the form.
func (j *judge) bound(f *affine.Form, misfit verdict) (span, float64) {
	var (
		t     slopes
		v     verdicts
		steep float64
	)
	for d, slope := range f.Slope {
		t[d][0], t[d][1], steep = slope, slope, steep+math.Abs(slope)
	}
	for k := range j.trial {
		j.trial[k][0] = dot(f.Slope[:], j.weights[k][:])
	}
	j.check(j.trial, &t, &v)
	plain := j.verdict(&v, 0, steep)
	s := plain.span()
	if used := min(math.Abs(misfit.centre)/misfit.noise, 0.98); used > 0.3 {
		step := plain.noise * used / math.Sqrt(1-used*used) / misfit.noise
		for k := range j.trial {
			w, by := &j.trial[k], step*j.weights[k][C.MISFIT]
			w[0], w[1] = w[0]+by, w[0]-by
		}
		j.check(j.trial, &t, &v)
		s = s.meet(j.verdict(&v, 0, steep).span()).meet(j.verdict(&v, 1, steep).span())
	}
	lo, hi := f.Range()
	rest := f.Rest + roundoff*(f.Magnitude()+math.Abs(s.lo)+math.Abs(s.hi))
	if !(rest < math.Inf(1)) {
		return span{lo, hi}, math.Inf(1)
	}
	return span{f.Centre + s.lo - rest, f.Centre + s.hi + rest}.meet(span{lo, hi}), plain.rest/(plain.noise+1e-300) + rest/(plain.noise+plain.slack+1e-12)
}

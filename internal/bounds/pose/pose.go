// Package pose keeps the promise for cameras: if all but MaxWrong of the matches lie within Tolerance of one camera
// motion of the stated kind, its roll, pan and tilt are in the arcs returned. docs/method.md has the proof.
//
// Each kind writes its matches as linear equations in some features of the motion. The good matches confine the
// features to an ellipsoid, and a search over all motions of the kind encloses those whose features lie in it.
package pose

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/bounds/affine"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Assumption says that all but MaxWrong of the matches lie within Tolerance pixels of the true motion.
type Assumption struct {
	Matches   []geom.Match
	Tolerance float64
	MaxWrong  int
	// Hasty stops the search at bounds that may be a third wider.
	Hasty bool
	// Widest, unless 0, is the error in degrees beyond which a travelling camera's bounds are of no use. The search then claims nothing.
	Widest float64
}

// Bounds hold the true rotation.
type Bounds struct {
	// An arc is full if nothing could be proved about it.
	Roll, Pan, Tilt ara.Arc
	Set
	// Lengths holds the least and the greatest focal length, in pixels, if it was unknown. The second may be +Inf.
	Lengths [2]float64
}

// ErrRefuted means that no motion of the kind meets the assumption.
var ErrRefuted = errors.New("no camera motion fits the matches")

// kind is a family of motions, each of which has a point in one of its charts.
type kind interface {
	// charts may leave out what the ellipsoid rules out. It returns nil if it cannot cover the rest.
	charts(e *ellipsoid) []box
	// features encloses them over a box, and returns the factor by which the matches' allowances grow there.
	// It returns 0 if it can tell that the box holds no true motion.
	features(b *box, out []affine.Form) float64
	// alone reports whether the motions of a box, with the features given, stand for no others that could be true.
	alone(b *box, features []affine.Form) bool
	// quaternion encloses the rotation over a box, as a quaternion of any length.
	quaternion(b *box) quaternion
}

// equations are what one match says. If it is good, the sum of the squares of rows·features is at most that of
// allowance·features.
type equations struct{ rows, allowance [][]float64 }

// problem is a kind with its matches.
type problem struct {
	// kindFor returns the kind for a subset of matches, of which up to wrong are.
	kindFor func(subset []int, wrong int) kind
	matches []equations
	Assumption
	estimate camera.Rotation
	// steering lists the goals that the search makes tight. The others are bounded too, but may stay loose.
	steering []goal
	// reach, unless 0, is the hull's off at which the search gives up.
	reach float64
}

// solve returns the hull of the goals over all motions that the matches allow.
func (p problem) solve(ctx context.Context) (hull, error) {
	s := &search{reference: newReference(p.estimate), steering: p.steering, hull: emptyHull(), core: emptyHull(), reach: cmp.Or(p.reach, math.Inf(1)), style: thorough}
	if p.Hasty {
		s.style = hasty
	}
	for _, subset := range p.partition() {
		if subset.ellipsoid == nil {
			return fullHull(), nil
		}
		if err := s.run(ctx, p.kindFor(subset.matches, subset.wrong), subset.ellipsoid); err != nil {
			return hull{}, err
		}
	}
	if s.hull.empty() {
		return hull{}, ErrRefuted
	}
	return s.hull, nil
}

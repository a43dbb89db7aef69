package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// Verdict is the judgement of one correspondence.
type Verdict struct {
	// A and B are the two points, as x and y.
	A [2]float64 `json:"a"`
	B [2]float64 `json:"b"`
	// Level is where the pyramid stopped, on cells 2^Level pixels wide.
	Level int `json:"level"`
	// Arc is the widened ARA about one of the trusted pivots that see the match least well. Its Angle is the
	// turn of the line from that pivot.
	Arc Arc `json:"arc"`
	// WidthDeg is the arc's width, and WidthPx that times the distance from the pivot.
	WidthDeg float64 `json:"width_deg"`
	WidthPx  float64 `json:"width_px"`
	Reliable bool    `json:"reliable"`
	Reason   string  `json:"reason"`
	// Used tells whether the match is among those that the bounds rest on.
	Used bool `json:"used"`
}

// Geometry is what matches were judged against.
type Geometry struct {
	// Kind is Translation, Rigid, Similarity, Affine, Homography, CameraModel for a camera that turns, or Epipolar.
	Kind Model `json:"kind"`
	// Matrix takes (x, y, 1) in A to its place in B, or for Epipolar to its line in B. It is nil if a lens bends those.
	Matrix *Transform `json:"matrix,omitempty"`
}

// Matches is [Rotation], with a verdict on every correspondence: first the detector's, right or wrong, and then
// the patches that were followed over the overlap. If a geometry explains them but bounds no angle, the arc is the whole
// circle, with a warning.
func Matches(ctx context.Context, a, b Source, o Options) (*Result, error) {
	p, err := relateFrames(ctx, a, b, o, true)
	if err != nil {
		return nil, err
	}
	matches, err := p.estimator.Correspondences(p.frames[0], p.frames[1], p.Relation)
	if err != nil {
		return nil, err
	}
	return p.judge(ctx, matches)
}

// MatchesOf is [Matches] for given correspondences, in the table's order.
func MatchesOf(ctx context.Context, t Table, o Options) (*Result, error) {
	p, err := relateTable(ctx, t, o, true)
	if err != nil {
		return nil, err
	}
	return p.judge(ctx, t.Rows)
}

func (p *pair) judge(ctx context.Context, matches []Match) (*Result, error) {
	r, refusal := p.angle()
	standard, ok := p.Standard(p.estimator)
	switch {
	case !ok:
		return nil, cmp.Or(refusal, named(p.name, fail.NoAnswer(fmt.Errorf("the matches agree on no %s geometry more than chance would", p.job.Model))))
	case refusal != nil && p.Refuted():
		return nil, refusal
	case refusal != nil:
		r = p.unbounded(standard, refusal)
	}
	verdicts, err := certify.Flag(ctx, matches, standard.Standard, p.job.MaxWidth, p.job.resolver.Resolve)
	if err != nil {
		return nil, err
	}
	used := lists.Set(p.Used())
	r.Geometry, r.Matches = &Geometry{standard.Kind, standard.Matrix}, make([]Verdict, len(matches))
	for i, v := range verdicts {
		a, b := matches[i].A, matches[i].B
		r.Matches[i] = Verdict{[2]float64{a.X, a.Y}, [2]float64{b.X, b.Y}, v.Level, v.Arc, v.Arc.Width(), v.Width, v.Reliable, v.Reason, used[matches[i]]}
	}
	return r, nil
}

// unbounded returns the result of matches that have a geometry, but no angle.
func (p *pair) unbounded(s twoview.Standard, why error) *Result {
	return &Result{
		Version: version, Method: p.job.Method, Arc: arcAround(geom.AngleAt(s.Motion, Point{}), ara.Full()),
		Model: Similarity, Scale: geom.ScaleAt(s.Motion, Point{}), Transform: s.Motion, Assumes: Assumption{Tolerance: certify.RoundUp(s.Noise), Estimated: true},
		Warnings: slices.Concat(p.warnings, []string{"no angle is bounded, so the arc is the whole circle: " + why.Error()}),
	}
}

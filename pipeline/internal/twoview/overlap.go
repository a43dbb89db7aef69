package twoview

import (
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/matcher"
)

// Lead says where two images of a set may overlap.
type Lead interface {
	// follow returns the matches that bear it out, if any do.
	follow(ctx context.Context, p Pair) (Overlap, error)
}

// Pair is two images of a set, and the means to link them.
type Pair struct {
	Estimator
	PatchBudget matcher.PatchBudget
	// Frames is called only if a lead needs the pixels.
	Frames func() (a, b *matcher.Frame, err error)
}

// Overlap is what two images share. It has no matches if they could not be linked.
type Overlap struct {
	// Arc is the whole circle if the matches bound no angle. Problem then says why, if the user's assumption or method is the cause.
	Arc       geom.Arc
	Problem   string
	Tolerance float64
	Levels    []int
	// Motion is the map of the plane that is nearest to the Matches.
	Motion  geom.Transform
	Matches []geom.Match
	Sigmas  []float64
	// Rivals are motions that only lay like shapes on each other.
	Rivals []geom.Transform

	// data is what the bound rests on, and covered what its rivals do. The Matches are those that it uses, unless the lead has set them.
	data    certify.Data
	covered []certify.Data
}

// Overlap follows a lead, and bounds the angle of what that finds. Matches that bound none, or that refute what the user
// assumed, still fix the shift.
func (p Pair) Overlap(ctx context.Context, lead Lead) (Overlap, error) {
	o, err := lead.follow(ctx, p)
	if err != nil || len(o.data.Matches) == 0 {
		return Overlap{Rivals: o.Rivals}, err
	}
	m, err := covering(o.data, o.covered, func(d certify.Data) (certify.Measurement, error) { return certify.Measure(ctx, d, p.Method) })
	o.Arc, o.Tolerance, o.Levels = m.Arc, m.Tolerance, m.Levels
	if errors.Is(err, fail.ErrNoAnswer) {
		if p.Method.Tolerance > 0 || p.Method.MaxWrong != nil || !p.Method.Guaranteed {
			o.Problem = err.Error()
		}
		o.Arc, m.Used, err = geom.FullCircle(geom.AngleAt(nearestSimilarity(o.data.Matches), geom.Point{})), o.data.Matches, nil
	}
	if o.Matches == nil {
		o.Matches, o.Sigmas = m.Used, sigmasOf(m.Used, o.data)
	}
	return o, err
}

// nearestSimilarity is a shift if the matches, of which there is at least one, fix no more.
func nearestSimilarity(matches []geom.Match) geom.Transform {
	if t, ok := geom.Fit(geom.Similarity, matches, nil); ok {
		return t
	}
	return geom.Shift(matches[0].B.Sub(matches[0].A))
}

// sigmasOf returns the errors of some of the data's matches, or nil if they are not known.
func sigmasOf(used []geom.Match, d certify.Data) []float64 {
	if len(d.Sigmas) != len(d.Matches) {
		return nil
	}
	return lists.Map(used, func(m geom.Match) float64 { return d.Sigmas[max(slices.Index(d.Matches, m), 0)] })
}

// Plane is the lead of some rough maps of the plane. It has at least one.
type Plane []matcher.Hypothesis

func (proposals Plane) follow(_ context.Context, p Pair) (Overlap, error) {
	a, b, err := p.Frames()
	if err != nil {
		return Overlap{}, err
	}
	found, rivals, err := p.Link(a, b, proposals, p.PatchBudget)
	o := aligned(found)
	o.Rivals = rivals
	return o, err
}

func aligned(f Found) Overlap {
	return Overlap{Motion: f.Motion, data: f.Data(), covered: lists.Map(f.rivals, Found.Data)}
}

// Curved is the lead of a motion prior that no map of the plane need hold to, as between very wide views.
type Curved matcher.MotionPrior

func (motionPrior Curved) follow(ctx context.Context, p Pair) (Overlap, error) {
	a, b, err := p.Frames()
	if err != nil {
		return Overlap{}, err
	}
	d, err := p.Along(ctx, a, b, matcher.MotionPrior(motionPrior), p.PatchBudget)
	return offPlane(d), err
}

// offPlane keeps all the matches. The bound screens them against a plane, where those at the rim of a wide view have no place.
func offPlane(d certify.Data) Overlap {
	nearest, ok := ransac.BestFit(d.Matches, nil)
	if !ok {
		return Overlap{}
	}
	return Overlap{Motion: nearest, Matches: d.Matches, Sigmas: d.Sigmas, data: d}
}

// Turn is the lead of keypoint matches that a turning camera may explain.
type Turn struct {
	Keypoints []geom.Match
	// Lenses holds a [motion.Turning] for each pair of lenses to start from, and Free the parameters of those that are not known.
	Lenses []motion.Model
	Free   []int
	// Slack is how far off the turn that fits them may be, in pixels.
	Slack float64
}

func (t Turn) follow(ctx context.Context, p Pair) (Overlap, error) {
	ranking, err := Select(ctx, OfKeypoints(t.Keypoints), Families{Maps: t.Lenses}, true)
	if len(ranking) == 0 || len(ranking[0].Inliers) < LeastTurning {
		return Overlap{}, err
	}
	turn, inliers := ranking[0].Model.(motion.Turning), lists.Pick(t.Keypoints, ranking[0].Inliers)
	turn.Free = t.Free[:min(len(t.Free), len(inliers)/LeastTurning)]
	fit, _ := motion.Descend(turn, inliers, nil, 10)
	return Curved{Mapping: fit, Seeds: inliers, Slack: t.Slack}.follow(ctx, p)
}

// Parallax is the lead of keypoint matches at several depths, which leave no one map a fair share of the overlap.
type Parallax []geom.Match

func (keypoints Parallax) follow(ctx context.Context, p Pair) (Overlap, error) {
	a, b, err := p.Frames()
	if err != nil {
		return Overlap{}, err
	}
	d, err := p.InDepth(ctx, a, b, keypoints)
	return offPlane(d), err
}

// Sources is the lead of two star fields. Their centroids are taken as they are, since patches would follow the hot pixels.
type Sources [2]matcher.Features

func (stars Sources) follow(ctx context.Context, p Pair) (Overlap, error) {
	h, err := p.amongStars(ctx, stars)
	if h == nil {
		return Overlap{}, err
	}
	return aligned(h.Found), nil
}

// Clicks is the lead of points that a person gave, of which there is at least one.
type Clicks []geom.Match

// clickError is the least error of such a point, in pixels.
const clickError = 1

// The arc rests on the reliable points. The overlap keeps all, for a layout to judge through its lenses.
func (points Clicks) follow(context.Context, Pair) (Overlap, error) { //nolint:unparam // It is a Lead.
	verdicts := certify.Screen(points, certify.Smooth(points), clickError)
	reliable := lists.Pick(points, slices.DeleteFunc(lists.All(len(points)), func(i int) bool { return !verdicts[i].Reliable }))
	if len(reliable) < 2 {
		reliable = points
	}
	data := certify.Data{Matches: reliable, Members: lists.All(len(reliable)), Floor: clickError}
	return Overlap{Motion: nearestSimilarity(reliable), Matches: points, data: data}, nil
}

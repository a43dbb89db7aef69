package certify

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/noise"
)

// Verdict is the judgement of one correspondence.
type Verdict struct {
	// Level is where the pyramid stopped: the cells were 2^Level pixels wide.
	Level int
	// Arc is the widened ARA about the pivot that gave the width; its Angle is the baseline's own turn.
	Arc geom.Arc
	// Width is the arc's width times the distance from that pivot, in pixels of the second frame.
	Width    float64
	Reliable bool
	Reason   string
}

const (
	pivotCount = 12
	// The width kept is the third largest. The level that a circle meets its cell on is partly luck, so the
	// very largest would often be a good match's.
	passedOver = 2
	// widthPerNoise is the automatic threshold. A match on the edge of the noise stops on cells of up to four
	// times that distance, and the margins make its arc some eight cells wide.
	widthPerNoise = 32
)

// Standard is what matches are judged against.
type Standard struct {
	// Shape is the geometry, and Noise the distance from it within which a right match is all but sure to lie.
	Shape motion.Model
	Noise float64
	// Motion is a similarity near the shape, whose angle the arcs should hold. The Trusted matches serve as pivots.
	Motion  geom.Transform
	Trusted []geom.Match
}

// Standard returns that of a planar measurement.
func (m Measurement) Standard() Standard { return Standard{m.Shape, m.Noise, m.Motion, m.Used} }

// Flag judges each match by its ARA about trusted pivots all round the frame. maxWidth is the threshold in
// pixels, or 0 to derive it from the noise.
func Flag(ctx context.Context, matches []geom.Match, m Standard, maxWidth float64, resolve Resolve) ([]Verdict, error) {
	f := newFlagger(m, maxWidth, resolve)
	f.pivots = trustedPivots(f.Standard)
	verdicts := make([]Verdict, len(matches))
	return verdicts, work.Each(ctx, len(matches), func(i int) (err error) {
		verdicts[i], err = f.judge(matches[i])
		return err
	})
}

// newFlagger returns one that has no pivots yet.
func newFlagger(m Standard, maxWidth float64, resolve Resolve) flagger {
	// Exact data have no noise, but their arcs still have the width of the finest grid.
	m.Noise = max(m.Noise, 1e-3, math.Ldexp(Extent(m.Trusted), 6-gridBits))
	f := flagger{
		Standard: m, resolve: resolve, angle: geom.AngleAt(m.Motion, geom.Point{}), scale: geom.ScaleAt(m.Motion, geom.Point{}),
		noise: m.Noise, maxWidth: widthPerNoise * m.Noise, byHand: maxWidth > 0, finest: math.Ilogb(m.Noise) - 4,
	}
	if f.byHand {
		f.noise, f.maxWidth = max(m.Noise, maxWidth/2), maxWidth
	}
	return f
}

// straightened takes tilt, the lens and parallax out of a match, so that only its own error is left. One that has
// no place under the geometry is put as far off as the pivots are wide.
func (m Standard) straightened(match geom.Match) geom.Match {
	off := m.Shape.Residual(match)
	if !(off.Norm() <= ara.MaxCoord) {
		off = geom.Point{X: Extent(m.Trusted) + 2*m.Noise}
	}
	return geom.Match{A: match.A, B: m.Motion.Apply(match.A).Add(off)}
}

// trustedPivots returns the outermost good match in each direction. Its second point is moved onto the motion,
// so that its own error does not enter every baseline.
func trustedPivots(m Standard) []geom.Match {
	var good []geom.Match
	residuals := motion.Distances(m.Shape, m.Trusted)
	for i, limit := 0, max(m.Noise, noise.NthLargest(residuals, len(residuals)-2)); i < len(residuals); i++ {
		if residuals[i] <= limit {
			good = append(good, m.Trusted[i])
		}
	}
	var pivots []geom.Match
	centre := geom.Centroid(good).A
	var farthest [pivotCount]geom.Point
	for _, g := range good {
		d := g.A.Sub(centre)
		if sector := int((math.Atan2(d.Y, d.X)/(2*math.Pi)+1)*pivotCount) % pivotCount; d.Norm() > farthest[sector].Norm() {
			farthest[sector] = d
		}
	}
	for _, d := range farthest {
		if d != (geom.Point{}) {
			pivots = append(pivots, geom.Match{A: centre.Add(d), B: m.Motion.Apply(centre.Add(d))})
		}
	}
	return pivots
}

type flagger struct {
	Standard
	pivots          []geom.Match
	resolve         Resolve
	angle, scale    float64
	noise, maxWidth float64
	byHand          bool
	finest          int
}

func (f *flagger) judge(m geom.Match) (Verdict, error) {
	m, views := f.straightened(m), make([]Verdict, 0, pivotCount)
	var along, across float64 // the largest errors along a pivot's circle, and away from it
	for _, pivot := range f.pivots {
		u, v := m.A.Sub(pivot.A).Mul(f.scale), m.B.Sub(pivot.B)
		if u.Norm() <= f.noise {
			continue
		}
		view, err := f.view(u, v)
		if err != nil {
			return Verdict{}, err
		}
		views = append(views, view)
		along = max(along, geom.Radians(math.Abs(geom.Wrap(view.Arc.Angle-f.angle)))*u.Norm())
		across = max(across, math.Abs(v.Norm()-u.Norm()))
	}
	if len(views) == 0 {
		return Verdict{Arc: geom.Arc{Lo: -180, Hi: 180}, Width: 2 * math.Pi * f.noise, Reason: "too close to every pivot to be judged"}, nil
	}
	slices.SortStableFunc(views, func(p, q Verdict) int { return cmp.Compare(q.Width, p.Width) })
	v := views[min(passedOver, len(views)/4)]
	switch {
	case v.Width > f.maxWidth:
		v.Reason = fmt.Sprintf("its arc is %.3f px wide, over the limit of %.3f px", v.Width, f.maxWidth)
	case along > f.noise:
		v.Reason = fmt.Sprintf("its arc excludes the consensus: it is %.3f px off where %.3f px is allowed", along, f.noise)
	case across > f.noise && !f.byHand:
		v.Reason = fmt.Sprintf("it misses its circle by %.3f px where %.3f px is allowed", across, f.noise)
	default:
		v.Reliable, v.Reason = true, "its arc is narrow and agrees with the consensus"
	}
	return v, nil
}

// view returns the level and the arc of one baseline.
func (f *flagger) view(u, v geom.Point) (Verdict, error) {
	r, err := f.resolve(upright(u), upright(v), max(f.finest, math.Ilogb(max(u.Norm(), v.Norm()))-gridBits))
	if err != nil {
		return Verdict{}, err
	}
	turn := geom.Degrees(math.Atan2(geom.Cross(v, u), geom.Dot(u, v)))
	arc := geom.FullCircle(turn)
	if !r.Arc.IsFull() {
		lo, hi := r.Arc.Degrees()
		arc = geom.Near(geom.Arc{Angle: (lo + hi) / 2, Lo: lo, Hi: hi}, turn)
		arc.Angle = turn
	}
	return Verdict{Level: r.Level, Arc: arc, Width: geom.Radians(arc.Width()) * max(u.Norm(), v.Norm())}, nil
}

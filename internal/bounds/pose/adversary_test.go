package pose

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// radius is half the diagonal of the 640 × 480 frames.
const radius = 400

var (
	plainLens    = camera.Centred(camera.Pinhole, 600, 640, 480)
	rationalLens = camera.Lens{Kind: camera.Pinhole, Fx: 520, Fy: 535, Cx: 331, Cy: 228, K: [8]float64{-0.21, 0.07, 0.004, -0.003, 0.01, 0.09, -0.02, 0.005}}
	fisheyeLens  = camera.Lens{Kind: camera.Fisheye, Fx: 210, Fy: 212, Cx: 315, Cy: 243, K: [8]float64{0.03, -0.006, 0.001, -0.0001}}
)

// divisionLens has its radial terms in the units of the promise, where the corners are at radius 1.
func divisionLens(focal, k1, k2 float64) camera.Lens {
	l, s := camera.Centred(camera.Division, focal, 640, 480), focal*focal/(radius*radius)
	l.K[0], l.K[1] = k1*s, k2*s*s
	return l
}

// prover bounds the rotation of a shot, starting from an estimate.
type prover func(ctx context.Context, s shot, estimate camera.Rotation) (Bounds, error)

func asTurning(ctx context.Context, s shot, estimate camera.Rotation) (Bounds, error) {
	return Turning(ctx, s.Assumption, motion.Turning{Rotation: estimate, A: s.lens, B: s.lens})
}

func asTravelling(ctx context.Context, s shot, estimate camera.Rotation) (Bounds, error) {
	return Travelling(ctx, s.Assumption, motion.Travelling{Rotation: estimate, A: s.lens, B: s.lens})
}

// asUncalibrated gives away nothing of the lens, but whether it has a second radial term.
func asUncalibrated(focus Focus) prover {
	return func(ctx context.Context, s shot, estimate camera.Rotation) (Bounds, error) {
		q := estimate.Quaternion()
		u := motion.Uncalibrated{Centre: geom.Centre(640, 480), Radius: radius, Curvature: 1, Twist: math.Atan2(-q.Z, q.W)}
		u.Swing = geom.Point{X: q.X, Y: q.Y}.Mul(1 / math.Hypot(q.W, q.Z))
		if s.lens.K[1] != 0 {
			u.K[1] = 0.001
		}
		return Uncalibrated(ctx, s.Assumption, u, focus)
	}
}

// setting says how to draw a shot.
type setting struct {
	lens          camera.Lens
	swing, travel float64 // in degrees, and as a share of the nearest depth
	flat          bool
	count, wrong  int
	tolerance     float64
}

// shot is matches that meet their assumption for a known rotation.
type shot struct {
	Assumption
	lens  camera.Lens
	truth camera.Rotation
	// travel is added to each point in the second camera's axes.
	travel camera.Ray
	// pulls holds how each match would move under a slightly different rotation.
	pulls []geom.Point
}

// axes are those of the second camera, about which an adversary tries to turn the answer.
var axes = []camera.Ray{{Z: 1}, {Y: 1}, {X: 1}, {Z: -1}, {Y: -1}, {X: -1}}

// exact returns a shot without errors, whose pulls are those of a turn about an axis.
func (s setting) exact(random *rand.Rand, axis camera.Ray) shot {
	sin, cos := math.Sincos(2 * math.Pi * random.Float64())
	out := shot{lens: s.lens, truth: camera.Aim(s.swing*cos, 0.7*s.swing*sin, 360*random.Float64())}
	out.Tolerance, out.MaxWrong = s.tolerance, s.wrong
	travel, nudge := r3.Scale(s.travel, anyDirection(random)), camera.Exp(r3.Scale(1e-6, axis))
	for out.travel = travel; len(out.Matches) < s.count; {
		a := geom.Point{X: 639 * random.Float64(), Y: 479 * random.Float64()}
		ray, seen := s.lens.Unproject(a)
		depth := 1 + 3*random.Float64()
		if s.flat {
			depth = 1 / (ray.Z + 0.3*ray.X)
		}
		point := r3.Add(out.truth.Apply(r3.Scale(depth, ray)), travel)
		b, ok := s.lens.Project(point)
		if !seen || !ok || b.X < 0 || b.Y < 0 || b.X > 639 || b.Y > 479 {
			continue
		}
		pulled, _ := s.lens.Project(nudge.Apply(point))
		pull := pulled.Sub(b)
		if s.travel > 0 { // an error along the epipolar line would be wasted
			nearer, _ := s.lens.Project(r3.Add(point, r3.Scale(1e-3, travel)))
			line := nearer.Sub(b)
			pull = pull.Sub(line.Mul(geom.Dot(pull, line) / geom.Dot(line, line)))
		}
		out.Matches, out.pulls = append(out.Matches, geom.Match{A: a, B: b}), append(out.pulls, pull)
	}
	return out
}

func anyDirection(random *rand.Rand) camera.Ray {
	return r3.Unit(camera.Ray{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
}

// tactic returns the share of the tolerance by which a good match follows its pull, given that pull as a share of the
// strongest on any good match.
type tactic func(pull float64) float64

var tactics = []tactic{
	func(float64) float64 { return 1 },         // every error is at the edge
	func(pull float64) float64 { return pull }, // the errors are those of another rotation, and leave no residual
}

// pushed moves all matches along their pulls. Those that pull hardest are the wrong ones, and go further.
func (s shot) pushed(random *rand.Rand, share tactic) shot {
	order := lists.All(len(s.Matches))
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(s.pulls[j].Norm(), s.pulls[i].Norm()) })
	strongest, far := s.pulls[order[s.MaxWrong]].Norm(), []float64{2, 6, 40}[random.IntN(3)]
	s.Matches = slices.Clone(s.Matches)
	for rank, i := range order {
		length := share(s.pulls[i].Norm()/strongest) * (1 - 1e-9)
		if rank < s.MaxWrong {
			length = far
		}
		s.Matches[i].B = s.Matches[i].B.Add(s.pulls[i].Mul(length * s.Tolerance / s.pulls[i].Norm()))
	}
	return s
}

// astray returns a rotation that is some degrees from r.
func astray(random *rand.Rand, r camera.Rotation, deg float64) camera.Rotation {
	return camera.Exp(r3.Scale(geom.Radians(deg), anyDirection(random))).Mul(r)
}

func degrees(a ara.Arc) geom.Arc {
	if a.IsFull() {
		return geom.Arc{Lo: -180, Hi: 180}
	}
	lo, hi := a.Degrees()
	return geom.Arc{Lo: lo, Hi: hi}
}

// used returns how far out the truth lies in the roll, pan or tilt, as a share of half the arc. It is over 1 for a miss.
func used(b Bounds, truth camera.Rotation) (most float64) {
	for i, angle := range []float64{truth.Roll(), truth.Pan(), truth.Tilt()} {
		a := degrees([]ara.Arc{b.Roll, b.Pan, b.Tilt}[i])
		most = max(most, math.Abs(geom.Wrap(angle-(a.Lo+a.Hi)/2))/(a.Width()/2))
	}
	return most
}

func holds(b Bounds, truth camera.Rotation) bool {
	return used(b, truth) <= 1 && camera.Apart(b.Estimate, truth) <= b.Error
}

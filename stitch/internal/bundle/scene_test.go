package bundle

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/projection"
)

// scene is a set of images of 640 × 480 whose true motions are known.
type scene struct {
	*rand.Rand
	images []Image
	links  []Link
	truth  func(from, to int) motion.Mapping
	noise  float64
}

func newScene(seed uint64) *scene { return &scene{Rand: rand.New(rand.NewPCG(seed, 2)), noise: 0.1} }

func (s *scene) within(limit float64) float64 { return (2*s.Float64() - 1) * limit }

// flat lays tiles in rows behind a lens. Each is first moved about its middle by wobble.
func (s *scene) flat(columns, rows int, overlap float64, lens camera.Lens, wobble func(i int) geom.Transform) *scene {
	poses := make([]geom.Transform, columns*rows)
	for i := range poses {
		at := geom.Point{X: float64(i%columns)*640*(1-overlap) + s.within(4), Y: float64(i/columns)*480*(1-overlap) + s.within(4)}
		poses[i] = geom.Shift(at).Mul(wobble(i)).Mul(geom.Shift(geom.Centre(640, 480).Mul(-1)))
	}
	s.truth = func(from, to int) motion.Mapping {
		return throughLenses{motion.Planar{Transform: poses[to].Inverse().Mul(poses[from])}, &lens, &lens}
	}
	return s.linkAll(len(poses), func(i, j int) bool { return max(j%columns-i%columns, i%columns-j%columns, j/columns-i/columns) < 3 })
}

func still(int) geom.Transform { return geom.Identity() }

// lensOf returns a lens whose first radial term is k.
func lensOf(kind camera.Kind, focal, k float64) camera.Lens {
	lens := camera.Centred(kind, focal, 640, 480)
	lens.K[0] = k
	return lens
}

var plainLens = lensOf(camera.Pinhole, 400, 0)

// turning aims a camera in rows, a step apart.
func (s *scene) turning(columns, rows int, step float64, lens func(i int) camera.Lens) *scene {
	aims := make([]camera.Rotation, columns*rows)
	for i := range aims {
		off := step / 30
		aims[i] = camera.Aim(step*float64(i%columns)+s.within(off), 0.7*step*(float64(i/columns)-float64(rows-1)/2)+s.within(off), s.within(1))
	}
	s.truth = func(from, to int) motion.Mapping {
		return motion.Turning{Rotation: aims[to].Mul(aims[from].Inverse()), A: lens(from), B: lens(to)}
	}
	return s.linkAll(len(aims), func(i, j int) bool { return camera.Apart(aims[i], aims[j]) < 2.5*step })
}

func (s *scene) linkAll(count int, near func(i, j int) bool) *scene {
	s.images = slices.Repeat([]Image{{Width: 640, Height: 480, Lens: camera.Lens{Kind: camera.Pinhole}}}, count)
	for to := range count {
		for from := range to {
			if near(from, to) {
				s.link(from, to, s.truth(from, to))
			}
		}
	}
	return s
}

func inFrame(p geom.Point) bool { return p.X > 0 && p.Y > 0 && p.X < 640 && p.Y < 480 }

// link adds the link that a mapping gives, if the images then overlap by a twentieth.
func (s *scene) link(from, to int, m motion.Mapping) {
	l := Link{From: from, To: to}
	for range 400 {
		a := geom.Point{X: 640 * s.Float64(), Y: 480 * s.Float64()}
		if b := m.Apply(a); inFrame(b) && len(l.Matches) < 50 {
			l.Matches = append(l.Matches, geom.Match{A: a, B: b.Add(geom.Point{X: s.NormFloat64(), Y: s.NormFloat64()}.Mul(s.noise))})
		}
	}
	if len(l.Matches) >= 20 {
		t, _ := geom.Fit(geom.Similarity, l.Matches, nil)
		l.Tolerance = slices.Max(geom.Residuals(t, l.Matches))
		angle, half := geom.AngleAt(t, geom.Point{}), min(geom.Degrees(l.Tolerance/100), 180)
		l.Arc = geom.Arc{Angle: angle, Lo: angle - half, Hi: angle + half}
		s.links = append(s.links, l)
	}
}

func (s *scene) solve(t *testing.T) Result {
	t.Helper()
	r, err := Solve(t.Context(), s.images, s.links, Options{Model: geom.Auto})
	require.NoError(t, err)
	return r
}

// dropped returns the ends of the links that a result does not use.
func (s *scene) dropped(r Result) (ends [][2]int) {
	for k, l := range s.links {
		if r.Verdicts[k].Fault != Inlier {
			ends = append(ends, [2]int{l.From, l.To})
		}
	}
	return ends
}

// carry takes a point from one image to another as a result does.
func carry(from, to Pose, p geom.Point) geom.Point {
	switch {
	case from.Rotation != nil:
		return motion.Turning{Rotation: to.Rotation.Mul(from.Rotation.Inverse()), A: *from.Lens, B: *to.Lens}.Apply(p)
	case from.Lens == nil:
		return to.Transform.Inverse().Mul(from.Transform).Apply(p)
	}
	p, _ = projection.Undistort(from.Lens, from.Zoom, p)
	p, _ = projection.Distort(to.Lens, to.Zoom, to.Transform.Inverse().Mul(from.Transform).Apply(p))
	return p
}

// offTruth returns the RMS distance from the truth on the worst of the used links.
func (s *scene) offTruth(r Result) (worst float64) {
	for k, l := range s.links {
		sum := 0.0
		for _, m := range l.Matches {
			sum += squared(carry(r.Poses[l.From], r.Poses[l.To], m.A).Sub(s.truth(l.From, l.To).Apply(m.A)))
		}
		if r.Verdicts[k].Fault == Inlier {
			worst = max(worst, math.Sqrt(sum/float64(len(l.Matches))))
		}
	}
	return worst
}

package stitch_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

const shotWidth, shotHeight = 640, 480

var (
	shotCentre  = geom.Centre(shotWidth, shotHeight)
	shotCorners = []geom.Point{{}, {X: shotWidth}, {X: shotWidth, Y: shotHeight}, {Y: shotHeight}}
)

// survey is a graph made from known poses.
type survey struct {
	stitch.Graph
	rng   *rand.Rand
	truth []geom.Transform // image to scene
	noise float64          // of each coordinate of a match
	lens  float64          // how many pixels the corners are pushed outward
	// scanner bows x outward and y inward instead.
	scanner bool
}

func newSurvey(seed uint64) *survey { return &survey{rng: rand.New(rand.NewPCG(seed, 1)), noise: 0.1} }

func (s *survey) within(limit float64) float64 { return (2*s.rng.Float64() - 1) * limit }

func (s *survey) shoot(pose geom.Transform) {
	s.Frames = append(s.Frames, stitch.Frame{Path: fmt.Sprintf("t%d.png", len(s.Frames)), Width: shotWidth, Height: shotHeight})
	s.truth = append(s.truth, pose)
}

// grid adds rows of tiles that overlap by the given share. Each is first moved about its centre by a draw of wobble.
func (s *survey) grid(columns, rows int, overlap float64, wobble func() geom.Transform) *survey {
	for k := range columns * rows {
		at := geom.Point{X: float64(k%columns)*shotWidth*(1-overlap) + s.within(3), Y: float64(k/columns)*shotHeight*(1-overlap) + s.within(3)}
		s.shoot(geom.Shift(at).Mul(wobble()).Mul(geom.Shift(shotCentre.Mul(-1))))
	}
	return s.linkAll()
}

func (s *survey) turning(deg float64) func() geom.Transform {
	return func() geom.Transform { return geom.Turn(s.within(deg), 1, geom.Point{}, geom.Point{}) }
}

// wobbling returns draws that need the model.
func (s *survey) wobbling(model geom.Model) func() geom.Transform {
	return func() geom.Transform {
		t := geom.Identity()
		switch model {
		case geom.Homography:
			t[2][0], t[2][1] = s.within(2e-4), s.within(2e-4)
			fallthrough
		case geom.Affine:
			t[0][0], t[0][1] = 1+s.within(0.04), s.within(0.04)
			fallthrough
		case geom.Similarity:
			t = geom.Turn(0, 1+s.within(0.05), geom.Point{}, geom.Point{}).Mul(t)
			fallthrough
		case geom.Rigid:
			t = s.turning(4)().Mul(t)
		}
		return t
	}
}

// sweep adds the views of a camera that turns on the spot, with a field of 53°.
func (s *survey) sweep(columns, rows int, step float64) *survey {
	camera := geom.Turn(0, shotWidth, geom.Point{}, shotCentre).Inverse()
	for k := range columns * rows {
		sp, cp := math.Sincos(geom.Radians(step * (float64(k%columns) - float64(columns-1)/2)))
		st, ct := math.Sincos(geom.Radians(0.75 * step * (float64(k/columns) - float64(rows-1)/2)))
		pan, tilt := geom.Transform{{cp, 0, sp}, {0, 1, 0}, {-sp, 0, cp}}, geom.Transform{{1, 0, 0}, {0, ct, st}, {0, -st, ct}}
		s.shoot(camera.Inverse().Mul(pan).Mul(tilt).Mul(camera))
	}
	return s.linkAll()
}

func (s *survey) between(from, to int) geom.Transform {
	return s.truth[to].Inverse().Mul(s.truth[from])
}

func (s *survey) linkAll() *survey {
	s.Links = nil
	for to := range s.Frames {
		for from := range to {
			if t := s.between(from, to); t.Apply(shotCentre).Sub(shotCentre).Norm() < 1100 {
				s.link(from, to, t)
			}
		}
	}
	return s
}

// link adds the link that t implies, if it makes the images overlap by 4% or more.
func (s *survey) link(from, to int, t geom.Transform) bool {
	const draws = 600
	var matches []geom.Match
	for range draws {
		a := geom.Point{X: s.rng.Float64() * shotWidth, Y: s.rng.Float64() * shotHeight}
		if b := t.Apply(a); t[2][0]*a.X+t[2][1]*a.Y+t[2][2] > 0 && b.X > 0 && b.Y > 0 && b.X < shotWidth && b.Y < shotHeight {
			matches = append(matches, geom.Match{A: s.observe(a), B: s.observe(b)})
		}
	}
	if len(matches) < draws/25 {
		return false
	}
	l := plausibleLink(from, to, matches[:min(len(matches), 100)])
	for k := range len(l.Matches) / 20 {
		l.Matches[k].B = l.Matches[k].B.Add(geom.Point{X: s.within(30), Y: s.within(30)})
	}
	s.Links = append(s.Links, l)
	return true
}

func (s *survey) observe(p geom.Point) geom.Point {
	out := p.Sub(shotCentre).Mul(1 / shotCentre.Norm())
	distorted := out.Mul(geom.Dot(out, out))
	if s.scanner {
		distorted = geom.Point{X: 2 * out.X * out.Y * out.Y, Y: -out.Y * out.X * out.X}
	}
	return p.Add(distorted.Mul(s.lens)).Add(geom.Point{X: s.rng.NormFloat64(), Y: s.rng.NormFloat64()}.Mul(s.noise))
}

// plausibleLink bounds the angle by what the matches' distance from a similarity allows.
func plausibleLink(from, to int, matches []geom.Match) stitch.Link {
	t, _ := geom.Fit(geom.Similarity, matches, nil)
	tolerance, centre, reach := max(slices.Max(geom.Residuals(t, matches)), 0.01), geom.Centroid(matches), 0.0
	for _, m := range matches {
		reach = max(reach, m.B.Sub(centre.B).Norm())
	}
	angle, half := geom.AngleAt(t, centre.A), geom.Degrees(tolerance/reach)
	return stitch.Link{From: from, To: to, Arc: geom.Arc{Angle: angle, Lo: angle - half, Hi: angle + half}, Tolerance: tolerance, Matches: matches}
}

// plant replaces any link between two images by the one that t implies, with the narrowest arc of all.
func (s *survey) plant(t testing.TB, from, to int, wrong geom.Transform) [2]int {
	t.Helper()
	s.Links = slices.DeleteFunc(s.Links, func(l stitch.Link) bool { return l.From == from && l.To == to })
	require.True(t, s.link(from, to, wrong))
	l := &s.Links[len(s.Links)-1]
	l.Lo, l.Hi = l.Angle-l.Width()/4, l.Angle+l.Width()/4
	s.rng.Shuffle(len(s.Links), func(a, b int) { s.Links[a], s.Links[b] = s.Links[b], s.Links[a] })
	return [2]int{from, to}
}

func (s *survey) unlink(images ...int) {
	s.Links = slices.DeleteFunc(s.Links, func(l stitch.Link) bool { return slices.Contains(images, l.From) || slices.Contains(images, l.To) })
}

// stage gives every frame its position, as a stage with the given map and error would.
func (s *survey) stage(t geom.Transform, jitter float64) {
	for i, pose := range s.truth {
		s.Frames[i].Position = new(t.Apply(pose.Apply(geom.Point{}).Add(geom.Point{X: s.within(jitter), Y: s.within(jitter)})))
	}
}

// shuffled returns the same survey with its frames and links in another order, and half its links reversed.
func (s *survey) shuffled() *survey {
	out := &survey{rng: s.rng, Graph: stitch.Graph{Frames: slices.Clone(s.Frames)}, truth: slices.Clone(s.truth)}
	order := s.rng.Perm(len(s.Frames))
	for i, to := range order {
		out.Frames[to] = s.Frames[i]
		if s.truth != nil {
			out.truth[to] = s.truth[i]
		}
	}
	for _, k := range s.rng.Perm(len(s.Links)) {
		l := s.Links[k]
		l.From, l.To, l.Matches = order[l.From], order[l.To], slices.Clone(l.Matches)
		if k%2 == 0 {
			scale, _ := geom.Fit(geom.Similarity, l.Matches, nil)
			l.From, l.To, l.Arc, l.Tolerance = l.To, l.From, geom.Reverse(l.Arc), l.Tolerance/geom.ScaleAt(scale, shotCentre)
			for at, m := range l.Matches {
				l.Matches[at] = geom.Match{A: m.B, B: m.A}
			}
		}
		out.Links = append(out.Links, l)
	}
	return out
}

func (s *survey) place(t testing.TB, model geom.Model) stitch.Layout {
	t.Helper()
	l, err := stitch.Place(t.Context(), s.Graph, model)
	require.NoError(t, err)
	return l
}

// offTruth returns the RMS distance of the corners from the truth, once one transform of the model has aligned them.
func (s *survey) offTruth(l stitch.Layout, model geom.Model) float64 {
	var corners []geom.Match
	for _, im := range l.Images {
		for _, p := range shotCorners {
			corners = append(corners, geom.Match{A: s.truth[im.Input].Apply(p), B: im.Transform.Apply(p)})
		}
	}
	t, _ := geom.Fit(model, corners, nil)
	sum := 0.0
	for _, d := range geom.Residuals(t, corners) {
		sum += d * d
	}
	return math.Sqrt(sum / float64(len(corners)))
}

// droppedLinks returns the input numbers of the ends of each link that is not used.
func droppedLinks(l stitch.Layout) [][2]int {
	var ends [][2]int
	for _, link := range l.Links {
		if !link.Used {
			ends = append(ends, [2]int{l.Images[link.From].Input, l.Images[link.To].Input})
		}
	}
	return ends
}

func polarShift(length, rad float64) geom.Transform {
	z := cmplx.Rect(length, rad)
	return geom.Shift(geom.Point{X: real(z), Y: imag(z)})
}

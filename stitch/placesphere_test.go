package stitch_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/stitch"
)

// tripod is a graph made from the known rotations and lenses of a turning camera.
type tripod struct {
	*survey
	rotations []camera.Rotation
	lenses    []camera.Lens
}

func newTripod(seed uint64) *tripod { return &tripod{survey: newSurvey(seed)} }

// row adds views a step apart at one tilt, each a little off, through a lens with barrel distortion.
func (s *tripod) row(count int, first, step, tilt, focal float64) *tripod {
	lens := camera.Centred(camera.Pinhole, focal, shotWidth, shotHeight)
	lens.K[0], lens.K[1] = -0.08, 0.02
	for k := range count {
		s.shoot(geom.Identity())
		s.rotations = append(s.rotations, camera.Aim(first+float64(k)*step+s.within(1), tilt+s.within(1), s.within(1)))
		s.lenses = append(s.lenses, lens)
	}
	return s
}

func (s *tripod) motion(from, to int) motion.Turning {
	return motion.Turning{Rotation: s.rotations[to].Mul(s.rotations[from].Inverse()), A: s.lenses[from], B: s.lenses[to]}
}

func (s *tripod) join(from, to int, m motion.Turning) {
	var matches []geom.Match
	for range 200 {
		a := geom.Point{X: s.rng.Float64() * shotWidth, Y: s.rng.Float64() * shotHeight}
		if b := m.Apply(a); b.X > 0 && b.Y > 0 && b.X < shotWidth && b.Y < shotHeight {
			matches = append(matches, geom.Match{A: s.observe(a), B: s.observe(b)})
		}
	}
	if len(matches) >= 20 {
		matches[0].B.X += 25
		s.Links = append(s.Links, plausibleLink(from, to, matches[:min(len(matches), 40)]))
	}
}

// handHeld links the views of a lens that is held an arm ahead of the axis, and shakes. The scene rises from the nearest ground, through
// bumps, to the farthest sky.
func (s *tripod) handHeld(arm, nearest, farthest float64) *tripod {
	centres := lists.Map(s.rotations, func(r camera.Rotation) camera.Ray {
		return r3.Add(r.Inverse().Apply(camera.Ray{Z: arm}), camera.Ray{X: s.within(arm / 8), Y: s.within(arm / 8), Z: s.within(arm / 8)})
	})
	for to := range s.Frames {
		for from := range to {
			var matches []geom.Match
			for range 300 {
				a := geom.Point{X: s.rng.Float64() * shotWidth, Y: s.rng.Float64() * shotHeight}
				ray, _ := s.lenses[from].Unproject(a)
				ray = s.rotations[from].Inverse().Apply(ray)
				near := min(max(1.5*ray.Y+0.25*math.Sin(9*ray.X)*math.Sin(7*ray.Z+5*ray.Y)+0.15, 0), 1)
				v := s.rotations[to].Apply(r3.Add(r3.Sub(centres[from], centres[to]), r3.Scale(1/(near/nearest+(1-near)/farthest), ray)))
				if b, _ := s.lenses[to].Project(v); v.Z > math.Hypot(v.X, v.Y) && b.X > 0 && b.Y > 0 && b.X < shotWidth && b.Y < shotHeight {
					matches = append(matches, geom.Match{A: s.observe(a), B: s.observe(b)})
				}
			}
			if len(matches) >= 40 {
				s.Links = append(s.Links, plausibleLink(from, to, matches))
			}
		}
	}
	return s
}

func (s *tripod) joinAll() *tripod {
	for to := range s.Frames {
		for from := range to {
			if camera.Apart(s.rotations[from], s.rotations[to]) < 175 || s.motion(from, to).Rotation[2][2] > 0 {
				s.join(from, to, s.motion(from, to))
			}
		}
	}
	return s
}

// assertBounded checks every rotation against the truth, as seen from the reference, and returns the widest bound.
func (s *tripod) assertBounded(t *testing.T, l stitch.Layout) (widest float64) {
	t.Helper()
	require.Len(t, l.Images, len(s.Frames))
	reference := slices.IndexFunc(l.Images, func(im stitch.Image) bool { return im.RotationError == 0 })
	require.GreaterOrEqual(t, reference, 0)
	frame := s.rotations[reference].Inverse().Mul(*l.Images[reference].Rotation)
	for i, im := range l.Images {
		truth := s.rotations[i].Mul(frame)
		assert.LessOrEqual(t, camera.Apart(*im.Rotation, truth), im.RotationError+1e-6)
		if roll := geom.Degrees(math.Atan2(-truth[0][1], truth[1][1])); l.Projection != "" && i != reference {
			assert.True(t, im.Orientation.Contains(roll))
		}
		widest = max(widest, im.RotationError)
	}
	return widest
}

// Near ground passes for a tilt, which leaves little misfit and adds up around a ring.
func TestAHandHeldPanoramaIsBounded(t *testing.T) {
	for seed := range uint64(6) {
		for count, widest := range map[int]float64{4: 30, 8: 10} {
			s := newTripod(seed).row(count, 0, 45, -12, 450).handHeld(0.3, 8+3*float64(seed), 300)
			assert.Less(t, s.assertBounded(t, s.place(t, geom.Camera)), widest)
		}
	}
}

func TestPlaceChoosesTheProjection(t *testing.T) {
	for _, c := range []struct {
		shoot      func(*tripod) *tripod
		projection stitch.Projection
		wraps      bool
	}{
		{func(s *tripod) *tripod { return s.row(3, 10, 20, 0, 800) }, "", false},
		{func(s *tripod) *tripod { return s.row(5, 100, 35, 0, 500) }, stitch.Cylindrical, false},
		{func(s *tripod) *tripod { return s.row(9, 0, 40, 12, 500) }, stitch.Cylindrical, true},
		{func(s *tripod) *tripod { return s.row(4, 0, 35, 0, 500).row(4, 0, 35, 40, 500) }, stitch.Equirectangular, false},
		{func(s *tripod) *tripod {
			return s.row(7, 0, 360.0/7, 0, 350).row(4, 0, 90, 50, 350).row(1, 0, 0, 89, 350)
		}, stitch.Equirectangular, true},
	} {
		for seed := range uint64(2) {
			t.Run(fmt.Sprint(c.projection, c.wraps, seed), func(t *testing.T) {
				s := c.shoot(newTripod(seed)).joinAll()
				l := s.place(t, "")
				assert.Equal(t, c.projection, l.Projection)
				assert.Equal(t, c.wraps, l.Wraps)
				assert.Equal(t, c.wraps && c.projection == stitch.Equirectangular, l.Width == 2*l.Height)
				assert.Empty(t, l.Warnings)
				assert.Less(t, s.assertBounded(t, l), 3.0)
				assert.InEpsilon(t, s.lenses[0].Fx, l.Images[0].Lens.FX, 0.005)
				for i, im := range l.Images {
					assert.Equal(t, l.Images[0].Lens, im.Lens, "one camera")
					assert.InDelta(t, s.rotations[i].Tilt(), camera.Rotation(*im.Rotation).Tilt(), 2, "level")
				}
				assertOnCanvas(t, l)
				assertSavedWhole(t, l)
			})
		}
	}
}

// assertOnCanvas checks that the corners of every image lie on the mosaic, and come back from there.
func assertOnCanvas(t *testing.T, l stitch.Layout) {
	t.Helper()
	for i := range l.Images {
		m, err := l.Mapping(i)
		require.NoError(t, err)
		for _, corner := range shotCorners {
			corner = corner.Sub(geom.Point{X: 0.5, Y: 0.5})
			p, _ := m.ToMosaic(corner)
			back, ok := m.ToImage(p)
			assert.True(t, ok && back.Sub(corner).Norm() < 1e-6)
			assert.True(t, p.X > -0.51 && p.Y > -0.51 && p.X < float64(l.Width)-0.49 && p.Y < float64(l.Height)-0.49, p)
		}
	}
}

func assertSavedWhole(t *testing.T, l stitch.Layout) {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "layout.json"))
	require.NoError(t, err)
	defer file.Close()
	require.NoError(t, l.Write(file, filepath.Dir(file.Name())))
	read, err := stitch.ReadLayout(file.Name())
	require.NoError(t, err)
	for i := range l.Images {
		want, _ := l.Mapping(i)
		got, _ := read.Mapping(i)
		assert.Equal(t, want, got)
	}
}

func TestPlaceTakesAProjection(t *testing.T) {
	s := newTripod(1).row(3, 0, 20, 0, 800).joinAll()
	for _, s.Projection = range []stitch.Projection{stitch.Cylindrical, stitch.Equirectangular, stitch.Stereographic} {
		l := s.place(t, "")
		assert.Equal(t, s.Projection, l.Projection)
		assertOnCanvas(t, l)
		_, err := stitch.Place(t.Context(), s.Graph, geom.Rigid)
		assert.ErrorIs(t, err, fail.ErrUsage)
	}
	s = newTripod(1).row(2, 0, 60, 60, 400).joinAll()
	s.Projection = stitch.Cylindrical
	assert.Contains(t, fmt.Sprint(s.place(t, "").Warnings), "no room")
}

func TestPlaceAllowsForAZoom(t *testing.T) {
	for _, zoom := range []float64{1.01, 1.4, 2} {
		s := newTripod(1).row(3, 0, 22, 0, 600).row(2, 62, 14, 0, 600*zoom).row(2, 95, 22, 0, 600).joinAll()
		l := s.place(t, "")
		s.assertBounded(t, l)
		for i, im := range l.Images {
			assert.InEpsilon(t, s.lenses[i].Fx, im.Lens.FX, 0.004, zoom)
		}
	}
}

func TestPlaceKeepsToWhatIsKnownOfTheLens(t *testing.T) {
	s := newTripod(1).row(4, 0, 30, 0, 500).joinAll()
	free := s.assertBounded(t, s.place(t, ""))
	lens := &stitch.Lens{Kind: "pinhole", FX: 500, FY: 500, CX: shotCentre.X, CY: shotCentre.Y, Distortion: []float64{-0.08, 0.02}}
	for _, optics := range []stitch.Optics{{Focal: 500}, {Lens: lens}} {
		for i := range s.Frames {
			s.Frames[i].Optics = optics
		}
		l := s.place(t, "")
		assert.Equal(t, 500.0, l.Images[0].Lens.FX)
		assert.Less(t, s.assertBounded(t, l), free)
	}
}

func TestPlaceDropsAFalseTurn(t *testing.T) {
	for _, wrong := range []camera.Rotation{camera.Aim(20, 5, 0), camera.Aim(-30, 0, 40)} {
		s := newTripod(1).row(12, 0, 30, 0, 450).joinAll()
		s.join(2, 7, motion.Turning{Rotation: wrong, A: s.lenses[2], B: s.lenses[7]})
		l := s.place(t, "")
		assert.Equal(t, [][2]int{{2, 7}}, droppedLinks(l))
		assert.True(t, l.Wraps)
		s.assertBounded(t, l)
	}
}

func TestPlaceDropsAFalseShortCutAndNotTwoLinksOfTheRing(t *testing.T) {
	for _, zoom := range []float64{1, 2} { // No turn explains the second.
		s := newTripod(1).row(10, 0, 36, 0, 600).joinAll()
		for k := range s.Links {
			s.Links[k].Matches = s.Links[k].Matches[:12]
		}
		far := s.lenses[7]
		far.Fx, far.Fy = zoom*far.Fx, far.Fy/zoom
		s.join(2, 7, motion.Turning{Rotation: camera.Aim(30/zoom/zoom, 0, 0), A: s.lenses[2], B: far})
		l := s.place(t, "")
		assert.Equal(t, [][2]int{{2, 7}}, droppedLinks(l), zoom)
		assert.True(t, l.Wraps, zoom)
	}
}

// The errors of a real link do not cancel: here all of its matches are off alike, and each link in its own way.
func TestPlaceBoundsRotationsUnderSharedErrors(t *testing.T) {
	for seed := range uint64(12) {
		s := newTripod(seed)
		s.row(3+s.rng.IntN(5), 0, 25, s.within(20), 500+s.within(100)).joinAll()
		for _, l := range s.Links {
			shift := geom.Point{X: 0.1 + s.within(0.05), Y: s.within(0.1)}
			for k := range l.Matches {
				l.Matches[k].B = l.Matches[k].B.Add(shift)
			}
		}
		s.assertBounded(t, s.place(t, geom.Camera))
	}
}

func TestPlaceKeepsALinkWhoseSigmasChooseNoMatch(t *testing.T) {
	s := newTripod(1)
	s.noise = 1.5
	s.row(3, 0, 35, 0, 500).joinAll()
	s.Links[0].Sigmas = slices.Repeat([]float64{math.NaN()}, len(s.Links[0].Matches))
	l := s.place(t, geom.Camera)
	assert.Empty(t, droppedLinks(l))
	s.assertBounded(t, l)
}

func TestPlaceLaysASidewaysSweepAlongTheHorizon(t *testing.T) {
	s := newTripod(1).row(10, 0, 36, 0, 400)
	for i, r := range s.rotations {
		s.rotations[i] = camera.Aim(0, 0, 90).Mul(r)
	}
	l := s.joinAll().place(t, "")
	assert.Equal(t, stitch.Cylindrical, l.Projection)
	assert.True(t, l.Wraps)
}

func TestPlaceDoesNotTakeARollForAViewOfTheZenith(t *testing.T) {
	s := newTripod(1).row(2, 0, 4, 0, 3000)
	s.rotations[1] = camera.Aim(0, 0, 25).Mul(s.rotations[1])
	s.Projection = stitch.Cylindrical
	assert.InDelta(t, 0, camera.Rotation(*s.joinAll().place(t, "").Images[0].Rotation).Tilt(), 5)
}

func TestPlaceProjectsOneImageOnlyIfItsFocalLengthIsKnown(t *testing.T) {
	s := newTripod(1).row(1, 0, 0, 0, 500)
	s.Projection = stitch.Equirectangular
	_, err := stitch.Place(t.Context(), s.Graph, "")
	assert.ErrorIs(t, err, fail.ErrNoAnswer)
	s.Frames[0].Optics.Focal = 320
	assert.InDelta(t, 320*math.Pi/2, s.place(t, "").Width, 2)
}

func TestPlaceAPanoramaOnAnyNumberOfCores(t *testing.T) {
	s := newTripod(1).row(6, 0, 30, 0, 500).joinAll()
	want := s.place(t, "")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	assert.Equal(t, want, s.place(t, ""))
}

func BenchmarkPlaceAGigapanorama(b *testing.B) {
	s := newTripod(1)
	for row := range 8 {
		s.row(40, 0, 9, 6.5*float64(row-4), 2800)
	}
	s.joinAll()
	for b.Loop() {
		require.True(b, s.place(b, "").Wraps)
	}
}

package bundle

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func TestAFlatSetGetsItsOwnModelAndLens(t *testing.T) {
	for _, c := range []struct {
		model geom.Model
		lens  camera.Lens
	}{
		{geom.Translation, plainLens}, {geom.Rigid, plainLens}, {geom.Similarity, plainLens}, {geom.Homography, plainLens},
		{geom.Translation, lensOf(camera.Pinhole, 400, -0.02)}, {geom.Rigid, lensOf(camera.Pinhole, 400, 0.02)},
		{geom.Translation, lensOf(camera.Scanner, 400, 0.03)}, {geom.Homography, lensOf(camera.Pinhole, 400, -0.04)},
	} {
		for seed, shape := range [][2]int{{4, 3}, {8, 1}} {
			t.Run(fmt.Sprint(c.model, " ", c.lens.Kind, c.lens.K[0], shape), func(t *testing.T) {
				s := newScene(uint64(seed))
				r := s.flat(shape[0], shape[1], 0.35, c.lens, s.wobbling(c.model)).solve(t)
				require.Nil(t, r.Surface)
				assert.Equal(t, c.model, r.Used.Model)
				assert.Equal(t, c.lens != plainLens, r.Poses[0].Lens != nil)
				assert.Empty(t, s.dropped(r))
				assert.Less(t, s.offTruth(r), []float64{0.2, 0.5}[seed], "a strip shows less of its lens")
			})
		}
	}
}

// wobbling returns draws that need the model.
func (s *scene) wobbling(model geom.Model) func(int) geom.Transform {
	return func(int) geom.Transform {
		order := modelOrder(slices.Index(models[:], model))
		draw := func(from modelOrder, limit float64) float64 {
			return s.within(limit) * float64(min(max(order-from+1, 0), 1))
		}
		tilt := geom.Transform{{1}, {0, 1}, {draw(homography, 2e-4), draw(homography, 2e-4), 1}}
		return geom.Turn(draw(rigid, 3), 1+draw(similarity, 0.04), geom.Point{}, geom.Point{}).Mul(tilt)
	}
}

func TestOneZoomedTileAmongHundredsIsFitted(t *testing.T) {
	s := newScene(1).flat(20, 20, 0.15, plainLens, func(i int) geom.Transform {
		return geom.Turn(0, map[bool]float64{false: 1, true: 1.03}[i == 147], geom.Point{}, geom.Point{})
	})
	r := s.solve(t)
	assert.Equal(t, geom.Similarity, r.Used.Model)
	assert.Empty(t, s.dropped(r))
}

func TestALinkThatIsALittleOffBuysNoRicherModel(t *testing.T) {
	for seed, shape := range [][2]int{{2, 2}, {3, 3}, {6, 5}} {
		for _, slip := range []float64{0.8, 1.5} {
			s := newScene(uint64(seed)).flat(shape[0], shape[1], 0.15, plainLens, still)
			for k := range s.links[0].Matches {
				s.links[0].Matches[k].B.Y += slip
			}
			assert.Equal(t, geom.Translation, s.solve(t).Used.Model, "%v, %g px", shape, slip)
		}
	}
}

func TestATurningCameraIsFoundThroughAnyLens(t *testing.T) {
	for _, c := range []struct {
		lens          camera.Lens
		columns, rows int
		step          float64
	}{
		{lensOf(camera.Pinhole, 260, -0.02), 6, 1, 60},
		{lensOf(camera.Pinhole, 420, -0.12), 3, 1, 45},
		{lensOf(camera.Pinhole, 600, -0.2), 10, 1, 36},
		{lensOf(camera.Pinhole, 600, 0.1), 5, 1, 30},
		{lensOf(camera.Pinhole, 430, -0.08), 9, 3, 40},
		{lensOf(camera.Pinhole, 1000, -0.3), 8, 1, 22},
		{lensOf(camera.Pinhole, 1500, 0), 4, 3, 15},
		{lensOf(camera.Pinhole, 3000, 0), 45, 1, 8},
		{lensOf(camera.Fisheye, 330, 0), 6, 1, 60},
		{lensOf(camera.Fisheye, 230, -0.01), 4, 1, 90},
		{lensOf(camera.Fisheye, 160, 0), 3, 1, 120},
	} {
		t.Run(fmt.Sprint(c.lens.Kind, c.lens.Fx, c.columns, c.rows), func(t *testing.T) {
			s := newScene(1).turning(c.columns, c.rows, c.step, func(int) camera.Lens { return c.lens })
			for i := 0; c.lens.Fx < 200 && i < len(s.images); i++ { // So wide a one must be named.
				s.images[i].Lens.Kind = camera.Fisheye
			}
			r := s.solve(t)
			require.NotNil(t, r.Surface)
			assert.Equal(t, float64(c.columns)*c.step == 360, r.Surface.Period > 0)
			assert.InEpsilon(t, c.lens.Fx, r.Poses[0].Lens.Fx, 0.02)
			assert.Empty(t, s.dropped(r))
			assert.Less(t, s.offTruth(r), 0.2)
		})
	}
}

func TestAZoomInASweepGetsItsOwnFocalLength(t *testing.T) {
	for _, zoom := range []float64{1.02, 1.5} {
		lens := func(i int) camera.Lens { return lensOf(camera.Pinhole, []float64{600, 600 * zoom}[i/3], -0.05) }
		s := newScene(1).turning(6, 1, 22, lens)
		r := s.solve(t)
		require.NotNil(t, r.Surface)
		for i, pose := range r.Poses {
			assert.InEpsilon(t, lens(i).Fx, pose.Lens.Fx, 0.005, zoom)
		}
	}
}

func TestAFalseLinkIsDroppedFromAnyLayout(t *testing.T) {
	barrel := lensOf(camera.Pinhole, 500, -0.05)
	for name, shoot := range map[string]func(s *scene){
		"grid":        func(s *scene) { s.flat(4, 3, 0.3, plainLens, still) },
		"lens":        func(s *scene) { s.flat(4, 3, 0.3, barrel, still) },
		"perspective": func(s *scene) { s.flat(4, 3, 0.3, plainLens, s.wobbling(geom.Homography)) },
		"strip":       func(s *scene) { s.flat(10, 1, 0.2, plainLens, still) },
		"ring":        func(s *scene) { s.turning(10, 1, 36, func(int) camera.Lens { return barrel }) },
		"sphere":      func(s *scene) { s.turning(10, 2, 36, func(int) camera.Lens { return barrel }) },
	} {
		for seed := range uint64(2) {
			s := newScene(seed)
			shoot(s)
			s.link(1, 7, geom.Shift(geom.Point{X: 60, Y: s.within(80)}))
			r := s.solve(t)
			assert.Equal(t, [][2]int{{1, 7}}, s.dropped(r), name)
			assert.Less(t, s.offTruth(r), 0.2, name)
		}
	}
}

// The last tile of a strip has two links that contradict each other. The stronger one lays it on a tile that it does not match.
func TestOfTwoRivalsTheOneThatPilesImagesUpIsFalse(t *testing.T) {
	s := newScene(1).flat(6, 1, 0.2, plainLens, still)
	s.links[4].Matches = s.links[4].Matches[:20]
	s.link(1, 5, geom.Shift(geom.Point{X: -400}))
	r := s.solve(t)
	assert.Equal(t, [][2]int{{1, 5}}, s.dropped(r))
	assert.False(t, r.Verdicts[5].Doubtful)
}

func TestRivalsThatNothingTellsApartAreInDoubt(t *testing.T) {
	s := newScene(1).flat(2, 1, 0.4, plainLens, still)
	s.link(0, 1, geom.Shift(geom.Point{X: 384}))
	r := s.solve(t)
	require.Len(t, s.dropped(r), 1)
	assert.True(t, r.Verdicts[0].Doubtful || r.Verdicts[1].Doubtful)
}

func TestACalibratedLensThatNoPlaneHoldsStillTurns(t *testing.T) {
	lens := lensOf(camera.Pinhole, 400, -0.3) // It folds back before the corners.
	s := newScene(1).turning(4, 1, 30, func(int) camera.Lens { return lens })
	for i := range s.images {
		s.images[i].Lens, s.images[i].Calibrated = lens, true
	}
	assert.NotNil(t, s.solve(t).Surface)
	_, err := Solve(t.Context(), s.images, s.links, Options{Model: geom.Homography})
	assert.ErrorIs(t, err, errNoPlane)
}

func TestAFewClicksAreNotOverfitted(t *testing.T) {
	shifts, trials := 0, 0
	for seed := range uint64(12) {
		for _, count := range []int{2, 3, 4, 5, 6, 9, 12} {
			s := newScene(seed)
			s.noise = 1
			s.flat(2, 1, 0.3, plainLens, still)
			s.links[0].Matches = s.links[0].Matches[:count]
			r := s.solve(t)
			require.Contains(t, models[:affine], r.Used.Model, "%d clicks", count)
			require.Nil(t, r.Poses[0].Lens, "%d clicks", count)
			if trials++; r.Used.Model == geom.Translation {
				shifts++
			}
		}
	}
	assert.Greater(t, shifts, trials*9/10)

	s := newScene(1).flat(2, 1, 0.5, plainLens, func(i int) geom.Transform { return geom.Turn(20*float64(i), 1, geom.Point{}, geom.Point{}) })
	s.links[0].Matches = s.links[0].Matches[:2]
	assert.Equal(t, geom.Rigid, s.solve(t).Used.Model, "two show a turn")
}

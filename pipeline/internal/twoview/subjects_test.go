package twoview_test

import (
	"image"
	"image/draw"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

func assertTurn(t *testing.T, shoot func(angle float64) *image.Gray, angle float64) {
	t.Helper()
	found, err := search(t, shoot(0), shoot(angle), twoview.Query{})
	require.NoError(t, err, angle)
	assert.InDelta(t, angle, turnOf(found), 0.5)
}

func TestADialIsNotReadOneGraduationOff(t *testing.T) {
	for _, angle := range []float64{10.3, 31, -72, 140.5} {
		assertTurn(t, func(angle float64) *image.Gray {
			img := scene.Even(size, 220)
			for k := range 36 {
				for _, mark := range []scene.Part{scene.Box(100, 22, 4), scene.Disc(76+5i, 3), scene.Box(55, 12, 3)} {
					mark.Paint(img, 30, angle+10*float64(k), 1, middle)
				}
			}
			scene.Box(22, 14, 6).Paint(img, 30, angle, 1, middle)
			return scene.Noisy(img, 2, rand.New(rand.NewPCG(1, uint64(angle+180))))
		}, angle)
	}
}

func TestAFaintTextureSettlesARoundPart(t *testing.T) {
	assertTurn(t, func(angle float64) *image.Gray {
		img, grain := scene.Even(size, 240), view(580, angle)
		scene.Disc(0, 105).Paint(img, 40, 0, 1, middle)
		for i := range img.Pix {
			if cmplx.Abs(complex(float64(i%size.X)-middle.X, float64(i/size.X)-middle.Y)) < 103 {
				img.Pix[i] = 32 + grain.Pix[i]/16
			}
		}
		return img
	}, 50)
}

func TestFineGrainIsMatchedOverANarrowOverlap(t *testing.T) {
	grain := scene.Noisy(scene.Even(size.Mul(2), 128), 3, rand.New(rand.NewPCG(1, 1)))
	shoot := func(at image.Point) *image.Gray {
		img := scene.Even(size, 0)
		draw.Draw(img, img.Rect, grain, at, draw.Src)
		return scene.Noisy(img, 1.5, rand.New(rand.NewPCG(2, uint64(at.X))))
	}
	found, err := search(t, shoot(image.Point{}), shoot(image.Pt(231, 17)), twoview.Query{})
	require.NoError(t, err)
	assert.Less(t, found.Motion.Apply(geom.Point{X: 280, Y: 100}).Sub(geom.Point{X: 49, Y: 83}).Norm(), 0.1)
}

func TestAPlainDialThatFillsTheFrameIsItsLargestSubject(t *testing.T) {
	assertTurn(t, func(angle float64) *image.Gray {
		img := view(220, 0)
		scene.Disc(0, 114).Paint(img, 250, 0, 1, middle)
		scene.Disc(80, 8).Paint(img, 20, angle, 1, middle)
		return scene.Noisy(img, 1, rand.New(rand.NewPCG(3, uint64(angle))))
	}, 70)
}

func TestStrayEdgesDoNotFixTheAngleOfADot(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for k := range 12 {
		shoot := func(angle float64) *image.Gray {
			img := view(220+30*float64(k), 0)
			scene.Disc(0, 70).Paint(img, 240, 0, 1, middle)
			scene.Disc(49, 8).Paint(img, 30, angle, 1, middle)
			return scene.Noisy(img, 3, random)
		}
		angle := 20 + 27*float64(k)
		if found, err := search(t, shoot(0), shoot(angle), twoview.Query{Moving: true}); err == nil {
			assert.InDelta(t, 0, geom.Wrap(turnOf(found)-angle), 1, angle)
		} else {
			assert.ErrorIs(t, err, fail.ErrNoAnswer)
		}
	}
}

// spots returns a dark frame with a star at each place, which counts from the middle.
func spots(places []geom.Point, motion geom.Transform, fixed []geom.Point) *image.Gray {
	sky := scene.Sky{Size: size, Stars: slices.Concat(fixed, hull.Map(places, motion))}
	for i := range sky.Stars {
		sky.Peaks = append(sky.Peaks, 200-100*float64(i)/float64(len(sky.Stars)))
	}
	return sky.Shoot(0, 1, geom.Point{}, rand.New(rand.NewPCG(1, math.Float64bits(motion[0][1]))))
}

func TestStarsWinOverBrighterSpotsOfTheSensorAndAGridHasNoWinner(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	scatter := func(count int) (places []geom.Point) {
		for range count {
			places = append(places, geom.Point{X: random.Float64() - 0.5, Y: random.Float64() - 0.5}.Mul(220))
		}
		return places
	}
	sky, sensor, turn := scatter(15), scatter(30), geom.Turn(21, 1, geom.Point{}, geom.Point{X: 4})
	byStars := func(a, b image.Image) (twoview.Found, error) {
		return search(t, a, b, twoview.Query{Like: &twoview.Found{Evidence: matcher.Sources}, Scales: twoview.Scales()[:1]})
	}
	found, err := byStars(spots(sky, geom.Identity(), sensor), spots(sky, turn, sensor))
	require.NoError(t, err)
	assert.InDelta(t, 21, turnOf(found), 0.1)

	_, err = byStars(spots(sky, geom.Identity(), nil), imaging.FlipH(spots(sky, turn, nil)))
	assert.ErrorContains(t, err, "mirror image")

	var grid []geom.Point
	for _, i := range random.Perm(144) {
		grid = append(grid, geom.Point{X: float64(i%12) - 5.5, Y: float64(i/12) - 5.5}.Mul(36))
	}
	for _, motion := range []geom.Transform{geom.Identity(), turn} {
		found, _ = byStars(spots(grid, geom.Identity(), nil), spots(grid, motion, nil))
		assert.NotEqual(t, matcher.Sources, found.Evidence, "only their brightness tells these stars apart")
	}
}

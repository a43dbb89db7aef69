package twoview_test

import (
	"image"
	"image/draw"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

var (
	stages = matcher.Stages{
		Detector: matcher.SIFT(), Quick: matcher.DoG(), Stars: matcher.Stars(), Outliner: matcher.Devernay(),
		Matcher: matcher.Mutual(), Screener: matcher.RANSAC(), Refiner: matcher.LucasKanade(),
	}
	size   = image.Pt(320, 240)
	middle = geom.Centre(size.X, size.Y)
	ground = sync.OnceValue(func() *image.RGBA { return scene.Land(5, 800, 440) })
)

func view(x, angle float64) *image.Gray {
	return frame.Grey(scene.Camera{Size: size, Centre: geom.Point{X: x, Y: 220}, Angle: angle, Noise: 1}.Shoot(ground()))
}

func search(t *testing.T, a, b image.Image, q twoview.Query) (twoview.Found, error) {
	t.Helper()
	first, err := matcher.NewFrame("a", a)
	require.NoError(t, err)
	second, err := matcher.NewFrame("b", b)
	require.NoError(t, err)
	return twoview.Estimator{Stages: stages, Query: q}.Search(t.Context(), first, second)
}

func turnOf(found twoview.Found) float64 { return geom.AngleAt(found.Motion, middle) }

func TestTextureIsMatchedAllOver(t *testing.T) {
	found, err := search(t, view(220, 10), view(230, -125), twoview.Query{})
	require.NoError(t, err)
	assert.InDelta(t, -135, turnOf(found), 0.01)
	assert.Equal(t, matcher.Texture, found.Evidence)
	assert.Greater(t, found.Covered, 0.8*found.Overlap)
	assert.Empty(t, (&twoview.Relation{Found: found, Warnings: found.Warnings}).Notes())
}

func TestRefusalsGiveTheirReason(t *testing.T) {
	_, err := search(t, view(210, 0), view(590, 0), twoview.Query{})
	require.ErrorIs(t, err, fail.ErrNoAnswer)
	assert.ErrorContains(t, err, "unrelated")
	_, err = search(t, view(210, 0), imaging.FlipH(view(210, 0)), twoview.Query{})
	assert.ErrorContains(t, err, "mirror image")
	_, err = search(t, view(210, 0), view(210, 0), twoview.Query{Moving: true})
	assert.ErrorIs(t, err, twoview.ErrNothingMoves)
}

func TestWhatRefutesTheMotionIsNamed(t *testing.T) {
	b, covered := view(225, 3), image.Rect(200, 60, 240, 100)
	draw.Draw(b, covered, view(590, 0), covered.Min, draw.Src)
	found, err := search(t, view(220, 0), b, twoview.Query{})
	require.NoError(t, err)
	require.NotNil(t, found.Other)
	assert.True(t, found.Other.Region.Overlaps(covered) && found.Other.Region.In(covered.Inset(-20)), found.Other.Region)
	assert.Contains(t, (&twoview.Relation{Found: found}).Notes()[0], "--region")
}

// silhouettes returns a part before and after a turn, with specks of dust that stay in place.
func silhouettes(part scene.Part, turn float64, shift geom.Point, dusty bool) (a, b *image.Gray) {
	random := rand.New(rand.NewPCG(1, 2))
	a, b = part.Backlit(size, 17, geom.Point{}, random), part.Backlit(size, 17+turn, shift, random)
	for _, img := range []*image.Gray{a, b} {
		if dusty {
			scene.Disc(135+90i, 4).Paint(img, 40, 0, 1, middle)
		}
	}
	return a, b
}

var (
	notched = scene.Disc(0, 100).Less(scene.Disc(100, 8))
	gear    = scene.Gear(90, 18)
)

func TestOneFeatureSettlesAPlainPart(t *testing.T) {
	for name, part := range map[string]scene.Part{
		"flat": scene.Disc(0, 100).Less(scene.Box(190, 200, 200)), "notch": notched, "keyway": gear.Less(scene.Box(22, 20, 12)),
	} {
		for _, c := range []struct {
			turn  float64
			shift geom.Point
			dusty bool
		}{{0.4, geom.Point{}, true}, {40, geom.Point{}, true}, {-151, geom.Point{X: 9, Y: -6}, false}} {
			a, b := silhouettes(part, c.turn, c.shift, c.dusty)
			found, err := search(t, a, b, twoview.Query{})
			require.NoError(t, err, name)
			assert.InDelta(t, c.turn, turnOf(found), 0.1, name)
		}
	}
}

func TestAPinholeSettlesAFlangeThatPatchesFollow(t *testing.T) {
	cuts := []scene.Part{scene.Disc(0, 50), scene.Disc(cmplx.Rect(130, math.Pi/9), 4.2)}
	for k := range 9 {
		cuts = append(cuts, scene.Disc(cmplx.Rect(93, 2*math.Pi*float64(k)/9), 15))
	}
	flange, random := scene.Disc(0, 150).Less(cuts...), rand.New(rand.NewPCG(1, 2))
	found, err := search(t, flange.Backlit(size.Mul(2), 90, geom.Point{}, random), flange.Backlit(size.Mul(2), 90.7, geom.Point{}, random), twoview.Query{})
	require.NoError(t, err)
	assert.InDelta(t, 0.7, turnOf(found), 0.05)
}

func TestTrueSymmetryIsRefusedUnlessStated(t *testing.T) {
	a, b := silhouettes(gear, 40.1, geom.Point{}, true)
	_, err := search(t, a, b, twoview.Query{})
	assert.ErrorContains(t, err, "order 18")
	a, b = silhouettes(gear, 53, geom.Point{X: 5}, false)
	_, err = search(t, a, b, twoview.Query{Symmetry: 9})
	assert.ErrorContains(t, err, "order 18")
	found, err := search(t, a, b, twoview.Query{Symmetry: 18})
	require.NoError(t, err)
	assert.InDelta(t, -7, turnOf(found), 0.02)
	assert.Less(t, found.Motion.Apply(middle).Sub(middle.Add(geom.Point{X: 5})).Norm(), 0.5)

	a, b = silhouettes(scene.Disc(0, 100), 30, geom.Point{}, true)
	_, err = search(t, a, b, twoview.Query{})
	assert.ErrorContains(t, err, "round")
}

func TestDustNearThePivotBreaksNoSymmetry(t *testing.T) {
	a, b := silhouettes(gear.Less(scene.Disc(0, 30)), 42, geom.Point{}, true)
	for _, img := range []*image.Gray{a, b} {
		for _, at := range []complex128{9, -130 + 60i, -120 - 80i} {
			scene.Disc(at, 3).Paint(img, 40, 0, 1, middle)
		}
	}
	_, err := search(t, a, b, twoview.Query{})
	assert.ErrorContains(t, err, "order 18")
}

func TestAMirroredPartIsRefused(t *testing.T) {
	a, b := silhouettes(scene.Box(0, 160, 100).Less(scene.Box(40-20i, 130, 80)), 20, geom.Point{}, false)
	_, err := search(t, a, imaging.FlipH(b), twoview.Query{})
	assert.ErrorContains(t, err, "mirror image")
}

func TestAMarkerOnAPlainDiscIsFoundInAStillScene(t *testing.T) {
	centre := geom.Point{X: 200, Y: 110}
	shoot := func(angle float64) *image.Gray {
		img := view(220, 0)
		scene.Disc(0, 60).Paint(img, 250, 0, 1, centre)
		scene.Disc(40, 7).Paint(img, 20, angle, 1, centre)
		return scene.Noisy(img, 1, rand.New(rand.NewPCG(3, uint64(angle))))
	}
	found, err := search(t, shoot(5), shoot(75), twoview.Query{})
	require.NoError(t, err)
	assert.InDelta(t, 0, turnOf(found), 0.02)
	require.NotNil(t, found.Other)
	assert.InDelta(t, 70, found.Other.Angle, 0.5)

	found, err = search(t, shoot(5), shoot(75), twoview.Query{Moving: true})
	require.NoError(t, err)
	assert.InDelta(t, 70, turnOf(found), 0.5)
	assert.InDelta(t, math.Pi*60*60, hull.Area(found.Hull), 600)
}

func TestABarIsNeverTakenForItsOwnHalfTurn(t *testing.T) {
	// A pivot 12 px from the disc's middle may be that middle under parallax. One 30 px from it is not, so the disc tells nothing.
	for _, offCentre := range []float64{0, 12, 30} {
		for k := range 5 {
			centre, angle := geom.Point{X: 170, Y: 120}, 31+63*float64(k)
			shoot := func(angle float64) *image.Gray {
				img := view(220, 0)
				scene.Disc(0, 80).Paint(img, 205, 0, 1, centre)
				scene.Box(36-complex(offCentre/3, 0), 44, 5+float64(k)).Paint(img, 20, angle, 1, centre.Add(geom.Point{X: offCentre}))
				return scene.Noisy(img, 2, rand.New(rand.NewPCG(3, uint64(angle))))
			}
			found, err := search(t, shoot(5), shoot(5+angle), twoview.Query{Moving: true})
			if offCentre < 30 {
				require.NoError(t, err, angle)
				turn, _ := geom.Fit(geom.Similarity, found.Matches, nil) // A thin bar leaves the shear of its motion open.
				assert.InDelta(t, geom.Wrap(angle), geom.AngleAt(turn, centre), 1, offCentre)
			} else {
				assert.ErrorContains(t, err, "symmetry of order 2", angle)
			}
		}
	}
}

func TestStarsAreMatchedByTheirPatterns(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for stars, zoom := range []float64{14: 1, 150: 3} {
		if zoom == 0 {
			continue
		}
		sky := scene.NewSky(image.Pt(480, 360), stars, 100, random)
		sky.Glow = 60
		a, b := sky.Shoot(0, 1, geom.Point{}, random), sky.Shoot(-110, zoom, geom.Point{X: 7}, random)
		found, err := search(t, a, b, twoview.Query{})
		require.NoError(t, err, stars)
		assert.Equal(t, matcher.Sources, found.Evidence)
		assert.InDelta(t, -110, turnOf(found), 0.1)

		other := scene.NewSky(sky.Size, stars, 0, random)
		other.Hot = sky.Hot
		_, err = search(t, a, other.Shoot(0, 1, geom.Point{}, random), twoview.Query{})
		assert.ErrorContains(t, err, "no pattern of their stars")
	}
}

func TestWholePixelsWidenTheFloor(t *testing.T) {
	a, b, back := view(220, 0), image.NewGray(image.Rectangle{Max: size}), geom.Turn(-0.22, 1, middle, middle)
	for i := range b.Pix {
		p := back.Apply(geom.Point{X: float64(i % size.X), Y: float64(i / size.X)})
		b.Pix[i] = a.GrayAt(int(math.Round(p.X)), int(math.Round(p.Y))).Y
	}
	found, err := search(t, a, b, twoview.Query{})
	require.NoError(t, err)
	assert.Greater(t, found.Floor, 0.7)
	found, err = search(t, a, a, twoview.Query{})
	require.NoError(t, err)
	assert.Less(t, found.Floor, 0.2)
}

func TestAWatermarkIsNotTakenForTheScene(t *testing.T) {
	shoot := func(angle float64) *image.Gray {
		img, random := view(220, angle), rand.New(rand.NewPCG(6, 6))
		for i, v := range img.Pix {
			img.Pix[i] = 90 + v/7
		}
		mark := scene.Even(size, 0)
		for k := range 48 {
			at := geom.Point{X: float64(k%8*40+10) + 20*random.Float64(), Y: float64(k/8*40+10) + 20*random.Float64()}
			scene.Box(0, 16, 3).Paint(mark, 110, 180*random.Float64(), 1, at)
		}
		for i, v := range mark.Pix {
			img.Pix[i] += v
		}
		return img
	}
	if found, err := search(t, shoot(0), shoot(25), twoview.Query{}); err == nil {
		assert.InDelta(t, 25, turnOf(found), 0.2)
	} else {
		assert.ErrorContains(t, err, "watermark")
	}
}

func TestASceneThatShowsOnlyBesideAWatermarkIsFound(t *testing.T) {
	mark, random := scene.Even(size, 0), rand.New(rand.NewPCG(6, 6))
	for k := range 14 * 20 {
		stroke := scene.Even(image.Pt(12, 12), 0)
		scene.Box(0, 10, 3).Paint(stroke, 110, 180*random.Float64(), 1, geom.Point{X: 6, Y: 6})
		draw.Draw(mark, stroke.Rect.Add(image.Pt(k%14, k/14).Mul(12)), stroke, image.Point{}, draw.Src)
	}
	shoot := func(angle float64) *image.Gray {
		img := view(220, angle)
		for i, v := range img.Pix {
			img.Pix[i] = 90 + v/7 + mark.Pix[i]
		}
		return img
	}
	found, err := search(t, shoot(0), shoot(12), twoview.Query{})
	require.NoError(t, err)
	assert.InDelta(t, 12, turnOf(found), 0.3)
}

func TestAGearsMirrorImageIsRefusedThoughItsTeethMatch(t *testing.T) {
	part, random := scene.Gear(180, 24).Less(scene.Disc(0, 40), scene.Box(44, 24, 16), scene.Disc(100i, 14)), rand.New(rand.NewPCG(1, 2))
	_, err := search(t, part.Backlit(size.Mul(2), 0, geom.Point{}, random), imaging.FlipH(part.Backlit(size.Mul(2), 47, geom.Point{}, random)), twoview.Query{})
	assert.ErrorContains(t, err, "mirror image")
}

package main

import (
	"errors"
	"image"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

// printed returns what do writes to the standard output.
func printed(t *testing.T, do func()) string {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "out"))
	require.NoError(t, err)
	defer file.Close()
	defer func(old *os.File) { os.Stdout = old }(os.Stdout)
	os.Stdout = file
	do()
	text, err := os.ReadFile(file.Name())
	require.NoError(t, err)
	return string(text)
}

// claiming returns a contender that reports each of some times in turn.
func claiming(name string, seconds ...time.Duration) contender {
	runs := 0
	return contender{name, func() (outcome, error) {
		runs++
		return outcome{seconds[(runs-1)%len(seconds)] * time.Second, "right"}, nil
	}}
}

func TestARacePrintsTheBestTimeOfEachAgainstTheFirst(t *testing.T) {
	failing := contender{"broken", func() (outcome, error) { return outcome{}, errors.New("refused") }}
	var ratios []float64
	assert.Equal(t, "| Job | ours | 500 ms | 1.00× | right |\n|  | broken | | | refused |\n|  | theirs | 1.5 s | 3.00× | right |\n",
		printed(t, func() { ratios = race("Job", 4, claiming("ours", 5, 2, 3), failing, claiming("theirs", 6)) }))
	assert.InDeltaSlice(t, []float64{1, math.NaN(), 3}, ratios, 1e-9)
	printed(t, func() { ratios = race("Job", 1, failing, claiming("theirs", 6)) })
	assert.InDeltaSlice(t, []float64{math.NaN(), math.NaN()}, ratios, 0)
}

func TestARefusalIsNoAnswer(t *testing.T) {
	refusing := measurer(func([]string) ([]float64, time.Duration, error) { return []float64{0, math.NaN(), 5}, time.Second, nil })
	o, err := refusing.on("", nil, answered).run()
	require.NoError(t, err)
	assert.Equal(t, outcome{time.Second, "2 of 3 answered"}, o)
}

func TestFlatPlacesAreJudgedByTheirCorners(t *testing.T) {
	cameras := []scene.Camera{{Size: image.Pt(640, 480)}, {Size: image.Pt(640, 480)}}
	pose := cameras[0].Pose()
	assert.Equal(t, "2 of 3 placed, corners off by 0.00 px", places{0: pose, 1: pose}.judge(3, corners(cameras)))
	assert.Equal(t, "corners off by 1.00 px", corners(cameras)(places{0: pose, 1: geom.Shift(geom.Point{X: 2}).Mul(pose)}))
	assert.Equal(t, "1 of 3 placed", places{0: pose}.judge(3, corners(cameras)))
	assert.Equal(t, "2 of 2 placed", places{0: pose, 1: pose}.judge(2, nil))
}

func TestPansAreJudgedWhereverThePanoramaFaces(t *testing.T) {
	at := func(pan float64) geom.Transform {
		return geom.Transform(camera.Aim(pan, 0, 0).Mul(camera.Aim(70, 20, 5)))
	}
	known := pans([]float64{0, 30, 330})
	assert.Equal(t, "worst error 0.000°", known(places{0: at(0), 1: at(30), 2: at(-30)}))
	assert.Equal(t, "worst error 0.750°", known(places{0: at(0), 1: at(30.25), 2: at(-30.5)}))
}

func TestHuginPlacesOnlyImagesWithAControlPoint(t *testing.T) {
	placed := linked(`p f2 w3000 h1500 v360
i w640 h480 f0 v50 Ra0 Eev0 Er1 r0 p0 y0 TrX0 Tpy0 Tpp0 n"0.jpg"
i w640 h480 f0 v=0 Ra=0 Eev0 Er1 r0 p0 y0 TrX0 Tpy0 Tpp0 n"1.jpg"
i w640 h480 f0 v=0 Ra=0 Eev0 Er1 r1.5 p-4 y30.25 TrX0 Tpy0 Tpp0 n"2.jpg"
c n0 N2 x1 y2 X3 Y4 t0
`)
	assert.Equal(t, places{0: geom.Transform(camera.Still()), 2: geom.Transform(camera.Aim(30.25, -4, 1.5))}, placed)
	assert.Empty(t, linked("not a project"))
}

func TestUnrelatedPairsShareNoLand(t *testing.T) {
	const diagonal = 800
	related, unrelated := turned(image.Pt(640, 480), 12, 0), turned(image.Pt(640, 480), 12, 1200)
	for i := 0; i < 12; i += 2 {
		assert.Less(t, related[i].Centre.Sub(related[i+1].Centre).Norm(), 85.0)
		assert.Greater(t, unrelated[i].Centre.Sub(unrelated[i+1].Centre).Norm(), float64(diagonal))
		assert.Less(t, unrelated[i+1].Centre.X+diagonal/2, float64(landSide))
	}
}

func TestBetweenIsExactForABilinearSurface(t *testing.T) {
	assert.InDelta(t, 2*3.25-5*7.5+3.25*7.5, between(3.25, 7.5, func(x, y int) float64 { return float64(2*x - 5*y + x*y) }), 1e-12)
}

func TestTilesOfTissueAgreeWhereTheyOverlap(t *testing.T) {
	a, b := tissue(image.Rect(0, 0, 40, 30)), tissue(image.Rect(25, 10, 60, 50))
	greys := map[any]bool{}
	for i := range 15 * 20 {
		x, y := 25+i%15, 10+i/15
		require.Equal(t, a.At(x, y), b.At(x, y))
		greys[a.At(x, y)] = true
	}
	assert.Greater(t, len(greys), 30)
}

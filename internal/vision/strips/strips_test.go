package strips

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

var scope = scene.Microscope{Size: image.Pt(200, 160), Vignette: 0.4, Offset: 100, Noise: 1}

func bandOf(t *testing.T, img image.Image, bin int) cv.Plane {
	t.Helper()
	band, err := Band(img, bin)
	require.NoError(t, err)
	return band
}

func detailOf(t *testing.T, img image.Image, bin int) *Detail {
	t.Helper()
	d, err := NewDetail(bandOf(t, img, bin), bin, Pattern{}, nil)
	require.NoError(t, err)
	return d
}

func TestTheShiftIsFoundInEveryDirection(t *testing.T) {
	specimen, origin := scene.Cells(1, image.Pt(600, 480), 0, 300), image.Pt(200, 160)
	for _, bin := range []int{1, 2} {
		a := detailOf(t, scope.Tile(specimen, origin), bin)
		for _, step := range []image.Point{{151, 5}, {-148, -9}, {3, 111}, {-7, -110}, {60, -50}} {
			b, want := detailOf(t, scope.Tile(specimen, origin.Add(step)), bin), geom.Point{X: -float64(step.X), Y: -float64(step.Y)}
			for _, w := range []Window{{}, {Near: want.Add(geom.Point{X: 6, Y: -5}), Slack: 12}} {
				peak, err := Compare(a, b, w, false)
				require.NoError(t, err)
				shift, confirmed := Confirm(a, b, peak, 1)
				assert.True(t, peak.Plausible() && confirmed, "%v %v: %v", step, w, peak)
				assert.Less(t, shift.Sub(want).Norm(), 0.25*float64(bin), "%v %v", step, w)
				chance, err := Compare(a, b, w, true)
				require.NoError(t, err)
				assert.False(t, chance.Plausible(), chance)
			}
		}
	}
}

func TestATileThatIsTransformedOnceFindsTheSamePeaks(t *testing.T) {
	specimen := scene.Cells(7, image.Pt(800, 500), 0, 300)
	for _, size := range []image.Point{scope.Size, {400, 300}} { // The second is searched at half the resolution.
		m := scope
		m.Size = size
		a, b := detailOf(t, m.Tile(specimen, image.Point{}), 1), detailOf(t, m.Tile(specimen, image.Pt(131, 24)), 1)
		first, err := NewWhole(a)
		require.NoError(t, err)
		second, err := NewWhole(b)
		require.NoError(t, err)
		want, err := Compare(a, b, Window{}, false)
		require.NoError(t, err)
		there, err := first.Compare(second)
		require.NoError(t, err)
		back, err := second.Compare(first)
		require.NoError(t, err)
		assert.Equal(t, want, there)
		assert.Less(t, back.Shift.Sub(geom.Point{X: 131, Y: 24}).Norm(), 0.5)
	}
}

func TestAThinStripIsNotDrawnInward(t *testing.T) {
	specimen := scene.Cells(6, image.Pt(400, 400), 320, 300)
	tall := scope
	tall.Size.Y = 380
	for overlap := 9; overlap < 16; overlap += 2 {
		a, b := detailOf(t, tall.Tile(specimen, image.Point{}), 1), detailOf(t, tall.Tile(specimen, image.Pt(200-overlap, 3)), 1)
		want := geom.Point{X: float64(overlap - 200), Y: -3}
		peak, err := Compare(a, b, Window{Near: want, Slack: 8}, false)
		require.NoError(t, err)
		shift, _ := Confirm(a, b, peak, 0)
		assert.Less(t, shift.Sub(want).Norm(), 0.35, overlap)
	}
}

func TestChanceScoresAreInStandardDeviations(t *testing.T) {
	specimen, w := scene.Cells(2, image.Pt(1400, 160), 0, 300), Window{Near: geom.Point{X: -160}, Slack: 10}
	var details []*Detail
	for k := range 7 {
		details = append(details, detailOf(t, scope.Tile(specimen, image.Pt(200*k, 0)), 1))
	}
	var strangers, mirrored []Peak
	for _, a := range details {
		for _, b := range details {
			stranger, err := Compare(a, b, w, false)
			require.NoError(t, err)
			mirror, err := Compare(a, b, w, true)
			require.NoError(t, err)
			strangers, mirrored = append(strangers, stranger), append(mirrored, mirror)
		}
	}
	threshold, sum := Threshold(mirrored, len(strangers)), 0.0
	for _, p := range strangers {
		assert.False(t, p.Passes(threshold), p)
		sum += max(p.Score, p.Rival)
	}
	assert.InDelta(t, 2.3, sum/float64(len(strangers)), 0.6, "the largest of some fifty independent normal values")
	assert.Less(t, threshold, 8.0)
	assert.Greater(t, Threshold(mirrored, 1e9), threshold)
}

func TestOneCellIsNoEvidenceOfAnOverlap(t *testing.T) {
	lone := scene.Cells(3, image.Pt(20, 20), 1, 0)
	with := func(at image.Point, noise int) *Detail {
		s := scene.Cells(0, scope.Size.Add(image.Pt(noise, 0)), 0, 0)
		for i, v := range lone.Photons {
			s.Photons[(at.Y+i/20)*s.Size.X+at.X+noise+i%20] = v
		}
		return detailOf(t, scope.Tile(s, image.Pt(noise, 0)), 1)
	}
	a, b := with(image.Pt(172, 130), 0), with(image.Pt(8, 10), 1)
	peak, err := Compare(a, b, Window{}, false)
	require.NoError(t, err)
	require.Less(t, peak.Shift.Sub(geom.Point{X: -164, Y: -120}).Norm(), 1.0)
	require.True(t, peak.Plausible())
	_, confirmed := Confirm(a, b, peak, 2)
	assert.False(t, confirmed)
}

func TestThePatternIsTheCamerasAndNotTheScenes(t *testing.T) {
	specimen, hot := scene.Cells(4, image.Pt(900, 400), 200, 50), scope
	hot.HotPixels = 80
	patternOf := func(m scene.Microscope, s scene.Specimen, step int) Pattern {
		var bands []cv.Plane
		for k := range 8 {
			bands = append(bands, bandOf(t, m.Tile(s, image.Pt(k%4*step, k/4*step)), 1))
		}
		p, err := NewPattern(bands)
		require.NoError(t, err)
		return p
	}
	found, truth := patternOf(hot, specimen, 180), bandOf(t, hot.Tile(scene.Cells(0, scope.Size, 0, 0), image.Point{}), 1)
	require.True(t, found.Strong)
	whole := energy(truth.Pix)
	for i, v := range found.band.Pix {
		truth.Pix[i] -= v
	}
	assert.Less(t, energy(truth.Pix), 0.1*whole)
	assert.False(t, patternOf(scope, specimen, 180).Strong, "a clean sensor")
	assert.False(t, patternOf(scope, scene.Cells(5, scope.Size, 50, 3000), 0).Strong, "a camera that stood still")
}

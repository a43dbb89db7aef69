package flatfield

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

var size = image.Pt(128, 96)

func even(photons float64) scene.Specimen {
	s := scene.Specimen{Size: size, Photons: make([]float64, size.X*size.Y)}
	for i := range s.Photons {
		s.Photons[i] = photons
	}
	return s
}

func scan(m scene.Microscope, s scene.Specimen) (tiles []Tile) {
	for k := range 24 {
		at := image.Pt(k%6*110, k/6*80)
		tiles = append(tiles, NewTile(picture.Of(m.Tile(s, at)), geom.Shift(geom.Point{X: float64(at.X), Y: float64(at.Y)})))
	}
	return tiles
}

// unevenness returns the range of a picture's values as a share of their mean, which it returns too.
func unevenness(img *picture.Picture) (share, level float64) {
	lo, hi := 1e9, 0.0
	for i := range size.X * size.Y {
		v := img.Pixel(i%size.X, i/size.X)[0]
		lo, hi, level = min(lo, v), max(hi, v), level+v/float64(size.X*size.Y)
	}
	return (hi - lo) / level, level
}

func TestTheEstimateEvensOutTissueAndBareGlass(t *testing.T) {
	m, specimen := scene.Microscope{Size: size, Vignette: 0.5, Offset: 1000, Noise: 1}, scene.Cells(1, image.Pt(700, 350), 60, 5000)
	for i := range specimen.Photons {
		if i%700 > 330 {
			specimen.Photons[i] = 0
		}
	}
	field := Estimate(scan(m, specimen))
	require.NotNil(t, field)
	m.Noise = 0
	for _, photons := range []float64{0, 2000, 6000} {
		tile := picture.Of(m.Tile(even(photons), image.Point{}))
		_, before := unevenness(tile)
		share, after := unevenness(field.Correct(tile))
		assert.Less(t, share, 0.06, photons)
		assert.InEpsilon(t, before, after, 0.01, photons)
	}

	flat, dark := field.Images()
	again, err := Given(flat, dark)
	require.NoError(t, err)
	tile := picture.Of(m.Tile(specimen, image.Point{}))
	want, got := field.Correct(tile), again.Correct(tile)
	for x := range size.X {
		require.InEpsilon(t, want.Pixel(x, x/2)[0], got.Pixel(x, x/2)[0], 0.005)
	}
}

func TestASpecimenIsNotTakenForShading(t *testing.T) {
	m, ramp := scene.Microscope{Size: size, Offset: 100, Noise: 1}, scene.Cells(2, image.Pt(700, 350), 300, 1000)
	assert.Nil(t, Estimate(scan(m, ramp)))
	for i := range ramp.Photons {
		ramp.Photons[i] *= 1 + float64(i%700)/700
	}
	assert.Nil(t, Estimate(scan(m, ramp)), "every tile is brighter to the right, but the overlaps agree")
}

func TestReferenceImagesFollowTheFormula(t *testing.T) {
	m := scene.Microscope{Size: size, Vignette: 0.5, Offset: 400}
	flat, dark := picture.Of(m.Tile(even(20000), image.Point{})), picture.Of(m.Tile(even(0), image.Point{}))
	field, err := Given(flat, dark)
	require.NoError(t, err)
	tile := picture.Of(m.Tile(even(3000), image.Point{}))
	_, before := unevenness(tile)
	share, after := unevenness(field.Correct(tile))
	assert.Less(t, share, 0.002)
	assert.InDelta(t, before-400, after, 1)

	picture.Samples[uint16](tile.Row(48))[64] = 0xffff
	assert.EqualValues(t, 0xffff, field.Correct(tile).Pixel(64, 48)[0], "saturation")
	_, err = Given(dark, flat)
	assert.ErrorContains(t, err, "no brighter")
}

func TestColoursAreCorrectedAndAlphaIsKept(t *testing.T) {
	flat, tile := image.NewNRGBA(image.Rect(0, 0, 2, 1)), image.NewNRGBA(image.Rect(5, 5, 7, 6))
	copy(flat.Pix, []uint8{100, 200, 50, 255, 200, 200, 150, 255})
	copy(tile.Pix, []uint8{20, 30, 40, 7, 40, 30, 120, 255})
	field, err := Given(picture.Of(flat), nil)
	require.NoError(t, err)
	assert.Equal(t, []uint8{30, 30, 80, 7, 30, 30, 80, 255}, field.Correct(picture.Of(tile)).Pix)
}

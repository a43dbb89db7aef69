package pipeline_test

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

// cropsOf cuts named tiles of a size from a picture.
func cropsOf(picture image.Image, size image.Point, corners ...image.Point) (sources []pipeline.Source) {
	for i, at := range corners {
		sources = append(sources, pipeline.Image(fmt.Sprintf("t%d.png", i), imaging.Crop(picture, image.Rectangle{at, at.Add(size)})))
	}
	return sources
}

func assertCorners(t *testing.T, l stitch.Layout, corners ...image.Point) {
	t.Helper()
	require.Len(t, l.Images, len(corners))
	for i, img := range l.Images {
		at, want := img.Transform.Apply(geom.Point{}).Sub(l.Images[0].Transform.Apply(geom.Point{})), corners[i].Sub(corners[0])
		assert.Less(t, math.Hypot(at.X-float64(want.X), at.Y-float64(want.Y)), 1.0, i)
	}
}

func TestACheckNamesAnImageThatHasBeenMoved(t *testing.T) {
	m, err := pipeline.Stitch(t.Context(), cropsOf(land(), small, image.Point{}, image.Pt(250, 0), image.Pt(500, 0)), pipeline.Options{})
	require.NoError(t, err)
	assert.Empty(t, m.Layout.Doubts)
	for i := range m.Layout.Links {
		m.Layout.Links[i].Matches = nil // as in a layout that has been read
	}
	place := m.Layout.Images[2].Transform
	for _, shift := range []float64{0, 8, 110} {
		m.Layout.Images[2].Transform = geom.Shift(geom.Point{Y: shift}).Mul(place)
		doubts, err := m.Check(t.Context(), "")
		require.NoError(t, err)
		require.Len(t, doubts, int(min(shift, 1)))
		if shift > 0 {
			assert.Equal(t, []string{"t1.png", "t2.png"}, doubts[0].Images)
			assert.InDelta(t, 575, doubts[0].X, 75)
		}
		if shift == 8 {
			assert.InDelta(t, 8, doubts[0].Misfit, 0.1)
		}
	}
}

func TestWhatThePictureCannotMendIsADoubtOfDrawingAndOfCheckingAlike(t *testing.T) {
	recolour := func(change func(c color.NRGBA) color.NRGBA) func(image.Image) image.Image {
		return func(img image.Image) image.Image { return imaging.AdjustFunc(img, change) }
	}
	dim := recolour(func(c color.NRGBA) color.NRGBA { return color.NRGBA{c.R / 2, c.G / 2, c.B / 2, c.A} })
	for _, c := range []struct {
		kinds    []stitch.DoubtKind
		spoil    func(image.Image) image.Image
		exposure string
	}{
		{nil, dim, "full"},
		{[]stitch.DoubtKind{stitch.Tone}, dim, "none"},
		{[]stitch.DoubtKind{stitch.Colour}, recolour(func(c color.NRGBA) color.NRGBA { return color.NRGBA{c.R / 3, c.G, c.B, c.A} }), "gain"},
		{[]stitch.DoubtKind{stitch.Blur}, func(img image.Image) image.Image { return imaging.Blur(img, 2.5) }, "full"},
	} {
		sources := append(cropsOf(land(), small, image.Point{}), pipeline.Image("spoilt", c.spoil(imaging.Crop(land(), image.Rect(200, 0, 600, 300)))))
		m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
		require.NoError(t, err)
		m.Remember(pipeline.View{Compensator: c.exposure})
		_, err = m.Save(t.Context(), filepath.Join(t.TempDir(), "m.jpg"), pipeline.View{})
		require.NoError(t, err)
		drawn := m.Layout.Doubts
		require.Len(t, drawn, len(c.kinds), c.kinds)
		for k, d := range drawn {
			assert.Equal(t, c.kinds[k], d.Kind)
			assert.InDelta(t, 300, d.X, 100)
			assert.True(t, d.Kind != stitch.Blur || d.Images[0] == "spoilt")
		}
		checked, err := m.Check(t.Context(), "")
		require.NoError(t, err)
		assert.ElementsMatch(t, drawn, checked)
	}
}

func TestADoubtTellsItsImagesApartAndItsRemedyCanBeTyped(t *testing.T) {
	sources := cropsOf(land(), small, image.Point{}, image.Pt(250, 0))
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{})
	require.NoError(t, err)
	m.Layout.Links[0].Matches = nil
	a, b := &m.Layout.Images[0], &m.Layout.Images[1]
	b.Transform = geom.Shift(geom.Point{Y: 8}).Mul(b.Transform)
	for _, c := range []struct {
		a, b, remedy string
		series       int
		film         bool
	}{
		{a: "x/1.png", b: "x/2.png", remedy: "1.png,2.png"},
		{a: "x/1.png", b: "y/1.png", remedy: "x/1.png,y/1.png"},
		{a: "x/a b.png", b: "x/$c.png", remedy: "'a b.png,$c.png'"},
		{a: "x/s.tif", b: "x/s.tif", series: 1, remedy: "'s.tif, series 1,s.tif, series 2'"},
		{a: "x/f.mp4", b: "x/f.mp4", series: 9, film: true, remedy: "'f.mp4, frame 0,f.mp4, frame 9'"},
	} {
		a.Path, b.Path, b.Series, m.Layout.Film = c.a, c.b, c.series, c.film
		checked := *m
		doubts, err := checked.Check(t.Context(), "")
		require.NoError(t, err)
		require.Len(t, doubts, 1)
		assert.Equal(t, []string{c.a, c.b}, doubts[0].Images)
		assert.Contains(t, doubts[0].Message, "--unlink "+c.remedy+", or")
	}
}

// schematic draws like boxes on evenly spaced wires, each with a dot for its label.
func schematic(size image.Point) *image.Gray {
	sheet, random := scene.Even(size, 255), rand.New(rand.NewPCG(1, 1))
	for y := 40; y < size.Y; y += 60 {
		draw.Draw(sheet, image.Rect(0, y-1, size.X, y+1), image.Black, image.Point{}, draw.Src)
		for x := 10; x < size.X; x += 60 {
			if box := image.Rect(x, y-9, x+34, y+9); random.IntN(2) == 0 {
				draw.Draw(sheet, box, image.Black, image.Point{}, draw.Src)
				draw.Draw(sheet, box.Inset(2), image.White, image.Point{}, draw.Src)
				draw.Draw(sheet, image.Rect(0, 0, 5, 5).Add(image.Pt(x+random.IntN(30), y-24+random.IntN(8))), image.Black, image.Point{}, draw.Src)
			}
		}
	}
	return sheet
}

func TestLikeShapesDoNotOutvoteTheTrueOverlap(t *testing.T) {
	corners := []image.Point{{}, {380, 4}, {760, 8}}
	tiles := cropsOf(schematic(image.Pt(1300, 620)), image.Pt(500, 600), corners...)
	m, err := pipeline.Stitch(t.Context(), tiles, pipeline.Options{})
	require.NoError(t, err)
	assertCorners(t, m.Layout, corners...)
	_, err = pipeline.Stitch(t.Context(), []pipeline.Source{tiles[0], tiles[2]}, pipeline.Options{})
	require.ErrorIs(t, err, pipeline.ErrNoAnswer)
	_, err = pipeline.Rotation(t.Context(), tiles[0], tiles[2], pipeline.Options{})
	assert.ErrorIs(t, err, pipeline.ErrNoAnswer)
}

func TestAnOverlapOfBareWiresTakesTheStepOfTheOthers(t *testing.T) {
	sheet, corners := schematic(image.Pt(1700, 620)), []image.Point{{}, {380, 4}, {760, 8}, {1140, 12}}
	for y := range sheet.Rect.Dy() {
		draw.Draw(sheet, image.Rect(725, y, 905, y+1), image.NewUniform(sheet.At(0, y)), image.Point{}, draw.Src)
	}
	m, err := pipeline.Stitch(t.Context(), cropsOf(sheet, image.Pt(500, 600), corners...), pipeline.Options{})
	require.NoError(t, err)
	assertCorners(t, m.Layout, corners...)
	assert.Contains(t, joined(m.Layout.Warnings), "nothing distinct joins t1.png and t2.png")
}

func TestAMaskLeavesAPasserByOut(t *testing.T) {
	first, passer, masks := imaging.Crop(land(), image.Rectangle{Max: small}), image.Rect(260, 100, 300, 160), t.TempDir()
	draw.Draw(first, passer, image.NewUniform(color.NRGBA{255, 0, 255, 255}), image.Point{}, draw.Src)
	mask := scene.Even(small, 255)
	draw.Draw(mask, passer.Inset(-4), image.Black, image.Point{}, draw.Src)
	require.NoError(t, imaging.Save(mask, filepath.Join(masks, "first.png")))
	m, err := pipeline.Stitch(t.Context(), append(cropsOf(land(), small, image.Pt(250, 0)), pipeline.Image("first.jpg", first)), pipeline.Options{Mend: pipeline.Mend{Masks: masks}})
	require.NoError(t, err)
	white := t.TempDir()
	require.NoError(t, imaging.Save(scene.Even(small, 255), filepath.Join(white, "first.png")))
	for folder, want := range map[string]color.Color{white: first.At(280, 130), "": land().At(280, 130)} {
		img, err := m.Image(t.Context(), pipeline.View{Masks: folder, SeamFinder: "nearest", Blender: "none", KeepExposure: true})
		require.NoError(t, err)
		assert.Equal(t, color.NRGBAModel.Convert(want), img.At(280, 130))
	}
}

func TestNamesGiveAGridWithHoles(t *testing.T) {
	var sources []pipeline.Source
	corners := []image.Point{{300, 0}, {0, 220}, {300, 220}}
	for _, at := range corners {
		sources = append(sources, pipeline.Image(fmt.Sprintf("x_r%d_c%d.png", 1+at.Y/220, 9+at.X/300), imaging.Crop(land(), image.Rectangle{at, at.Add(small)})))
	}
	sources = append(sources, pipeline.Image("x_r2_c11.png", scene.Even(small, 90)))
	m, err := pipeline.Stitch(t.Context(), sources, pipeline.Options{Slide: pipeline.Slide{GridPattern: "*_r{row}_c{column}.png"}})
	require.NoError(t, err)
	assertCorners(t, m.Layout, append(corners, image.Pt(600, 220))...)
}

// heights returns a view as floats about zero, with an offset, and with no data in one pixel of 300.
func heights(view *image.NRGBA, offset, noData float32) *picture.Picture {
	img, row := picture.New(view.Rect, picture.Form{Sample: picture.Float32}), make([]float32, view.Rect.Dx())
	for y := range view.Rect.Dy() {
		for x := range row {
			if row[x] = float32(view.NRGBAAt(x, y).G)/8 - 16 + offset; (7*x+13*y*y)%300 == 0 {
				row[x] = noData
			}
		}
		picture.Write(img, y, row)
	}
	img.NoData = img.Sentinel() // as its reader would
	return img
}

func TestNoDataIsNotPicture(t *testing.T) {
	for _, noData := range []float32{-9999, -math.MaxFloat32, float32(math.NaN())} {
		a, b := heights(camera(0, 0, 0).Shoot(land()), 0, noData), heights(camera(3, 0, 7).Shoot(land()), 1, noData)
		r, err := pipeline.Rotation(t.Context(), pipeline.Image("a", a), pipeline.Image("b", b), pipeline.Options{})
		require.NoError(t, err, noData)
		assert.True(t, r.Contains(7) && r.Width() < 0.2, r.Arc)
	}
}

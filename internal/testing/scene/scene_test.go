package scene

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// ramp is a picture whose red is x and whose green is y, so that a frame tells where each pixel looked.
func ramp(width, height int) *image.RGBA {
	img := image.NewRGBA(image.Rect(0, 0, width, height))
	for i := range width * height {
		copy(img.Pix[4*i:], []uint8{uint8(i % width), uint8(i / width), 100, 255})
	}
	return img
}

func looksAt(t *testing.T, want geom.Point, c color.NRGBA) {
	t.Helper()
	require.InDeltaSlice(t, []float64{want.X, want.Y}, []uint8{c.R, c.G}, 0.51)
}

func TestASeedAlwaysDrawsTheSameLand(t *testing.T) {
	land, larger := Land(1, 40, 30), Land(1, 60, 50)
	for y := range 30 {
		require.Equal(t, land.Pix[y*land.Stride:][:land.Stride], larger.Pix[y*larger.Stride:][:land.Stride])
	}
	assert.NotEqual(t, land.Pix, Land(2, 40, 30).Pix)
}

func TestAFrameShowsWhatItsPoseSays(t *testing.T) {
	c := Camera{Size: image.Pt(40, 30), Centre: geom.Point{X: 100, Y: 80}, Angle: 33, Zoom: 0.5}
	frame := c.Shoot(ramp(200, 200))
	for i := range 40 * 30 {
		looksAt(t, c.Pose().Apply(geom.Point{X: float64(i % 40), Y: float64(i / 40)}), frame.NRGBAAt(i%40, i/40))
	}
}

func TestAnAngleTurnsTheContentCounterClockwise(t *testing.T) {
	frame := Camera{Size: image.Pt(41, 41), Centre: geom.Point{X: 100, Y: 80}, Angle: 90, Zoom: 2}.Shoot(ramp(200, 200))
	looksAt(t, geom.Point{X: 110, Y: 80}, frame.NRGBAAt(20, 0)) // What was to the right is now above.
}

func TestALensMovesTheCornersByItsShare(t *testing.T) {
	frame := Camera{Size: image.Pt(81, 61), Centre: geom.Point{X: 100, Y: 80}, Lens: 0.1}.Shoot(ramp(200, 200))
	looksAt(t, geom.Point{X: 144, Y: 113}, frame.NRGBAAt(80, 60))
	looksAt(t, geom.Point{X: 100, Y: 80}, frame.NRGBAAt(40, 30))
}

func TestBeyondThePictureIsBlack(t *testing.T) {
	frame := Camera{Size: image.Pt(21, 21)}.Shoot(ramp(50, 50))
	assert.Equal(t, color.NRGBA{A: 255}, frame.NRGBAAt(5, 15))
	assert.Equal(t, color.NRGBA{5, 5, 100, 255}, frame.NRGBAAt(15, 15))
}

func TestGainAndNoiseAreAsStated(t *testing.T) {
	c, picture := Camera{Size: image.Pt(60, 60), Centre: geom.Point{X: 50, Y: 50}, Gain: 1.5, Noise: 4, Seed: 1}, ramp(100, 100)
	frame := c.Shoot(picture)
	var blue []float64
	for i := 2; i < len(frame.Pix); i += 4 {
		blue = append(blue, float64(frame.Pix[i]))
	}
	assert.InDelta(t, 150, stat.Mean(blue, nil), 0.3)
	assert.InDelta(t, 4, stat.StdDev(blue, nil), 0.2)
	assert.Equal(t, frame, c.Shoot(picture))
	c.Seed++
	assert.NotEqual(t, frame, c.Shoot(picture))
}

func TestCornerErrorsCountOnlyWhatMovingTheWholeMosaicLeaves(t *testing.T) {
	cameras := []Camera{{Size: image.Pt(40, 30)}, {Size: image.Pt(40, 30)}}
	whole := geom.Turn(25, 3, geom.Point{}, geom.Point{X: 7, Y: -9})
	place := func(off float64) geom.Transform {
		return whole.Mul(geom.Shift(geom.Point{X: off})).Mul(cameras[0].Pose())
	}
	assert.InDeltaSlice(t, make([]float64, 8), CornerErrors(map[int]geom.Transform{0: place(0), 1: place(0)}, cameras), 1e-9)
	assert.InDelta(t, 0.5, stat.Mean(CornerErrors(map[int]geom.Transform{0: place(0), 1: place(1)}, cameras), nil), 0.01)
}

func TestAShotLooksWhereItIsAimed(t *testing.T) {
	world := ramp(241, 121) // 1.5° to a pixel
	s := Shot{Size: image.Pt(41, 31), Lens: camera.Centred(camera.Pinhole, 20, 41, 31), Rotation: camera.Aim(30, 15, 0)}
	looksAt(t, geom.Point{X: 140, Y: 50}, s.Shoot(world).NRGBAAt(20, 15))
	s.Rotation = camera.Still()
	looksAt(t, geom.Point{X: 150, Y: 60}, s.Shoot(world).NRGBAAt(40, 15))
	s.Vignette = 0.3
	assert.EqualValues(t, 70, s.Shoot(world).NRGBAAt(0, 0).B)
	s.Circle = 22
	assert.Equal(t, color.NRGBA{A: 255}, s.Shoot(world).NRGBAAt(0, 0))
}

func TestAValleyClosesAndFillsOnlyItsBand(t *testing.T) {
	valley := Valley(7, 120, 0.5)
	for y := range 60 {
		assert.Equal(t, y > 20 && y < 40, valley.RGBAAt(0, y).A == 255, y)
		assert.InDeltaSlice(t, valley.Pix[valley.PixOffset(0, y):][:4], valley.Pix[valley.PixOffset(119, y):][:4], 1, y)
	}
}

// weigh returns the sum of an image above a floor, and its centroid.
func weigh(img *image.Gray, floor float64) (sum float64, centre geom.Point) {
	for i, v := range img.Pix {
		w := max(float64(v)-floor, 0)
		sum, centre = sum+w, centre.Add(geom.Point{X: float64(i % img.Stride), Y: float64(i / img.Stride)}.Mul(w))
	}
	return sum, centre.Mul(1 / sum)
}

func TestAPartIsPaintedWithItsAreaInItsPlace(t *testing.T) {
	img := Even(image.Pt(120, 120), 0)
	Box(10, 30, 20).Less(Disc(10, 5)).Paint(img, 200, 90, 2, geom.Point{X: 60, Y: 70})
	sum, centre := weigh(img, 0)
	assert.InEpsilon(t, 4*(600-25*math.Pi), sum/200, 0.01)
	assert.InDelta(t, 0, centre.Sub(geom.Point{X: 60, Y: 50}).Norm(), 0.01)
}

func TestAGearHasItsTeethAndABore(t *testing.T) {
	gear, edges := Gear(50, 13), 0
	at := func(deg int) bool {
		sin, cos := math.Sincos(geom.Radians(float64(deg)))
		return gear(complex(50*cos, 50*sin)) > 0
	}
	for deg := range 360 {
		if at(deg) != at(deg+1) {
			edges++
		}
	}
	assert.Equal(t, 26, edges)
	assert.Negative(t, gear(12))
	assert.Positive(t, gear(13))
}

func TestStarsMoveAndHotPixelsStay(t *testing.T) {
	sky := Sky{Size: image.Pt(61, 61), Stars: []geom.Point{{X: 10}}, Peaks: []float64{200}, Hot: []image.Point{{5, 50}}}
	frame := sky.Shoot(90, 2, geom.Point{X: 3.5, Y: 1}, rand.New(rand.NewPCG(1, 1)))
	assert.InDelta(t, 188, frame.GrayAt(5, 50).Y, 12)
	frame.SetGray(5, 50, color.Gray{})
	_, centre := weigh(frame, 35)
	assert.InDelta(t, 0, centre.Sub(geom.Point{X: 33.5, Y: 11}).Norm(), 0.1)
}

func TestATileIsThePhotonsUnderItAndTheSensorsFlaws(t *testing.T) {
	cells, m := Cells(1, image.Pt(60, 50), 10, 150), Microscope{Size: image.Pt(20, 20), Offset: 100, Vignette: 0.4}
	assert.InDeltaSlice(t, []float64{1, 0.8}, []float64{m.Light(9, 10), m.Light(9, 0)}, 1e-9)
	m.HotPixels = 1
	var hot []int
	for _, at := range []image.Point{{3, 5}, {40, 30}} {
		tile := m.Tile(cells, at)
		for i := range 400 {
			x, y := i%20, i/20
			if math.Abs(float64(tile.Gray16At(x, y).Y)-100-cells.Photons[(at.Y+y)*60+at.X+x]*m.Light(x, y)) > 0.5 {
				hot = append(hot, i)
			}
		}
	}
	require.Len(t, hot, 2)
	assert.Equal(t, hot[0], hot[1])
}

func TestASidewaysStepGivesTheParallaxOfEachDepth(t *testing.T) {
	v := Views{Lens: camera.Centred(camera.Pinhole, 500, 640, 480), Rotation: camera.Still(), Travel: camera.Ray{X: 0.1}, Depth: 1}
	matches, least, most := v.Matches(rand.New(rand.NewPCG(1, 1)), 500), math.Inf(1), 0.0
	require.Len(t, matches, 500)
	for _, m := range matches {
		require.InDelta(t, m.A.Y, m.B.Y, 1e-9)
		require.LessOrEqual(t, m.B.X, 639.0)
		least, most = min(least, m.B.X-m.A.X), max(most, m.B.X-m.A.X)
	}
	assert.InDeltaSlice(t, []float64{25, 50}, []float64{least, most}, 0.5)
}

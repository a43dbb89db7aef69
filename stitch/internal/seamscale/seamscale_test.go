package seamscale

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

var mosaic = image.Pt(80, 60)

func gridAt(scale float64, wraps bool) *Grid {
	return &Grid{Grid: warp.NewGrid(mosaic, image.Pt(int(80*scale), int(60*scale)), scale, wraps)}
}

// copyOf copies a grey image that fills a rectangle of the mosaic.
func copyOf(t *testing.T, g *Grid, r image.Rectangle, grey func(x, y int) uint8, marks ...image.Rectangle) Copy {
	t.Helper()
	img := image.NewGray(image.Rectangle{Max: r.Size()})
	for i := range img.Pix {
		img.Pix[i] = grey(i%r.Dx(), i/r.Dx())
	}
	placed := &warp.Image{Size: r.Size(), Marks: marks, Mapping: projection.NewMatrix(geom.Shift(geom.Point{X: float64(r.Min.X), Y: float64(r.Min.Y)}))}
	require.NoError(t, placed.Place(gridAt(1, g.Wraps).Grid))
	return New(0, placed, warp.NewSource(picture.Of(img), true), g)
}

func even(int, int) uint8 { return 102 }

func TestACellHoldsTheMeanOfItsPixels(t *testing.T) {
	s := copyOf(t, gridAt(0.5, false), image.Rect(10, 8, 50, 38), func(x, y int) uint8 { return uint8(20 + 3*x + 2*y) })
	for y := 1; y < 14; y++ {
		for x := 1; x < 19; x++ {
			require.InDelta(t, 20+3*(2*float64(x)+0.5)+2*(2*float64(y)+0.5), 255*s.Pix[0][s.Offset(5+x, 4+y)], 0.6, "%d, %d", x, y)
		}
	}
}

func TestDepthIsTheDistanceToTheEdgeOrAMark(t *testing.T) {
	r, mark := image.Rect(10, 8, 50, 38), image.Rect(12, 10, 16, 15)
	s, hole := copyOf(t, gridAt(1, false), r, even, mark), mark.Add(r.Min).Inset(-2) // as far as interpolation smears it
	require.True(t, r.In(s.Rect))
	for i, depth := range s.Depth {
		x, y := s.Rect.Min.X+i%s.Rect.Dx(), s.Rect.Min.Y+i/s.Rect.Dx()
		toEdge := max(min(x-r.Min.X+1, r.Max.X-x, y-r.Min.Y+1, r.Max.Y-y), 0)
		toMark := max(hole.Min.X-x, x-hole.Max.X+1, 0) + max(hole.Min.Y-y, y-hole.Max.Y+1, 0)
		require.Equal(t, min(toEdge, toMark), int(depth), "%d, %d", x, y)
	}
}

func TestARingHasNoEdgeAtItsSidesOrAtAPole(t *testing.T) {
	g := gridAt(1, true)
	g.North = true
	s := copyOf(t, g, image.Rect(0, 0, 80, 20), even)
	require.True(t, Ring(s))
	for y := range 20 {
		for _, x := range []int{s.Rect.Min.X, s.Rect.Min.X + 40, s.Rect.Max.X - 1} {
			assert.InDelta(t, 20-y, s.Depth[s.Offset(x, y)], 1, "%d, %d", x, y)
		}
	}
	assert.False(t, Ring(copyOf(t, g, image.Rect(0, 0, 40, 20), even)))
}

func TestWhiteCellsAreBurntAndTainted(t *testing.T) {
	s := copyOf(t, gridAt(1, false), image.Rect(0, 0, 40, 30), func(x, _ int) uint8 { return uint8(100 + 155*(x/20)) })
	white, grey := s.Offset(30, 15), s.Offset(10, 15)
	assert.Contains(t, Burnt(s), int32(white))
	assert.NotContains(t, Burnt(s), int32(grey))
	assert.Equal(t, []uint8{255, 0}, []uint8{s.Taint[white], s.Taint[grey]})
	assert.InDelta(t, 1, White(s), 1e-3)
}

func TestFineIsTheDetailThatCellsAverageAway(t *testing.T) {
	s := copyOf(t, gridAt(0.25, false), image.Rect(0, 0, 40, 40), func(x, y int) uint8 { return uint8(75 + 50*((x+y)%2)) })
	assert.InDelta(t, 0.25, math.Abs(float64(Fine(&s, s.Offset(5, 5)))), 0.02)
	s = copyOf(t, gridAt(0.25, false), image.Rect(0, 0, 40, 40), even)
	assert.Zero(t, Fine(&s, s.Offset(5, 5)))
}

func TestWithinCountsFromTheMiddleOfTheImage(t *testing.T) {
	s := copyOf(t, gridAt(1, false), image.Rect(10, 8, 50, 38), even)
	assert.InDelta(t, 0, s.Within(geom.Point{X: 29.5, Y: 22.5}).Norm(), 1e-6)
	assert.InDelta(t, 0, s.Within(geom.Point{X: 39.5, Y: 15}).Sub(geom.Point{X: 0.5, Y: -0.5}).Norm(), 0.03)
	assert.Zero(t, s.Within(geom.Point{X: math.NaN()}))
}

func TestCellsNarrowTowardsAPole(t *testing.T) {
	g := gridAt(0.5, false)
	assert.EqualValues(t, 1, CellWidth(Copy{grid: g}, 10))
	g.Latitude = func(y float64) float64 { return y / 20.5 * math.Pi / 3 } // Row 10 has the pixel rows 20 and 21.
	assert.InDelta(t, 0.5, CellWidth(Copy{grid: g}, 10), 1e-6)
}

func TestALentCopySharesItsCellsButNotItsShape(t *testing.T) {
	own := []Copy{copyOf(t, gridAt(1, false), image.Rect(0, 0, 8, 8), even)}
	own[0].Neighbours = []Neighbour{{Sketch: 3}}
	lent := Lend(own)
	Correct(lent[0], warp.Correction{Black: 0.1, Gain: [3]float64{math.Ln2}})
	lent[0].Pix[0], lent[0].Neighbours[0].Sketch, lent[0].Rect = nil, 9, image.Rectangle{}
	assert.InDelta(t, 0.6, own[0].Pix[0][own[0].Offset(4, 4)], 1e-3)
	assert.Equal(t, 3, own[0].Neighbours[0].Sketch)
}

func TestNeighboursAreAllThatMeetOrTouch(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, period := range []int{0, 50} {
		copies := make([]Copy, 40)
		for i := range copies[1:] { // The last is empty.
			copies[i].Planes = pixel.Planes{Rect: image.Rect(0, 0, 1+random.IntN(40), 1+random.IntN(10)).Add(image.Pt(random.IntN(50), random.IntN(50)))}
		}
		Introduce(copies, period)
		for i, a := range copies {
			var want []Neighbour
			for j, b := range copies {
				for shift := -2 * period; shift <= 2*period; shift += max(period, 1) {
					if r := b.Rect.Add(image.Pt(shift, 0)); i != j && !a.Rect.Empty() && r.Overlaps(a.Rect.Inset(-1)) {
						want = append(want, Neighbour{j, r})
					}
				}
			}
			require.Equal(t, want, a.Neighbours, "copy %d, period %d", i, period)
		}
	}
}

package warp

import (
	"image"
	"image/color"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// swirl is a mapping with an exact inverse that no mesh follows exactly: it turns each circle by its own angle.
type swirl struct{ image, mosaic geom.Point }

func turned(p, from, to geom.Point, way float64) (geom.Point, bool) {
	return geom.Turn(way*geom.Dot(p.Sub(from), p.Sub(from))/600, 1, from, to).Apply(p), true
}

func (s swirl) ToMosaic(p geom.Point) (geom.Point, bool) { return turned(p, s.image, s.mosaic, 1) }
func (s swirl) ToImage(p geom.Point) (geom.Point, bool)  { return turned(p, s.mosaic, s.image, -1) }

func TestAMeshFollowsItsMapping(t *testing.T) {
	size, mosaic := image.Pt(240, 160), image.Rect(0, 0, 330, 260)
	m := swirl{geom.Centre(size.X, size.Y), geom.Point{X: 170.3, Y: 120.6}}
	v := viewOf(t, size, m, mosaic.Max)
	require.Equal(t, size, v.Size)
	ramp := image.NewGray16(image.Rectangle{Max: size})
	for i := range size.X * size.Y {
		ramp.SetGray16(i%size.X, i/size.X, color.Gray16{uint16(100 * (i%size.X + i/size.X))})
	}
	dst, covered := new(pixel.Arena).Planes(mosaic, 1), make([]bool, pixel.Area(mosaic))
	v.EachRun(mosaic, func(r pixel.Run) {
		v.Sample(dst, NewSource(picture.Of(ramp), true), Tone{}, []pixel.Run{r})
		pixel.Fill(pixel.Along(covered, mosaic, r), true)
	})
	for i, in := range covered {
		p, _ := m.ToImage(geom.Point{X: float64(i % mosaic.Dx()), Y: float64(i / mosaic.Dx())})
		depth := min(p.X, p.Y, float64(size.X-1)-p.X, float64(size.Y-1)-p.Y) + 0.5
		if math.Abs(depth) > 2*meshError {
			require.Equal(t, depth > 0, in, "at %v", p)
		}
		if depth > 2 {
			require.InDelta(t, p.X+p.Y, dst.Pix[0][i]*655.35, 2*meshError)
		}
	}
}

func TestTheRimOfAnImageCircleIsFollowedToThePixel(t *testing.T) {
	const radius = 70
	size, centre, mosaic := image.Pt(240, 160), geom.Point{X: 131, Y: 75}, image.Rect(0, 0, 330, 260)
	m, grid := swirl{centre, geom.Point{X: 170.3, Y: 120.6}}, NewGrid(mosaic.Max, mosaic.Max, 1, false)
	img := &Image{Size: size, Mapping: m, Circle: geom.CircleAbout(centre, radius)}
	require.NoError(t, img.Place(grid))
	covered := make([]bool, pixel.Area(mosaic))
	img.On(grid).EachRun(mosaic, func(r pixel.Run) { pixel.Fill(pixel.Along(covered, mosaic, r), true) })
	for i, in := range covered {
		if depth := radius - m.mosaic.Sub(geom.Point{X: float64(i % mosaic.Dx()), Y: float64(i / mosaic.Dx())}).Norm(); math.Abs(depth) > 2*meshError {
			require.Equal(t, depth > 0, in, "pixel %d", i)
		}
	}
}

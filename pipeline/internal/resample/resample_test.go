package resample

import (
	"image"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/stitch"
)

var frame = image.Pt(80, 30)

func painted(value func(x, y int) float64) *picture.Picture {
	p, row := picture.New(image.Rectangle{Max: frame}, picture.Form{Sample: picture.Uint16}), make([]float64, frame.X)
	for y := range frame.Y {
		for x := range row {
			row[x] = value(x, y)
		}
		picture.Write(p, y, row)
	}
	return p
}

func drawn(t *testing.T, p *picture.Picture, toFrame geom.Transform, how stitch.Interpolation) *picture.Picture {
	t.Helper()
	out, err := Draw(t.Context(), "", p, toFrame, frame, how)
	require.NoError(t, err)
	return out
}

func combined(t *testing.T, a Average, pictures ...*picture.Picture) *picture.Picture {
	t.Helper()
	for _, p := range pictures {
		require.NoError(t, a.Add(p))
	}
	out, err := Combined(t.Context(), a, pictures[0].Form, pictures[0].Description, frame)
	require.NoError(t, err)
	return out
}

func TestAveragesCountOnlyWhatEachCovers(t *testing.T) {
	spool, err := os.Create(filepath.Join(t.TempDir(), "spool"))
	require.NoError(t, err)
	defer spool.Close()
	var pictures []*picture.Picture
	for k, grey := range []uint8{10, 30, 200} {
		pictures = append(pictures, drawn(t, picture.Of(scene.Even(frame, grey)), geom.Shift(geom.Point{X: float64(10 * (k + 1))}), ""))
	}
	for average, want := range map[Average][4]uint8{new(Mean): {0, 10, 20, 80}, &Ranked{Spool: spool, Of: Median}: {0, 10, 20, 30}} {
		row := combined(t, average, pictures...).Band(0).Row(29)
		assert.Equal(t, want, [4]uint8{row[9], row[10], row[29], row[30]})
	}
}

func TestAClippedMeanIsNearlyAsGoodAsAMeanAndIgnoresATrail(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{5, 16, 60} {
		var clean, trailed float64
		for range 2000 {
			values := make([]float64, n)
			for i := range values {
				values[i] = rng.NormFloat64()
			}
			slices.Sort(values)
			clean += math.Pow(Clipped(values, 0), 2) / 2000
			trailed += math.Pow(Clipped(append(values, 60), 0), 2) / 2000
		}
		assert.Less(t, max(clean, trailed)*float64(n), 1.25, "of %d; a median gives about 1.5", n)
	}
}

func TestTheSharpestTakesEachHalfFromWhereItIsInFocus(t *testing.T) {
	view := func(sharpLeft bool) *picture.Picture {
		return drawn(t, painted(func(x, y int) float64 {
			return 1000 + map[bool]float64{true: 400, false: 40}[x < 40 == sharpLeft]*math.Sin(float64(x))*math.Sin(float64(y))
		}), geom.Identity(), "")
	}
	left, right := view(true), view(false)
	flat := drawn(t, painted(func(int, int) float64 { return 60000 }), geom.Shift(geom.Point{X: 20}), "")
	got := combined(t, new(Sharpest), left, flat, right)
	for x := range 35 {
		require.Equal(t, [2][4]float64{left.Pixel(x, 11), right.Pixel(79-x, 11)}, [2][4]float64{got.Pixel(x, 11), got.Pixel(79-x, 11)}, x)
	}
}

func TestNearestInventsNoLabelAndLinearNoOvershoot(t *testing.T) {
	labels := painted(func(x, y int) float64 { return float64(1000 + 500*((x/3+y/2)%3)) })
	for _, toFrame := range []geom.Transform{geom.Shift(geom.Point{X: 0.4, Y: 0.7}), geom.Turn(11, 0.6, geom.Point{}, geom.Point{X: 9, Y: 9})} {
		nearest, linear := drawn(t, labels, toFrame, stitch.Nearest), drawn(t, labels, toFrame, stitch.Linear)
		for i := range frame.X * frame.Y {
			x, y := i%frame.X, i/frame.X
			if from := toFrame.Inverse().Apply(geom.Point{X: float64(x), Y: float64(y)}); nearest.Pixel(x, y)[1] > 0 {
				require.Equal(t, labels.Pixel(int(math.Round(from.X)), int(math.Round(from.Y)))[0], nearest.Pixel(x, y)[0])
				require.True(t, toFrame[0][0] < 1 || math.Abs(linear.Pixel(x, y)[0]-1500) <= 500)
			}
		}
	}
}

func TestTheCropIsTheLargestRectangleThatAllCover(t *testing.T) {
	rng, size := rand.New(rand.NewPCG(2, 2)), image.Pt(14, 11)
	for range 30 {
		cover, motions := NewCover(size), make([]geom.Transform, 2)
		for k := range motions {
			motions[k] = geom.Turn(15*rng.NormFloat64(), 1, geom.Centre(14, 11), geom.Point{X: 7 + rng.NormFloat64(), Y: 5 + rng.NormFloat64()})
			motions[k][2][0] = 0.01 * rng.NormFloat64()
			cover.Restrict(motions[k], size)
		}
		covered := func(r image.Rectangle) bool {
			return !slices.ContainsFunc(motions, func(m geom.Transform) bool {
				return slices.ContainsFunc([]image.Point{r.Min, r.Max.Sub(image.Pt(1, 1)), {r.Min.X, r.Max.Y - 1}, {r.Max.X - 1, r.Min.Y}}, func(p image.Point) bool {
					q := m.Apply(geom.Point{X: float64(p.X), Y: float64(p.Y)})
					return min(q.X, q.Y, 13-q.X, 10-q.Y) < 0
				})
			})
		}
		most := 0
		for i := range 14 * 11 * 14 * 11 {
			if r := (image.Rectangle{image.Pt(i%14, i/14%11), image.Pt(i/154%14+1, i/154/14+1)}); !r.Empty() && covered(r) {
				most = max(most, r.Dx()*r.Dy())
			}
		}
		got := cover.Largest()
		require.True(t, covered(got))
		require.Equal(t, most, got.Dx()*got.Dy())
	}
}

package turn

import (
	"context"
	"image"
	"image/color"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
)

// numbered gives each pixel its own value, from 1.
func numbered(r image.Rectangle) *image.Gray16 {
	img := image.NewGray16(r)
	for i := range r.Dx() * r.Dy() {
		img.SetGray16(r.Min.X+i%r.Dx(), r.Min.Y+i/r.Dx(), color.Gray16{Y: uint16(i + 1)})
	}
	return img
}

func rotated(t testing.TB, img image.Image, o Options) Result {
	t.Helper()
	result, err := Rotate(t.Context(), picture.Of(img), o)
	require.NoError(t, err)
	return result
}

// land rounds the rotation of p in integers of any size.
func land(p image.Point, a, b, c int64) image.Point {
	round := func(m int64, x int, n int64, y int) int {
		sum := new(big.Int).Mul(big.NewInt(m), big.NewInt(int64(2*x)))
		sum.Add(sum, new(big.Int).Mul(big.NewInt(n), big.NewInt(int64(2*y)))).Add(sum, big.NewInt(c))
		return int(sum.Div(sum, new(big.Int).Lsh(big.NewInt(c), 1)).Int64())
	}
	return image.Pt(round(a, p.X, -b, p.Y), round(b, p.X, a, p.Y))
}

func pointsOf(r image.Rectangle) (points []image.Point) {
	for i := range r.Dx() * r.Dy() {
		points = append(points, r.Min.Add(image.Pt(i%r.Dx(), i/r.Dx())))
	}
	return points
}

// trial is a small image, off the origin, with random options. Its centre may lie outside it.
type trial struct {
	img    *image.Gray16
	o      Options
	source image.Rectangle // relative to the centre
}

func newTrial(rng *rand.Rand, side int) trial {
	bounds := image.Rect(0, 0, 1+rng.IntN(side), 1+rng.IntN(side)).Add(image.Pt(-5, 9))
	centre := bounds.Min.Add(image.Pt(rng.IntN(bounds.Dx()+4)-2, rng.IntN(bounds.Dy()+4)-2))
	o := Options{Degrees: rng.Float64()*360 - 180, Centre: &centre, SameSize: rng.IntN(2) == 0, Forward: rng.IntN(2) == 0}
	switch m, n := rng.Int64N(9)-4, 1+rng.Int64N(4); rng.IntN(4) {
	case 0:
		o.Triple = &[3]int64{m*m - n*n, 2 * m * n, m*m + n*n}
	case 1:
		m, n = 1<<31-rng.Int64N(1<<20), rng.Int64N(1<<31)
		o.Triple = &[3]int64{2 * m * n, n*n - m*m, m*m + n*n}
	case 2:
		o.Degrees = float64(m)*45 + rng.NormFloat64()
	}
	return trial{numbered(bounds), o, bounds.Sub(centre)}
}

// pairs maps each output pixel to its source pixel, or for a forward rotation the other way.
func (tr trial) pairs(to func(image.Point) image.Point) map[image.Point]image.Point {
	r := int(radius(tr.source))
	from, into := tr.source, tr.source
	if plane := image.Rect(-r, -r, r+1, r+1); !tr.o.SameSize && tr.o.Forward {
		into = plane
	} else if !tr.o.SameSize {
		from = plane
	}
	pairs := map[image.Point]image.Point{}
	for _, p := range pointsOf(from) {
		if q := to(p); q.In(into) {
			pairs[p] = q
		}
	}
	return pairs
}

// draw is the brute-force rotation.
func (tr trial) draw(triple [3]int64) Result {
	a, b, c := triple[0], triple[1], triple[2]
	values, canvas, want := map[image.Point]color.Gray16{}, image.Rectangle{}, Result{}
	if tr.o.Forward {
		pairs := tr.pairs(func(p image.Point) image.Point { return land(p, a, -b, c) })
		for _, p := range pointsOf(tr.source) {
			if q, ok := pairs[p]; ok {
				values[q] = tr.value(p)
			}
		}
		want.Collisions = len(pairs) - len(values)
	} else {
		for q, p := range tr.pairs(func(p image.Point) image.Point { return land(p, a, b, c) }) {
			values[q] = tr.value(p)
		}
	}
	for q := range values {
		canvas = canvas.Union(pixel(q.X, q.Y))
	}
	if tr.o.SameSize {
		canvas = tr.source
	}
	img := image.NewGray16(canvas.Sub(canvas.Min))
	for _, q := range pointsOf(canvas) {
		img.SetGray16(q.X-canvas.Min.X, q.Y-canvas.Min.Y, values[q])
		if values[q].Y == 0 && land(q, a, b, c).In(tr.source) {
			want.Holes++
		}
	}
	want.Picture = picture.Of(img)
	return want
}

func (tr trial) value(p image.Point) color.Gray16 {
	return tr.img.Gray16At(p.X+tr.o.Centre.X, p.Y+tr.o.Centre.Y)
}

// run reports false for the one refusal that a trial can meet.
func (tr trial) run(t *testing.T) (Result, bool) {
	got, err := Rotate(t.Context(), picture.Of(tr.img), tr.o)
	if err != nil {
		require.ErrorContains(t, err, "falls between")
		require.Equal(t, image.Pt(1, 1), tr.source.Size())
	}
	return got, err == nil
}

func TestPixelsAgreeWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 1))
	for i := range 300 {
		tr := newTrial(rng, 1+i%20)
		if got, ok := tr.run(t); ok {
			want := tr.draw(got.Triple)
			require.Equal(t, want.Picture.Image(), got.Picture.Image(), "%v %+v", tr.source, tr.o)
			require.Equal(t, [2]int{want.Holes, want.Collisions}, [2]int{got.Holes, got.Collisions})
		}
	}
}

func TestPixelsAgreeAcrossTiles(t *testing.T) {
	centre, bounds := image.Pt(140, 30), image.Rect(0, 0, tileCols+40, tileRows+9)
	tr := trial{numbered(bounds), Options{Degrees: -7, Centre: &centre, SameSize: true}, bounds.Sub(centre)}
	got := rotated(t, tr.img, tr.o)
	require.Equal(t, tr.draw(got.Triple).Picture.Image(), got.Picture.Image())
}

func TestArcIsJustTheAnglesThatGiveTheImage(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 2))
	for i := range 1000 {
		tr := newTrial(rng, 1+i%16)
		got, ok := tr.run(t)
		if !ok {
			continue
		}
		at := func(deg float64) map[image.Point]image.Point {
			sin, cos := math.Sincos(deg * math.Pi / 180)
			if tr.o.Forward {
				sin = -sin
			}
			return tr.pairs(func(p image.Point) image.Point {
				x, y := float64(p.X), float64(p.Y)
				return image.Pt(int(math.Round(cos*x-sin*y)), int(math.Round(sin*x+cos*y)))
			})
		}
		const hair = 1e-9
		arc, want := got.Arc, at(math.Atan2(float64(got.Triple[1]), float64(got.Triple[0]))*180/math.Pi)
		require.True(t, arc.Lo <= arc.Angle && arc.Angle <= arc.Hi && -180 < arc.Angle && arc.Angle <= 180, "%v", arc)
		for _, deg := range []float64{arc.Lo + hair, arc.Lo + rng.Float64()*arc.Width(), arc.Hi - hair} {
			require.Equal(t, want, at(deg), "%v %+v", tr.source, tr.o)
		}
		if !got.Exact.IsFull() {
			require.NotEqual(t, want, at(arc.Lo-hair), "%v %+v", tr.source, tr.o)
			require.NotEqual(t, want, at(arc.Hi+hair), "%v %+v", tr.source, tr.o)
		}
	}
}

func TestArcOfALargeImageEqualsBracketAll(t *testing.T) {
	rng, bounds := rand.New(rand.NewPCG(5, 3)), image.Rect(-400, -30, 300, 35)
	var points []ara.Point
	for _, p := range pointsOf(bounds) {
		points = append(points, gridPoint(p))
	}
	for range 40 {
		o := newTrial(rng, 1).o
		o.Centre, o.Forward, o.SameSize = &image.Point{}, true, false
		got := rotated(t, image.NewGray(bounds), o)
		p, err := ara.FromTriple(got.Triple[0], -got.Triple[1], got.Triple[2])
		require.NoError(t, err)
		want, err := ara.BracketAll(slices.Values(points), p.Angle())
		require.NoError(t, err)
		require.Zero(t, ara.Compare(want.Lo(), got.Exact.Hi().Neg()))
		require.Zero(t, ara.Compare(want.Hi(), got.Exact.Lo().Neg()))
	}
}

func TestArcHoldsTheAngleAskedFor(t *testing.T) {
	img := image.NewGray(image.Rect(0, 0, 200, 150))
	for asked, want := range map[float64]float64{0: 0, 1e-12: 1e-12, 30: 30, -60: -60, 45: 45, -180: 180, 179.9999: 179.9999, 750: 30, 1e22: -80} {
		got := rotated(t, img, Options{Degrees: asked})
		arc := got.Arc
		assert.Less(t, got.Triple[2], int64(1<<53))
		assert.True(t, arc.Angle == want && arc.Lo <= want && want <= arc.Hi, "%v gives %v", asked, arc)
	}
}

func noise(pix []uint8) {
	_, _ = rand.NewChaCha8([32]byte{}).Read(pix) // never fails
}

func TestQuarterTurnsAgreeWithImaging(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {4, 4}, {5, 5}, {6, 3}, {1, 8}, {6, 4}} {
		img := image.NewNRGBA(image.Rectangle{Max: size})
		noise(img.Pix)
		turns := map[float64]*image.NRGBA{720: img, 90: imaging.Rotate90(img), 180: imaging.Rotate180(img), -90: imaging.Rotate270(img)}
		for deg, want := range turns {
			for _, forward := range []bool{false, true} {
				assert.Equal(t, want, rotated(t, img, Options{Degrees: deg, Forward: forward}).Picture.Image())
				if want.Rect == img.Rect {
					assert.Equal(t, want, rotated(t, img, Options{Degrees: deg, Forward: forward, SameSize: true}).Picture.Image())
				}
			}
		}
	}
}

func TestEveryFormKeepsItsValuesAndTheMotionLeadsToThem(t *testing.T) {
	bounds := image.Rect(1, 1, 11, 8)
	for i := range 32 {
		src := picture.New(bounds.Inset(-1), picture.Form{Sample: picture.Sample(i / 4), Colour: i&1 != 0, Alpha: i&2 != 0})
		noise(src.Pix)
		src.NoData = picture.NoData{Stated: i%3 == 0, Value: 7}
		src = src.Part(bounds)
		bytesAt := func(p *picture.Picture, at image.Point) []byte { return p.Part(pixel(at.X, at.Y)).Row(at.Y) }
		for _, o := range []Options{{Degrees: 33}, {Degrees: 33, Forward: true}} {
			got, numbers := rotated(t, src, o), rotated(t, numbered(bounds), o).Picture
			require.Equal(t, src.Form, got.Picture.Form)
			for _, p := range pointsOf(numbers.Rect) {
				want := src.Empty(pixel(0, 0)).Pix
				if n := int(numbers.Pixel(p.X, p.Y)[0]) - 1; n >= 0 {
					from := image.Pt(n%bounds.Dx(), n/bounds.Dx())
					want = bytesAt(src, bounds.Min.Add(from))
					landed := got.Motion.Apply(geom.Point{X: float64(from.X), Y: float64(from.Y)})
					require.LessOrEqual(t, math.Hypot(landed.X-float64(p.X), landed.Y-float64(p.Y)), math.Sqrt2/2)
				}
				require.Equal(t, want, bytesAt(got.Picture, p), src.Form)
			}
		}
	}
}

func TestFarCentreOnlyShiftsTheImage(t *testing.T) {
	img, far := numbered(image.Rect(0, 0, 9, 7)), image.Pt(5*(maxReach/5-9), -5*(maxReach/5-9))
	o := Options{Triple: &[3]int64{8, 6, 10}, Centre: &image.Point{}}
	want := rotated(t, img, o)
	o.Centre = &far
	got := rotated(t, img, o)
	assert.Equal(t, want.Picture.Image(), got.Picture.Image())
	assert.Equal(t, [3]int64{4, 3, 5}, got.Triple)
	o.SameSize = true
	assert.Equal(t, image.NewGray16(img.Rect), rotated(t, img, o).Picture.Image())
}

func TestBadRequestsAreRefused(t *testing.T) {
	img := numbered(image.Rect(0, 0, 9, 7))
	for _, o := range []Options{
		{Degrees: math.NaN()}, {Degrees: math.Inf(-1)},
		{Triple: &[3]int64{}}, {Triple: &[3]int64{3, 4, 6}}, {Triple: &[3]int64{3, 4, -5}}, {Triple: &[3]int64{math.MinInt64, 0, math.MinInt64}},
		{Centre: &image.Point{X: math.MaxInt}}, {Centre: &image.Point{Y: math.MinInt}},
	} {
		_, err := Rotate(t.Context(), picture.Of(img), o)
		assert.ErrorIs(t, err, fail.ErrUsage, "%+v", o)
	}
	for _, img := range []image.Image{&image.Gray{}, image.NewGray(image.Rect(0, 0, 200_000, 1))} {
		_, err := Rotate(t.Context(), picture.Of(img), Options{Degrees: 45})
		assert.ErrorIs(t, err, fail.ErrUsage)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, forward := range []bool{false, true} {
		_, err := Rotate(ctx, picture.Of(numbered(image.Rect(0, 0, 9, 7))), Options{Degrees: 10, Forward: forward})
		assert.ErrorIs(t, err, context.Canceled)
	}
}

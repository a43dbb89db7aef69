package kernel

import (
	"image"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// waves samples a smooth pattern whose value is known everywhere.
func waves(gain float64, at func(x, y float64) (float64, float64)) *image.Gray {
	img := image.NewGray(image.Rect(0, 0, 80, 80))
	for i := range img.Pix {
		x, y := at(float64(i%80), float64(i/80))
		img.Pix[i] = uint8(128.5 + gain*(40*math.Sin(0.7*x+0.2*y)+40*math.Sin(0.5*y-0.3*x)+30*math.Cos(0.23*x+0.31*y)))
	}
	return img
}

func TestAlignFindsATurnedAndDimmedPatch(t *testing.T) {
	a := waves(1, func(x, y float64) (float64, float64) { return x, y })
	for k := range 10 {
		sin, cos := math.Sincos(float64(k))
		bx, by := 40+float64(k)/10, 39.3
		b := waves(0.6, func(x, y float64) (float64, float64) {
			return 40 + cos*(x-bx) + sin*(y-by), 40 - sin*(x-bx) + cos*(y-by)
		})
		patches := []Patch{{X: 41, Y: 40, AX: 40, AY: 40, Radius: 12, Jacobian: [2][2]float32{{float32(cos), float32(-sin)}, {float32(sin), float32(cos)}}}}
		Align(a, b, patches, 0.005)
		assert.Less(t, math.Hypot(patches[0].X-bx, patches[0].Y-by), 0.01)
		assert.Greater(t, patches[0].Correlation, float32(0.99))
	}
}

func TestAlignFailsSafely(t *testing.T) {
	a, same := waves(1, func(x, y float64) (float64, float64) { return x, y }), [2][2]float32{{1, 0}, {0, 1}}
	patches := []Patch{
		{X: 40, Y: 40, AX: 3, AY: 40, Radius: 9, Jacobian: same}, {X: 78, Y: 40, AX: 40, AY: 40, Radius: 9, Jacobian: same},
		{X: math.NaN(), Y: 40, AX: 40, AY: 40, Radius: 9, Jacobian: same}, {X: 40, Y: 40, AX: 40, AY: 40, Radius: 30, Jacobian: same},
		{X: 40, Y: 40, AX: 40, AY: 40, Radius: 9, Jacobian: [2][2]float32{{1e9, 0}, {0, 1}}},
	}
	Align(a, a, patches, 0.01)
	edge := []Patch{{X: 40, Y: 40, AX: 40, AY: 40, Radius: 9, Jacobian: same}}
	stripes := waves(1, func(x, _ float64) (float64, float64) { return x, 0 })
	Align(stripes, stripes, edge, 0.01)
	for i, p := range append(patches, edge...) {
		assert.Zero(t, p.Correlation, i)
	}
}

func TestNearestEqualsBruteForce(t *testing.T) {
	random := rand.NewChaCha8([32]byte{1})
	for _, kind := range []Descriptors{{Size: 128}, {Size: 7}, {Size: 61, Binary: true}} {
		a, b := kind, kind
		a.Data, b.Data = make([]byte, 20*kind.Size), make([]byte, 131*kind.Size)
		_, _ = random.Read(a.Data)
		_, _ = random.Read(b.Data)
		got, ofB := Nearest(a, b)
		swapped, _ := Nearest(b, a)
		require.Equal(t, swapped, ofB)
		for i, p := range slices.Collect(slices.Chunk(a.Data, a.Size)) {
			var distances []uint32
			for q := range slices.Chunk(b.Data, b.Size) {
				distances = append(distances, squaredDistance(p, q, kind.Binary))
			}
			require.Equal(t, distances[got[2*i].Index], got[2*i].Distance)
			slices.Sort(distances)
			require.Equal(t, distances[:2], []uint32{got[2*i].Distance, got[2*i+1].Distance})
		}
	}
}

func squaredDistance(p, q []byte, binary bool) uint32 {
	squares, differing := 0, 0
	for k := range p {
		squares += (int(p[k]) - int(q[k])) * (int(p[k]) - int(q[k]))
		differing += bits.OnesCount8(p[k] ^ q[k])
	}
	if binary {
		return uint32(differing * differing)
	}
	return uint32(squares)
}

func BenchmarkAlign(b *testing.B) {
	img := waves(1, func(x, y float64) (float64, float64) { return x, y })
	patches := make([]Patch, 100)
	for b.Loop() {
		for i := range patches {
			patches[i] = Patch{X: 40.1, Y: 40.05, AX: 40, AY: 40, Radius: 15, Jacobian: [2][2]float32{{1, 0.001}, {-0.001, 1}}}
		}
		Align(img, img, patches, 0.01)
	}
	b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(patches)), "µs/patch")
}

func TestAlignPointsAcrossTheMainEdge(t *testing.T) {
	stretched := func(x, y float64) (float64, float64) { return x, 40 + (y-40)/4 } // it varies mostly along x
	for k := range 6 {
		sin, cos := math.Sincos(float64(k))
		b := waves(1, func(x, y float64) (float64, float64) {
			return stretched(40+cos*(x-40)+sin*(y-40), 40-sin*(x-40)+cos*(y-40))
		})
		patches := []Patch{{X: 40, Y: 40, AX: 40, AY: 40, Radius: 15, Jacobian: [2][2]float32{{float32(cos), float32(-sin)}, {float32(sin), float32(cos)}}}}
		Align(waves(1, stretched), b, patches, 0.005)
		assert.InDelta(t, 0.97, math.Abs(cos*float64(patches[0].Edge[0])+sin*float64(patches[0].Edge[1])), 0.03)
	}
}

func BenchmarkNearest(b *testing.B) {
	d := Descriptors{Size: 128, Data: make([]byte, 1000*128)}
	_, _ = rand.NewChaCha8([32]byte{1}).Read(d.Data)
	for b.Loop() {
		Nearest(d, d)
	}
}

func TestAddEdgesSoftensEachGradient(t *testing.T) {
	img, sums := &image.Gray{Pix: []uint8{0, 9, 0, 2, 0, 5, 0, 5, 0}, Stride: 3, Rect: image.Rect(0, 0, 3, 3)}, make([][3]float32, 9)
	AddEdges(sums, img, 1)
	AddEdges(sums, img, 1)
	require.Equal(t, [][3]float32{4: {2 * 3. / 8, 2 * -4. / 8, 2 * 25. / 64}, 8: {}}, sums)
}

func TestACellOfARampHasItsSlope(t *testing.T) {
	img := image.NewGray(image.Rect(0, 0, 30, 30))
	for i := range img.Pix {
		img.Pix[i] = uint8(3*(i%30) + 4*(i/30))
	}
	var c Cell
	c.Read(img, Square{Centre: [2]float32{14.3, 15.6}, Across: [2]float32{1.2, 1.6}, Down: [2]float32{-1.6, 1.2}}, 0.5)
	assert.InDelta(t, 100.25, c.Contrast, 1e-3)
	assert.InDelta(t, 100/100.25, c.Straight, 1e-5)
	for _, far := range []float32{-1e9, 1e9, float32(math.NaN()), float32(math.Inf(1))} {
		c.Read(img, Square{Centre: [2]float32{far, far}, Across: [2]float32{1}, Down: [2]float32{0, 1}}, 0.5)
		assert.InDelta(t, 0.25, c.Contrast, 1e-6, "the border repeats")
	}
}

func TestCellsCorrelateByTheDirectionsOfTheirGradients(t *testing.T) {
	read := func(gain float64, x, step float32) *Cell {
		var c Cell
		c.Read(waves(gain, func(x, y float64) (float64, float64) { return x, y }), Square{[2]float32{x, 40}, [2]float32{step}, [2]float32{0, step}}, 0.3)
		return &c
	}
	c := read(1, 40, 1)
	dimmed, inverted, upsideDown := c.Correlations(read(0.4, 40, 1), false), c.Correlations(read(-1, 40, 1), false), c.Correlations(read(1, 40, -1), true)
	assert.InDeltaSlice(t, []float64{1, 1}, dimmed[:], 0.04)
	assert.InDeltaSlice(t, []float64{-1, 1}, inverted[:], 0.04)
	assert.InDeltaSlice(t, inverted[:], upsideDown[:], 0.01)
	assert.Less(t, c.Correlations(read(1, 45, 1), false)[0], 0.5)
	assert.Zero(t, c.Correlations(&Cell{}, false))
}

func TestTheMeanStepEqualsItsFormula(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var steps Steps
	var sumX, sumY, weights float64
	for range 21 {
		x, y, dx, dy := 5*random.Float64(), 5*random.Float64(), random.NormFloat64(), random.NormFloat64()
		w := math.Pow(1+(x-2)*(x-2)+(y-3)*(y-3), -4)
		steps.Add(x, y, dx, dy)
		sumX, sumY, weights = sumX+w*dx, sumY+w*dy, weights+w
		gotX, gotY := steps.Mean(2, 3)
		assert.InDeltaSlice(t, []float64{sumX / weights, sumY / weights}, []float64{gotX, gotY}, 1e-5)
	}
	x, y := new(Steps).Mean(2, 3)
	assert.Zero(t, [2]float64{x, y})
}

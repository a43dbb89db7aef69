package viewgraph_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/bounds/pose"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

var stated = &attitude.Focal{Value: 500, Lo: 500, Hi: 500}

// link returns one whose rotation may be off by up to deg about each axis.
func link(t *testing.T, from int, estimate camera.Rotation, deg float64) viewgraph.Link {
	t.Helper()
	b, err := pose.Set{Estimate: estimate}.Padded(r3.Scale(geom.Radians(deg), camera.Ray{X: 1, Y: 1, Z: 1}))
	require.NoError(t, err)
	l, err := viewgraph.NewLink(from, viewgraph.Turn{Camera: &attitude.Rotation{Bounds: b, Focal: stated}})
	require.NoError(t, err)
	return l
}

func TestTotalsAndStepsHoldAndTakeTheShortestPath(t *testing.T) {
	random, g := rand.New(rand.NewPCG(1, 1)), viewgraph.New(0, viewgraph.None(false, stated))
	truth, shortest := []camera.Rotation{camera.Still()}, []float64{0}
	for n := 1; n < 60; n++ {
		truth, shortest = append(truth, camera.Aim(4*random.Float64(), random.NormFloat64(), 3).Mul(truth[n-1])), append(shortest, 180)
		var links []viewgraph.Link
		for from := max(n-4, 0); from < n; from++ {
			deg := 0.02 + 0.3*random.Float64()
			off := camera.Ray{X: 2*random.Float64() - 1, Y: 2*random.Float64() - 1, Z: 2*random.Float64() - 1}
			l := link(t, from, truth[n].Mul(truth[from].Inverse()).Mul(camera.Exp(r3.Scale(geom.Radians(deg), off))), deg)
			links, shortest[n] = append(links, l), min(shortest[n], shortest[from]+l.Cost())
		}
		_, err := g.Add(n, links)
		require.NoError(t, err)
		assert.LessOrEqual(t, g.Total(n).Cost(), shortest[n]+1e-6)
		total, err := g.Averaged(n)
		require.NoError(t, err)
		assert.True(t, total.Camera.Holds(truth[n]), n)
		step, err := g.Between(n-1, n)
		require.NoError(t, err)
		assert.True(t, step.Camera.Holds(truth[n].Mul(truth[n-1].Inverse())), n)
		assert.LessOrEqual(t, step.Cost(), links[len(links)-1].Cost()+1e-6)
		g.Keep([]int{n - 3, n - 2, n - 1, n})
	}
}

// Turns about one axis add up, so their average is a linear problem that can be solved whole.
func TestTheEstimateFitsAllLinksThoughTheirViewsAreForgotten(t *testing.T) {
	const views = 20
	random, g := rand.New(rand.NewPCG(2, 2)), viewgraph.New(0, viewgraph.None(false, stated))
	var rows, values []float64
	for n := 1; n <= views; n++ {
		var links []viewgraph.Link
		for from := max(n-3, 0); from < n; from++ {
			pan := float64(n-from) + 0.1*random.NormFloat64()
			l, row := link(t, from, camera.Aim(pan, 0, 0), 0.2+random.Float64()), make([]float64, views+1)
			row[n], row[from] = 1/l.Cost(), -1/l.Cost()
			links, rows, values = append(links, l), append(rows, row[1:]...), append(values, pan/l.Cost())
		}
		_, err := g.Add(n, links)
		require.NoError(t, err)
		g.Keep([]int{n - 2, n - 1, n})
	}
	var pans mat.VecDense
	require.NoError(t, pans.SolveVec(mat.NewDense(len(values), views, rows), mat.NewVecDense(len(values), values)))
	total, err := g.Averaged(views)
	require.NoError(t, err)
	assert.InDelta(t, pans.AtVec(views-1), total.Camera.Estimate.Pan(), 1e-9)
}

func TestASetsLinksComeInAnyOrderAndMayBeTakenBack(t *testing.T) {
	g := viewgraph.NewPlanar(2)
	put := func(from, to int, angle, half float64) {
		g.Put(viewgraph.Link{From: from, To: to, Arc: geom.Arc{Angle: angle, Lo: angle - half, Hi: angle + half}, Matches: make([]geom.Match, 2)})
	}
	put(0, 2, 30, 9)
	put(0, 1, 10, 1)
	put(1, 2, 20, 2)
	put(0, 2, 30, 5)
	put(3, 4, 0, 1)
	g.Put(viewgraph.Link{From: 2, To: 3, Rivals: []geom.Transform{geom.Identity()}})
	assert.Len(t, g.Links(), 4)
	assert.Len(t, g.Rivals(viewgraph.PairOf(3, 2)), 1)
	assert.True(t, g.Joined(0, 2) && g.Joined(4, 3) && !g.Joined(2, 3))

	for _, want := range []struct {
		before int
		half   float64
	}{{1, 3}, {2, 5}} {
		require.NoError(t, g.Route())
		last, _ := g.Last(0)
		assert.Equal(t, want.before, last.Other(0))
		assert.InDelta(t, -30-want.half, g.Total(0).Planar.Lo, 1e-9)
		assert.InDelta(t, -30+want.half, g.Total(0).Planar.Hi, 1e-9)
		g.Retract(func(l viewgraph.Link) bool { return l.From == 1 || l.To == 1 })
	}
	_, reached := g.Last(1)
	assert.False(t, reached || g.Joined(0, 1))
	_, size := g.Group(0)
	assert.Equal(t, 2, size)
}

package flatfield

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
)

// A tile shows background + flat · specimen. The background is the camera's offset and stray light, which is all that
// an empty tile shows; it is taken from those. The flat is a smooth surface, fitted to the logarithm of the rest in two
// ways at once: over many tiles the specimen averages out, and where two tiles overlap it cancels.

const (
	// LeastTiles is the fewest tiles over which a specimen may average out.
	LeastTiles = 6
	// nodes is how finely an estimate is kept.
	nodes = 65
)

// Estimate returns the field that the tiles share, or nil if they show none. They have one size and as many colours.
func Estimate(tiles []Tile) *Field {
	if len(tiles) < LeastTiles {
		return nil
	}
	f, seen, found := &Field{Size: tiles[0].size, Nodes: image.Pt(nodes, nodes)}, observations(tiles), false
	for c := range tiles[0].means {
		values := make([][]float64, len(tiles))
		for t, tile := range tiles {
			values[t] = tile.means[min(c, len(tile.means)-1)]
		}
		background, floor := backgroundOf(values)
		shading := newEvidence(values, background.atCells(), floor, seen).shading()
		if shading == nil {
			background = nil
		}
		f.add(shading, background)
		found = found || shading != nil
	}
	if !found {
		return nil
	}
	return f
}

// add appends a colour. Its dark has a mean of zero, so that the background is evened out and keeps its level.
func (f *Field) add(shading, background surface) {
	light, offset := make([]float64, nodes*nodes), make([]float64, nodes*nodes)
	for i := range light {
		terms := termsAt(geom.Point{X: 2*float64(i%nodes)/(nodes-1) - 1, Y: 2*float64(i/nodes)/(nodes-1) - 1})
		light[i], offset[i] = math.Exp(min(max(shading.of(terms), -2.5), 1.5)), background.of(terms)
	}
	floats.Scale(1/areaMean(light), light)
	floats.AddScaled(offset, -areaMean(offset), light)
	flat, dark := make([]float32, len(light)), make([]float32, len(light))
	for i := range light {
		flat[i], dark[i] = float32(light[i]), float32(offset[i])
	}
	f.Flat, f.Dark = append(f.Flat, flat), append(f.Dark, dark)
}

// areaMean returns the mean over a tile of the values at its nodes, of which those on the edge have half an area.
func areaMean(values []float64) (sum float64) {
	weight := func(k int) float64 { return float64(min(k, 1)+min(nodes-1-k, 1)) / 2 / (nodes - 1) }
	for i, v := range values {
		sum += v * weight(i%nodes) * weight(i/nodes)
	}
	return sum
}

// backgroundOf returns what the empty tiles show, and by how much a cell must exceed it to be specimen. There is no
// background unless some tiles are far darker than others, and all alike.
func backgroundOf(values [][]float64) (background surface, floor float64) {
	levels := make([]float64, len(values))
	for t, v := range values {
		levels[t] = lists.Median(known(v))
	}
	dim, bright := lists.Quantile(levels, 0.1), lists.Quantile(levels, 0.9)
	var empty [][]float64
	for t, level := range levels {
		if level < dim+0.05*(bright-dim) {
			empty = append(empty, values[t])
		}
	}
	if !(bright > 1.5*dim) || len(empty) < 3 || lists.Count(levels, func(l float64) bool { return l > (dim+bright)/2 }) < LeastTiles {
		return nil, 0
	}
	e, column := lsq.New(termCount(mostDegree), 1e-6), make([]float64, len(empty))
	var scatter []float64
	for cell, terms := range cellTerms() {
		for k, v := range empty {
			column[k] = v[cell]
		}
		if values := known(column); len(values) > 0 {
			e.Add(terms, lists.Quantile(values, 0.4), 1) // below the middle, since dirt only adds light
			scatter = append(scatter, lists.Quantile(values, 0.7)-lists.Quantile(values, 0.2))
		}
	}
	if lists.Median(scatter) > 0.04*(bright-dim) { // They are dense tissue in a bright field.
		return nil, 0
	}
	return solved(e), 0.15 * (bright - dim)
}

func known(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

// evidence holds the logarithm of the specimen's light in each cell of each tile, or NaN, and what overlaps say.
type evidence struct {
	logs  [][]float64
	steps []step
}

// step is the difference between two views of one place, which is that of the shading between where they lie.
type step struct {
	tile  int
	terms []float64
	value float64
}

func newEvidence(values [][]float64, background []float64, floor float64, seen []observation) evidence {
	e := evidence{logs: make([][]float64, len(values))}
	for t, v := range values {
		e.logs[t] = make([]float64, cells)
		for cell := range cells {
			if e.logs[t][cell] = math.NaN(); v[cell]-background[cell] > floor {
				e.logs[t][cell] = math.Log(v[cell] - background[cell])
			}
		}
	}
	for _, s := range seen {
		if value := valueAt(e.logs[s.other], s.at) - e.logs[s.tile][s.cell]; !math.IsNaN(value) {
			terms := termsAt(s.at)
			floats.Sub(terms, cellTerms()[s.cell])
			e.steps = append(e.steps, step{min(s.tile, s.other), terms, value})
		}
	}
	return e
}

// half returns the evidence of every other tile.
func (e evidence) half(parity int) (half evidence) {
	for t := parity; t < len(e.logs); t += 2 {
		half.logs = append(half.logs, e.logs[t])
	}
	half.steps = slices.DeleteFunc(slices.Clone(e.steps), func(s step) bool { return s.tile%2 != parity })
	return half
}

// shading returns the surface of the degree at which each half of the tiles best predicts the other. It is nil if the
// halves hardly agree, as when they show only their own specimens, or if the overlaps speak against it.
func (e evidence) shading() surface {
	const visible = 0.005 // the least shading, as the deviation of its logarithm
	halves := [2]evidence{e.half(0), e.half(1)}
	fits := func(degree int) [2][]float64 {
		return [2][]float64{halves[0].fit(degree).atCells(), halves[1].fit(degree).atCells()}
	}
	richest := fits(mostDegree)
	best, least, chosen := 0, math.Inf(1), richest
	for degree := mostDegree; degree >= 2 && spread(richest[0], richest[1], 1) > visible; degree -= 2 {
		f := richest
		if degree < mostDegree {
			f = fits(degree)
		}
		// A surface of all the tiles has half the noise of these, so the richer one gets the benefit of the doubt.
		if miss := math.Hypot(spread(f[0], richest[1], -1), spread(f[1], richest[0], -1)); miss < 0.8*least {
			best, least, chosen = degree, miss, f
		}
	}
	if best == 0 || spread(chosen[0], chosen[1], 1) < max(visible, 3*spread(chosen[0], chosen[1], -1)) {
		return nil
	}
	if s := e.fit(best); e.mismatch(s) <= 1.05*e.mismatch(nil) {
		return s
	}
	return nil
}

// spread returns the deviation of (a + sign·b) / 2.
func spread(a, b []float64, sign float64) float64 {
	return stat.StdDev(floats.AddScaledTo(make([]float64, len(a)), a, sign, b), nil) / 2
}

// mismatch returns the typical difference that a shading leaves in the overlaps.
func (e evidence) mismatch(s surface) float64 {
	gaps := make([]float64, len(e.steps))
	for k, st := range e.steps {
		gaps[k] = math.Abs(st.value - s.of(st.terms))
	}
	return max(lists.Median(gaps), leastScatter)
}

const (
	// leastScatter is the precision beyond which no logarithm is believed.
	leastScatter = 0.002
	// cellsAlike cells of a tile count as one measurement, since neighbours share their errors.
	cellsAlike = 30
	// All the overlaps count as stepsWorth measurements, since they share one: a tile bleaches the rim of the next.
	stepsWorth = 12
)

// fit returns the shading by reweighted least squares.
func (e evidence) fit(degree int) (s surface) {
	for range 5 {
		eq := lsq.New(termCount(degree), 1)
		sums, weights := e.pool(s.atCells())
		for cell, terms := range cellTerms() {
			if weights[cell] > 0 {
				eq.Add(terms, sums[cell]/weights[cell], weights[cell]/cellsAlike)
			}
		}
		scatter := e.mismatch(s)
		for _, st := range e.steps {
			eq.Add(st.terms, st.value, precision(st.value-s.of(st.terms), scatter)*stepsWorth/float64(len(e.steps)+stepsWorth))
		}
		s = solved(eq)
		s[0] = 0
	}
	return s
}

// pool adds the tiles up cell by cell, each less its own level. The most even tiles weigh the most.
func (e evidence) pool(shading []float64) (sums, weights []float64) {
	sums, weights = make([]float64, cells), make([]float64, cells)
	rest := make([]float64, cells)
	for _, logs := range e.logs {
		sorted := known(floats.SubTo(rest, logs, shading))
		if len(sorted) < cells/4 {
			continue
		}
		slices.Sort(sorted)
		level, scatter := sorted[len(sorted)/2], max((sorted[len(sorted)*3/4]-sorted[len(sorted)/4])/2, leastScatter)
		for cell, r := range rest {
			if w := precision(r-level, scatter); !math.IsNaN(r) {
				sums[cell], weights[cell] = sums[cell]+w*(logs[cell]-level), weights[cell]+w
			}
		}
	}
	return sums, weights
}

// precision returns the weight of a residual among those of a typical size: their inverse variance, and less far out.
func precision(residual, typical float64) float64 {
	return ransac.Cauchy(residual*residual, 2*math.Sqrt2*typical) / (4 * typical * typical)
}

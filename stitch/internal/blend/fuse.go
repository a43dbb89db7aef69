package blend

import (
	"math"
	"math/bits"

	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

const (
	// A pixel is well exposed within about exposedSpread of half white. One that is not has leastWeight, in case none is.
	exposedSpread, leastWeight = 0.2, 1e-4
	// Two exposures agree within about stillSpread of white, once their tones are matched. Beyond it something has moved.
	stillSpread = 0.08
	// Tones are matched in toneSteps, of which noise may move a value by noiseSteps.
	toneSteps, noiseSteps = 1024, 32
	// The darkest and the brightest extremeShare of an exposure may be what moved, so only a clipped reference allows those values.
	extremeShare = 0.03
	// coarsestSide is about the shorter side of the pyramid's top.
	coarsestSide = 4
)

// Fusion joins the exposures of one view, so that both shadows and highlights show. Each octave of detail is the mean of theirs,
// weighted by how well exposed they are around each place (Mertens, Kautz and Van Reeth, 2007).
type Fusion struct {
	ghosts
	// cover is the pyramid of the picture's own area, which keeps the levels from fading at its edges.
	cover, totals pyramid
	sums          []pyramid
}

// ghosts finds what has moved since the reference of a bracket was taken.
type ghosts struct {
	reference pixel.Planes
	scratch   pixel.Arena
}

// NewFusion starts with the exposure that alone shows whatever has moved. Values go from 0 to 1.
func NewFusion(reference pixel.Planes) *Fusion {
	var memory pixel.Arena
	area := memory.Planes(reference.Rect, 1)
	pixel.Fill(area.Pix[0], 1)
	f := &Fusion{ghosts: ghosts{reference: reference}, sums: make([]pyramid, len(reference.Pix))}
	f.cover = gaussian(&memory, area, bits.Len(uint(min(reference.Rect.Dx(), reference.Rect.Dy())/coarsestSide/2)))
	for _, level := range f.cover {
		f.totals = append(f.totals, memory.Zeroed(level.Rect))
		for c := range f.sums {
			f.sums[c] = append(f.sums[c], memory.Zeroed(level.Rect))
		}
	}
	f.add(reference)
	return f
}

// Add takes in another exposure, which lies on the reference and shows the pixels in some runs. It spoils that.
func (f *Fusion) Add(exposure pixel.Planes, runs []pixel.Run) {
	if len(runs) > 0 {
		f.deghost(exposure, runs)
		f.add(exposure)
	}
}

func (f *Fusion) add(exposure pixel.Planes) {
	f.scratch.Reset()
	weight, top := f.scratch.Planes(exposure.Rect, 1), len(f.cover)-1
	for i := range weight.Pix[0] {
		weight.Pix[0][i] = bell((pixel.Luma(exposure, i)-0.5)/exposedSpread) + leastWeight
	}
	weights := gaussian(&f.scratch, weight, top)
	for n, level := range weights {
		for i, w := range level.Pix[0] {
			f.totals[n].Pix[0][i] += w
		}
	}
	for c, sum := range f.sums {
		levels := gaussian(&f.scratch, pixel.Channel(exposure, c), top)
		for n := range top {
			divide(levels[n+1], f.cover[n+1])
		}
		levels = append(levels, pixel.Planes{Pix: make([][]float32, 1)})
		for n := range sum {
			addBand(sum[n], levels[n], levels[n+1], weights[n])
		}
	}
}

// bell is the normal density, with a top of 1.
func bell(deviations float32) float32 {
	return float32(math.Exp(float64(-deviations * deviations / 2)))
}

// deghost gives an exposure the reference's content, in its own tones, wherever it shows something else or nothing.
func (g *ghosts) deghost(exposure pixel.Planes, runs []pixel.Run) {
	g.scratch.Reset()
	trust := g.trust(exposure, runs)
	for c, own := range exposure.Pix {
		from, to := histogramOf(pixel.Channel(g.reference, c), runs), histogramOf(pixel.Channel(exposure, c), runs)
		toOwn := to.valuesAt(func(step int) int { return (from[step] + from[step+1]) / 2 })
		for i, share := range trust.Pix[0] {
			if foretold := toOwn.at(g.reference.Pix[c][i]); share == 0 {
				own[i] = foretold
			} else {
				own[i] = foretold + share*(own[i]-foretold)
			}
		}
	}
}

// trust returns how far an exposure shows what the reference does, from 0 to 1. It goes by brightness, since compression leaves
// the colours of highlights too noisy.
func (g *ghosts) trust(exposure pixel.Planes, runs []pixel.Run) pixel.Planes {
	from, to := histogramOf(g.reference, runs), histogramOf(exposure, runs)
	// A value of the reference allows a range of them, which is wide where it is clipped.
	all, extreme := from[toneSteps], int(extremeShare*float64(from[toneSteps]))
	rank := func(step int) int {
		if step <= 0 || step >= toneSteps {
			return pixel.Clamp(step, 0, 1) * all
		}
		return pixel.Clamp(from[step], extreme, all-extreme)
	}
	least := to.valuesAt(func(step int) int { return rank(step - noiseSteps) })
	most := to.valuesAt(func(step int) int { return rank(step + 1 + noiseSteps) })
	trust := g.scratch.Zeroed(exposure.Rect)
	for _, r := range runs {
		for i := trust.Offset(int(r.X0), int(r.Y)); i < trust.Offset(int(r.X1), int(r.Y)); i++ {
			v, own := pixel.Luma(g.reference, i), pixel.Luma(exposure, i)
			trust.Pix[0][i] = bell(max(least.at(v)-own, own-most.at(v), 0) / stillSpread)
		}
	}
	return trust
}

// Result returns the fused picture, which may pass black and white a little. It ends the fusion.
func (f *Fusion) Result() (out pixel.Planes) {
	for _, sum := range f.sums {
		for n := range sum {
			divide(sum[n], f.totals[n])
		}
		for n := len(sum) - 1; n > 0; n-- {
			addExpanded(sum[n-1], sum[n])
		}
		out.Rect, out.Pix = sum[0].Rect, append(out.Pix, sum[0].Pix[0])
	}
	return out
}

// histogram counts the pixels that are darker than each step.
type histogram [toneSteps + 1]int

func stepOf(v float32) int { return int(pixel.Clamp(v, 0, 1) * (toneSteps - 1)) }

// histogramOf returns that of the brightness.
func histogramOf(p pixel.Planes, runs []pixel.Run) *histogram {
	var h histogram
	for _, r := range runs {
		for i := p.Offset(int(r.X0), int(r.Y)); i < p.Offset(int(r.X1), int(r.Y)); i++ {
			h[stepOf(pixel.Luma(p, i))+1]++
		}
	}
	for k := range toneSteps {
		h[k+1] += h[k]
	}
	return &h
}

// toneCurve gives a value for each step.
type toneCurve []float32

func (t toneCurve) at(v float32) float32 { return t[stepOf(v)] }

// valuesAt returns the curve that gives each step the value of some rank. The ranks do not fall.
func (h *histogram) valuesAt(rank func(step int) int) toneCurve {
	curve, to := make(toneCurve, toneSteps), 0
	for k := range curve {
		for to < toneSteps-1 && h[to+1] <= min(rank(k), h[toneSteps]-1) {
			to++
		}
		curve[k] = (float32(to) + 0.5) / (toneSteps - 1)
	}
	return curve
}

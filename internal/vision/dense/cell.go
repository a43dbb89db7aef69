package dense

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/kernel"
)

const (
	// cellSide is that of a cell, in the pixels of the level compared.
	cellSide = kernel.CellSide
	// rounding is the gradient, in grey levels a pixel, that rounding to whole levels can make.
	rounding = 0.3
	// mostCorrelation is as well as two cells can agree. Beyond it, only the interpolation differs.
	mostCorrelation = 0.98
	// blindMargin is by what share the frames must correlate less with the sign of their contrast for that to be set aside.
	// Between like frames the two are equal. The difference must also be beyond chance.
	blindMargin = 0.15
)

// polarity says whether the sign of the contrast counts. It tells more where it holds.
type polarity int

const (
	signed polarity = iota
	blind
	polarities
)

// cellAt reads the cell around a centre, whose axes are two steps. All are in pixels of the full-size frame.
func (b band) cellAt(c *kernel.Cell, centre, across, down geom.Point) {
	own := func(p geom.Point) [2]float32 { return [2]float32{float32(p.X / b.pixel()), float32(p.Y / b.pixel())} }
	c.Read(b.Levels[b.level], kernel.Square{Centre: own(centre), Across: own(across), Down: own(down)}, rounding)
}

// textureOf returns the squared gradient of a cell, less what one straight edge accounts for.
func textureOf(c *kernel.Cell) float64 { return float64(c.Contrast * (1 - c.Straight)) }

// agreementOf returns Fisher's transform of a correlation.
func agreementOf(correlation float64) float64 {
	return math.Atanh(min(max(correlation, -mostCorrelation), mostCorrelation))
}

// cell is a small square of the overlap.
type cell struct {
	centre geom.Point
	// agreement is that of the two frames, and chance that of the first with another cell of the second, upside down.
	agreement, chance float64
	// detail is that of the first frame.
	detail float64
	// class is the octave of its contrast, and alike how often such a cell agrees under a wrong motion.
	class int
	alike float64
	// explained is the belief that it shows the same thing in both frames.
	explained float64
}

// pair is two frames at one scale.
type pair struct {
	a, b     band
	polarity polarity
}

// read fills a cell from both frames, and reports whether it lies in them.
func (p pair) read(centre geom.Point, mapping motion.Mapping, first, second *kernel.Cell) bool {
	const reach = cellSide / 2
	step := p.a.pixel()
	if p.a.Room(centre) < reach*step {
		return false
	}
	to := mapping.Apply(centre)
	across, down := mapping.Apply(centre.Add(geom.Point{X: step})).Sub(to), mapping.Apply(centre.Add(geom.Point{Y: step})).Sub(to)
	if !(p.b.Room(to) >= reach*max(math.Abs(across.X)+math.Abs(down.X), math.Abs(across.Y)+math.Abs(down.Y))) {
		return false
	}
	p.a.cellAt(first, centre, geom.Point{X: step}, geom.Point{Y: step})
	p.b.cellAt(second, to, across, down)
	return true
}

// compare returns the cells at those centres that lie in both frames, with the polarity that suits them and their mean correlation.
func (p pair) compare(centres []geom.Point, mapping motion.Mapping) (_ []cell, best polarity, correlation float64) {
	var (
		cells     [polarities][]cell
		sums      [polarities]float64
		first     kernel.Cell
		seconds   [2]kernel.Cell // this cell's, and that of the one before
		contrasts = make([][2]float64, 0, len(centres))
		total     [2]float64
	)
	cells[signed], cells[blind] = make([]cell, 0, len(centres)), make([]cell, 0, len(centres))
	for _, centre := range centres {
		second, before := &seconds[len(contrasts)%2], &seconds[1-len(contrasts)%2]
		if !p.read(centre, mapping, &first, second) {
			continue
		}
		both := [2]float64{float64(first.Contrast), float64(second.Contrast)}
		contrasts, total = append(contrasts, both), [2]float64{total[0] + both[0], total[1] + both[1]}
		straight := float64(first.Straight * second.Straight)
		own, neighbour, chance := first.Correlations(second, false), first.Correlations(before, false), first.Correlations(before, true)
		for kind := range polarities {
			// A cell that agrees with its neighbour too, as along a line of print, would under many motions.
			beside := max(neighbour[kind], 0)
			sums[kind] += own[kind]
			cells[kind] = append(cells[kind], cell{
				centre: centre, agreement: own[kind], chance: chance[kind], detail: textureOf(&first),
				alike: max(likeShapes+(likeEdges-likeShapes)*straight*straight, beside*beside*mostCorrelation),
			})
		}
	}
	if sums[blind] > sums[signed]+blindMargin*math.Abs(sums[blind])+2*usualChance*math.Sqrt(float64(len(contrasts))) {
		best = blind
	}
	// The frame that shows more decides, so that an edge against a blank counts as a cell that could have agreed.
	for i, c := range contrasts {
		octave := math.Log2(max(c[0]/total[0], c[1]/total[1])*float64(len(contrasts))) / 2
		kept := &cells[best][i] // Until here it holds bare correlations.
		kept.agreement, kept.chance = agreementOf(kept.agreement), agreementOf(kept.chance)
		kept.class = min(max(int(math.Floor(octave))+classes-2, 0), classes-1)
	}
	return cells[best], best, sums[best] / float64(max(len(contrasts), 1))
}

package dense

import (
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

const (
	// cellSide is that of a cell, in the pixels of the level compared.
	cellSide = 8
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

// vector is a gradient, or the direction that is made of one.
type vector struct{ x, y float32 }

// directions returns a gradient as each polarity sees it. One far above the root of soft has a length of one, so that no
// edge counts for more than another.
func (g vector) directions(soft float32) [polarities]vector {
	k := 1 / float32(math.Sqrt(float64(g.x*g.x+g.y*g.y+soft)))
	x, y := k*g.x, k*g.y
	return [polarities]vector{signed: {x, y}, blind: {x*x - y*y, 2 * x * y}}
}

// sobel returns the gradient at the second place of the middle one of three rows.
func sobel(up, row, down []float32) vector {
	_, _, _ = up[2], row[2], down[2]
	rising, falling := down[2]-up[0], up[2]-down[0]
	return vector{(rising + falling + 2*(row[2]-row[0])) / 8, (rising - falling + 2*(down[1]-up[1])) / 8}
}

// window is what one frame shows in a cell.
type window struct {
	// directions have their mean taken away, and energy is what is left of them.
	directions [cellSide * cellSide][polarities]vector
	energy     [polarities]float32
	// contrast is the mean squared gradient, and straight how far that has one direction, from 0 to 1.
	contrast, straight float64
}

// fill reads the window around a centre, whose axes are two steps. All are in pixels of the full-size frame.
func (w *window) fill(b band, centre, across, down geom.Point) {
	const side, n = cellSide + 2, cellSide * cellSide
	var grey [side * side]float32
	across, down = across.Mul(1/b.pixel()), down.Mul(1/b.pixel())
	corner := centre.Mul(1 / b.pixel()).Sub(across.Add(down).Mul((side - 1) / 2.0))
	for y := range side {
		b.sample(grey[y*side:][:side], corner.Add(down.Mul(float64(y))), across)
	}
	var gradients [n]vector
	var xx, xy, yy float32
	for i := range gradients {
		at := i/cellSide*side + i%cellSide
		g := sobel(grey[at:], grey[at+side:], grey[at+2*side:])
		gradients[i], xx, xy, yy = g, xx+g.x*g.x, xy+g.x*g.y, yy+g.y*g.y
	}
	w.contrast = float64(xx+yy)/n + rounding*rounding
	w.straight = math.Hypot(float64(xx-yy), float64(2*xy)) / n / w.contrast
	var sums [polarities]vector
	for i, g := range gradients {
		d := g.directions(float32(w.contrast))
		w.directions[i] = d
		sums = [polarities]vector{{sums[0].x + d[0].x, sums[0].y + d[0].y}, {sums[1].x + d[1].x, sums[1].y + d[1].y}}
	}
	for p, sum := range sums {
		energy := float32(rounding)
		for i := range w.directions {
			d := &w.directions[i][p]
			d.x, d.y = d.x-sum.x/n, d.y-sum.y/n
			energy += d.x*d.x + d.y*d.y
		}
		w.energy[p] = energy
	}
}

// correlation returns that of two windows, or that with the other's pixels in reverse order.
func (w *window) correlation(other *window, p polarity, reversed bool) float64 {
	var sum float32
	flip := 0
	if reversed {
		flip = len(w.directions) - 1
	}
	for i := range w.directions {
		u, v := &w.directions[i][p], &other.directions[(i^flip)%len(w.directions)][p]
		sum += u.x*v.x + u.y*v.y
	}
	return float64(sum) / math.Sqrt(float64(w.energy[p]*other.energy[p]))
}

// agreementOf returns Fisher's transform of a correlation.
func agreementOf(correlation float64) float64 {
	return math.Atanh(min(max(correlation, -mostCorrelation), mostCorrelation))
}

// cell is a small square of the overlap.
type cell struct {
	centre geom.Point
	// agreement is that of the two frames, and chance that of the first with another cell of the second, upside down.
	agreement, chance float64
	// detail is the squared gradient in the first frame, less what one straight edge accounts for.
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

// read fills the windows of a cell, and reports whether it lies in both frames.
func (p pair) read(centre geom.Point, mapping motion.Mapping, first, second *window) bool {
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
	first.fill(p.a, centre, geom.Point{X: step}, geom.Point{Y: step})
	second.fill(p.b, to, across, down)
	return true
}

// compare returns the cells at those centres that lie in both frames, with the polarity that suits them and their mean correlation.
func (p pair) compare(centres []geom.Point, mapping motion.Mapping) (_ []cell, best polarity, correlation float64) {
	var (
		cells     [polarities][]cell
		sums      [polarities]float64
		first     window
		seconds   [2]window // this cell's, and that of the one before
		contrasts = make([][2]float64, 0, len(centres))
		total     [2]float64
	)
	seconds[1].energy = [polarities]float32{1, 1}
	for _, centre := range centres {
		second, before := &seconds[len(contrasts)%2], &seconds[1-len(contrasts)%2]
		if !p.read(centre, mapping, &first, second) {
			continue
		}
		contrasts, total = append(contrasts, [2]float64{first.contrast, second.contrast}), [2]float64{total[0] + first.contrast, total[1] + second.contrast}
		straight := first.straight * second.straight
		for kind := range polarities {
			// A cell that agrees with its neighbour too, as along a line of print, would under many motions.
			own, beside := first.correlation(second, kind, false), max(first.correlation(before, kind, false), 0)
			sums[kind] += own
			cells[kind] = append(cells[kind], cell{
				centre: centre, agreement: agreementOf(own), chance: agreementOf(first.correlation(before, kind, true)),
				alike: max(likeShapes+(likeEdges-likeShapes)*straight*straight, beside*beside*mostCorrelation), detail: first.contrast * (1 - first.straight),
			})
		}
	}
	if sums[blind] > sums[signed]+blindMargin*math.Abs(sums[blind])+2*usualChance*math.Sqrt(float64(len(contrasts))) {
		best = blind
	}
	// The frame that shows more decides, so that an edge against a blank counts as a cell that could have agreed.
	for i, c := range contrasts {
		octave := math.Log2(max(c[0]/total[0], c[1]/total[1])*float64(len(contrasts))) / 2
		cells[best][i].class = min(max(int(math.Floor(octave))+classes-2, 0), classes-1)
	}
	return cells[best], best, sums[best] / float64(max(len(contrasts), 1))
}

// sample reads the level at some places along a line, in its own pixels. Beyond its border it repeats.
func (b band) sample(out []float32, from, step geom.Point) {
	img := b.Levels[b.level]
	right, bottom := float64(img.Rect.Dx())-1.001, float64(img.Rect.Dy())-1.001
	for k := range out {
		x, y := within(from.X+float64(k)*step.X, right), within(from.Y+float64(k)*step.Y, bottom)
		column, row := int(x), int(y)
		s, t, i := float32(x-float64(column)), float32(y-float64(row)), row*img.Stride+column
		up, down := img.Pix[i:i+2], img.Pix[i+img.Stride:i+img.Stride+2]
		upper, lower := float32(up[0])+s*(float32(up[1])-float32(up[0])), float32(down[0])+s*(float32(down[1])-float32(down[0]))
		out[k] = upper + t*(lower-upper)
	}
}

// within limits a coordinate to a side, without the care for NaN that makes min and max slow.
func within(v, most float64) float64 {
	if !(v > 0) {
		return 0
	} else if v > most {
		return most
	}
	return v
}

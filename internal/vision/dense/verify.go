// Package dense compares two frames on all of their overlap. Matches say what agrees with a motion; [Verify] also says what
// does not. The same measure proposes motions, over every shift and angle, and finds matches where patches find none.
//
// The measure is the direction of the gradient, which no change of brightness or contrast alters. With its angle doubled it
// is blind to the sign of the contrast too.
package dense

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/kernel"
)

// The tuned numbers of the verifier. A cell's agreement is Fisher's transform of its correlation, whose errors are about normal.
const (
	// likeShapes is the share of the cells that agree under a wrong motion, and likeEdges of those that hold one straight edge.
	likeShapes, likeEdges = 0.05, 0.5
	// hidden is the share of the other cells that disagree under the true motion too, since they show something else. It bounds
	// what an occlusion costs: a motion breaks even if a fifth of the cells agree.
	hidden = 0.6
	// spread is the deviation of the agreement of cells that show the same thing, as a share of its mean.
	spread = 0.5
	// usualChance is the deviation of the agreement of cells that do not, until priorCells of them have shown their own.
	usualChance, priorCells = 0.25, 4
	// beyondChance is the difference of two agreements that one cell in some hundreds shows by chance.
	beyondChance = 4 * usualChance
	// classes is how many octaves of contrast are told apart. Each has its own mean agreement, which is none for bare noise, and
	// pays classPenalty for it.
	classes, classPenalty = 5, 2
	// decisive is the ratio of likelihoods from which a cell agrees by itself.
	decisive = 100
	// No other scale is tried beyond a mean of sureCorrelation, with sureLogOdds.
	sureCorrelation, sureLogOdds = 0.75, 50
)

// agreements are the means that a class of cells may have.
var agreements = [...]float64{0.06, 0.12, 0.2, 0.32, 0.5, 0.8, 1.2, 1.8}

// Verdict is what the pixels say of a mapping.
type Verdict struct {
	// LogOdds is the logarithm of how much likelier the cells are if the mapping is true than if it is not.
	LogOdds float64
	// Support is the part of that from the cells that agree, which is all that counts for a motion of only a part.
	Support float64
	// Blind is set if the frames agree better with the sign of their contrast set aside.
	Blind bool
	// Overlap is the area that the mapping relates, in pixels of the first frame. Explained is the part that agrees, and Refuted
	// the part that would if it showed the same thing. The rest is too plain to tell.
	Overlap, Explained, Refuted float64
	// Correlation is the mean over the overlap.
	Correlation float64

	pair
	mapping motion.Mapping
	cells   []cell
	pitch   float64
	weight  float64
}

// Weight is the evidence that all pixels would give, up to a factor. Unlike LogOdds it compares overlaps of different sizes.
func (v Verdict) Weight() float64 { return v.weight }

// Verify tests a mapping on about so many cells, spread over the overlap. Blur, noise and parallax each leave another scale
// at which frames agree, so it takes the best of a few. The mapping returns NaN for a point that has no place.
func Verify(a, b *frame.Frame, mapping motion.Mapping, cells int) Verdict {
	return verify(a, b, mapping, cells, sureCorrelation)
}

// Confirm is Verify for a mapping that has no rivals to be weighed against. It takes the first scale that leaves no doubt.
func Confirm(a, b *frame.Frame, mapping motion.Mapping, cells int) Verdict {
	return verify(a, b, mapping, cells, 0)
}

func verify(a, b *frame.Frame, mapping motion.Mapping, cells int, enough float64) Verdict {
	centres, pitch := spreadOver(a, b, mapping, cells)
	best := Verdict{LogOdds: math.Inf(-1)}
	if len(centres) == 0 {
		return Verdict{}
	}
	j := motion.JacobianAt(mapping, centres[len(centres)/2])
	octaves := math.Round(math.Log2(math.Abs(j[0][0]*j[1][1]-j[0][1]*j[1][0])) / 2)
	if !(math.Abs(octaves) < float64(len(a.Levels)+len(b.Levels))) {
		return Verdict{}
	}
	tiling := max(int(math.Round(math.Log2(pitch/cellSide))), -int(octaves), 0)
	for _, level := range [...]int{tiling, tiling + 1, tiling - 1, tiling + 2, tiling - 2} {
		if level < max(-int(octaves), 0) || level >= len(a.Levels) || best.Correlation > enough && best.LogOdds > sureLogOdds {
			continue
		}
		p := pair{a: bandAt(a, level), b: bandAt(b, level+int(octaves))}
		v := Verdict{pair: p, mapping: mapping, pitch: pitch}
		v.cells, v.polarity, v.Correlation = p.compare(centres, mapping)
		if v.weigh(); v.LogOdds > best.LogOdds {
			best = v
		}
	}
	if best.cells == nil {
		return Verdict{}
	}
	best.Overlap, best.Blind = float64(len(centres))*pitch*pitch, best.polarity == blind
	return best
}

// Detail returns the share of the first frame's detail, within the overlap, that lies in the part explained. What the plainest
// cells have too may be noise, and does not count.
func (v Verdict) Detail() float64 {
	const plainest = 0.25
	details := make([]float64, len(v.cells))
	for i, c := range v.cells {
		details[i] = c.detail
	}
	noise, explained, all := lists.Quantile(details, plainest), 0.0, math.SmallestNonzeroFloat64
	for _, c := range v.cells {
		explained, all = explained+c.explained*max(c.detail-noise, 0), all+max(c.detail-noise, 0)
	}
	return explained / all
}

// spreadOver returns the centres of a square grid with about count of them in the overlap, and its pitch.
func spreadOver(a, b *frame.Frame, mapping motion.Mapping, count int) ([]geom.Point, float64) {
	const probes, room = 256, cellSide/2 + 1
	box := a.Bounds()
	grid := func(pitch float64) (inside []geom.Point) {
		for y := float64(box.Min.Y) + pitch/2; y < float64(box.Max.Y); y += pitch {
			for x := float64(box.Min.X) + pitch/2; x < float64(box.Max.X); x += pitch {
				if p := (geom.Point{X: x, Y: y}); a.Room(p) >= room && b.Room(mapping.Apply(p)) >= room {
					inside = append(inside, p)
				}
			}
		}
		return inside
	}
	rough := math.Sqrt(float64(box.Dx()*box.Dy())/probes) + 1
	pitch := max(rough*math.Sqrt(float64(len(grid(rough))+2)/float64(count)), cellSide)
	return grid(pitch), pitch
}

// weigh sums the evidence of the cells, class by class.
func (v *Verdict) weigh() {
	var byClass [classes][]*cell
	for i := range v.cells {
		c := &v.cells[i]
		byClass[c.class] = append(byClass[c.class], c)
	}
	own := min(v.pitch/(cellSide*v.a.pixel()), 1) // Cells that overlap share their evidence.
	for _, class := range byClass {
		m, ok := fitClass(class, own*own)
		if !ok {
			continue
		}
		v.LogOdds -= classPenalty
		for _, c := range class {
			ratio, agreeing := m.ratio(c.agreement), 1-hidden*(1-c.alike)
			ifTrue := agreeing*ratio + 1 - agreeing
			evidence := own * own * math.Log(ifTrue/(c.alike*ratio+1-c.alike))
			if v.LogOdds += evidence; ratio > decisive {
				v.Support += evidence
			}
			// A class that agrees no better than chance varies has little to say of any one cell.
			say := min(m.mean/(2*m.chance), 1)
			c.explained = say * agreeing * ratio / ifTrue
			v.Explained, v.Refuted = v.Explained+c.explained*v.pitch*v.pitch, v.Refuted+(say-c.explained)*v.pitch*v.pitch
		}
	}
	v.weight = v.LogOdds * v.pitch * v.pitch / (own * own)
}

// model is how the cells of a class agree: by chance with a deviation, and with a mean if they show the same thing.
type model struct{ chance, mean float64 }

// ratio returns how much likelier an agreement is between cells that show the same thing than by chance.
func (m model) ratio(agreement float64) float64 {
	const sure = 12 // as a logarithm; more would change no sum
	variance, off := m.chance*m.chance+spread*spread*m.mean*m.mean, agreement-m.mean
	if agreement < 0 { // The wider distribution must not win on the wrong side.
		agreement = 0
	}
	return m.chance / math.Sqrt(variance) * math.Exp(min(agreement*agreement/(2*m.chance*m.chance)-off*off/(2*variance), sure))
}

// fitClass returns the likeliest model of some cells, each of which counts for a share of one. It reports false if they are
// likelier to hold only noise.
func fitClass(cells []*cell, share float64) (best model, ok bool) {
	squares := priorCells * usualChance * usualChance
	for _, c := range cells {
		squares += c.chance * c.chance
	}
	m, highest := model{chance: math.Sqrt(squares / float64(len(cells)+priorCells))}, float64(classPenalty)
	for _, m.mean = range agreements {
		likelihood := 0.0
		for _, c := range cells {
			likelihood += share * math.Log((1-hidden)*m.ratio(c.agreement)+hidden)
		}
		if likelihood > highest {
			best, highest, ok = m, likelihood, true
		}
	}
	return best, ok
}

// Duel is how a rival does on the cells that a mapping explains.
type Duel struct {
	// Shared is the share of those cells that the rival gives a place too, and Ratio its agreement there over the mapping's own.
	Shared, Ratio float64
	// Ahead counts those in which the mapping agrees better beyond chance.
	Ahead int
}

// Against compares a rival where the verdict's mapping explains the pixels, and at the same scale.
func (v Verdict) Against(rival Verdict) (d Duel) {
	const likely = 0.1
	var all, own, theirs float64
	for _, c := range v.cells {
		if c.explained < likely || rival.mapping == nil {
			continue
		}
		all += c.explained
		var first, second kernel.Cell
		if v.read(c.centre, rival.mapping, &first, &second) {
			agreement := agreementOf(first.Correlations(&second, false)[v.polarity])
			d.Shared, own, theirs = d.Shared+c.explained, own+c.explained*c.agreement, theirs+c.explained*agreement
			if c.agreement-agreement > beyondChance {
				d.Ahead++
			}
		}
	}
	if !(own > 0) {
		return Duel{}
	}
	return Duel{d.Shared / all, theirs / own, d.Ahead}
}

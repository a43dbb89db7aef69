package dense

import (
	"cmp"
	"image"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/kernel"
)

// The tuned numbers of the test against a frame's own repeats.
const (
	// Squares of 2·squareRadius+1 pixels are compared, up to mostSquares of them. They take turns among squareLevels, of which
	// the finest has at most finestPixels.
	squareRadius, mostSquares, squareLevels, finestPixels = 7, 150, 3, 1_000_000
	// squareRoom is what one needs to each side, to move and to be interpolated.
	squareRoom = squareRadius + 3
	// They lie in the cells that are explained, and in gaps between those of up to widestGap cells.
	widestGap = 5
	// Each is moved until a step is shorter than settled pixels.
	settled = 0.2
	// A square has a say if it correlates by leastAlike somewhere, which noise does not, and is less of a lone edge than
	// mostStraight. Beyond mostAlike only the interpolation differs.
	leastAlike, mostAlike, mostStraight = 0.8, 0.99, 0.9
	// It prefers one place if Fisher's transform of its correlation is higher there by preference, which is four times what noise does.
	preference = 0.3
	// Of those that prefer one, ownIfTrue prefer the mapping's if that is true. The rest are partly hidden. Among like shapes
	// that place is one of many, but it was chosen for its agreement, so it gets ownByChance.
	ownIfTrue, ownByChance = 0.85, 0.3
	// A square falls short if it agrees less by shortfall than the best of those that have no more texture.
	shortfall = 0.8
	// distinguished is the evidence at which the test ends, either way.
	distinguished = 25
)

// Repeat reports whether both frames look much the same at some shifts. Each frame is searched for those once.
func Repeat(a, b *frame.Frame) bool { return len(a.Repeats()) > 0 && len(b.Repeats()) > 0 }

// Distinct returns the log-odds that the part explained shows the same thing in both frames, and not only like shapes. Two
// printed tables agree in their rules and in some of their figures, and so would they a row further on. So chance is taken from
// wrong shifts of the same two frames, by the second one's own repeats. It is about zero if no place prefers one to another, as in
// a perfect lattice. It is for frames that [Repeat], and whose contrasts have one sign.
//
// Under parallax no mapping is exact enough for that, so the squares lie at some matches, unless those are nil.
func (v Verdict) Distinct(matches []geom.Match) (logOdds float64) {
	if v.cells == nil {
		return 0
	}
	var squares []square
	sites := lists.Map(matches, func(m geom.Match) site { return site{Match: m, found: true} })
	if matches == nil {
		sites = v.explainedSites()
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(sites), func(i, j int) { sites[i], sites[j] = sites[j], sites[i] })
	for i := 0; i < squareLevels*len(sites) && len(squares) < mostSquares; i++ { // Each round takes a site at another level.
		round, k := i/len(sites), i%len(sites)
		if s, ok := v.squareAt(sites[k], v.a.LevelWithin(finestPixels)+(round+k)%squareLevels); ok {
			squares = append(squares, s)
		}
	}
	best := bestOf(squares)
	for _, s := range squares {
		if logOdds += s.evidence(v.b.Repeats(), best[s.from.level]); math.Abs(logOdds) >= distinguished {
			break
		}
	}
	return logOdds
}

// site is a place of the first frame, A. Either it has been found at B, or it has a known strength of texture.
type site struct {
	geom.Match
	found    bool
	strength float64
}

// explainedSites returns places in the cells that are explained. Each has the most texture of a square's worth of the frame.
func (v Verdict) explainedSites() []site {
	origin := v.a.Bounds().Min
	index := func(x, y, pitch float64) image.Point {
		return image.Pt(int((x-float64(origin.X))/pitch), int((y-float64(origin.Y))/pitch))
	}
	explained := map[image.Point]bool{}
	for _, c := range v.cells {
		if c.explained > 0.5 {
			explained[index(c.centre.X, c.centre.Y, v.pitch)] = true
		}
	}
	explained = closed(explained)
	var best []frame.Corner
	square, slots := math.Ldexp(2*squareRadius+1, v.a.LevelWithin(finestPixels)), map[image.Point]int{}
	for _, c := range v.a.Corners() {
		x, y := float64(c.X), float64(c.Y)
		if !(c.Strength > 0) || !explained[index(x, y, v.pitch)] {
			continue
		}
		if k, ok := slots[index(x, y, square)]; !ok {
			slots[index(x, y, square)], best = len(best), append(best, c)
		} else if c.Strength > best[k].Strength {
			best[k] = c
		}
	}
	return lists.Map(best, func(c frame.Corner) site {
		return site{Match: geom.Match{A: c.Point()}, strength: float64(c.Strength)}
	})
}

// closed returns some cells with the narrow gaps between them. A shape that only one frame has leaves such a gap, and something
// that hides the scene a wide one.
func closed(cells map[image.Point]bool) map[image.Point]bool {
	all := maps.Clone(cells)
	for from := range cells {
		for _, step := range [...]image.Point{{X: 1}, {Y: 1}} {
			for gap, bridged := widestGap, false; gap > 0; gap-- {
				if bridged = bridged || cells[from.Add(step.Mul(gap+1))]; bridged {
					all[from.Add(step.Mul(gap))] = true
				}
			}
		}
	}
	return all
}

// square is a piece of the first frame, at the place where the mapping puts it.
type square struct {
	from, to band
	strength float64
	// It needs room around its place in the second frame. Own is the square once it has moved to its best place nearby.
	place geom.Point
	room  float64
	own   kernel.Patch
}

// squareAt reports false unless both frames show the square, and it is more than a lone edge.
func (v Verdict) squareAt(c site, level int) (s square, ok bool) {
	s = square{from: bandAt(v.a.Frame, level), to: bandAt(v.b.Frame, level+v.b.level-v.a.level), strength: c.strength}
	s.own = kernel.Patch{AX: int32(c.A.X) >> s.from.level, AY: int32(c.A.Y) >> s.from.level, Radius: squareRadius}
	at := geom.Point{X: float64(s.own.AX), Y: float64(s.own.AY)}.Mul(s.from.pixel())
	if v.a.Room(at) < squareRoom*s.from.pixel() {
		return s, false
	}
	j := motion.JacobianAt(v.mapping, at)
	s.place, s.room = v.mapping.Apply(at), squareRoom*s.from.pixel()*max(math.Abs(j[0][0])+math.Abs(j[0][1]), math.Abs(j[1][0])+math.Abs(j[1][1]))
	if c.found {
		s.place = s.place.Add(c.B.Sub(v.mapping.Apply(c.A)))
	}
	for k := range 4 {
		s.own.Jacobian[k/2][k%2] = float32(j[k/2][k%2] * s.from.pixel() / s.to.pixel())
	}
	var shown kernel.Cell
	if s.from.cellAt(&shown, at, geom.Point{X: 2 * s.from.pixel()}, geom.Point{Y: 2 * s.from.pixel()}); shown.Straight > mostStraight || shown.Contrast < faintest*faintest {
		return s, false
	}
	found := s.seek([]geom.Point{{}})
	if len(found) == 0 {
		return s, false
	}
	s.own = found[0]
	return s, true
}

// seek finds the square near its place after each of some shifts, but for those that leave the second frame.
func (s square) seek(shifts []geom.Point) (found []kernel.Patch) {
	patch := s.own
	for _, d := range shifts {
		if p := s.place.Add(d); s.to.Room(p) >= s.room {
			patch.X, patch.Y = p.X/s.to.pixel(), p.Y/s.to.pixel()
			found = append(found, patch)
		}
	}
	kernel.Align(s.from.Levels[s.from.level], s.to.Levels[s.to.level], found, settled)
	return found
}

func likeness(p kernel.Patch) float64 { return math.Atanh(min(float64(p.Correlation), mostAlike)) }

// standard is how well the best squares of a level agree, and the texture that it takes.
type standard struct{ likeness, strength float64 }

// bestOf returns the standard of each level, which its best quarter sets.
func bestOf(squares []square) map[int]standard {
	const best = 0.75
	levels, standards := map[int][]square{}, map[int]standard{}
	for _, s := range squares {
		levels[s.from.level] = append(levels[s.from.level], s)
	}
	for level, all := range levels {
		least := lists.Quantile(lists.Map(all, func(s square) float64 { return likeness(s.own) }), best)
		all = slices.DeleteFunc(all, func(s square) bool { return likeness(s.own) < least })
		standards[level] = standard{least, lists.Median(lists.Map(all, func(s square) float64 { return s.strength }))}
	}
	return standards
}

// evidence is for the mapping if a square agrees better at its own place than at every repeat. It is against if the square agrees
// better at one of those, or nowhere as well as it should.
func (s square) evidence(repeats []geom.Point, expected standard) float64 {
	found := s.seek(repeats)
	if len(found) == 0 {
		return 0
	}
	better := func(p, q kernel.Patch) int { return cmp.Compare(p.Correlation, q.Correlation) }
	rival := slices.MaxFunc(found, better)
	best, lead := slices.MaxFunc([]kernel.Patch{s.own, rival}, better), likeness(s.own)-likeness(rival)
	switch {
	case best.Correlation >= leastAlike && lead > preference:
		return math.Log(ownIfTrue / ownByChance)
	case best.Correlation >= leastAlike && lead < -preference, s.strength >= expected.strength && likeness(s.own) < expected.likeness-shortfall:
		return math.Log((1 - ownIfTrue) / (1 - ownByChance))
	}
	return 0
}

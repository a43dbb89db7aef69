package matcher

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// merit is the area that follows a motion. A near repeat of the pattern may cover more than the true overlap,
// but it correlates less well.
func merit(al Alignment) float64 { return al.Covered * al.Correlation * al.Correlation }

// main returns the sound motion of most merit, unless another explains the same places far better.
func (q *search) main() (Alignment, bool) {
	for _, al := range q.motions {
		outdone := slices.ContainsFunc(q.motions, func(other Alignment) bool {
			return other.Sound() && other.Share >= outdoShare*al.Share && other.Covered > outdoCover*al.Covered && better(other, al) && !same(al.Motion, other) && !elsewhere(al, other)
		})
		if al.Evident() && !outdone {
			return al, true
		}
	}
	return Alignment{}, false
}

func angleOf(al Alignment) float64 {
	return geom.AngleAt(al.Motion, geom.Centroid(al.Matches).A)
}

// better reports whether p's patches differ from their partners far less than q's do.
func better(p, q Alignment) bool { return farLess*(1-p.Correlation)+leastUnlike < 1-q.Correlation }

// same reports whether an alignment found the given motion.
func same(motion geom.Transform, other Alignment) bool {
	centre := geom.Centroid(other.Matches).A
	return math.Abs(geom.Wrap(geom.AngleAt(motion, centre)-angleOf(other))) < sameTurn && motion.Apply(centre).Sub(other.Motion.Apply(centre)).Norm() < samePlace*other.Pixel
}

// ambiguous reports whether another angle explains the same places as well as the main motion does.
func ambiguous(main, other Alignment) bool {
	return other.Sound() && other.Share >= tieShare*main.Share && other.Covered >= tieCover*main.Covered && !better(main, other) && !elsewhere(main, other) &&
		math.Abs(geom.Wrap(geom.AngleAt(main.Motion, geom.Centroid(other.Matches).A)-angleOf(other))) > sameTurn
}

// elsewhere reports whether another motion holds in places where the main one was not found to.
func elsewhere(main, other Alignment) bool {
	if other.Correlation < alike || same(main.Motion, other) {
		return false
	}
	spacing, alone := math.Sqrt(main.Covered/float64(len(main.Matches))), 0
	for _, m := range other.Matches {
		if !slices.ContainsFunc(main.Matches, func(n Match) bool { return n.A.Sub(m.A).Norm() < nextTo*spacing }) {
			alone++
		}
	}
	return alone >= leastSecond && float64(alone) >= aloneShare*float64(len(other.Matches))
}

// Unrivalled returns the best of some sound alignments. It returns an empty one if another explains the same
// places about as well, as on a ruled page.
func Unrivalled(sound []Alignment) Alignment {
	if sound = slices.DeleteFunc(slices.Clone(sound), func(al Alignment) bool { return len(al.Matches) == 0 }); len(sound) == 0 {
		return Alignment{}
	}
	best := slices.MaxFunc(sound, func(p, q Alignment) int { return cmp.Compare(p.Share*p.Correlation, q.Share*q.Correlation) })
	for _, other := range sound {
		far := best.Motion.Apply(other.Matches[0].A).Sub(other.Matches[0].B).Norm() > farPlace*other.Pixel
		if far && !same(best.Motion, other) && other.Share >= tieShare*best.Share && !better(best, other) {
			return Alignment{}
		}
	}
	return best
}

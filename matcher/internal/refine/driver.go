package refine

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/motion"
)

const (
	// sharp is the estimated error, in pixels, below which no coarser level is worth trying.
	sharp = 0.08
	// A coarser level, up to coarsestFinal, is kept if it brings the doubt under coarserGain of what it was.
	coarsestFinal, coarserGain = 3, 0.8
)

// descend follows patches from the level that a slack calls for down to the last but one. After each, adjust gets the
// size of that level's pixels, may send stray patches elsewhere, and returns the mapping that shapes them on the next.
func (f *frames) descend(patches []patch, slack float64, along motion.Mapping, adjust func(pixel float64) motion.Mapping) {
	for level := f.coarsest(slack); level > 0; level-- {
		f.follow(patches, along, level, coarseRadius, false)
		_, pixel := f.pixels(level)
		along = adjust(pixel)
	}
}

// measure is what was made of the patches of one level: a result, its number of matches and their typical error.
type measure[T any] struct {
	result  T
	matches int
	sigma   float64
	enough  bool
}

// doubt is about how far the mean of the matches is off.
func (m measure[T]) doubt() float64 {
	if m.matches < leastMatches {
		return math.Inf(1)
	}
	return m.sigma / float64(m.matches)
}

// finish measures at full size. On noisy or blurred frames, patches of a coarser level see more and do better,
// so it climbs while that is so.
func finish[T any](f *frames, o overlap, along motion.Mapping, assess func(patches []patch, level int) measure[T]) T {
	var best measure[T]
	for level := 0; level <= min(f.top(), coarsestFinal) && !best.enough; level++ {
		patches := slices.Clone(o.patches)
		f.follow(patches, along, level, o.radius, true)
		next := assess(patches, level)
		if next.doubt() > coarserGain*best.doubt() {
			break
		}
		best = next
	}
	return best.result
}

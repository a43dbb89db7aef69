package align

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/frame"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/kernel"
	"github.com/mosaic/mosaic/internal/work"
)

const (
	leastRadius = 3 // of a patch, in pixels of its level
	// leastCorrelation is what two patches must reach to count as the same thing.
	leastCorrelation = 0.5
)

// patch follows one place of frame a into frame b. All lengths are in full-size pixels.
type patch struct {
	geom.Match
	strength    float64 // of its texture in a
	tried       bool    // it fitted into both frames
	found       bool
	correlation float64
	sigma       float64 // the estimated error of B
}

// frames are two frames, and for each the pyramid level at which they are about equally sharp.
type frames struct {
	a, b         *frame.Frame
	baseA, baseB int
	allCores     bool
}

func framesFor(a, b *frame.Frame, motion geom.Transform) frames {
	octaves := int(math.Round(math.Log2(geom.ScaleAt(motion, anchor(a, b, motion)))))
	return frames{a: a, b: b, baseA: min(max(-octaves, 0), len(a.Levels)-1), baseB: min(max(octaves, 0), len(b.Levels)-1)}
}

// anchor returns a point of a that is in or near the overlap.
func anchor(a, b *frame.Frame, motion geom.Transform) geom.Point {
	p := motion.Inverse().Apply(b.Centre()).Add(a.Centre()).Mul(0.5)
	return geom.Point{X: min(max(p.X, 0), float64(a.Size.X)), Y: min(max(p.Y, 0), float64(a.Size.Y))}
}

// top returns the coarsest level, counted from the base, that both frames have.
func (f frames) top() int { return min(len(f.a.Levels)-f.baseA, len(f.b.Levels)-f.baseB) - 1 }

// pixels returns the size of a pixel of the level, in a and in b.
func (f frames) pixels(level int) (float64, float64) {
	return float64(int(1) << (f.baseA + level)), float64(int(1) << (f.baseB + level))
}

// reach returns how far a square of radius 1 extends along an axis once mapped by j.
func reach(j [2][2]float64) float64 {
	return max(math.Abs(j[0][0])+math.Abs(j[0][1]), math.Abs(j[1][0])+math.Abs(j[1][1]))
}

// fits returns the radius of the largest patch at the level that lies in both frames with a little room to move.
func (f frames) fits(m geom.Match, stretch float64, level int) float64 {
	pa, pb := f.pixels(level)
	return min(f.a.Room(m.A)/pa-2, (f.b.Room(m.B)-3.5*pb)/(stretch*pa))
}

// follow searches for each patch around its B, at one level. A patch moves to the level's nearest pixel for the
// search; on the final level it stays there, so that no match rests on the motion's guessed derivative.
func (f frames) follow(patches []patch, motion geom.Transform, level, radius int, final bool) {
	pa, pb := f.pixels(level)
	jobs := make([]kernel.Patch, len(patches))
	starts := make([]geom.Match, len(patches))
	for i, p := range patches {
		a := geom.Point{X: math.Round(p.A.X/pa) * pa, Y: math.Round(p.A.Y/pa) * pa}
		starts[i] = geom.Match{A: a, B: p.B.Add(motion.Apply(a)).Sub(motion.Apply(p.A))}
		j := geom.Jacobian(motion, a)
		if room := f.fits(starts[i], reach(j), level); room >= leastRadius {
			k := pa / pb
			jobs[i] = kernel.Patch{
				X: starts[i].B.X / pb, Y: starts[i].B.Y / pb, AX: int32(a.X / pa), AY: int32(a.Y / pa), Radius: int32(min(radius, int(room))),
				Jacobian: [2][2]float32{{float32(k * j[0][0]), float32(k * j[0][1])}, {float32(k * j[1][0]), float32(k * j[1][1])}},
			}
		}
	}
	precision := float32(0.15)
	if final {
		precision = 0.01
	}
	f.search(jobs, level, precision, f.allCores && final)
	for i, job := range jobs {
		p, b := &patches[i], geom.Point{X: job.X * pb, Y: job.Y * pb}
		p.tried, p.found = job.Radius > 0, job.Correlation >= leastCorrelation
		p.correlation, p.sigma = float64(job.Correlation), float64(job.Sigma)*pb
		switch {
		case p.found && final:
			p.Match = geom.Match{A: starts[i].A, B: b}
		case p.found:
			p.B = p.B.Add(b).Sub(starts[i].B)
		}
	}
}

// batch is how many patches go to a core at a time.
const batch = 12

func (f frames) search(jobs []kernel.Patch, level int, precision float32, parallel bool) {
	a, b := f.a.Levels[f.baseA+level], f.b.Levels[f.baseB+level]
	if !parallel || len(jobs) <= batch {
		kernel.Align(a, b, jobs, precision)
		return
	}
	batches := slices.Collect(slices.Chunk(jobs, batch))
	_ = work.Each(context.Background(), len(batches), func(i int) error { // nothing in it fails, or takes long
		kernel.Align(a, b, batches[i], precision)
		return nil
	})
}

// found returns the patches that were found, and their matches.
func found(patches []patch) ([]patch, []geom.Match) {
	kept, matches := make([]patch, 0, len(patches)), make([]geom.Match, 0, len(patches))
	for _, p := range patches {
		if p.found {
			kept, matches = append(kept, p), append(matches, p.Match)
		}
	}
	return kept, matches
}

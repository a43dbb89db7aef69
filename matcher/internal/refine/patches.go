package refine

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/kernel"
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
	sigma       float64       // the estimated error of B
	edge        geom.Point    // as in kernel.Patch
	anchors     [2]geom.Point // likewise
}

// frames are two frames, and for each the pyramid level at which they are about equally sharp.
type frames struct {
	a, b         *frame.Frame
	baseA, baseB int
	stretch      float64 // how far a square of radius 1 typically extends in b
	curved       bool    // patches bend with the mapping on the final level
	allCores     bool
	locate       func(a, b *image.Gray, patches []kernel.Patch, precision float64) error
	err          error // the first failure of locate, after which no patch is found
}

// frames takes the derivative of the motion somewhere in the overlap. It returns nil for a zoom that is out of reach.
func (p Pair) frames(j [2][2]float64) *frames {
	a, b, scale := p.A, p.B, math.Sqrt(math.Abs(j[0][0]*j[1][1]-j[0][1]*j[1][0]))
	if !(scale > 1./12 && scale < 12) {
		return nil
	}
	octaves := int(math.Round(math.Log2(scale)))
	return &frames{a: a, b: b, stretch: reach(j), locate: p.Locate, baseA: min(max(-octaves, 0), len(a.Levels)-1), baseB: min(max(octaves, 0), len(b.Levels)-1)}
}

// planar is frames for a map, whose derivative is taken in or near the overlap.
func (p Pair) planar(t geom.Transform) *frames {
	at := t.Inverse().Apply(p.B.Centre()).Add(p.A.Centre()).Mul(0.5)
	return p.frames(geom.Jacobian(t, geom.Point{X: min(max(at.X, 0), float64(p.A.Size.X)), Y: min(max(at.Y, 0), float64(p.A.Size.Y))}))
}

// top returns the coarsest level, counted from the base, that both frames have.
func (f *frames) top() int { return min(len(f.a.Levels)-f.baseA, len(f.b.Levels)-f.baseB) - 1 }

// coarsest returns the level to start on, for a hypothesis that may be slack pixels off.
func (f *frames) coarsest(slack float64) int {
	_, pixel := f.pixels(0)
	return min(int(math.Ceil(math.Log2(max(slack/(pull*pixel), 1)))), f.top())
}

// pixels returns the size of a pixel of the level, in a and in b.
func (f *frames) pixels(level int) (float64, float64) {
	return float64(int(1) << (f.baseA + level)), float64(int(1) << (f.baseB + level))
}

// reach returns how far a square of radius 1 extends along an axis once mapped by j.
func reach(j [2][2]float64) float64 {
	return max(math.Abs(j[0][0])+math.Abs(j[0][1]), math.Abs(j[1][0])+math.Abs(j[1][1]))
}

// fits returns the radius of the largest patch at the level that lies in both frames with a little room to move.
// It takes the [frame.Frame.Room] in each.
func (f *frames) fits(inA, inB, stretch float64, level int) float64 {
	pa, pb := f.pixels(level)
	return min(inA/pa-2, (inB-3.5*pb)/(stretch*pa))
}

// follow searches for each patch around its B, at one level. A patch moves to the level's nearest pixel for the
// search; on the final level it stays there, so that no match rests on the motion's proposed derivative.
func (f *frames) follow(patches []patch, along motion.Mapping, level, radius int, final bool) {
	pa, pb := f.pixels(level)
	jobs := make([]kernel.Patch, len(patches))
	starts := make([]geom.Match, len(patches))
	for i, p := range patches {
		a := geom.Point{X: math.Round(p.A.X/pa) * pa, Y: math.Round(p.A.Y/pa) * pa}
		j, d := motion.JacobianAt(along, a), a.Sub(p.A)
		starts[i] = geom.Match{A: a, B: p.B.Add(geom.Point{X: j[0][0]*d.X + j[0][1]*d.Y, Y: j[1][0]*d.X + j[1][1]*d.Y})}
		if room := f.fits(f.a.Room(a), f.b.Room(starts[i].B), reach(j), level); room >= leastRadius {
			k := pa / pb
			jobs[i] = kernel.Patch{
				X: starts[i].B.X / pb, Y: starts[i].B.Y / pb, AX: int32(a.X / pa), AY: int32(a.Y / pa), Radius: int32(min(radius, int(room))),
				Jacobian: [2][2]float32{{float32(k * j[0][0]), float32(k * j[0][1])}, {float32(k * j[1][0]), float32(k * j[1][1])}},
			}
			if final && f.curved {
				jobs[i].Curve = curveOf(along, a, float64(jobs[i].Radius)*pa, pa*k)
			}
		}
	}
	precision := 0.15
	if final {
		precision = 0.01
	}
	f.search(jobs, level, precision, f.allCores && (final || f.curved))
	for i, job := range jobs {
		p, b := &patches[i], geom.Point{X: job.X * pb, Y: job.Y * pb}
		p.tried, p.found = job.Radius > 0, job.Correlation >= leastCorrelation
		p.correlation, p.sigma = float64(job.Correlation), float64(job.Sigma)*pb
		p.edge = geom.Point{X: float64(job.Edge[0]), Y: float64(job.Edge[1])}
		switch {
		case p.found && final:
			p.Match = geom.Match{A: starts[i].A, B: b}
			for k, d := range job.Anchors {
				p.anchors[k] = geom.Point{X: float64(d[0]), Y: float64(d[1])}.Mul(pa)
			}
		case p.found:
			p.B = p.B.Add(b).Sub(starts[i].B)
		}
	}
}

// curveOf returns the second-order terms of a mapping over a square, times scale. A flat patch would be found at the
// mean of the mapping over it, which is up to a tenth of a pixel from its value in the middle.
func curveOf(along motion.Mapping, at geom.Point, radius, scale float64) [2][3]float32 {
	middle := along.Apply(at)
	bend := func(x, y float64) geom.Point {
		d := geom.Point{X: x, Y: y}.Mul(radius)
		return along.Apply(at.Add(d)).Add(along.Apply(at.Sub(d))).Mul(0.5).Sub(middle).Mul(scale / (radius * radius))
	}
	xx, yy := bend(1, 0), bend(0, 1)
	xy := bend(1, 1).Sub(xx).Sub(yy)
	if !(xy.Norm()*radius < 1) {
		return [2][3]float32{}
	}
	return [2][3]float32{{float32(xx.X), float32(xy.X), float32(yy.X)}, {float32(xx.Y), float32(xy.Y), float32(yy.Y)}}
}

// batch is how many patches go to a core at a time.
const batch = 12

func (f *frames) search(jobs []kernel.Patch, level int, precision float64, parallel bool) {
	a, b := f.a.Levels[f.baseA+level], f.b.Levels[f.baseB+level]
	if f.err != nil || len(jobs) == 0 {
		return
	}
	if !parallel {
		f.err = f.locate(a, b, jobs, precision)
		return
	}
	batches := slices.Collect(slices.Chunk(jobs, batch))
	f.err = work.Each(context.Background(), len(batches), func(i int) error { return f.locate(a, b, batches[i], precision) })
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

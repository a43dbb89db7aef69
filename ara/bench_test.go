package ara

import (
	"fmt"
	"math"
	"testing"
	"time"
)

type baseline struct{ u, v Point }

func randomBaselines(n int, reach int64) []baseline {
	rng, baselines := seeded(), make([]baseline, n)
	for i := range baselines {
		u := randomPoint(rng, reach)
		baselines[i] = baseline{u, roundedTurn(u, 50*math.Pi/180)}
	}
	return baselines
}

func accumulate(baselines []baseline) Arc {
	var all Accumulator
	for _, b := range baselines {
		if err := all.Add(b.u, b.v); err != nil {
			panic(err)
		}
	}
	return all.Arc()
}

func intersectEach(baselines []baseline) Arc {
	common := Full()
	for _, b := range baselines {
		common, _ = Intersect(common, must(Admissible(b.u, b.v)))
	}
	return common
}

// accumulateFloats is the same geometry in plain float64, with two roots and two arctangents for a baseline.
// It ignores the seam at 180°.
func accumulateFloats(baselines []baseline) (lo, hi float64) {
	lo, hi = -math.Pi, math.Pi
	for _, b := range baselines {
		back := -b.v.quadrant()
		u, v := b.u.turned(back), b.v.turned(back)
		x, y := float64(u.X), float64(u.Y)
		r2, left, bottom := x*x+y*y, float64(v.X)-0.5, float64(v.Y)-0.5
		right, top := left+1, bottom+1
		if left*left+bottom*bottom > r2 || right*right+top*top < r2 {
			return math.NaN(), math.NaN()
		}
		if right*right+bottom*bottom < r2 {
			bottom = math.Sqrt(r2 - right*right)
		} else {
			right = math.Sqrt(r2 - bottom*bottom)
		}
		if left*left+top*top < r2 {
			left = math.Sqrt(r2 - top*top)
		} else {
			top = math.Sqrt(r2 - left*left)
		}
		lo = max(lo, math.Atan2(x*bottom-y*right, x*right+y*bottom))
		hi = min(hi, math.Atan2(x*top-y*left, x*left+y*top))
	}
	return lo, hi
}

// fastest keeps the shortest time of a function, which other load on the machine disturbs least.
type fastest time.Duration

func (f *fastest) run(do func()) {
	start := time.Now()
	do()
	if took := fastest(time.Since(start)); *f == 0 || took < *f {
		*f = took
	}
}

// BenchmarkBaseline times the arc of a baseline plus its intersection. The target for the ratio is 2.
func BenchmarkBaseline(b *testing.B) {
	baselines := randomBaselines(100_000, 2000)
	for _, way := range []struct {
		name  string
		exact func([]baseline) Arc
	}{{"Accumulator", accumulate}, {"Intersect", intersectEach}} {
		b.Run(way.name, func(b *testing.B) {
			b.ReportAllocs()
			var exact, floats fastest
			var arc Arc
			var lo, hi float64
			for b.Loop() {
				exact.run(func() { arc = way.exact(baselines) })
				floats.run(func() { lo, hi = accumulateFloats(baselines) })
			}
			if !(math.Abs(arc.Lo().Degrees()-lo*180/math.Pi)+math.Abs(arc.Hi().Degrees()-hi*180/math.Pi) < 1e-10) {
				b.Fatalf("the two sides differ: %v, and %v to %v", arc, lo, hi)
			}
			b.ReportMetric(float64(exact)/float64(len(baselines)), "exact-ns/baseline")
			b.ReportMetric(float64(floats)/float64(len(baselines)), "float-ns/baseline")
			b.ReportMetric(float64(exact)/float64(floats), "exact/float")
		})
	}
}

// BenchmarkScaling times n baselines against a tenth of them. The target for the ratio is 10.
func BenchmarkScaling(b *testing.B) {
	baselines := randomBaselines(1_000_000, 2000)
	for n := 10_000; n <= len(baselines); n *= 10 {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var whole, tenths fastest
			for b.Loop() {
				whole.run(func() { accumulate(baselines[:n]) })
				tenths.run(func() { // each tenth in turn, or the branch predictor would learn the short input
					for i := 0; i < n; i += n / 10 {
						accumulate(baselines[i : i+n/10])
					}
				})
			}
			b.ReportMetric(float64(whole)/float64(n), "ns/baseline")
			b.ReportMetric(10*float64(whole)/float64(tenths), "whole/tenth")
		})
	}
}

// fallbackShare returns the share of the comparisons of new ends with the running bounds that need wide integers,
// over runs of random baselines that each have a random angle.
func fallbackShare(runs, length int, reach int64) float64 {
	rng, wide := seeded(), 0
	for range runs {
		var all Accumulator
		radians := rng.Float64() * 2 * math.Pi
		for range length {
			u := randomPoint(rng, reach)
			v := roundedTurn(u, radians)
			next, so := must(Admissible(u, v)), all.Arc()
			for _, pair := range [...][2]Angle{{next.lo, so.lo}, {next.lo, so.hi}, {next.hi, so.lo}, {next.hi, so.hi}} {
				if reachesFallback(pair[0], pair[1]) {
					wide++
				}
			}
			all.add(u, v)
		}
	}
	return float64(wide) / float64(4*runs*length)
}

// BenchmarkFallbackShare counts what the float filter leaves undecided. The target is under 0.1%.
func BenchmarkFallbackShare(b *testing.B) {
	for _, reach := range []int64{10, 100, 2000, 1 << 20, MaxCoord / 2} {
		b.Run(fmt.Sprint(reach), func(b *testing.B) {
			share := 0.0
			for b.Loop() {
				share = fallbackShare(1000, 1000, reach)
			}
			b.ReportMetric(100*share, "%wide")
		})
	}
}

func BenchmarkWideCompare(b *testing.B) {
	x, y := must(Hinge(Point{MaxCoord, 5}, 9)), must(Hinge(Point{MaxCoord, 6}, 10))
	for b.Loop() {
		Compare(x, y)
	}
}

func BenchmarkAgree(b *testing.B) {
	var arcs []Arc
	for _, l := range randomBaselines(10_000, 1<<26) {
		arcs = append(arcs, must(Admissible(l.u, l.v)))
	}
	for b.Loop() {
		Agree(arcs, 100)
	}
}

package ara

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func disc(radius int64) (points []Point) {
	for y := -radius; y <= radius; y++ {
		for x := -radius; x <= radius; x++ {
			if p := (Point{x, y}); p.norm() <= radius*radius {
				points = append(points, p)
			}
		}
	}
	return points
}

// bruteHinges returns, in radians and in order, every angle at which u meets a line of the half-grid.
func bruteHinges(u Point) (angles []float64) {
	r2, own := float64(u.norm()), math.Atan2(float64(u.Y), float64(u.X))
	for line := 0.5; line*line < r2; line++ {
		slope := math.Atan2(line, math.Sqrt(r2-line*line))
		for quarter := range 4 {
			for _, at := range []float64{slope, -slope} {
				angles = append(angles, math.Remainder(at+float64(quarter)*math.Pi/2-own, 2*math.Pi))
			}
		}
	}
	slices.Sort(angles)
	return angles
}

// bruteArcs finds the pixel of each interval between hinges by rotating u to its middle. Its ends are in degrees.
func bruteArcs(u Point) map[Point][2]float64 {
	angles, arcs := bruteHinges(u), map[Point][2]float64{}
	for i, lo := range angles {
		hi := angles[0] + 2*math.Pi
		if i+1 < len(angles) {
			hi = angles[i+1]
		}
		arcs[roundedTurn(u, (lo+hi)/2)] = [2]float64{lo * 180 / math.Pi, hi * 180 / math.Pi}
	}
	return arcs
}

func TestAdmissibleAgreesWithBruteForceToRadius30(t *testing.T) {
	targets := disc(31)
	for _, u := range disc(30) {
		arcs := bruteArcs(u)
		require.Len(t, arcs, len(bruteHinges(u)), "no pixel is crossed twice")
		for _, v := range targets {
			got := must(Admissible(u, v))
			want, meets := arcs[v]
			if !meets {
				if pivot := u == (Point{}) && v == u; got.IsFull() != pivot || got.IsEmpty() == pivot {
					t.Fatalf("%v to %v: got %v, but the circle misses", u, v, got)
				}
				continue
			}
			if lo, hi := got.Degrees(); !(math.Abs(lo-want[0]) < 1e-10 && math.Abs(hi-want[1]) < 1e-10 && hi-lo < 60+1e-10) {
				t.Fatalf("%v to %v: got %v to %v, want %v", u, v, lo, hi, want)
			}
		}
	}
}

func TestAdmissibleEndsLieOnThePixelAtTheEndsOfTheRange(t *testing.T) {
	rng := seeded()
	for i := range 500 {
		u := Point{MaxCoord, rng.Int64N(MaxCoord + 1)}.turned(i)
		if i < 4 {
			u = Point{MaxCoord, MaxCoord}.turned(i)
		}
		v := Point{u.Y, u.X}.turned(rng.IntN(4))
		arc := must(Admissible(u, v))
		for _, end := range []Angle{arc.Lo(), arc.Hi()} {
			at, centre := vectorOf(u).mul(unit(t, end)), vectorOf(v)
			dx, dy := minus(at.x, centre.x), minus(at.y, centre.y)
			require.Zero(t, max(signOf(minus(dx.Abs(dx), wideOf(0.5))), signOf(minus(dy.Abs(dy), wideOf(0.5)))))
		}
		require.Positive(t, unit(t, arc.Hi()).mul(unit(t, arc.Lo()).conj()).y.Sign())
	}
}

func TestHingesAgreeWithBruteForce(t *testing.T) {
	for _, p := range disc(12) {
		want, got := bruteHinges(p), slices.Collect(must(Hinges(p)))
		require.Len(t, got, len(want), "%v", p)
		for i, h := range got {
			require.InDelta(t, want[i]*180/math.Pi, h.Degrees(), 1e-10)
		}
	}
}

// oracleRound takes a value on a border as just past it, in the direction of its motion.
func oracleRound(x, motion *big.Float) int64 {
	shifted := plus(plus(x, wideOf(0.5+1<<32)), times(oracleTie, wideOf(float64(motion.Sign()))))
	n, _ := shifted.Int64()
	return n - 1<<32
}

func TestRotateEqualsTheRoundedEuclideanRotation(t *testing.T) {
	rng := seeded()
	for i := range 2000 {
		p, a := randomPoint(rng, 1<<rng.IntN(31)), randomAngle(rng)
		switch tiny := doubled(1<<62, rng.Int64N(3)-1); i % 3 {
		case 1: // on a hinge of p, or a hair to either side
			a = must(must(Bracket(p, a)).Lo().Add(tiny))
		case 2:
			a = must(Near(rng.Float64()*6, 1e-12)).Angle()
		}
		at := vectorOf(p).mul(unit(t, a))
		require.Equal(t, Point{oracleRound(at.x, at.conj().y), oracleRound(at.y, at.x)}, must(Rotate(p, a)), "%v by %v", p, a)
	}
}

func TestBracketAllIsWhereTheImageStaysTheSame(t *testing.T) {
	rng, points := seeded(), disc(9)
	rotated := func(a Angle) (out []Point) {
		for _, p := range points {
			out = append(out, must(Rotate(p, a)))
		}
		return out
	}
	for range 100 {
		theta := must(Near(rng.Float64()*2*math.Pi, 1e-9)).Angle()
		arc, want, hair := must(BracketAll(slices.Values(points), theta)), rotated(theta), doubled(1<<50, -1)
		require.True(t, arc.Contains(theta))
		require.Equal(t, want, rotated(arc.Lo()), "section 5: the lower bound alone gives the image")
		require.Equal(t, want, rotated(must(arc.Hi().Add(hair))))
		require.NotEqual(t, want, rotated(must(arc.Lo().Add(hair))))
		require.NotEqual(t, want, rotated(arc.Hi()))
	}
}

func TestAccumulatorAgreesWithAgree(t *testing.T) {
	rng := seeded()
	for trial := range 1000 {
		var all Accumulator
		var arcs []Arc
		radians, reach := float64(trial%4)*math.Pi/2+rng.NormFloat64()*0.05, int64(2)<<rng.IntN(8)
		for range 12 {
			u := randomPoint(rng, reach)
			v := roundedTurn(u, radians)
			if rng.IntN(20) == 0 {
				v.X++
			}
			require.NoError(t, all.Add(u, v))
			arcs = append(arcs, must(Admissible(u, v)))
			got := all.Arc()
			require.True(t, sameArc(Hull(Agree(arcs, 0)), got))
			lo, hi := all.SetBy()
			bySetters, _ := Intersect(arcs[lo], arcs[hi])
			require.True(t, sameArc(bySetters, got), "the two setters alone give the arc")
			require.True(t, got.IsEmpty() || arcs[lo].Lo() == got.Lo() && arcs[hi].Hi() == got.Hi())
		}
	}
}

func TestAccumulatorStartsFullAndDoesNotAllocate(t *testing.T) {
	var all Accumulator
	require.NoError(t, all.Add(Point{}, Point{}))
	lo, hi := all.SetBy()
	assert.True(t, all.Arc().IsFull() && lo == -1 && hi == -1)
	baselines := randomBaselines(1000, 2000)
	assert.Zero(t, testing.AllocsPerRun(3, func() { accumulate(baselines) }))
}

func TestFallbackIsRareOnRandomInput(t *testing.T) {
	for _, reach := range []int64{100, 2000, MaxCoord / 2} {
		assert.Less(t, fallbackShare(100, 1000, reach), 0.001, "reach %d", reach)
	}
}

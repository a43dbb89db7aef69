package ara

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A dial is a few angles in order. Arcs end on the even ones, and the odd ones stand for the gaps between, so that
// a set of angles is a bit mask.
type dial []Angle

func newDial() (d dial) {
	for _, degrees := range []float64{-170, -150, -110, -90, -45, -20, 0, 15, 50, 90, 125, 140, 180} {
		d = append(d, must(Near(degrees*math.Pi/180, 1e-12)).Angle())
	}
	return append(d, must(Near(-3.1, 1e-3)).Angle())
}

func (d dial) random(rng *rand.Rand) (Arc, uint) {
	switch rng.IntN(12) {
	case 0:
		return Arc{}, 0
	case 1:
		return Full(), 1<<len(d) - 1
	}
	lo, hi := 2*rng.IntN(len(d)/2), 2*rng.IntN(len(d)/2)
	set := uint(1) << hi
	for i := lo; i != hi; i = (i + 1) % len(d) {
		set |= 1 << i
	}
	return Between(d[lo], d[hi]), set
}

// set requires the arcs to be disjoint.
func (d dial) set(t *testing.T, arcs ...Arc) (set uint) {
	for i, x := range d {
		for _, a := range arcs {
			if a.Contains(x) {
				require.Zero(t, set>>i&1, "pieces overlap")
				set |= 1 << i
			}
		}
	}
	return set
}

func TestIntersectAgreesWithSets(t *testing.T) {
	rng, d := seeded(), newDial()
	for range 20_000 {
		a, setA := d.random(rng)
		b, setB := d.random(rng)
		first, second := Intersect(a, b)
		require.Equal(t, setA&setB, d.set(t, first, second), "%v and %v", a, b)
		require.True(t, !first.IsEmpty() || second.IsEmpty())
	}
}

func TestAgreeAgreesWithCounting(t *testing.T) {
	rng, d := seeded(), newDial()
	for range 20_000 {
		arcs, missed := make([]Arc, rng.IntN(7)), make([]int, len(d))
		for i := range arcs {
			var set uint
			arcs[i], set = d.random(rng)
			for at := range d {
				missed[at] += int(^set >> at & 1)
			}
		}
		maxWrong, want := rng.IntN(len(arcs)+2)-1, uint(0)
		for at, n := range missed {
			if n <= maxWrong {
				want |= 1 << at
			}
		}
		pieces := Agree(arcs, maxWrong)
		require.Equal(t, want, d.set(t, pieces...), "%v but %d", arcs, maxWrong)
		require.False(t, slices.ContainsFunc(pieces, Arc.IsEmpty))
		require.True(t, slices.IsSortedFunc(pieces, func(a, b Arc) int { return Compare(a.Lo(), b.Lo()) }))
	}
}

func width(a Arc) float64 {
	lo, hi := a.Degrees()
	return hi - lo
}

func TestHullIsTheShortestCover(t *testing.T) {
	rng, d := seeded(), newDial()
	assert.True(t, Hull(nil).IsEmpty())
	for range 2000 {
		arcs, union := make([]Arc, 1+rng.IntN(3)), uint(0)
		for i := range arcs {
			var set uint
			arcs[i], set = d.random(rng)
			union |= set
		}
		hull := Hull(arcs)
		require.Equal(t, union, union&d.set(t, hull))
		require.Equal(t, union == 0, hull.IsEmpty())
		for range 50 {
			if other, set := d.random(rng); union != 0 && set&union == union {
				require.LessOrEqual(t, width(hull), width(other)+1e-9)
			}
		}
	}
}

func TestHullTellsGapsThatFloatsCannot(t *testing.T) {
	rng := seeded()
	for range 20 {
		a := randomHinge(rng, MaxCoord)
		for _, sign := range []int64{-1, 1} {
			b := must(must(a.Add(triple(-1, 0, 1))).Add(doubled(1<<62, sign)))
			want := Between(a, b)
			if sign > 0 {
				want = Between(b, a)
			}
			require.True(t, sameArc(want, Hull([]Arc{Between(a, a), Between(b, b)})))
		}
	}
}

func TestWidenTwiceAgreesWithDegrees(t *testing.T) {
	rng := seeded()
	for range 2000 {
		arc := Between(randomHinge(rng, MaxCoord), randomHinge(rng, MaxCoord))
		lo, hi := arc.Degrees()
		for range 2 {
			radians := math.Pi * math.Pow(rng.Float64(), 3)
			arc = must(arc.Widen(must(Above(radians))))
			lo, hi = lo-radians*180/math.Pi, hi+radians*180/math.Pi
		}
		require.Equal(t, hi-lo >= 360, arc.IsFull())
		if !arc.IsFull() {
			require.InDelta(t, hi-lo, width(arc), 1e-6)
			require.InDelta(t, 0, math.Remainder(lo-arc.Lo().Degrees(), 360), 1e-6)
			require.InDelta(t, width(arc), width(arc.Neg()), 1e-9)
		}
	}
}

func TestWidenIsFullJustWhenTheEndsMeet(t *testing.T) {
	h := must(Hinge(Point{7, 2}, 3))
	point, half := Between(h, h), Between(h, must(h.Add(triple(-1, 0, 1))))
	assert.True(t, must(point.Widen(triple(-1, 0, 1))).IsFull())
	assert.False(t, must(point.Widen(doubled(1, 1<<62))).IsFull())
	assert.True(t, must(half.Widen(triple(0, 1, 1))).IsFull())
	assert.False(t, must(half.Widen(doubled(1<<62, 1<<62-1))).IsFull())
	assert.True(t, sameArc(point, must(point.Widen(Pythagorean{}))))
	assert.True(t, must(Arc{}.Widen(triple(-1, 0, 1))).IsEmpty())
}

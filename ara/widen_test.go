package ara

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestASumThatOverflowsIsRoundedToItsSide(t *testing.T) {
	random := rand.New(rand.NewPCG(21, 22))
	draw := func() Pythagorean {
		return doubled(random.Int64()>>random.IntN(9), int64(random.Uint64())>>(1+random.IntN(9)))
	}
	for range 2000 {
		p, q := draw(), draw()
		for _, side := range []int64{-1, 1} {
			// The argument of this product is what the rounding added.
			off := p.addRounded(q, side).wide().mul(p.Neg().wide()).mul(q.Neg().wide())
			require.Equal(t, int(side), off.im.Sign())
			require.Positive(t, off.re.Cmp(new(big.Int).Lsh(off.im.Abs(off.im), 58)))
		}
	}
}

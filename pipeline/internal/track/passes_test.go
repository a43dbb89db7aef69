package track

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestProvisionalRowsAreMeasuredAgainBeforeAContradictionReleasesThem(t *testing.T) {
	var given []int
	p := passes[int]{held: []Row[int]{{Made: 0}, {Made: 1}, {Made: 2}}, yield: func(r Row[int], _ error) bool {
		given = append(given, r.Made)
		return true
	}}
	seeking := believing(lensState{seeks: true, contradicted: &contradiction{since: 2}})
	seeking.Estimator.Provisional = true
	again, _ := p.settle(t.Context(), seeking, false)
	require.NotNil(t, again)
	assert.Empty(t, given)
	assert.False(t, again.seeks || again.blind)

	again.contradicted = seeking.contradicted
	last, _ := p.settle(t.Context(), again, false)
	assert.Equal(t, []int{0, 1}, given)
	assert.True(t, last.blind)
}

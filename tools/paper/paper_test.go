package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Section 7's points lie on the grid, so every arc holds the true angle. Those of section 8.1 do not.
func TestTheExperimentsEndAsThePaperSays(t *testing.T) {
	steps, err := accumulate(section7.draw(rand.New(rand.NewPCG(1, 1))))
	require.NoError(t, err)
	for _, s := range steps {
		assert.True(t, s.own.Contains(trueAngle) && s.all.Contains(trueAngle))
	}
	assert.Less(t, steps[len(steps)-1].all.Width(), 0.1)

	steps, err = accumulate(section8.draw(rand.New(rand.NewPCG(1, 1))))
	require.NoError(t, err)
	assert.True(t, math.IsNaN(steps[len(steps)-1].all.Lo), "the intersection is empty")
}

package tally_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/vision/tally"
)

func TestRivalsAreComparedWhereBothSeeAndDiffer(t *testing.T) {
	var p, q tally.Tally
	for _, run := range []struct {
		count  int
		in, of tally.Vote
	}{{100, tally.Common, tally.Common}, {500, tally.For, tally.Unseen}, {10, tally.For, tally.Against}, {2, tally.Against, tally.For}, {30, tally.Common, tally.Against}} {
		p.Votes, q.Votes = append(p.Votes, slices.Repeat([]tally.Vote{run.in}, run.count)...), append(q.Votes, slices.Repeat([]tally.Vote{run.of}, run.count)...)
	}
	d := p.Against(q)
	assert.InDelta(t, 102.0/140, d.Ratio, 1e-9)
	assert.InDelta(t, 100.0/140, d.Joint, 1e-9)
	assert.InDelta(t, 10*math.Log(0.9/0.5)+2*math.Log(0.1/0.5), d.Lead, 0.01)
	assert.Equal(t, d.Lag, q.Against(p).Lead)
}

package pipeline_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/resolution"
)

type resolverFunc func(u, v resolution.Vector, finest int) (resolution.Result, error)

func (f resolverFunc) Resolve(u, v resolution.Vector, finest int) (resolution.Result, error) {
	return f(u, v, finest)
}

// boaster claims a guarantee for no turn at all.
type boaster struct{}

func (boaster) Guaranteed() bool { return true }

func (boaster) Bound(context.Context, pipeline.Evidence) (ara.Arc, error) {
	return ara.Between(ara.Angle{}, ara.Angle{}), nil
}

var registerFaulty = sync.OnceValue(func() error {
	return errors.Join(
		pipeline.Resolvers.Register("askew", "", resolverFunc(func(u, _ resolution.Vector, finest int) (resolution.Result, error) {
			return resolution.Resolve(u, u, finest)
		})),
		pipeline.Resolvers.Register("panicky", "", resolverFunc(func(resolution.Vector, resolution.Vector, int) (resolution.Result, error) { panic("oops") })),
		pipeline.Bounders.Register("boaster", "", boaster{}))
})

func turnedRows(deg float64) pipeline.Table {
	var t pipeline.Table
	for i := range 30 {
		a := pipeline.Point{X: float64(i * 37 % 200), Y: float64(i * 91 % 170)}
		t.Rows = append(t.Rows, pipeline.Match{A: a, B: geom.Turn(deg, 1, pipeline.Point{}, pipeline.Point{}).Apply(a)})
	}
	return t
}

func TestAPluginThatBreaksThePromiseIsNamed(t *testing.T) {
	require.NoError(t, registerFaulty())
	for want, o := range map[string]pipeline.Options{
		`the resolve plug-in "askew" returned an arc that misses`: {Resolver: "askew"},
		`the resolve plug-in "panicky" panicked: oops`:            {Resolver: "panicky", Method: "pyramid"},
		`the bound plug-in "boaster" claims a guarantee`:          {Method: "boaster"},
	} {
		_, err := pipeline.RotationOf(t.Context(), turnedRows(30), o)
		assert.ErrorContains(t, err, want)
	}
}

func TestThePyramidTellsWhereEachBaselineSettled(t *testing.T) {
	rows := turnedRows(90)
	rows.Rows[5].B = rows.Rows[5].B.Mul(1 + 6/rows.Rows[5].B.Norm()) // six pixels off its circle
	r, err := pipeline.RotationOf(t.Context(), rows, pipeline.Options{Method: "pyramid"})
	require.NoError(t, err)
	require.Len(t, r.Levels, 29)
	assert.GreaterOrEqual(t, r.Levels[4], 2)
	assert.Equal(t, make([]int, 28), slices.Delete(r.Levels, 4, 5))
	assert.Nil(t, r.Camera)
}

func TestAFewClustersOfClicksGetAWarning(t *testing.T) {
	rows := turnedRows(30)
	r, err := pipeline.RotationOf(t.Context(), rows, pipeline.Options{})
	require.NoError(t, err)
	assert.Empty(t, r.Warnings)
	for i, m := range rows.Rows {
		a := m.A.Mul(0.1).Add(pipeline.Point{X: float64(i % 2 * 500)})
		rows.Rows[i] = pipeline.Match{A: a, B: geom.Turn(30, 1, pipeline.Point{}, pipeline.Point{}).Apply(a)}
	}
	r, err = pipeline.RotationOf(t.Context(), rows, pipeline.Options{})
	require.NoError(t, err)
	assert.Contains(t, strings.Join(r.Warnings, ""), "only 2 clusters")
}

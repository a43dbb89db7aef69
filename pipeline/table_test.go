package pipeline_test

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	optics "github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

var plainLens = optics.Centred(optics.Pinhole, 600, 640, 480)

// deepTable returns matches of views that lie far apart. The first quarter are wrong.
func deepTable(rows int, depth float64) pipeline.Table {
	random := rand.New(rand.NewPCG(4, 4))
	matches := scene.Views{Lens: plainLens, Rotation: optics.Aim(-25, 2, 5), Travel: optics.Ray{X: -0.6, Z: 0.1}, Depth: depth, Noise: 0.3}.Matches(random, rows)
	for i := range rows / 4 {
		matches[i].B = pipeline.Point{X: 640 * random.Float64(), Y: 480 * random.Float64()}
	}
	return pipeline.Table{Rows: matches}
}

func reliable(verdicts []pipeline.Verdict) int {
	return lists.Count(verdicts, func(v pipeline.Verdict) bool { return v.Reliable })
}

func TestARightMatchAtAnyDepthIsReliableWhateverIsKnownOfTheCamera(t *testing.T) {
	table := deepTable(400, 3)
	for _, known := range []pipeline.Camera{{}, {Size: image.Pt(640, 480)}, {Calibration: calibrationOf(t, plainLens, 640, 480)}} {
		r, err := pipeline.MatchesOf(t.Context(), table, pipeline.Options{Camera: known})
		require.NoError(t, err)
		assert.Less(t, reliable(r.Matches[:100]), 5)
		assert.Greater(t, reliable(r.Matches[100:]), 297)
		require.Equal(t, pipeline.Epipolar, r.Geometry.Kind)
		f, m := r.Geometry.Matrix, table.Rows[200]
		line := func(i int) float64 { return f[i][0]*m.A.X + f[i][1]*m.A.Y + f[i][2] }
		assert.Less(t, math.Abs(line(0)*m.B.X+line(1)*m.B.Y+line(2))/math.Hypot(line(0), line(1)), 1.5)
	}
}

func TestTheUserMayNameTheGeometry(t *testing.T) {
	for model, least := range map[pipeline.Model]int{pipeline.Auto: 297, pipeline.Homography: 297, pipeline.Epipolar: 290} {
		r, err := pipeline.MatchesOf(t.Context(), deepTable(400, 0), pipeline.Options{Model: model})
		require.NoError(t, err)
		assert.Equal(t, model == pipeline.Epipolar, r.Geometry.Kind == pipeline.Epipolar)
		assert.Greater(t, reliable(r.Matches[100:]), least)
	}
	_, err := pipeline.RotationOf(t.Context(), deepTable(400, 0), pipeline.Options{Model: pipeline.Homography})
	assert.ErrorIs(t, err, pipeline.ErrUsage)
}

func TestMatchesThatBoundNoAngleStillGetVerdicts(t *testing.T) {
	random, squashed := rand.New(rand.NewPCG(5, 5)), pipeline.Transform{{0.05, 0, 300}, {0, 3, 0}, {0, 0, 1}}
	var table pipeline.Table
	for range 12 {
		a := pipeline.Point{X: 640 * random.Float64(), Y: 160 * random.Float64()}
		table.Rows = append(table.Rows, pipeline.Match{A: a, B: squashed.Apply(a).Add(pipeline.Point{X: 0.1 * random.NormFloat64()})})
	}
	_, err := pipeline.RotationOf(t.Context(), table, pipeline.Options{})
	require.ErrorIs(t, err, pipeline.ErrNoAnswer)
	r, err := pipeline.MatchesOf(t.Context(), table, pipeline.Options{})
	require.NoError(t, err)
	assert.Equal(t, 12, reliable(r.Matches))
	assert.GreaterOrEqual(t, r.Width(), 360.0)
	assert.Contains(t, r.Warnings[0], "the whole circle")
}

func TestATrueAssumptionAboutATravellingCameraIsNotContradicted(t *testing.T) {
	for seed := range uint64(12) {
		views := scene.Views{Lens: plainLens, Rotation: optics.Aim(5, 2, 40), Travel: optics.Ray{X: 0.1}, Depth: 5, Noise: 0.1}
		table := pipeline.Table{Rows: views.Matches(rand.New(rand.NewPCG(seed, 6)), 10+2*int(seed))}
		r, err := pipeline.RotationOf(t.Context(), table, pipeline.Options{Tolerance: 0.5, MaxWrong: new(3), Camera: pipeline.Camera{Calibration: calibrationOf(t, plainLens, 640, 480)}})
		if err != nil {
			assert.NotContains(t, err.Error(), "contradict")
		} else {
			assert.True(t, r.Contains(views.Rotation.Roll()))
		}
	}
}

func BenchmarkATableOfAThousandRows(b *testing.B) {
	table := deepTable(1000, 3)
	for name, known := range map[string]pipeline.Camera{"uncalibrated": {}, "calibrated": {Focal: 600, Size: image.Pt(640, 480)}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := pipeline.MatchesOf(b.Context(), table, pipeline.Options{Camera: known})
				require.NoError(b, err)
			}
		})
	}
}

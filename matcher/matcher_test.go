package matcher_test

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
)

func TestEachDetectorSurvivesTurnAndZoom(t *testing.T) {
	land := scene.Land(3, 600, 600)
	a := scene.Camera{Size: image.Pt(320, 240), Centre: geom.Point{X: 300, Y: 300}}
	b := scene.Camera{Size: a.Size, Centre: geom.Point{X: 310, Y: 290}, Angle: 70, Zoom: 1.3}
	for name, d := range map[string]matcher.Detector{"sift": matcher.SIFT(), "orb": matcher.ORB(), "akaze": matcher.AKAZE(), "dog": matcher.DoG()} {
		fa, err := d.Detect(t.Context(), frame.Grey(a.Shoot(land)), nil, 500)
		require.NoError(t, err)
		fb, err := d.Detect(t.Context(), frame.Grey(b.Shoot(land)), nil, 500)
		require.NoError(t, err)
		assert.LessOrEqual(t, len(fa.Keypoints), 500)
		matches, err := matcher.Mutual().Match(t.Context(), fa, fb)
		require.NoError(t, err)
		groups, err := matcher.RANSAC().Screen(t.Context(), matches)
		require.NoError(t, err)
		require.NotEmpty(t, groups, name)
		members := lists.Pick(matches, groups[0])
		assert.Less(t, lists.Median(geom.Residuals(b.Pose().Inverse().Mul(a.Pose()), members)), 2.5, name)
		assert.InDelta(t, 70, lists.Median(keypointTurns(fa, fb, members)), 5, name)
	}
}

func keypointTurns(a, b matcher.Features, matches []matcher.Match) []float64 {
	angle := func(f matcher.Features, at matcher.Point) float64 {
		for _, k := range f.Keypoints {
			if k.At == at {
				return k.Angle
			}
		}
		return 0
	}
	var turns []float64
	for _, m := range matches {
		turns = append(turns, geom.Wrap(angle(b, m.B)-angle(a, m.A)))
	}
	return turns
}

func TestDescriptorsOfTwoKindsAreRefused(t *testing.T) {
	one := []matcher.Keypoint{{}}
	_, err := matcher.Mutual().Match(t.Context(), matcher.Features{Keypoints: one, Descriptors: make([]byte, 32)}, matcher.Features{Keypoints: one, Descriptors: make([]byte, 8)})
	assert.ErrorContains(t, err, "one kind")
}

func TestScreeningNeedsNoThreshold(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	anywhere := func() geom.Point { return geom.Point{X: 1000 * random.Float64(), Y: 1000 * random.Float64()} }
	for _, noise := range []float64{0, 0.01, 1, 4} {
		matches, truth := make([]matcher.Match, 400), geom.Turn(25, 0.8, anywhere(), geom.Point{X: 500, Y: 500})
		for i := range matches {
			matches[i] = matcher.Match{A: anywhere(), B: anywhere()}
		}
		groups, err := matcher.RANSAC().Screen(t.Context(), matches)
		require.NoError(t, err)
		assert.Empty(t, groups, "chance alone is no consensus")
		for i := range 80 {
			matches[i].B = truth.Apply(matches[i].A).Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(noise))
		}
		groups, err = matcher.RANSAC().Screen(t.Context(), matches)
		require.NoError(t, err)
		require.Len(t, groups, 1, noise)
		assert.InDelta(t, 80, len(groups[0]), 2, noise)
		assert.Less(t, groups[0][77], 80, noise)
	}
}

func TestMissingArgumentsAreErrors(t *testing.T) {
	_, noImage := matcher.NewFrame("f", (*image.Gray)(nil))
	_, noPixels := matcher.Devernay().Outline(t.Context(), nil, nil)
	require.ErrorIs(t, noImage, fail.ErrUsage)
	require.ErrorIs(t, noPixels, fail.ErrUsage)
}

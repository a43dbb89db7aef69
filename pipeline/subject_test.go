package pipeline_test

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

func TestARegionChoosesTheSubject(t *testing.T) {
	a, b := pipeline.Image("a", turntable(70, 0)), pipeline.Image("b", turntable(70, 20))
	region := image.Rect(125, 75, 275, 225)
	r, err := pipeline.Rotation(t.Context(), a, b, pipeline.Options{Subject: pipeline.Subject{Region: region}})
	require.NoError(t, err)
	assert.True(t, r.Contains(20), r.Arc)
	at := r.Subject.Region
	assert.True(t, image.Rect(at[0], at[1], at[0]+at[2], at[1]+at[3]).In(region.Inset(-8)), at)

	for _, s := range []pipeline.Subject{{Region: region.Add(image.Pt(900, 0))}, {Region: image.Rect(5, 5, 5, 9)}, {Symmetry: -1}, {Outliner: "none"}} {
		_, err = pipeline.Rotation(t.Context(), a, b, pipeline.Options{Subject: s})
		assert.ErrorIs(t, err, pipeline.ErrUsage, s)
	}
}

func TestEdgePointsGetVerdicts(t *testing.T) {
	part, random := scene.Disc(0, 100).Less(scene.Disc(100, 9)), rand.New(rand.NewPCG(1, 1))
	shoot := func(angle float64) pipeline.Source {
		return pipeline.Image("part", part.Backlit(small, angle, pipeline.Point{}, random))
	}
	r, err := pipeline.Matches(t.Context(), shoot(0), shoot(33), pipeline.Options{})
	require.NoError(t, err)
	assert.True(t, r.Contains(33) && r.Assumes.AlongNormals, r.Arc)
	assert.Greater(t, lists.Count(r.Matches, func(v pipeline.Verdict) bool { return v.Reliable }), len(r.Matches)*9/10)
}

func TestAVideoHasASpeed(t *testing.T) {
	folder := saveRoll(t, 6)
	ffmpeg(t, folder, "-r", "24", "-i", "f%d.jpg", "-c:v", "mjpeg", "-q:v", "2", "roll.avi")
	readings, err := track(t, folder+"/roll.avi", pipeline.Options{})
	require.NoError(t, err)
	assert.Nil(t, readings[0].Speed)
	for _, rate := range []pipeline.Rate{readings[5].Speed.Step, *readings[5].Speed.Mean} { // 2.5° in a 24th of a second
		assert.True(t, rate.Lo <= 10 && 10 <= rate.Hi && rate.Hi-rate.Lo < 0.5, rate)
	}
}

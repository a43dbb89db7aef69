package pipeline_test

import (
	"image"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/vision/frame"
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

func TestAKnobThatCirclesItsAxleIsADial(t *testing.T) {
	moving, pivot, random := pipeline.Options{Subject: pipeline.Subject{Moving: true}}, pipeline.Point{X: 200, Y: 150}, rand.New(rand.NewPCG(2, 2))
	// The knob stands proud of the panel, so it circles a point beside the axle.
	shoot := func(angle float64, axle bool) pipeline.Source {
		img := frame.Grey(camera(0, 0, 0).Shoot(land()))
		scene.Box(0, 200, 200).Paint(img, 150, 0, 1, pivot)
		if axle {
			scene.Disc(0, 10).Paint(img, 40, 0, 1, pivot)
		}
		scene.Disc(60, 18).Paint(img, 70, angle, 1, pivot.Add(pipeline.Point{X: 3, Y: -2}))
		return pipeline.Image("dial", scene.Noisy(img, 2, random))
	}
	angles := []float64{0, 2, 25, 130, 250, 355, 400}
	followed := 0
	for r, err := range pipeline.TrackSources(t.Context(), lists.Map(angles, func(angle float64) pipeline.Source { return shoot(angle, true) }), moving) {
		require.NoError(t, err)
		between(t, r.Total, angles[followed])
		assert.Less(t, r.Total.Width(), 45.0)
		followed++
	}
	assert.Len(t, angles, followed)

	_, err := pipeline.Rotation(t.Context(), shoot(0, false), shoot(80, false), moving)
	assert.ErrorIs(t, err, pipeline.ErrNoAnswer)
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

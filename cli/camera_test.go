package cli

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/pipeline"
)

func TestTextLeadsWithTheAnswerThatSaysMore(t *testing.T) {
	assumes := pipeline.Assumption{Tolerance: 0.5, Of: 9}
	r := &pipeline.Result{Arc: pipeline.Arc{Angle: 3, Lo: 1, Hi: 5}, Model: pipeline.Rigid, Scale: 1, Assumes: assumes}
	flat := resultText(r)
	r.Camera = &pipeline.CameraRotation{Roll: r.Arc, Assumes: &pipeline.CameraAssumption{Assumption: assumes, Kind: pipeline.Planar}}
	assert.Equal(t, flat, resultText(r))

	r.Camera.Assumes.Kind = pipeline.Travelling
	assert.True(t, strings.HasPrefix(resultText(r), flat+"\nRoll "))

	r.Camera.Roll = pipeline.Arc{Angle: 2, Lo: 1.98999, Hi: 2.01001}
	assert.Regexp(t, `^Roll +2.000° \(1.989 to 2.011\) .*\nFocal +unknown.*\nAssumes .* travelling camera.*\nPlanar +3.00° .* zoom and shift.*\n$`, resultText(r))

	r.Camera.Travel = &pipeline.Travel{Direction: [3]float64{-0.8, 0.05, 0.598}, Error: 4.01}
	assert.Contains(t, resultText(r), "\nTravel   towards (-0.800, 0.050, 0.598), to within 4.1°: left, forward\n")

	r.Arc, r.Model = r.Camera.Roll, pipeline.CameraModel
	assert.NotContains(t, resultText(r), "zoom and shift")
}

func TestTrajectoryHoldsTheInverseOfEachFullTotal(t *testing.T) {
	turned := &pipeline.CameraReading{Total: &pipeline.CameraRotation{Quaternion: &pipeline.Quaternion{W: 0.8, X: 0.36, Y: -0.48}}}
	var out strings.Builder
	var path trajectory
	for i, r := range []pipeline.Reading{
		{Status: pipeline.Lost},
		{Status: pipeline.OK, Path: "in/0.500.png"},
		{Status: pipeline.OK, Camera: &pipeline.CameraReading{Total: &pipeline.CameraRotation{}}},
		{Status: pipeline.OK, Camera: turned, Path: "in/0007.png"},
		{Status: pipeline.OK, Camera: turned, Path: "9.5.png", Seconds: new(4.25)},
	} {
		r.Frame = i
		require.NoError(t, path.add(&out, r))
		assert.Equal(t, i < 3, out.Len() == 0)
	}
	assert.Equal(t, "# timestamp tx ty tz qx qy qz qw\n0.500 0 0 0 0 0 0 1\n3 0 0 0 -0.36 0.48 0 0.8\n4.25 0 0 0 -0.36 0.48 0 0.8\n", out.String())
	assert.False(t, path.unordered)
	require.NoError(t, path.add(&out, pipeline.Reading{Frame: 5, Status: pipeline.OK, Camera: turned, Path: "1.5.png"}))
	assert.True(t, path.unordered)
}

func TestANameInNanosecondsIsATime(t *testing.T) {
	assert.Equal(t, "1403715377.012143104", timeStamp(pipeline.Reading{Path: "cam0/1403715377012143104.png"}))
	assert.Equal(t, "7", timeStamp(pipeline.Reading{Frame: 7, Path: "20240105120000.png"}))
}

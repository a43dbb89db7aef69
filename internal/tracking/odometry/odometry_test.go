package odometry_test

import (
	"image"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/internal/tracking/odometry"
	"github.com/mosaic/mosaic/matcher"
)

var land = sync.OnceValue(func() *image.RGBA { return scene.Land(3, 1500, 700) })

// slide photographs the land from straight above, so that the camera travels and rolls, but does not pan or tilt.
func slide(t *testing.T, x, roll, gain float64) *matcher.Frame {
	f, err := matcher.NewFrame("frame", scene.Camera{Size: image.Pt(400, 300), Centre: geom.Point{X: x, Y: 350}, Angle: roll, Gain: gain, Noise: 0.5}.Shoot(land()))
	require.NoError(t, err)
	return f
}

func newTracker() *odometry.Tracker {
	lens := camera.Centred(camera.Pinhole, 350, 400, 300)
	stages := matcher.Stages{Detector: matcher.SIFT(), Matcher: matcher.Mutual(), Screener: matcher.RANSAC(), Refiner: matcher.LucasKanade()}
	return &odometry.Tracker{Rig: odometry.Rig{Stages: stages, Optics: attitude.Optics{Lenses: &[2]camera.Lens{lens, lens}}, Hasty: true}}
}

func TestTravelIsNotTakenForAPanAcrossKeyFramesAndAGap(t *testing.T) {
	tracker, keys := newTracker(), 0
	for i := range 12 {
		gain := 1.0
		if i == 5 {
			gain = 1e-9
		}
		out, err := tracker.Feed(t.Context(), slide(t, 300+25*float64(i), 3*float64(i), gain), nil, nil)
		require.NoError(t, err)
		if i == 5 {
			assert.Contains(t, out.Lost, "blank")
			continue
		}
		require.NotNil(t, out.Total, i)
		assert.LessOrEqual(t, camera.Apart(camera.Aim(0, 0, 3*float64(i)), out.Total.Estimate), out.Total.Error, i)
		assert.Less(t, out.Total.Error, 8.0) // taken for a pan, the travel would be 40°
		if out.Key {
			keys++
		}
	}
	assert.Greater(t, keys, 1)
}

func TestTheTotalEndsWhereTheSceneIsCut(t *testing.T) {
	tracker := newTracker()
	var last odometry.Outcome
	var warnings []string
	for _, x := range []float64{300, 305, 1100, 1105, 1110, 1115, 1120, 1125} {
		var err error
		last, err = tracker.Feed(t.Context(), slide(t, x, 0, 1), nil, nil)
		require.NoError(t, err)
		warnings = append(warnings, last.Warnings...)
	}
	assert.Nil(t, last.Total)
	assert.NotNil(t, last.Step)
	assert.Len(t, warnings, 1)
}

func TestKnowingTheNextFrameChangesNothing(t *testing.T) {
	var frames []*matcher.Frame
	for i := range 9 {
		frames = append(frames, slide(t, 300+40*float64(i), 3*float64(i), 1))
	}
	frames[4] = slide(t, 300, 0, 1e-9)
	blind, ahead := newTracker(), newTracker()
	for i, f := range frames {
		if i == 7 { // it was foreseen, and then dropped
			assert.Equal(t, blind.Skip("gone"), ahead.Skip("gone"))
			continue
		}
		want, err := blind.Feed(t.Context(), f, nil, nil)
		require.NoError(t, err)
		got, err := ahead.Feed(t.Context(), f, nil, func() *matcher.Frame { return frames[min(i+1, len(frames)-1)] })
		require.NoError(t, err)
		assert.Equal(t, want, got, i)
	}
}

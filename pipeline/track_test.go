package pipeline_test

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	optics "github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

func feed(t *testing.T, frames ...image.Image) []pipeline.Reading {
	t.Helper()
	tracker, err := pipeline.NewTracker(pipeline.Options{})
	require.NoError(t, err)
	readings := make([]pipeline.Reading, len(frames))
	for i, img := range frames {
		readings[i], err = tracker.Feed(t.Context(), img)
		require.NoError(t, err)
	}
	return readings
}

// roll returns frames of a camera that turns and drifts by so much for each.
func roll(count int, turn, drift float64) []image.Image {
	frames := make([]image.Image, count)
	for i := range frames {
		frames[i] = camera(drift*float64(i-count/2), 0, turn*float64(i)).Shoot(land())
	}
	return frames
}

func between(t *testing.T, a *pipeline.Arc, truth float64) {
	t.Helper()
	require.NotNil(t, a)
	require.True(t, a.Lo <= truth && truth <= a.Hi, "%v misses %v", *a, truth)
}

func TestTotalsCountWholeTurnsAndWidenOnlyWithKeyFrames(t *testing.T) {
	readings, keys := feed(t, roll(100, -8, 9)...), 0
	for i, r := range readings {
		between(t, r.Total, -8*float64(i))
		between(t, r.Step, -8*float64(min(i, 1)))
		if r.Key {
			keys++
		}
	}
	assert.True(t, keys >= 3 && keys <= 12, keys)
	assert.Less(t, readings[99].Total.Width(), 0.06*float64(keys))
}

func TestTrackingPicksUpAfterLostFrames(t *testing.T) {
	frames, blurred := roll(20, 3, 1), camera(0, 0, 30)
	blurred.Blur = 25
	frames[0], frames[8], frames[9], frames[10], frames[11] = imaging.New(400, 300, color.Black), imaging.New(400, 300, color.Black), nil, blurred.Shoot(land()), elsewhere(0)
	readings := feed(t, frames...)
	assert.Contains(t, joined(readings[1].Warnings), "totals count from this one")
	for i, r := range readings {
		if i == 0 || i >= 8 && i <= 11 {
			assert.True(t, r.Status == pipeline.Lost && r.Reason != "" && r.Step == nil && r.Total == nil, i)
		} else {
			between(t, r.Total, 3*float64(i-1))
		}
	}
	between(t, readings[12].Step, 15)
}

func TestNoBoundIsInventedAcrossAGap(t *testing.T) {
	fast := roll(24, 30, 0)
	clear(fast[5:17]) // 390° pass unseen, which look like 30°
	early, sudden := roll(13, 30, 0), append(roll(4, 2, 0), nil, nil, nil)
	clear(early[1:9]) // before any speed is known
	sudden = append(sudden, roll(13, 30, 0)[9:]...)
	cut := append(roll(4, 2, 0), elsewhere(0), elsewhere(30), elsewhere(60), elsewhere(90))
	for name, c := range map[string]struct {
		frames []image.Image
		resume int
	}{"whole turns": {fast, 17}, "at the start": {early, 9}, "speeding up": {sudden, 7}, "another scene": {cut, 5}} {
		readings := feed(t, c.frames...)
		r := readings[c.resume]
		assert.True(t, r.Status == pipeline.OK && r.Step == nil && r.Total == nil, name)
		assert.Contains(t, joined(r.Warnings), "total is left out", name)
		for _, r := range readings[c.resume+1:] {
			between(t, r.Step, 30)
			assert.Nil(t, r.Total, name)
		}
	}
}

func TestASmearedFrameIsLost(t *testing.T) {
	frames, smear := roll(6, 6, 0), camera(0, 0, 16).Shoot(land())
	for k := 1; k <= 8; k++ { // the mean of an exposure from 16° to 20°
		smear = imaging.Overlay(smear, camera(0, 0, 16+float64(k)/2).Shoot(land()), image.Point{}, 1/float64(k+1))
	}
	frames[3] = smear
	readings := feed(t, frames...)
	assert.Contains(t, readings[3].Reason, "blurred")
	between(t, readings[5].Total, 30)
}

func TestAGearIsNotFollowedToTheWrongTooth(t *testing.T) {
	picture, frames := pattern(gear(12)), make([]image.Image, 3)
	for i := range frames {
		frames[i] = scene.Camera{Size: small, Centre: pipeline.Point{X: 300, Y: 300}, Angle: 29 * float64(i), Noise: 1}.Shoot(picture)
	}
	for _, r := range feed(t, frames...)[1:] {
		assert.Contains(t, r.Reason, "several angles")
	}
}

func TestATimeStampDoesNotHoldTheTotalBack(t *testing.T) {
	frames := roll(20, 0.4, 0)
	for i, img := range frames {
		stamp := imaging.AdjustContrast(imaging.Crop(elsewhere(0), image.Rect(0, 0, 360, 25)), 80)
		frames[i] = imaging.Paste(imaging.Paste(imaging.AdjustContrast(img, -70), stamp, image.Pt(20, 10)), imaging.FlipH(stamp), image.Pt(20, 265))
	}
	for i, r := range feed(t, frames...) {
		between(t, r.Total, 0.4*float64(i))
	}
}

func TestALiveCameraMayReuseItsBuffer(t *testing.T) {
	tracker, err := pipeline.NewTracker(pipeline.Options{})
	require.NoError(t, err)
	buffer := image.NewGray(image.Rectangle{Max: small})
	for i, img := range roll(4, 1, 0) {
		for k := range buffer.Pix {
			buffer.Pix[k] = img.(*image.NRGBA).Pix[4*k]
		}
		r, err := tracker.Feed(t.Context(), buffer)
		require.NoError(t, err)
		between(t, r.Total, float64(i))
	}
}

func saveRoll(t *testing.T, count int) string {
	t.Helper()
	folder := t.TempDir()
	for i, img := range roll(count, 2.5, 1) {
		require.NoError(t, imaging.Save(img, filepath.Join(folder, fmt.Sprintf("f%d.jpg", i))))
	}
	return folder
}

func track(t *testing.T, path string, o pipeline.Options) ([]pipeline.Reading, error) {
	t.Helper()
	var readings []pipeline.Reading
	for r, err := range pipeline.Track(t.Context(), []string{path}, o) {
		if err != nil {
			return readings, err
		}
		readings = append(readings, r)
	}
	return readings, nil
}

func TestAnUnreadableFileIsALostFrame(t *testing.T) {
	folder := saveRoll(t, 12)
	require.NoError(t, os.Truncate(filepath.Join(folder, "f3.jpg"), 2000))
	readings, err := track(t, folder, pipeline.Options{})
	require.NoError(t, err)
	require.Len(t, readings, 12)
	assert.Contains(t, readings[3].Reason, "f3.jpg")
	between(t, readings[11].Total, 27.5)
}

// saveAll writes so many frames into a new folder.
func saveAll(t *testing.T, count int, shoot func(i int) image.Image) string {
	t.Helper()
	folder := t.TempDir()
	for i := range count {
		require.NoError(t, imaging.Save(shoot(i), filepath.Join(folder, fmt.Sprintf("f%d.png", i))))
	}
	return folder
}

func TestASubjectThatStartsLateCountsFromTheFirstFrame(t *testing.T) {
	angles := []float64{0, 0, 0, 0.1, 5, 12, 20}
	readings, err := track(t, saveAll(t, len(angles), func(i int) image.Image { return turntable(80, angles[i]) }), pipeline.Options{Subject: pipeline.Subject{Moving: true}})
	require.NoError(t, err)
	for i, r := range readings {
		between(t, r.Total, angles[i])
	}
}

func TestATurntableSeenAtASlantIsMeasuredInItsOwnPlane(t *testing.T) {
	folder := saveAll(t, 16, func(i int) image.Image {
		above := imaging.Resize(camera(0, 0, 8*float64(i)).Shoot(land()), small.X, small.Y/2, imaging.Box)
		img, top := elsewhere(0), imaging.Resize(disc(140), small.X, small.Y/2, imaging.Box)
		draw.DrawMask(img, img.Bounds().Add(image.Pt(0, small.Y/4)), above, image.Point{}, top, image.Point{}, draw.Over)
		return img
	})
	readings, err := track(t, folder, pipeline.Options{Subject: pipeline.Subject{Moving: true}})
	require.NoError(t, err)
	for i, r := range readings {
		between(t, r.Total, 8*float64(i))
	}
	assert.Less(t, readings[15].Total.Width(), 10.0)
}

func TestAFrameThatMatchesOnlyTheNextStartsTheStretch(t *testing.T) {
	frames := append(roll(3, 2, 0), elsewhere(0), elsewhere(5), elsewhere(10))
	readings, err := track(t, saveAll(t, len(frames), func(i int) image.Image { return frames[i] }), pipeline.Options{})
	require.NoError(t, err)
	for i, r := range readings[3:] {
		require.True(t, r.Status == pipeline.OK && r.Total == nil && r.Stretch.From == 3, i)
		between(t, r.Stretch.Total, 5*float64(i))
	}
}

func ffmpeg(t *testing.T, folder string, args ...string) {
	t.Helper()
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		t.Skip("ffmpeg is not installed")
	}
	command := exec.CommandContext(t.Context(), "ffmpeg", append([]string{"-v", "error"}, args...)...)
	command.Dir = folder
	out, err := command.CombinedOutput()
	require.NoError(t, err, string(out))
}

func TestAnEncodedVideo(t *testing.T) {
	folder := saveRoll(t, 40)
	ffmpeg(t, folder, "-r", "25", "-i", "f%d.jpg", "-c:v", "libx264", "-pix_fmt", "yuv420p", "-movflags", "faststart", "plain.mp4")
	ffmpeg(t, folder, "-i", "plain.mp4", "-vf", "scale=300:300,setsar=4/3", "-crf", "15", "squeezed.mp4")
	for _, name := range []string{"plain.mp4", "squeezed.mp4"} {
		readings, err := track(t, filepath.Join(folder, name), pipeline.Options{Model: pipeline.Rigid})
		require.NoError(t, err)
		require.Len(t, readings, 40)
		for i, r := range readings {
			between(t, r.Total, 2.5*float64(i))
			require.Less(t, r.Total.Width(), 0.5, name)
			assert.InDelta(t, float64(i)/25, *r.Seconds, 1e-6)
		}
	}

	info, err := os.Stat(filepath.Join(folder, "plain.mp4"))
	require.NoError(t, err)
	require.NoError(t, os.Truncate(filepath.Join(folder, "plain.mp4"), info.Size()/2))
	_, err = track(t, filepath.Join(folder, "plain.mp4"), pipeline.Options{})
	assert.ErrorContains(t, err, "plain.mp4: the video is cut short")
}

func TestAFigureBeforeAPlainBackdropIsFollowedAsItTurns(t *testing.T) {
	folder := shared(t, "footage/turntable")
	paths, err := filepath.Glob(filepath.Join(folder, "1[0-4].jpg"))
	require.NoError(t, err)
	for r, err := range pipeline.Track(t.Context(), paths, pipeline.Options{Camera: pipeline.Camera{Calibration: filepath.Join(folder, "calibration.yml")}}) {
		require.NoError(t, err)
		require.NotNil(t, r.Camera.Total.Whole, r.Frame)
		between(t, &r.Camera.Total.Whole.Angle, 10*float64(r.Frame)) // The table turns by 10° between frames.
		assert.InDelta(t, 10*r.Frame, r.Camera.Total.Whole.Angle.Angle, 2)
	}
}

func TestALensThatTheFramesContradictIsSetAside(t *testing.T) {
	zoomed := barrel
	zoomed.Fx, zoomed.Fy = 500, 500
	o := pipeline.Options{Camera: pipeline.Camera{Calibration: calibrationOf(t, zoomed, 400, 300)}}
	var views []image.Image
	var sources []pipeline.Source
	for i := range 4 {
		views = append(views, viewOfWall(optics.Aim(5*float64(i), 0, 0)))
		sources = append(sources, pipeline.Image("view", views[i]))
	}
	for r, err := range pipeline.TrackSources(t.Context(), sources, o) {
		require.NoError(t, err)
		assert.Equal(t, r.Frame == 0, strings.Contains(joined(r.Warnings), "contradict the given lens, of 500 px"))
		if r.Frame == 3 {
			assertHolds(t, optics.Aim(15, 0, 0), r.Camera.Total)
		}
	}

	live, err := pipeline.NewTracker(o)
	require.NoError(t, err)
	var r pipeline.Reading
	for _, view := range slices.Concat(views, make([]image.Image, 27), views[3:]) { // A block of 32, most of them dropped.
		r, err = live.Feed(t.Context(), view)
		require.NoError(t, err)
	}
	assert.Contains(t, joined(r.Warnings), "contradict the given lens")
	require.NotNil(t, r.Stretch, "it cannot take its readings back, and so starts again")
	assert.Equal(t, 31, r.Stretch.From)
}

package report

import (
	"image"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
)

func about(angle, reach float64) *geom.Arc {
	return &geom.Arc{Angle: angle, Lo: angle - reach, Hi: angle + reach}
}

// panned is a camera with the given roll and pan, wrapped as the library gives them.
func panned(roll, pan float64) *pipeline.CameraRotation {
	return &pipeline.CameraRotation{
		Roll: *about(geom.Wrap(roll), 0.01111), Pan: about(geom.Wrap(pan), 0.02111), Tilt: about(-3, 0.03111), Error: new(0.04111),
		Rotation: &pipeline.Rotation3{2: {2: math.Cos(pan * math.Pi / 180)}},
		Focal:    &pipeline.FocalLength{Value: 400, Lo: 398.99, Hi: 401.01, Source: "measured"},
		Assumes:  &pipeline.CameraAssumption{Assumption: pipeline.Assumption{Tolerance: 0.25, Of: 80}, Kind: pipeline.Turning},
	}
}

// cameraTrack has a planar total that is 10° wide, and the camera that total gives for each frame.
func cameraTrack(frames int, total func(i float64) *pipeline.CameraRotation) *Track {
	t := &Track{Name: oddName}
	for i := range frames {
		r := reading(i)
		r.Total = about(0, 5)
		if c := total(float64(i)); c != nil {
			r.Camera = &pipeline.CameraReading{Step: panned(0, 5), Total: c}
		}
		t.Add(r)
	}
	return t
}

func sweep() *Track {
	return cameraTrack(76, func(i float64) *pipeline.CameraRotation {
		if 33 < i && i < 39 { // as the roll swings round while the camera faces backwards
			return panned(60*(i-33), 5*i)
		}
		return panned(1, 5*i)
	})
}

func TestPanCountsWholeTurnsButTheSwingOfRollDoesNot(t *testing.T) {
	p := plotOf(t, sweep())
	assert.Equal(t, "1.000° of roll, bounds 0.988° to 1.012°. Pan 375.000° (374.978° to 375.022°). Tilt -3.000° (-3.032° to -2.968°).", p.Texts[1])
	for panel, title := range []string{"faces backwards", "Pan", "Tilt", "whole rotation"} {
		assert.Contains(t, p.Groups[panel].Texts[0], title)
		assert.Len(t, p.pieces(panel, bandStyle), []int{2, 1, 1, 1}[panel])
		assert.Empty(t, p.pieces(panel, unknownStyle))
	}
}

func TestRollCountsWholeTurnsInBoundedMemory(t *testing.T) {
	track := cameraTrack(5001, func(i float64) *pipeline.CameraRotation { return panned(-7*i, 0) })
	total, frame := track.Camera()
	require.Equal(t, 5000, frame)
	assert.InDelta(t, -35000, total.Roll.Angle, 1e-6)
	assert.LessOrEqual(t, len(track.camera.pan.buckets), maxBuckets)
}

func TestATrackStaysPlanarUnlessItsCameraSaysMore(t *testing.T) {
	for name, change := range map[string]func(i float64, c *pipeline.CameraRotation) *pipeline.CameraRotation{
		"planar": func(_ float64, c *pipeline.CameraRotation) *pipeline.CameraRotation {
			c.Assumes.Kind = pipeline.Planar
			return &pipeline.CameraRotation{Roll: c.Roll, Assumes: c.Assumes}
		},
		"only a wide roll": func(_ float64, c *pipeline.CameraRotation) *pipeline.CameraRotation {
			return &pipeline.CameraRotation{Roll: *about(0, 6), Assumes: c.Assumes}
		},
		"soon lost": func(i float64, c *pipeline.CameraRotation) *pipeline.CameraRotation {
			return map[bool]*pipeline.CameraRotation{true: c}[i < 3]
		},
	} {
		track := cameraTrack(20, func(i float64) *pipeline.CameraRotation { return change(i, panned(0, 0)) })
		flat := cameraTrack(20, func(float64) *pipeline.CameraRotation { return nil })
		assert.Equal(t, written(t, flat.HTML), written(t, track.HTML), name)
	}
}

func TestRollAloneIsPlottedAndSaysWhy(t *testing.T) {
	track := cameraTrack(5, func(i float64) *pipeline.CameraRotation {
		c := panned(i, 0)
		return &pipeline.CameraRotation{Roll: c.Roll, Assumes: c.Assumes}
	})
	assert.Equal(t, "Total roll of the camera", plotOf(t, track).Groups[0].Texts[0])
	assert.Contains(t, written(t, track.HTML), "give --calibration or --focal")
}

func TestCameraTrackPageInABrowser(t *testing.T) {
	found := browse[string](t, sweep().HTML, `choose(readings.at(-1)); return $("#chosen").textContent + $("#frames .chosen").textContent`)
	assert.Contains(t, found, "roll 1.000° (0.988° to 1.012°), pan 375.000° (374.978° to 375.022°), tilt -3.000°")
	assert.Contains(t, found, "-2.9680.042ok")
}

func TestPairLeadsWithTheNarrowerAnswer(t *testing.T) {
	p := turnedPair(20)
	p.Result.Camera = panned(28, 10)
	assert.Equal(t, "30.000°", p.heading().Answer)
	assert.Contains(t, written(t, p.HTML), "These bounds hold if all 80 matches lie within 0.25 px of one motion of a turning camera (stated)")

	p.Result.Arc = *about(30, 4)
	assert.Equal(t, "28.000°", p.heading().Answer)
	assert.Contains(t, p.heading().Promise, "turning camera")
	page := written(t, p.HTML)
	assert.Contains(t, page, "at most 0.042° off. The focal length is 400.0 px (measured, 398.9 to 401.1)")
	assert.Contains(t, page, "The planar angle lies between its bounds if all but 1 of 20")

	p.Result.Arc, p.Result.Model = p.Result.Camera.Roll, pipeline.CameraModel
	assert.NotContains(t, written(t, p.HTML), "zoom and shift")
}

func TestPairListsTheBaselinesOfEachLevel(t *testing.T) {
	p := turnedPair(5)
	assert.NotContains(t, written(t, p.HTML), `id="levels"`)
	p.Result.Levels = []int{0, 3, 0, 0}
	assert.Regexp(t, `>0<.*>1<.*>3 baselines<.*>1, 3, 4<.*>3<.*>8<.*>1 baseline<.*>2<`, written(t, p.HTML))
}

func TestThePictureOfAPlotHasItsCurveAndItsMarks(t *testing.T) {
	track := troubledTrack()
	img, n := track.Image(), track.plot().Panels[0]
	require.Equal(t, image.Pt(2240, 1656), img.Bounds().Size())
	at := func(frame, angle float64) geom.Point {
		return geom.Point{X: n.X.at(frame / 25), Y: n.Y.at(angle)}.Mul(chartScale)
	}
	assert.Equal(t, blue, colourAt(img, at(40, 80)))
	assert.Equal(t, white, colourAt(img, at(41, 30)))
	red, _, blue, _ := colourAt(img, at(22, 30)).RGBA()
	assert.Greater(t, red, blue+0x2000, "lost frames are shaded")
}

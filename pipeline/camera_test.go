package pipeline_test

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	optics "github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/pipeline"
)

var (
	barrel = optics.Lens{Kind: optics.Pinhole, Fx: 330, Fy: 330, Cx: 199.5, Cy: 149.5, K: [8]float64{-0.12, 0.03}}
	wall   = sync.OnceValue(func() *image.RGBA { return scene.Land(11, 1300, 900) })
)

// viewOfWall photographs a picture that hangs ahead of the camera's first pose, with four samples to a pixel.
func viewOfWall(pose optics.Rotation) image.Image {
	view, picture := image.NewGray(image.Rect(0, 0, 400, 300)), wall()
	for i := range view.Pix {
		sum := 0.0
		for _, d := range [4]pipeline.Point{{X: -0.25, Y: -0.25}, {X: 0.25, Y: -0.25}, {X: -0.25, Y: 0.25}, {X: 0.25, Y: 0.25}} {
			ray, _ := barrel.Unproject(pipeline.Point{X: float64(i % 400), Y: float64(i / 400)}.Add(d))
			ray = pose.Inverse().Apply(ray)
			x, y := 500+300*ray.X/ray.Z, 450+300*ray.Y/ray.Z
			green := func(dx, dy int) float64 { return float64(picture.RGBAAt(int(x)+dx, int(y)+dy).G) }
			s, t := x-math.Floor(x), y-math.Floor(y)
			sum += (1-t)*((1-s)*green(0, 0)+s*green(1, 0)) + t*((1-s)*green(0, 1)+s*green(1, 1))
		}
		view.Pix[i] = uint8(sum/4 + 0.5)
	}
	return view
}

// calibrationOf writes a lens as ROS does, for pictures of the given size.
func calibrationOf(t *testing.T, l optics.Lens, width, height int) string {
	path := filepath.Join(t.TempDir(), "lens.yaml")
	text := fmt.Sprintf("image_width: %d\nimage_height: %d\ncamera_matrix: {data: [%g, 0, %g, 0, %g, %g, 0, 0, 1]}\ndistortion_coefficients: {data: [%g, %g, 0, 0, 0]}\n",
		width, height, l.Fx, l.Cx, l.Fy, l.Cy, l.K[0], l.K[1])
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func assertHolds(t *testing.T, truth optics.Rotation, c *pipeline.CameraRotation) {
	t.Helper()
	require.NotNil(t, c)
	require.NotNil(t, c.Rotation)
	assert.True(t, c.Roll.Contains(truth.Roll()) && c.Pan.Contains(truth.Pan()) && c.Tilt.Contains(truth.Tilt()), "%v %v %v", c.Roll, c.Pan, c.Tilt)
	assert.LessOrEqual(t, optics.Apart(truth, *c.Rotation), *c.Error+1e-12)
	for _, a := range []pipeline.Arc{c.Roll, *c.Pan, *c.Tilt, c.Whole.Angle} {
		assert.True(t, a.Lo <= a.Angle && a.Angle <= a.Hi, a)
	}
}

func TestATurningCameraIsMeasuredWithAndWithoutItsLens(t *testing.T) {
	truth := optics.Aim(14, -6, 25)
	a, b := pipeline.Image("a", viewOfWall(optics.Still())), pipeline.Image("b", viewOfWall(truth))
	r, err := pipeline.Rotation(t.Context(), a, b, pipeline.Options{})
	require.NoError(t, err)
	assertHolds(t, truth, r.Camera)
	assert.True(t, r.Camera.Focal.Lo <= 330 && 330 <= r.Camera.Focal.Hi, r.Camera.Focal)
	assert.Less(t, r.Camera.Roll.Width(), r.Width()/20)
	assert.NotEqual(t, pipeline.CameraModel, r.Model)

	doubled := pipeline.Camera{Calibration: calibrationOf(t, barrel.Resized(2, 2), 800, 600)}
	r, err = pipeline.Matches(t.Context(), a, b, pipeline.Options{Camera: doubled, Model: pipeline.CameraModel})
	require.NoError(t, err)
	assertHolds(t, truth, r.Camera)
	assert.Equal(t, r.Camera.Roll, r.Arc)
	assert.Less(t, r.Camera.Pan.Width(), 0.06)
	assert.Greater(t, lists.Count(r.Matches, func(v pipeline.Verdict) bool { return v.Reliable }), len(r.Matches)*9/10)

	given := pipeline.Options{Camera: pipeline.Camera{Lens: &pipeline.Lens{Width: 400, Height: 300, FX: 330, FY: 330, CX: 199.5, CY: 149.5, Distortion: barrel.K[:2]}}}
	var last pipeline.Reading
	for last, err = range pipeline.TrackSources(t.Context(), []pipeline.Source{a, b}, given) {
		require.NoError(t, err)
	}
	assertHolds(t, truth, last.Camera.Total)
	pan, _, known := last.Camera.Total.Swing()
	assert.True(t, known && pan.Width() < 0.1, pan)
	assert.True(t, last.Camera.Total.Whole.Angle.Contains(optics.Apart(truth, optics.Still())))
	given.Camera.Lens.FX = 0
	_, err = pipeline.Rotation(t.Context(), a, b, given)
	require.ErrorIs(t, err, pipeline.ErrUsage)

	_, err = pipeline.Rotation(t.Context(), a, b, pipeline.Options{Camera: pipeline.Camera{Calibration: calibrationOf(t, barrel, 400, 225)}})
	require.ErrorIs(t, err, pipeline.ErrUsage)
	assert.ErrorContains(t, err, "lens.yaml")
}

func TestEveryTotalOfAPanHolds(t *testing.T) {
	var poses []optics.Rotation
	var views []image.Image
	for i := range 10 {
		poses = append(poses, optics.Aim(3.6*float64(i), 3*math.Sin(float64(i)), 2*float64(i)))
		views = append(views, viewOfWall(poses[i]))
	}
	for _, known := range []pipeline.Camera{{Calibration: calibrationOf(t, barrel, 400, 300)}, {}} {
		tracker, err := pipeline.NewTracker(pipeline.Options{Camera: known})
		require.NoError(t, err)
		var r pipeline.Reading
		for i, view := range views {
			r, err = tracker.Feed(t.Context(), view)
			require.NoError(t, err)
			require.NotNil(t, r.Camera, i)
			assert.True(t, r.Camera.Step.Roll.Contains(poses[i].Mul(poses[max(i-1, 0)].Inverse()).Roll()), i)
			if known.Calibration != "" || i > 1 {
				assertHolds(t, poses[i], r.Camera.Total)
			}
		}
		assert.Less(t, *r.Camera.Total.Error, 2.0)
	}
}

func TestMatchesAtAnotherDepthAreNotFlagged(t *testing.T) {
	lens := optics.Centred(optics.Pinhole, 600, 640, 480)
	views := scene.Views{Lens: lens, Rotation: optics.Aim(3, 1, 5), Travel: optics.Ray{X: 0.1}, Depth: 5, Noise: 0.2}
	rows := views.Matches(rand.New(rand.NewPCG(1, 1)), 200)
	for i := range 20 {
		rows[i].B.Y += 4
	}
	r, err := pipeline.MatchesOf(t.Context(), pipeline.Table{Rows: rows}, pipeline.Options{Camera: pipeline.Camera{Calibration: calibrationOf(t, lens, 640, 480)}})
	require.NoError(t, err)
	assertHolds(t, views.Rotation, r.Camera)
	assert.Equal(t, pipeline.Travelling, r.Camera.Assumes.Kind)
	require.NotNil(t, r.Camera.Travel)
	assert.InDelta(t, -1, r.Camera.Travel.Direction[0], 0.02, "the scene moves right, so the camera has gone left")
	assert.Zero(t, reliable(r.Matches[:20]))
	assert.GreaterOrEqual(t, reliable(r.Matches[20:]), 177)
}

func TestASliderOverASlopeIsNotTakenForARoll(t *testing.T) {
	var rows []pipeline.Match
	for i := range 150 { // the ground comes nearer towards the bottom, and so moves further
		a := pipeline.Point{X: float64(i * 37 % 640), Y: float64(i * 91 % 480)}
		rows = append(rows, pipeline.Match{A: a, B: a.Add(pipeline.Point{X: 5 + 0.06*a.Y})})
	}
	r, err := pipeline.RotationOf(t.Context(), pipeline.Table{Rows: rows, Step: 0.01}, pipeline.Options{})
	require.NoError(t, err)
	assert.True(t, r.Contains(0), r.Arc)
}

func TestFlatFramesGiveThePlanarAngleAsTheRoll(t *testing.T) {
	r, err := pipeline.RotationOf(t.Context(), turnedRows(30), pipeline.Options{})
	require.NoError(t, err)
	assert.Equal(t, &pipeline.CameraRotation{Roll: r.Arc, Assumes: &pipeline.CameraAssumption{Assumption: r.Assumes, Kind: pipeline.Planar}}, r.Camera)
}

func TestAStepStartsAtTheLastFrameThatWasOKWhicheverTrackerMeasuredIt(t *testing.T) {
	// No similarity fits the frame that pans, so the camera alone measures it.
	poses := []optics.Rotation{optics.Still(), optics.Aim(0, 0, 5), optics.Aim(8, 0, 10), optics.Aim(0, 0, 15), optics.Aim(0, 0, 20)}
	tracker, err := pipeline.NewTracker(pipeline.Options{Tolerance: 0.2, MaxWrong: new(1), Camera: pipeline.Camera{Calibration: calibrationOf(t, barrel, 400, 300)}})
	require.NoError(t, err)
	for i, pose := range poses {
		r, err := tracker.Feed(t.Context(), viewOfWall(pose))
		require.NoError(t, err)
		require.Equal(t, pipeline.OK, r.Status, r.Reason)
		require.Equal(t, i == 2, r.Model == pipeline.CameraModel, i)
		step := pose.Mul(poses[max(i-1, 0)].Inverse())
		assertHolds(t, step, r.Camera.Step)
		assert.True(t, r.Total.Contains(pose.Roll()), i)
		if i == 3 {
			assert.Nil(t, r.Step, "the planar tracker's step starts at frame 1")
		} else {
			assert.True(t, r.Step.Contains(step.Roll()), i)
		}
	}
}

func TestRowsWithParallaxAndNoCalibrationAreJudgedAtTheirOwnNoise(t *testing.T) {
	views := scene.Views{Lens: optics.Centred(optics.Pinhole, 600, 640, 480), Rotation: optics.Aim(2, 1, 5), Travel: optics.Ray{X: 0.05}, Depth: 1, Noise: 0.4}
	rows := views.Matches(rand.New(rand.NewPCG(1, 1)), 200)
	r, err := pipeline.MatchesOf(t.Context(), pipeline.Table{Rows: rows}, pipeline.Options{Camera: pipeline.Camera{Size: image.Pt(640, 480)}})
	require.NoError(t, err)
	assertHolds(t, views.Rotation, r.Camera)
	assert.Equal(t, r.Camera.Focal, r.Camera.Assumes.Focal)
	assert.Greater(t, lists.Count(r.Matches, func(v pipeline.Verdict) bool { return v.Reliable }), 190)
}

func TestScatteredDepthsAreNotTakenForTheNoiseOfFlatFrames(t *testing.T) {
	views := scene.Views{Lens: optics.Centred(optics.Pinhole, 600, 640, 480), Rotation: optics.Aim(0.3, 0, 5), Travel: optics.Ray{X: 0.02}, Depth: 8, Noise: 0.1}
	table := pipeline.Table{Rows: views.Matches(rand.New(rand.NewPCG(1, 1)), 100)}
	r, err := pipeline.RotationOf(t.Context(), table, pipeline.Options{Camera: pipeline.Camera{Size: image.Pt(640, 480)}})
	require.NoError(t, err)
	assertHolds(t, views.Rotation, r.Camera)
}

func TestMatchesBetweenARadiatorsRibsDoNotSupportEachOther(t *testing.T) {
	text, err := os.ReadFile(shared(t, "tables/euroc/1403715377012143104.csv"))
	require.NoError(t, err)
	var table pipeline.Table
	for line := range strings.Lines(string(text)) {
		var m pipeline.Match
		if n, _ := fmt.Sscanf(line, "%g,%g,%g,%g", &m.A.X, &m.A.Y, &m.B.X, &m.B.Y); n == 4 {
			table.Rows = append(table.Rows, m)
		}
	}
	r, err := pipeline.RotationOf(t.Context(), table, pipeline.Options{Camera: pipeline.Camera{Calibration: shared(t, "tables/euroc/calibration.yml")}})
	require.NoError(t, err)
	assert.True(t, r.Camera.Tilt.Contains(-2.267) && r.Camera.Pan.Contains(-2.080), "%v %v", r.Camera.Tilt, r.Camera.Pan)
}

func TestAFigureOnATurntableIsNotTakenForATurningCamera(t *testing.T) {
	folder := shared(t, "footage/turntable")
	r, err := pipeline.Rotation(t.Context(), pipeline.File(filepath.Join(folder, "10.jpg")), pipeline.File(filepath.Join(folder, "11.jpg")),
		pipeline.Options{Camera: pipeline.Camera{Calibration: filepath.Join(folder, "calibration.yml")}})
	require.NoError(t, err)
	require.NotNil(t, r.Camera)
	assert.Equal(t, pipeline.Travelling, r.Camera.Assumes.Kind)
	assert.InDelta(t, 10, r.Camera.Whole.Angle.Angle, 2) // The table turns by 10° between frames.
}

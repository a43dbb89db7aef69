package pipeline_test

import (
	"image"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	optics "github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/pipeline"
)

// viewOfRoom photographs the inside of a papered box, from a place near its middle.
func viewOfRoom(lens optics.Lens, pose optics.Rotation, place optics.Ray) image.Image {
	view, paper, back := image.NewGray(image.Rect(0, 0, 400, 300)), wall(), pose.Inverse()
	for i := range view.Pix {
		ray, _ := lens.Unproject(pipeline.Point{X: float64(i % 400), Y: float64(i / 400)})
		ray = back.Apply(ray)
		far := min((math.Copysign(220, ray.X)-place.X)/ray.X, (math.Copysign(160, ray.Y)-place.Y)/ray.Y, (700-place.Z)/ray.Z)
		p := r3.Add(place, r3.Scale(far, ray))
		x, y := 650+p.X*(1+(700-p.Z)/500), 450+p.Y*(1+(700-p.Z)/500)
		green := func(dx, dy int) float64 { return float64(paper.RGBAAt(int(x)+dx, int(y)+dy).G) }
		s, t := x-math.Floor(x), y-math.Floor(y)
		view.Pix[i] = uint8((1-t)*((1-s)*green(0, 0)+s*green(1, 0)) + t*((1-s)*green(0, 1)+s*green(1, 1)) + 0.5)
	}
	return view
}

// walk returns a camera's views of the room as it sways and travels, with its poses and places. From a frame on it has zoomed.
func walk(count, zoomed int, zoom float64) (views []pipeline.Source, poses []optics.Rotation, places []optics.Ray) {
	for i := range count {
		k, lens := float64(i), barrel
		if i >= zoomed {
			lens.Fx, lens.Fy = zoom*lens.Fx, zoom*lens.Fy
		}
		poses = append(poses, optics.Aim(12*math.Sin(k/4), 8*math.Sin(k/3), 6*math.Sin(k/5)))
		places = append(places, r3.Scale(60, optics.Ray{X: math.Sin(k / 3.5), Y: 0.6 * math.Sin(k/2.5), Z: math.Sin(k / 6)}))
		views = append(views, pipeline.Image("view", viewOfRoom(lens, poses[i], places[i])))
	}
	return views, poses, places
}

func TestATrackDoesWithoutItsLensAfterAZoom(t *testing.T) {
	for lens, c := range map[string]struct {
		options      pipeline.Options
		zoomed, kept int
	}{
		"the given lens":          {pipeline.Options{Camera: pipeline.Camera{Calibration: calibrationOf(t, barrel, 400, 300)}}, 5, 5},
		"the lens that was found": {zoomed: 8, kept: 1}, // The zoomed frames have helped to find it.
	} {
		views, poses, _ := walk(c.zoomed+2, c.zoomed, 0.85)
		for r, err := range pipeline.TrackSources(t.Context(), views, c.options) {
			require.NoError(t, err)
			assert.Equal(t, r.Frame == c.kept, strings.Contains(joined(r.Warnings), "contradict "+lens), r.Frame)
			if step := poses[r.Frame].Mul(poses[max(r.Frame-1, 0)].Inverse()); r.Frame >= c.kept && r.Camera != nil && r.Camera.Step != nil {
				assert.True(t, r.Camera.Step.Pan == nil && r.Camera.Step.Roll.Contains(step.Roll()), r.Frame)
				assert.True(t, r.Frame >= c.zoomed || r.Camera.Step.Roll.Width() < 2, "a step is measured by itself")
			} else if r.Frame > 0 && r.Frame < c.zoomed { // The jump itself may cost a frame.
				assertHolds(t, poses[r.Frame], r.Camera.Total)
			}
		}
	}
}

func TestATrackGivesTheDirectionOfTravel(t *testing.T) {
	views, poses, places := walk(4, 0, 1)
	for r, err := range pipeline.TrackSources(t.Context(), views, pipeline.Options{Camera: pipeline.Camera{Calibration: calibrationOf(t, barrel, 400, 300)}}) {
		require.NoError(t, err)
		if r.Frame > 0 {
			got, truth := r.Camera.Travel, poses[*r.KeyFrame].Apply(r3.Sub(places[r.Frame], places[*r.KeyFrame]))
			require.NotNil(t, got)
			assert.Greater(t, r3.Cos(truth, optics.Ray{X: got.Direction[0], Y: got.Direction[1], Z: got.Direction[2]}), math.Cos(got.Error*math.Pi/180))
			assert.Less(t, got.Error, 45.0)
		}
	}
}

package ground

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/earth"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

const zone = earth.Zone(32734)

// placeOf takes metres east and south.
func placeOf(p geom.Point) *earth.Place {
	return new(zone.Unproject(geom.Point{X: 400_000 + p.X, Y: 6_200_000 - p.Y}))
}

// flight is a survey in rows of six, by a camera that leans, whose mosaic is seen at a slant.
type flight struct {
	layout stitch.Layout
	frames []stitch.Frame
	tags   []*earth.Place
	truth  []geom.Transform // from each image to the ground
}

func newFlight(rows int) (f flight) {
	random, slant := rand.New(rand.NewPCG(5, 6)), geom.Turn(140, 17, geom.Point{}, geom.Point{}).Mul(geom.Transform{{1, 0.1}, {0, 1}, {0.002, -0.001, 1}})
	f.layout.Model = geom.Homography
	for k := range 6 * rows {
		at := geom.Point{X: float64(k%6) * 15, Y: float64(k/6) * 15}
		turn := geom.Transform(camera.Aim(8+random.NormFloat64(), random.NormFloat64(), 0)).Mul(geom.Turn(float64(k/6*180), 1, geom.Point{}, geom.Point{}))
		toGround := geom.Transform{{600, 0, 319.5}, {0, 600, 239.5}, {0, 0, 1}}.Mul(turn).Mul(geom.Transform{{1, 0, -at.X}, {0, 1, -at.Y}, {0, 0, 40}}).Inverse()
		f.layout.Images = append(f.layout.Images, stitch.Image{Input: k, Width: 640, Height: 480, Transform: slant.Mul(toGround)})
		f.frames = append(f.frames, stitch.Frame{Path: fmt.Sprintf("flight/%d.jpg", k), Width: 640, Height: 480})
		f.tags, f.truth = append(f.tags, placeOf(at.Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(0.5)))), append(f.truth, toGround)
	}
	return f
}

func (f flight) level(s *Survey, err error) (stitch.Layout, error) {
	if err != nil {
		return stitch.Layout{}, err
	}
	s.Focals = make([]float64, len(f.tags))
	return s.Level(f.layout)
}

// worst returns by how many metres a map misplaces a corner of an image.
func (f flight) worst(levelled stitch.Layout) (worst float64) {
	for k, img := range levelled.Images {
		longitude, latitude := levelled.Geo.LonLat(img.Transform.Apply(geom.Point{}))
		worst = max(worst, zone.Project(earth.Place{Longitude: longitude, Latitude: latitude}).Sub(zone.Project(*placeOf(f.truth[k].Apply(geom.Point{})))).Norm())
	}
	return worst
}

func TestALeaningFlightIsLevelledDespiteStrayTags(t *testing.T) {
	f := newFlight(4)
	f.tags[3], f.tags[10], f.tags[17] = nil, placeOf(geom.Point{X: 900}), &earth.Place{Longitude: 8, Latitude: 47}
	for k := 20; k < 24; k++ {
		f.tags[k] = placeOf(geom.Point{X: 20_000 + 15*float64(k), Y: 25_000})
	}
	levelled, err := f.level(NewSurvey(f.tags))
	require.NoError(t, err)
	assert.Equal(t, zone.EPSG(), levelled.Geo.EPSG)
	assert.InDelta(t, 40.0/600, levelled.Geo.PixelSize, 0.003)
	assert.Contains(t, levelled.Warnings[0], "2 images have no GPS tag and 5 one that lies far")
	assert.Less(t, f.worst(levelled), 1.5)
}

func TestOneLineOfFlightIsEnough(t *testing.T) {
	f := newFlight(1)
	levelled, err := f.level(NewSurvey(f.tags))
	require.NoError(t, err)
	assert.Less(t, f.worst(levelled), 2.0)
}

func TestTagsThatFixNoMapAreRefused(t *testing.T) {
	f, order := newFlight(4), rand.New(rand.NewPCG(1, 1)).Perm(24)
	for want, at := range map[string]func(k int) *earth.Place{
		"0 of the 24": func(int) *earth.Place { return nil },
		"all alike":   func(k int) *earth.Place { return placeOf(geom.Point{X: float64(k) / 50}) },
		"do not fit":  func(k int) *earth.Place { return f.tags[order[k]] },
	} {
		_, err := f.level(NewSurvey(lists.Map(lists.All(len(f.tags)), at)))
		assert.ErrorContains(t, err, want)
	}
}

// control saves the observations of some points, of which those in stated are said to lie elsewhere.
func (f flight) control(t *testing.T, points []geom.Point, stated map[int]geom.Point) string {
	text := "WGS84 UTM 34S\n"
	for n, p := range points {
		said := zone.Project(*placeOf(p.Add(stated[n])))
		for k, toGround := range f.truth {
			if at := toGround.Inverse().Apply(p); at.X > 0 && at.X < 640 && at.Y > 0 && at.Y < 480 {
				text += fmt.Sprintf("%.3f %.3f 12 %.0f %.0f %d.jpg p%d\n", said.X, said.Y, at.X, at.Y, k, n)
			}
		}
	}
	path := filepath.Join(t.TempDir(), "gcp_list.txt")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestControlPointsPlaceAMapAndAWrongOneIsNamed(t *testing.T) {
	f, points := newFlight(4), []geom.Point{{}, {X: 70, Y: 3}, {X: 5, Y: 44}, {X: 72, Y: 40}, {X: 35, Y: 20}}
	levelled, err := f.level(NewControlled(f.control(t, points[:3], nil), f.frames))
	require.NoError(t, err)
	assert.Less(t, f.worst(levelled), 0.15)

	for wrong := range points {
		levelled, err = f.level(NewControlled(f.control(t, points, map[int]geom.Point{wrong: {X: 3, Y: -4}}), f.frames))
		require.NoError(t, err)
		assert.Less(t, f.worst(levelled), 0.15)
		assert.Contains(t, levelled.Warnings[0], fmt.Sprintf("the point p%d lies", wrong))
		for n, p := range levelled.Control {
			assert.Equal(t, n != wrong, p.Used)
			assert.InDelta(t, map[bool]float64{false: 5}[p.Used], p.Residual, 0.15)
		}
	}

	_, err = f.level(NewControlled(f.control(t, points[:2], nil), f.frames))
	assert.ErrorContains(t, err, "only 2 of its points")
	_, err = f.level(NewControlled(f.control(t, points[:3], map[int]geom.Point{1: {X: 60, Y: 90}}), f.frames))
	assert.ErrorContains(t, err, "gcp_list.txt")
}

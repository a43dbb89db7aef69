package ground

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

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

func TestALeaningFlightIsLevelledDespiteStrayTags(t *testing.T) {
	random, slant := rand.New(rand.NewPCG(5, 6)), geom.Turn(140, 17, geom.Point{}, geom.Point{}).Mul(geom.Transform{{1, 0.1}, {0, 1}, {0.002, -0.001, 1}})
	layout, tags, truth := stitch.Layout{Model: geom.Homography}, []*earth.Place{}, []geom.Transform{}
	for k := range 24 {
		at := geom.Point{X: float64(k%6) * 15, Y: float64(k/6) * 15}
		turn := geom.Transform(camera.Aim(8+random.NormFloat64(), random.NormFloat64(), 0)).Mul(geom.Turn(float64(k/6*180), 1, geom.Point{}, geom.Point{}))
		toGround := geom.Transform{{600, 0, 319.5}, {0, 600, 239.5}, {0, 0, 1}}.Mul(turn).Mul(geom.Transform{{1, 0, -at.X}, {0, 1, -at.Y}, {0, 0, 40}}).Inverse()
		layout.Images = append(layout.Images, stitch.Image{Input: k, Width: 640, Height: 480, Transform: slant.Mul(toGround)})
		tags, truth = append(tags, placeOf(at.Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Mul(0.5)))), append(truth, toGround)
	}
	tags[3], tags[10], tags[17] = nil, placeOf(geom.Point{X: 900}), &earth.Place{Longitude: 8, Latitude: 47}
	s, err := NewSurvey(tags)
	require.NoError(t, err)
	s.Focals = make([]float64, len(tags))
	levelled, err := s.Level(layout)
	require.NoError(t, err)
	assert.Equal(t, zone.EPSG(), levelled.Geo.EPSG)
	assert.InDelta(t, 40.0/600, levelled.Geo.PixelSize, 0.003)
	assert.Contains(t, levelled.Warnings[0], "2 images have no GPS tag and 1 one that lies far")
	for k, img := range levelled.Images {
		longitude, latitude := levelled.Geo.LonLat(img.Transform.Apply(geom.Point{}))
		assert.Less(t, zone.Project(earth.Place{Longitude: longitude, Latitude: latitude}).Sub(zone.Project(*placeOf(truth[k].Apply(geom.Point{})))).Norm(), 1.5)
	}

	random.Shuffle(len(s.Places), func(i, j int) { s.Places[i], s.Places[j] = s.Places[j], s.Places[i] })
	_, err = s.Level(layout)
	assert.ErrorContains(t, err, "GPS tags")
}

func TestTagsThatFixNoMapAreRefused(t *testing.T) {
	for want, at := range map[string]func(k float64) *earth.Place{
		"0 of the 12": func(float64) *earth.Place { return nil },
		"all alike":   func(k float64) *earth.Place { return placeOf(geom.Point{X: k / 50}) },
		"one line":    func(k float64) *earth.Place { return placeOf(geom.Point{X: 20 * k, Y: 10*k + math.Sin(k)}) },
	} {
		var tags []*earth.Place
		for k := range 12 {
			tags = append(tags, at(float64(k)))
		}
		_, err := NewSurvey(tags)
		assert.ErrorContains(t, err, want)
	}
}

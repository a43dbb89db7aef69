package projection

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

func TestUnprojectUndoesProject(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, p := range all {
		for range 200 {
			v := camera.Ray{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()}
			q, ok := p.Project(v)
			if require.Equal(t, p != Planar{} || v.Z > 0, ok); ok {
				assert.Less(t, r3.Norm(r3.Sub(r3.Unit(p.Unproject(q)), r3.Unit(v))), 1e-9, p.Name())
			}
		}
		near, _ := p.Project(camera.Ray{X: 1e-4, Y: -2e-4, Z: 1})
		assert.InDeltaSlice(t, []float64{1e-4, -2e-4}, []float64{near.X, near.Y}, 1e-10, "a unit to the radian")
	}
}

func TestAViewContinuesOverTheEdgeAndThePole(t *testing.T) {
	v := View{camera.Centred(camera.Pinhole, 50, 101, 101), camera.Aim(175, 70, 0), Surface{Equirectangular{}, 180 / math.Pi, geom.Point{X: 179.5, Y: 89.5}, 360}}
	want, _ := v.ToImage(geom.Point{X: 4.5, Y: 9.5})
	for _, same := range []geom.Point{{X: 364.5, Y: 9.5}, {X: 184.5, Y: -10.5}} {
		got, ok := v.ToImage(same)
		assert.True(t, ok && got.Sub(want).Norm() < 1e-9, same)
	}
	back, _ := v.ToMosaic(want)
	assert.InDelta(t, 4.5, back.X, 1e-9)
	_, ok := v.ToImage(geom.Point{X: 179.5, Y: 170})
	assert.False(t, ok, "behind the camera")
}

func TestGPanoPlacesAPartOnTheSphere(t *testing.T) {
	packet := string(GPano(2000/math.Pi, geom.Point{X: 499.5, Y: 299.5}, 0.5, image.Rect(10, 20, 410, 220)))
	for _, tag := range []string{"FullPanoWidthPixels>2000<", "FullPanoHeightPixels>1000<", "ImageWidthPixels>400<", "LeftPixels>760<", "TopPixels>370<"} {
		assert.Contains(t, packet, tag)
	}
}

package dual

import (
	"image"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

func TestHalvesHaveOneSize(t *testing.T) {
	assert.Equal(t, [2]image.Rectangle{image.Rect(0, 0, 100, 90), image.Rect(101, 0, 201, 90)}, halve(image.Pt(201, 90)))
	assert.Equal(t, [2]image.Rectangle{image.Rect(0, 0, 90, 100), image.Rect(0, 100, 90, 200)}, halve(image.Pt(90, 200)))
}

func TestOnlyTheMatchesOfOneRigAreKept(t *testing.T) {
	lens, circle := camera.Centred(camera.Fisheye, 280, 1001, 1001), geom.Circle{X: 500, Y: 500, Radius: 490}
	rig := motion.Turning{Rotation: camera.Aim(178, 1, 91), A: lens, B: lens}
	var all, right []geom.Match
	for k := range 24 {
		sin, cos := math.Sincos(float64(k) * math.Pi / 12)
		p := geom.Point{X: 500 + 440*cos, Y: 500 + 440*sin}
		m := geom.Match{A: p, B: rig.Apply(p)}
		if k%5 == 0 {
			m.B.X += 20 + float64(3*k)
		} else {
			right = append(right, m)
		}
		all = append(all, m)
	}
	assert.Equal(t, right, (&Frame{Circles: [2]geom.Circle{circle, circle}}).rigid(all))
}

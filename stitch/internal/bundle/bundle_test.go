package bundle

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

// linkBy returns the link that a mapping gives between two images of 640 × 480, with errors of 0.2 px.
func linkBy(from, to int, m motion.Mapping) Link {
	l := Link{From: from, To: to, Arc: geom.Arc{Lo: -20, Hi: 20}, Tolerance: 20}
	for k := range 400 {
		a := geom.Point{X: float64(k%20)*32 + 10, Y: float64(k/20)*24 + 10}
		if b := m.Apply(a); b.X > 0 && b.X < 640 && b.Y > 0 && b.Y < 480 {
			l.Matches = append(l.Matches, geom.Match{A: a, B: b.Add(geom.Point{X: math.Sin(float64(k * k)), Y: math.Cos(float64(7 * k))}.Mul(0.2))})
		}
	}
	return l
}

// ring returns a whole turn in twelve views at a focal length of 600 px.
func ring(stated float64) (images []Image, links []Link) {
	lens := camera.Centred(camera.Pinhole, 600, 640, 480)
	for i := range 12 {
		images = append(images, Image{Width: 640, Height: 480, Lens: camera.Lens{Kind: camera.Pinhole, Fx: stated}})
		links = append(links, linkBy(i, (i+1)%12, motion.Turning{Rotation: camera.Aim(30, 0, 0), A: lens, B: lens}))
	}
	return images, links
}

func TestAFlatSetBesideARingLeavesItARing(t *testing.T) {
	images, links := ring(0)
	images = append(images, images[:11]...)
	for i := 12; i < len(images); i++ {
		for j := i + 1; j < min(i+6, len(images)); j++ {
			links = append(links, linkBy(i, j, geom.Shift(geom.Point{X: 50 * float64(j-i)})))
		}
	}
	r, err := Solve(t.Context(), images, links, Options{Model: geom.Auto})
	require.NoError(t, err)
	require.NotNil(t, r.Surface)
	assert.InDelta(t, 600, r.Poses[0].Lens.Focal(), 1)
	assert.Equal(t, Pose{Group: 12}, r.Poses[22])
	assert.Len(t, r.Verdicts, len(links))
}

func TestAStatedFocalLengthMustFit(t *testing.T) {
	for stated, fits := range map[float64]bool{600: true, 610: true, 500: false, 1400: false} {
		images, links := ring(stated)
		if _, err := Solve(t.Context(), images, links, Options{Model: geom.Auto}); fits {
			assert.NoError(t, err, stated)
		} else {
			assert.ErrorContains(t, err, "; 600 px leaves", stated)
		}
	}
}

func TestAViewThatCarriesImagesAcrossTheEdgeWraps(t *testing.T) {
	images, links := ring(0)
	for pan, wraps := range map[float64]bool{20: false, 120: true} {
		r, err := Solve(t.Context(), images[:6], links[:5], Options{Model: geom.Auto, View: new(camera.Aim(pan, 0, 0))})
		require.NoError(t, err)
		assert.Equal(t, wraps, r.Surface.Period > 0, pan)
		assert.InDelta(t, 0, geom.Wrap(r.Poses[0].Rotation.Pan()+75+pan), 0.2)
	}
}

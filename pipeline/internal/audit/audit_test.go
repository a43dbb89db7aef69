package audit_test

import (
	"context"
	"fmt"
	"image"
	"sync"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/testing/scene"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/audit"
	"github.com/mosaic/mosaic/stitch"
)

var (
	size = image.Pt(320, 240)
	land = sync.OnceValue(func() *image.RGBA { return scene.Land(5, 900, 300) })
)

// check audits two linked tiles that were cut 200 pixels apart, with the second laid at a place. Each is painted by a function.
func check(t *testing.T, at geom.Point, paint func(i int) image.Image) stitch.Layout {
	l := stitch.Layout{Model: geom.Similarity, Width: 700, Height: 400, Links: []stitch.Link{{From: 0, To: 1, Used: true, Arc: geom.Arc{Lo: -0.1, Hi: 0.1}}}}
	for i, place := range []geom.Point{{}, at} {
		l.Images = append(l.Images, stitch.Image{Path: fmt.Sprintf("t%d.png", i), Width: size.X, Height: size.Y, Transform: geom.Shift(place)})
	}
	l, err := audit.Run(t.Context(), audit.Job{
		Layout: l, Stages: matcher.Stages{Refiner: matcher.LucasKanade()},
		Frame: func(_ context.Context, i int) (*matcher.Frame, error) { return matcher.NewFrame("tile", paint(i)) },
	})
	require.NoError(t, err)
	return l
}

func tile(i int) image.Image {
	return imaging.Crop(land(), image.Rectangle{Max: size}.Add(image.Pt(200*i, 0)))
}

func TestAMisfitIsMeasuredAndNamedOnceItShows(t *testing.T) {
	for _, off := range []float64{0, 1.5, 9, 16} {
		l := check(t, geom.Point{X: 200, Y: off}, tile)
		require.NotNil(t, l.Links[0].Misfit, off)
		assert.InDelta(t, off, *l.Links[0].Misfit, 0.1)
		if off < 3 {
			assert.Empty(t, l.Doubts)
			continue
		}
		require.Len(t, l.Doubts, 1)
		assert.Equal(t, stitch.Misfit, l.Doubts[0].Kind)
		assert.Equal(t, []string{"t0.png", "t1.png"}, l.Doubts[0].Images)
	}
}

func TestOtherThingsAreAMismatch(t *testing.T) {
	for name, l := range map[string]stitch.Layout{
		"another place": check(t, geom.Point{X: 200}, func(i int) image.Image { return tile(2 * i) }),
		"no overlap":    check(t, geom.Point{X: 400}, tile),
	} {
		require.Len(t, l.Doubts, 1, name)
		assert.Equal(t, stitch.Mismatch, l.Doubts[0].Kind, name)
		assert.Nil(t, l.Links[0].Misfit, name)
	}
}

package hugin

import (
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// Hugin's own pano_trafo must carry each point to where the layout does.
func TestHuginMapsPointsAsTheLayoutDoes(t *testing.T) {
	if _, err := exec.LookPath("pano_trafo"); err != nil {
		t.Skip("Hugin's pano_trafo is not installed")
	}
	lens := &stitch.Lens{FX: 300, FY: 300, CX: 163, CY: 118, Distortion: []float64{-0.05}}
	for name, layout := range map[string]stitch.Layout{
		"flat": {Images: []stitch.Image{{Transform: geom.Turn(20, 1.1, geom.Point{}, geom.Point{X: 200, Y: 180})}}},
		"curved": {
			Projection: stitch.Equirectangular, Surface: &stitch.Surface{Radius: 300, X: 299.5, Y: 249.5},
			Images: []stitch.Image{{Lens: lens, Rotation: new([3][3]float64(camera.Aim(25, -10, 5)))}},
		},
	} {
		layout.Width, layout.Height, layout.Images[0].Width, layout.Images[0].Height = 600, 500, 320, 240
		text, misfit, err := Project(layout, []File{{"a.jpg", image.Pt(320, 240), geom.Identity()}})
		require.NoError(t, err)
		assert.Less(t, misfit, 0.05, name)
		path := filepath.Join(t.TempDir(), "p.pto")
		require.NoError(t, os.WriteFile(path, text, 0o600))

		command := exec.CommandContext(t.Context(), "pano_trafo", path, "0")
		command.Stdin = strings.NewReader("20 200\n")
		out, err := command.Output()
		require.NoError(t, err)
		var got geom.Point
		_, err = fmt.Sscan(string(out), &got.X, &got.Y)
		require.NoError(t, err)
		mapping, err := layout.Mapping(0)
		require.NoError(t, err)
		want, _ := mapping.ToMosaic(geom.Point{X: 20, Y: 200})
		assert.Less(t, got.Sub(want).Norm(), 0.1, name)
	}
}

package calibration_test

import (
	"image"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/files/calibration"
	"github.com/mosaic/mosaic/internal/geometry/camera"
)

func TestAWrittenLensHasOneReadingWhichIsItself(t *testing.T) {
	frame := calibration.Frame{Size: image.Pt(640, 480)}
	for _, kind := range []camera.Kind{camera.Pinhole, camera.Fisheye} {
		lens := camera.Lens{Kind: kind, Fx: 500.25, Fy: 501, Cx: 322, Cy: 237.1, K: [8]float64{-0.1, 1e-5}}
		f, err := os.Create(filepath.Join(t.TempDir(), "lens.yml"))
		require.NoError(t, err)
		require.NoError(t, calibration.Write(f, lens, frame.Size))
		require.NoError(t, f.Close())
		c, err := calibration.Read(f.Name(), calibration.Only)
		require.NoError(t, err)
		readings, err := c.Readings(frame)
		require.NoError(t, err)
		require.Len(t, readings, 1)
		got, err := readings[0].For(frame)
		require.NoError(t, err)
		assert.Equal(t, lens, got)
	}
}

package resample

import (
	"image"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/testing/scene"
)

func TestAveragesCountOnlyWhatEachCovers(t *testing.T) {
	size := image.Pt(40, 30)
	spool, err := os.Create(filepath.Join(t.TempDir(), "spool"))
	require.NoError(t, err)
	defer spool.Close()
	for spool, want := range map[*os.File][4]uint8{nil: {0, 10, 20, 80}, spool: {0, 10, 20, 30}} {
		average := NewAverage(picture.Form{}, size, spool)
		for k, grey := range []uint8{10, 30, 200} {
			p, err := Draw(t.Context(), "", picture.Of(scene.Even(size, grey)), geom.Shift(geom.Point{X: float64(10 * (k + 1))}), size)
			require.NoError(t, err)
			require.NoError(t, average.Add(p))
		}
		p, err := average.Picture(t.Context(), picture.NoData{})
		require.NoError(t, err)
		row := p.Band(0).Row(29)
		assert.Equal(t, want, [4]uint8{row[9], row[10], row[29], row[30]})
	}
}

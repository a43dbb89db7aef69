package earth

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

var places = map[Zone]Place{32632: {8, 47}, 32614: {-97.9, 30.2}, 32756: {151.2, -33.9}, 32760: {179.999, -16.8}, 32631: {0.01, 0.01}}

func TestAZoneTakesItsPlacesThereAndBack(t *testing.T) {
	for want, p := range places {
		zone, ok := ZoneOf(p)
		require.True(t, ok)
		assert.Equal(t, want, zone)
		back := zone.Unproject(zone.Project(p))
		assert.InDelta(t, p.Longitude, back.Longitude, 2e-8)
		assert.InDelta(t, p.Latitude, back.Latitude, 2e-8)
	}
	assert.InDelta(t, 180, geom.Wrap(Middle([]*Place{{179.99, 0}, {-179.99, 0}, {180, 0}}).Longitude-90)+90, 1e-9)
}

func TestGDALProjectsAlike(t *testing.T) {
	if _, err := exec.LookPath("gdaltransform"); err != nil {
		t.Skip("GDAL is not installed")
	}
	for zone, p := range places {
		command := exec.CommandContext(t.Context(), "gdaltransform", "-s_srs", "EPSG:4326", "-t_srs", fmt.Sprint("EPSG:", zone.EPSG()))
		command.Stdin = strings.NewReader(fmt.Sprintln(p.Longitude, p.Latitude))
		out, err := command.Output()
		require.NoError(t, err)
		var want geom.Point
		_, err = fmt.Sscan(string(out), &want.X, &want.Y)
		require.NoError(t, err)
		assert.Less(t, zone.Project(p).Sub(want).Norm(), 0.002, "%v", p)
	}
}

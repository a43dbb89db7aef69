package channels

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
)

func TestAPatternLeadsFromOneChannelToAnother(t *testing.T) {
	for pattern, paths := range map[string][2]string{
		"*_{channel}.tif":      {"DAPI/r1_c1_DAPI.tif", "DAPI/r1_c1_GFP.tif"},
		"{channel}/t(?).tif":   {"slide/DAPI/t(1).tif", "slide/GFP/t(1).tif"},
		"{channel}-tile_*.png": {"DAPI-tile_1.png", "GFP-tile_1.png"},
	} {
		files, err := New(pattern, []string{"DAPI", "GFP"})
		require.NoError(t, err)
		assert.Equal(t, paths[1], files.Path(paths[0], 1), pattern)
	}
	_, err := New("*.tif", nil)
	assert.ErrorIs(t, err, fail.ErrUsage)
}

func TestTheSuggestedPatternSplitsTheNamesAtTheirDyes(t *testing.T) {
	var set []File
	for i := range 6 {
		set = append(set, File{Path: fmt.Sprintf("s/tile%d_%s_raw.tif", i/2, []string{"DAPI", "Cy5"}[i%2])})
	}
	hints := slices.DeleteFunc(Hints(set), func(h Hint) bool { return !h.NamesDyes() })
	require.Len(t, hints, 1)
	assert.Equal(t, [][]int{{0, 1}, {2, 3}, {4, 5}}, hints[0].tiles)
	files, err := New(hints[0].pattern, nil)
	require.NoError(t, err)
	_, channel, _, _ := files.Split(set[3].Path)
	assert.Equal(t, "Cy5", channel)
}

package split

import (
	"bytes"
	"crypto/sha256"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
)

func TestPartsJoinIntoEveryLinkInItsPlace(t *testing.T) {
	const pairs, parts = 7, 3
	job, all := [sha256.Size]byte{1}, make([]viewgraph.Link, pairs)
	for i := range all {
		all[i].From, all[i].To = i, i+1
	}
	var paths []string
	for _, number := range []int{2, 3, 1} {
		var file bytes.Buffer
		from, to := Part{number, parts}.Range(pairs)
		require.NoError(t, Links{Part: Part{number, parts}, Job: job, Found: all[from:to]}.Write(&file))
		paths = append(paths, filepath.Join(t.TempDir(), "links"))
		require.NoError(t, os.WriteFile(paths[len(paths)-1], file.Bytes(), 0o600))
	}
	read, err := ReadLinks(paths)
	require.NoError(t, err)
	joined, err := Join(read, job, pairs)
	require.NoError(t, err)
	assert.Equal(t, all, joined)

	_, err = Join(read, [sha256.Size]byte{2}, pairs)
	assert.ErrorContains(t, err, "other images or options")
	_, err = ReadLinks(paths[1:])
	assert.ErrorContains(t, err, "part 2 of 3 are missing")
	_, err = ReadLinks(append(paths, paths[0]))
	assert.ErrorContains(t, err, "both hold part 2")
	require.NoError(t, os.Truncate(paths[0], 100))
	_, err = ReadLinks(paths)
	assert.ErrorContains(t, err, "damaged or cut short")
}

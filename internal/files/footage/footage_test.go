package footage

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

func run(t *testing.T, folder, program string, args ...string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Skip(program, "is not installed")
	}
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir = folder
	out, err := command.CombinedOutput()
	require.NoError(t, err, string(out))
}

func frames(t *testing.T, path string) []*picture.Picture {
	t.Helper()
	film, err := OpenContext(t.Context(), []string{path})
	require.NoError(t, err)
	var out []*picture.Picture
	for shot, err := range film.Shots {
		require.NoError(t, err)
		p, err := shot.Load()
		require.NoError(t, err)
		out = append(out, p)
	}
	return out
}

func TestAMultiPageTIFFIsASequence(t *testing.T) {
	folder := t.TempDir()
	run(t, folder, "convert", "-size", "30x30", "xc:black", "xc:white", "xc:black", "-depth", "8", "pages.tif")
	pages := frames(t, filepath.Join(folder, "pages.tif"))
	require.Len(t, pages, 3)
	assert.Equal(t, []uint8{0, 255, 0}, []uint8{pages[0].Pix[0], pages[1].Pix[0], pages[2].Pix[0]})
}

package paths_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/paths"
)

func TestInText(t *testing.T) {
	root := t.TempDir()
	for _, folder := range []string{"my scans, old", "out"} {
		require.NoError(t, os.Mkdir(filepath.Join(root, folder), 0o700))
	}
	for text, want := range map[string]string{
		"ROOT/out/a.jpg, frame 3: blank":                   "a.jpg, frame 3: blank",
		"ROOT/my scans, old/a.jpg and ROOT/b.jpg disagree": "../my scans, old/a.jpg and ../b.jpg disagree",
		"give --unlink 'ROOT/out/a.jpg,ROOT/out/b.jpg'":    "give --unlink 'a.jpg,b.jpg'",
		"(tile − dark) / flat in 1/2 of scans/tmp/a.jpg":   "(tile − dark) / flat in 1/2 of scans/tmp/a.jpg",
	} {
		assert.Equal(t, want, paths.InText(strings.ReplaceAll(text, "ROOT", root), filepath.Join(root, "out")))
	}
}

func TestRealFollowsLinksAsFarAsAPathExists(t *testing.T) {
	root, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	t.Chdir(root)
	require.NoError(t, os.MkdirAll("deep/er", 0o700))
	require.NoError(t, os.Symlink("deep/er", "link"))
	for path, want := range map[string]string{"": "", "link/new/a.png": "deep/er/new/a.png", "link/../a.png": "deep/a.png", "link/new/": "deep/er/new"} {
		assert.Equal(t, filepath.Join(root, want), paths.Real(path))
	}
}

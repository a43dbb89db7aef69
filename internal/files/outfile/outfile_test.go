package outfile_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/outfile"
)

type files = map[string]string

// within moves to a new folder that holds the files.
func within(t *testing.T, start files) {
	t.Chdir(t.TempDir())
	for name, text := range start {
		put(t, name, text)
	}
}

func put(t *testing.T, name, text string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o700))
	require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
}

// present returns every file, and every temporary folder.
func present(t *testing.T) files {
	found := files{}
	require.NoError(t, filepath.WalkDir(".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && (!d.IsDir() || strings.HasSuffix(name, ".part")) {
			data, _ := os.ReadFile(name)
			found[name] = string(data)
		}
		return err
	}))
	return found
}

func begin(t *testing.T, path string, force bool) *outfile.File {
	f, err := outfile.Create(path, force, []string{"missing.jpg"})
	require.NoError(t, err)
	t.Cleanup(f.Discard)
	_, err = f.Write([]byte("new"))
	require.NoError(t, err)
	return f
}

func TestCommit(t *testing.T) {
	within(t, nil)
	defer syscall.Umask(syscall.Umask(0o027))
	name := strings.Repeat("n", 255)
	f := begin(t, name, false)
	scratch, err := f.Scratch()
	require.NoError(t, err)
	defer scratch.Close()
	assert.NoFileExists(t, name)
	require.NoError(t, f.Commit())
	f.Discard()
	assert.Equal(t, files{name: "new"}, present(t))
	info, err := os.Stat(name)
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o640), info.Mode())
}

func TestForceKeepsLinksAndPermissions(t *testing.T) {
	within(t, files{"sub/old": "old"})
	require.NoError(t, os.Symlink("sub/old", "link"))
	require.NoError(t, begin(t, "link", true).Commit())
	assert.Equal(t, files{"link": "new", "sub/old": "new"}, present(t))
	info, err := os.Stat("sub/old")
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o600), info.Mode())
}

func TestDiscard(t *testing.T) {
	before := files{"m.dzi": "old", "m_files/0/0_0.jpg": "old"}
	within(t, before)
	f := begin(t, "m.dzi", true)
	put(t, filepath.Join(f.Tiles(), "0/0_0.png"), "new")
	f.Discard()
	f.Discard()
	assert.ErrorIs(t, f.Commit(), fs.ErrClosed)
	assert.Equal(t, before, present(t))
}

func TestRefusals(t *testing.T) {
	within(t, files{"in.jpg": "in", "old.png": "old", "a_files/0/0_0.jpg": "in", "page_files/style.css": "mine"})
	require.NoError(t, os.Symlink("in.jpg", "soft.jpg"))
	require.NoError(t, os.Link("in.jpg", "hard.jpg"))
	before := present(t)
	for _, c := range []struct {
		path         string
		force, usage bool
		says         string
	}{
		{"old.png", false, true, "--force"},
		{"in.jpg", false, true, "an input is never replaced"},
		{"a_files/../in.jpg", true, true, "an input is never replaced"},
		{"soft.jpg", true, true, "an input is never replaced"},
		{"hard.jpg", true, true, "an input is never replaced"},
		{"page.dzi", false, true, "--force"},
		{"a.dzi", true, true, "holds the input"},
		{"page.dzi", true, false, "style.css is not a tile"},
		{"nowhere/m.png", true, false, "the folder nowhere does not exist"},
		{"old.png/m.png", true, false, "not a directory"},
		{"a_files", true, false, "it is a folder"},
		{"", true, true, "no name"},
	} {
		_, err := outfile.Create(c.path, c.force, []string{"in.jpg", "a_files/0/0_0.jpg"})
		require.ErrorContains(t, err, c.says)
		assert.ErrorContains(t, err, c.path)
		assert.Equal(t, c.usage, errors.Is(err, fail.ErrUsage), c.path)
		assert.Equal(t, before, present(t))
	}
	require.NoError(t, syscall.Mkfifo("pipe", 0o600))
	_, err := outfile.Create("pipe", true, nil)
	assert.ErrorContains(t, err, "pipe or a device")
}

func TestUnwritableFolder(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("root may write anywhere")
	}
	within(t, nil)
	require.NoError(t, os.Mkdir("locked", 0o500))
	_, err := outfile.Create("locked/m.png", false, nil)
	assert.EqualError(t, err, "cannot write locked/m.png: permission denied")
}

func TestFailedWriteRulesOutCommit(t *testing.T) {
	within(t, files{"m.csv": "old"})
	f := begin(t, "m.csv", true)
	require.NoError(t, f.Temporary().Close())
	_, err := f.Write([]byte("more"))
	assert.EqualError(t, err, "cannot write m.csv: file already closed")
	assert.Equal(t, err, f.Commit())
	assert.Equal(t, files{"m.csv": "old"}, present(t))
}

func TestOutputThatAppearsMeanwhileIsKept(t *testing.T) {
	within(t, nil)
	f := begin(t, "m.csv", false)
	put(t, "m.csv", "theirs")
	assert.ErrorContains(t, f.Commit(), "--force")
	assert.Equal(t, files{"m.csv": "theirs"}, present(t))
}

func TestTilesAreReplacedWithTheirFile(t *testing.T) {
	within(t, files{"m.dzi": "old", "m_files/7/0_0.jpg": "old"})
	f := begin(t, "m.dzi", true)
	put(t, filepath.Join(f.Tiles(), "0/0_0.png"), "new")
	require.NoError(t, f.Commit())
	replaced := files{"m.dzi": "new", "m_files/0/0_0.png": "new"}
	assert.Equal(t, replaced, present(t))

	f = begin(t, "m.dzi", true)
	require.NoError(t, os.Remove(f.Temporary().Name())) // so that the last step fails
	require.Error(t, f.Commit())
	assert.Equal(t, replaced, present(t))
}

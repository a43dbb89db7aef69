package outfile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/outfile"
)

func newPlan(t *testing.T, replace bool) *outfile.Plan {
	p := outfile.NewPlan(replace, func(input string) []string { return []string{input + ".companion"} })
	t.Cleanup(p.Discard)
	return p
}

// finish writes an output whole, with some side files.
func finish(t *testing.T, p *outfile.Plan, path, text string, sides ...string) {
	f, err := p.Create(path)
	require.NoError(t, err)
	_, err = f.Write([]byte(text))
	require.NoError(t, err)
	for _, side := range sides {
		require.NoError(t, f.Beside(files{side: text}))
	}
	require.NoError(t, f.Commit())
}

func end(t *testing.T, p *outfile.Plan) files {
	require.NoError(t, p.Commit())
	p.Discard()
	return present(t)
}

func needLabels(t *testing.T) {
	if unix.Setxattr(".", "user.test", []byte("x"), 0) != nil {
		t.Skip("this file system has no extended attributes")
	}
}

func TestAPlanRefuses(t *testing.T) {
	within(t, files{"in.jpg": "", "in.jgw": "", "in.jpeg": "", "in.jpg.companion": "", "kept/mask": "", "masks/other": "", "in.ome.zarr/0/0": "", "real/x": ""})
	require.NoError(t, os.Symlink("real", "link"))
	require.NoError(t, os.Symlink("../kept/mask", "masks/in.png"))
	before := present(t)
	for _, c := range []struct{ first, second, says string }{
		{"real/a.png", "link/a.png", "collides with the output real/a.png"},
		{"m.dzi", "m_files", "collides"},
		{"m_files", "m.dzi", "collides"},
		{"a.png", "in.jpg.companion", "never replaced"},
		{"a.png", "in.jpeg", "its side file in.jgw: it is the input"},
		{"a.png", "kept/mask", "is the input masks/in.png"},
		{"a.png", "masks/in.tif", "a later run would take it for a mask"},
		{"a.png", "in.ome.zarr/0/1", "lies in the input"},
	} {
		p := newPlan(t, true)
		require.NoError(t, p.Read("in.jpg", "in.ome.zarr/"))
		require.NoError(t, p.List("masks", "a mask", func(name string) bool { return strings.HasPrefix(name, "in.") }))
		require.NoError(t, p.Reserve(c.first))
		err := p.Reserve(c.second)
		assert.ErrorContains(t, err, c.says)
		assert.ErrorIs(t, err, fail.ErrUsage)
	}
	p := newPlan(t, true)
	require.NoError(t, p.Reserve("in.jpg"))
	assert.ErrorContains(t, p.Read("in.jpg"), "never replaced", "an input that is named later")
	assert.Equal(t, before, present(t))
}

func TestANewOutputIsKeptThoughTheJobStops(t *testing.T) {
	within(t, nil)
	p := newPlan(t, true)
	require.NoError(t, p.MakeFolder("new/and/empty"))
	finish(t, p, "layout.json", "new")
	p.Discard()
	assert.Equal(t, files{"layout.json": "new"}, present(t))
	assert.NoDirExists(t, "new")
}

func TestAResultIsReplacedWholeOrNotAtAll(t *testing.T) {
	before := files{"layout.json": "old", "m.png": "old", "m.pgw": "old", "last.html": "old"}
	within(t, before)
	begun := func() *outfile.Plan {
		p := newPlan(t, true)
		require.NoError(t, p.Reserve("m.png"))
		for _, path := range []string{"added.txt", "layout.json", "m.png", "last.html"} {
			finish(t, p, path, "new")
		}
		return p
	}
	begun().Discard()
	assert.Equal(t, before, present(t))

	p := begun()
	require.NoError(t, os.Remove(p.Whole("last.html"))) // so that the last step fails
	assert.ErrorContains(t, p.Commit(), "last.html")
	p.Discard()
	assert.Equal(t, before, present(t))

	assert.Equal(t, files{"added.txt": "new", "layout.json": "new", "m.png": "new", "last.html": "new"}, end(t, begun()))
}

func TestOnlyAPicturesOwnSideFilesGoWithIt(t *testing.T) {
	within(t, files{"m.pgw": "mine"})
	needLabels(t)
	draw := func(text string, sides ...string) files {
		p := newPlan(t, true)
		finish(t, p, "m.png", text, sides...)
		return end(t, p)
	}
	assert.Equal(t, files{"m.png": "1", "m.pgw": "mine"}, draw("1"))
	assert.Equal(t, files{"m.png": "2", "m.pgw": "mine"}, draw("2"))
	assert.Equal(t, files{"m.png": "3", "m.pgw": "3", "m.png.aux.xml": "3"}, draw("3", "m.pgw", "m.png.aux.xml"))
	require.NoError(t, os.Remove("m.png"))
	assert.ErrorContains(t, newPlan(t, false).Reserve("m.png"), "--force")
	assert.Equal(t, files{"m.png": "4"}, draw("4"))
}

func TestASeriesLeavesNoPartOfTheEarlierOne(t *testing.T) {
	within(t, files{"out/9": "mine"})
	needLabels(t)
	film := func(label string, frames ...string) *outfile.Plan {
		p := newPlan(t, true)
		require.NoError(t, p.ReserveSeries(outfile.Series{Folder: "out", Label: label, Named: func(name string) bool { return len(name) == 1 }}))
		for _, name := range frames {
			finish(t, p, filepath.Join("out", name), label)
		}
		return p
	}
	end(t, film("long", "0", "1", "2", "3"))
	require.NoError(t, os.Rename("out/3", "out/best"))
	assert.Equal(t, files{"out/0": "short", "out/9": "mine", "out/best": "long"}, end(t, film("short", "0")))

	put(t, "out/8", "mine")
	before := present(t)
	p := film("unsure", "0", "8")
	assert.ErrorContains(t, p.Commit(), "out/9")
	p.Discard()
	assert.Equal(t, before, present(t))
}

func TestASeriesReplacesOnlyThoseThatItMeets(t *testing.T) {
	within(t, nil)
	needLabels(t)
	batch := func(label string, written int, members ...string) files {
		p := newPlan(t, true)
		require.NoError(t, p.ReserveSeries(outfile.Series{Folder: ".", Label: label, Members: members}))
		for _, name := range members[:written] {
			finish(t, p, name, label)
		}
		return end(t, p)
	}
	batch("first", 3, "a", "b", "c")
	batch("second", 3, "x", "y", "z")
	assert.Equal(t, files{"a": "third", "x": "second", "y": "second", "z": "second"}, batch("third", 1, "a", "b"))
	assert.Equal(t, files{"a": "third", "x": "", "z": "second"}, batch("", 1, "x", "y"), "files that are named one by one")
}

package stitch

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const layoutFixture = "testdata/layout-v1.json"

// fixtureLayout returns what the fixture holds, for a file in dir.
func fixtureLayout(dir string) Layout {
	quarter := Arc{Angle: 90, Lo: 89.99, Hi: 90.02}
	return Layout{
		Version: 1, Width: 1100, Height: 641, Model: "rigid",
		Images: []Image{{
			Path: filepath.Join(dir, "tiles", "left.png"), Width: 640, Height: 480,
			Transform: Transform{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, Marks: []Box{{X: 10, Y: 450, Width: 100, Height: 20}},
		}, {
			Path: filepath.Join(dir, "tiles", "caf\xe9.png"), Input: 2, Width: 640, Height: 480,
			Transform: Transform{{0, 1, 620.25}, {-1, 0, 640}, {0, 0, 1}}, Orientation: quarter,
		}},
		Unplaced: []Unplaced{{Path: filepath.Join(dir, "stray.png"), Input: 1, Reason: "no overlap with another image was found"}},
		Links:    []Link{{From: 1, Arc: quarter, Tolerance: 0.25, Used: true}},
		Warnings: []string{},
	}
}

func fixtureText(t testing.TB) string {
	t.Helper()
	text, err := os.ReadFile(layoutFixture)
	require.NoError(t, err)
	return string(text)
}

func layoutText(t testing.TB, l Layout, dir string) string {
	t.Helper()
	var text strings.Builder
	require.NoError(t, l.Write(&text, dir))
	return text.String()
}

func TestLayoutVersion1(t *testing.T) {
	l, err := ReadLayout(layoutFixture)
	require.NoError(t, err)
	assert.Equal(t, fixtureLayout("testdata"), l)
	assert.JSONEq(t, strings.NewReplacer(`"version": 1`, `"version": 4`, `"used"`, `"unreliable": 0, "used"`).Replace(fixtureText(t)), layoutText(t, l, "testdata"))

	l, err = decodeLayout(strings.NewReader("\ufeff"+strings.ReplaceAll(fixtureText(t), "\n", "\r\n")), "moved")
	require.NoError(t, err)
	assert.Equal(t, fixtureLayout("moved"), l, "as a Windows editor saves it, in another folder")
}

func TestLayoutPathsLeadOutOfALinkedFolder(t *testing.T) {
	root, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	actual, linked := filepath.Join(root, "deep", "out"), filepath.Join(root, "out")
	require.NoError(t, os.MkdirAll(actual, 0o755))
	require.NoError(t, os.Symlink(actual, linked))
	text := layoutText(t, fixtureLayout(root), linked)
	assert.Contains(t, text, `"../../tiles/left.png"`)
	require.NoError(t, os.WriteFile(filepath.Join(linked, "layout.json"), []byte(text), 0o644))
	for _, dir := range []string{actual, linked} {
		l, err := ReadLayout(filepath.Join(dir, "layout.json"))
		require.NoError(t, err)
		assert.Equal(t, fixtureLayout(root).Images, l.Images)
	}
}

func TestALayoutKeepsItsChoicesAndNoAbsolutePath(t *testing.T) {
	dir := t.TempDir()
	l := fixtureLayout(dir)
	l.Images[0].Mask = filepath.Join(dir, "masks\xe9", "left.png")
	l.Drawing = Drawing{Exposure: "gain", Seams: "nearest", Blend: "none", KeepStamps: true, FlatField: filepath.Join(dir, "fl\xe4t.tif"), DarkField: filepath.Join(dir, "dark.tif")}
	message := filepath.Join(dir, "lens.yaml") + " is odd"
	l.Warnings, l.Unplaced[0].Reason, l.Links[0].Problem = []string{message}, message, message
	l.Doubts = []Doubt{{Images: []string{l.Images[0].Path}, Message: message}}
	l.Rounds = []Round{{Images: l.Images, Unplaced: l.Unplaced}}
	text := layoutText(t, l, dir)
	assert.NotContains(t, text, dir)
	assert.Equal(t, 5, strings.Count(text, `"lens.yaml is odd"`))
	assert.Equal(t, message, l.Unplaced[0].Reason, "the layout itself is not changed")
	read, err := decodeLayout(strings.NewReader(text), dir)
	require.NoError(t, err)
	assert.Equal(t, l.Drawing, read.Drawing)
	assert.Equal(t, l.Images, read.Images)
	assert.Equal(t, l.Images, read.Rounds[0].Images)
}

func TestLayoutWrite(t *testing.T) {
	l := fixtureLayout(".")
	l.Unplaced, l.Links, l.Warnings, l.Images[0].Path = nil, nil, nil, ""
	text := layoutText(t, l, "")
	assert.NotContains(t, text, "null")
	assert.Contains(t, text, `"path": ""`, "an image held in memory")

	var out bytes.Buffer
	l.Images[1].Transform[0][0] = math.NaN()
	assert.ErrorContains(t, l.Write(&out, "."), "not finite")
	assert.Zero(t, out.Len())
}

func TestReadLayoutRefuses(t *testing.T) {
	good := fixtureText(t)
	edit := func(from, to string) string { return strings.Replace(good, from, to, 1) }
	const identity = "[[1, 0, 0], [0, 1, 0], [0, 0, 1]]"
	for message, text := range map[string]string{
		"the file is empty":                 "",
		"does not hold a JSON object":       "\x89PNG\r\n",
		"line 7: unexpected end":            strings.SplitN(good, "[", 2)[0],
		"after top-level value":             good + "{}",
		`no valid "version"`:                `{"name": "other"}`,
		"version 5, and this program reads": `{"version": 5, "width": "wide"}`,
		`line 3: "width" cannot be`:         edit("1100", `"wide"`),
		"has no images":                     `{"version": 1}`,
		"size is 0 × 641":                   edit("1100", "0"),
		"size is 99999999999 × 641":         edit("1100", "99999999999"),
		`unknown model "auto"`:              edit("rigid", "auto"),
		"left.png): its size is -640":       edit("640", "-640"),
		"input number or series":            edit(`"input": 0`, `"input": -1`),
		"unplaced image 0":                  edit(`"input": 1`, `"input": -1`),
		"not 3 rows of 3":                   edit(identity, "[[1, 0, 0], [0, 1, 0], [0, 0, 1, 5]]"),
		"has no inverse":                    edit(identity, "[[1, 2, 0], [2, 4, 0], [0, 0, 1]]"),
		"across the horizon":                edit(identity, "[[1, 0, 0], [0, 1, 0], [-0.01, 0, 1]]"),
		"far beyond":                        edit("620.25", "1e30"),
		"number 1e999":                      edit("620.25", "1e999"),
		"impossible mark":                   edit(`"height": 20`, `"height": -20`),
		"impossible angle":                  edit("89.99", "91"),
		"link 0: it joins images 2 and 0":   edit(`"from": 1`, `"from": 2`),
		"no channel -3":                     edit(`"width"`, `"channel": -3, "width"`),
		"no channel 2":                      edit(`"width"`, `"channel": 2, "channels": ["a", "b"], "width"`),
		"a slice -1":                        edit(`"width"`, `"slice": -1, "width"`),
		"series is negative":                edit(`"input": 0`, `"series": -1`),
		"or huge":                           edit(`"input": 0`, `"series": 9223372036854775807`),
		"one series":                        edit(`"width"`, `"film": true, "width"`),
		"link 0: impossible misfit":         edit(`"from": 1`, `"misfit_px": -1, "from": 1`),
		"doubt 0":                           edit(`"width"`, `"doubts": [{"misfit_px": -1}], "width"`),
		"base64":                            edit("dGls", "!"),
	} {
		path := filepath.Join(t.TempDir(), "layout.json")
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
		_, err := ReadLayout(path)
		assert.ErrorContains(t, err, path+": ")
		assert.ErrorContains(t, err, message)
	}
	_, err := ReadLayout(filepath.Join(t.TempDir(), "absent.json"))
	assert.ErrorIs(t, err, os.ErrNotExist)
	_, err = ReadLayout(t.TempDir())
	assert.ErrorContains(t, err, "directory")
}

// Whatever is read can be mapped and written, and what is written reads back the same.
func FuzzReadLayout(f *testing.F) {
	f.Add(fixtureText(f))
	released, err := filepath.Glob("../cli/testdata/release/*.json")
	require.NoError(f, err)
	for _, path := range released { // With two images each, they are short enough to be mutated to some purpose.
		l, err := ReadLayout(path)
		require.NoError(f, err)
		l.Images, l.Links = l.Images[:min(2, len(l.Images))], nil
		f.Add(strings.Join(strings.Fields(layoutText(f, l, filepath.Dir(path))), ""))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text string) {
		l, err := decodeLayout(strings.NewReader(text), dir)
		if err != nil {
			return
		}
		for round := range 1 + len(l.Rounds) {
			pass := l.Pass(round, 0)
			require.Len(t, pass.Names(), len(pass.Images)+len(pass.Unplaced))
			for i := range pass.Images {
				mapping, err := pass.Mapping(i)
				require.NoError(t, err)
				there, _ := mapping.ToMosaic(Point{})
				mapping.ToImage(there)
			}
		}
		saved := layoutText(t, l, dir)
		again, err := decodeLayout(strings.NewReader(saved), dir)
		require.NoError(t, err)
		require.Equal(t, saved, layoutText(t, again, dir))
	})
}

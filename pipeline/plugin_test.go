package pipeline_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/pipeline"
)

// buildAsUser builds a program of testdata as a module of its own, with some variables of the environment replaced.
func buildAsUser(t *testing.T, name string, environment ...string) (program string) {
	root, err := filepath.Abs("..")
	require.NoError(t, err)
	folder := t.TempDir()
	require.NoError(t, os.CopyFS(folder, os.DirFS("../testdata/"+name)))
	// A workspace takes mosaic's own versions, so nothing is downloaded or compiled again.
	require.NoError(t, os.WriteFile(filepath.Join(folder, "go.mod"), []byte("module example.com/user\ngo 1.26.0\n"), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "go.work"), fmt.Appendf(nil, "go 1.26.0\nuse .\nuse %q\n", root), 0o600))
	command := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-w", "-o", "mine")
	command.Dir, command.Env = folder, append(os.Environ(), environment...)
	out, err := command.CombinedOutput()
	require.NoError(t, err, string(out))
	return filepath.Join(folder, "mine")
}

func TestAProgramThatImportsGocvTooNeedsNoTags(t *testing.T) {
	program := buildAsUser(t, "camera", "GOFLAGS=", "CGO_CPPFLAGS=", "CGO_CFLAGS=", "CGO_CXXFLAGS=", "CGO_LDFLAGS=")
	out, err := exec.CommandContext(t.Context(), program, "../testdata/frames/%d.jpg").Output()
	require.NoError(t, err)
	assert.Regexp(t, `1: 17\.[45]\d° to 17\.5\d°`, string(out))
}

func TestTheDefaultDetectorIsTheOneListed(t *testing.T) {
	a, b := pipeline.File("../testdata/frames/1.jpg"), pipeline.File("../testdata/frames/2.jpg")
	listed := pipeline.Plugins()[0]
	require.True(t, listed.Default)
	unnamed, err := pipeline.Matches(t.Context(), a, b, pipeline.Options{})
	require.NoError(t, err)
	for name, same := range map[string]bool{listed.Name: true, "sift": false} {
		named, err := pipeline.Matches(t.Context(), a, b, pipeline.Options{Detector: name})
		require.NoError(t, err)
		assert.Equal(t, same, assert.ObjectsAreEqual(unnamed, named), name)
	}
}

// stageOptions names the option that chooses each stage.
var stageOptions = map[string]string{
	"detect": "detector", "match": "matcher", "screen": "screener", "refine": "refiner", "resolve": "resolver", "bound": "method",
	"outline": "outliner", "pair": "pairer", "place": "placer", "warp": "warp", "exposure": "exposure", "seams": "seams", "blend": "blend",
}

func TestAnotherModuleCanReplaceEveryStageOfTheCommandLine(t *testing.T) {
	program := buildAsUser(t, "plugin")
	for _, p := range pipeline.Plugins() {
		require.Contains(t, stageOptions, p.Stage)
	}
	// run chooses the plug-in for every stage that the command has an option for, but for outlines, which would
	// take the place of keypoints.
	run := func(panicIn string, args ...string) (string, error) {
		help, err := exec.CommandContext(t.Context(), program, args[0], "--help").Output()
		require.NoError(t, err)
		for _, option := range stageOptions {
			if strings.Contains(string(help), "--"+option+" NAME") && option != "outliner" {
				args = append(args, "--"+option, "mine")
			}
		}
		command := exec.CommandContext(t.Context(), program, append(args, "../testdata/frames/1.jpg", "../testdata/frames/2.jpg")...)
		command.Env = append(os.Environ(), "PANIC_IN="+panicIn)
		out, err := command.CombinedOutput()
		return string(out), err
	}

	angle, err := run("", "rotation")
	require.NoError(t, err, angle)
	assert.Regexp(t, `(16\.9|17\.0)\d*° to (17\.9|18\.0)`, angle, "half a degree around 17.5°")
	assert.Contains(t, angle, "ran detect\nran match\n")
	outlining := []string{"rotation", "--outliner", "mine"}
	outlined, err := run("", outlining...)
	require.NoError(t, err, outlined)
	stitching := []string{"stitch", "--force", "-o", filepath.Join(t.TempDir(), "out.jpg"), "--scale", "0.2"}
	picture, err := run("", stitching...)
	require.NoError(t, err, picture)
	assert.Contains(t, picture, "affine model")

	for stage := range stageOptions {
		job, printed := stitching, picture
		if stage == "outline" { // stitch has no such stage
			job, printed = outlining, outlined
		}
		assert.Contains(t, printed, "ran "+stage+"\n")
		out, err := run(stage, job...)
		assert.EqualError(t, err, "exit status 1", stage)
		assert.Contains(t, out, "the "+stage+` plug-in "mine" panicked: as asked`)
	}
}

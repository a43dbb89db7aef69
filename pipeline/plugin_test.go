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
)

func TestAnotherModuleCanReplaceEveryStage(t *testing.T) {
	const module = "github.com/mosaic/mosaic"
	root, err := filepath.Abs("..")
	require.NoError(t, err)
	folder := t.TempDir()
	require.NoError(t, os.CopyFS(folder, os.DirFS("../testdata/plugin")))
	for _, name := range []string{"go.mod", "go.sum"} { // the same versions, so that nothing is downloaded
		text, err := os.ReadFile(filepath.Join(root, name))
		require.NoError(t, err)
		if name == "go.mod" {
			text = fmt.Appendf(nil, "%s\nrequire %s v0.0.0\nreplace %[2]s => %q\n", strings.Replace(string(text), module, "example.com/user", 1), module, root)
		}
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), text, 0o600))
	}
	command := exec.CommandContext(t.Context(), "go", "run", ".", filepath.Join(root, "testdata/frames/1.jpg"), filepath.Join(root, "testdata/frames/2.jpg"))
	command.Dir = folder
	out, err := command.CombinedOutput()
	require.NoError(t, err, string(out))
	assert.Equal(t, "the detect stage already has a plug-in named \"mine\"\n17.0 to 18.0\naffine\ndetect match screen resolve bound place blend ", string(out))
}

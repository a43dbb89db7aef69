package cli

import (
	"crypto/sha256"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// digests returns a digest of each file under a folder.
func digests(t *testing.T, folder string) map[string][sha256.Size]byte {
	files, root := map[string][sha256.Size]byte{}, os.DirFS(folder)
	require.NoError(t, fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(root, path)
		files[path] = sha256.Sum256(data)
		return err
	}))
	return files
}

// killer stands in for mosaic. The first job that draws is killed, once it has written a chunk.
const killer = `#!/bin/sh
echo "$1" >>commands.txt
if [ "$1" = draw ] && mkdir killed 2>/dev/null; then
  mosaic "$@" &
  until [ -d 'my slide.ome.zarr/0' ] || ! kill -0 $!; do sleep 0.01; done
  kill -KILL $! $$
fi
exec mosaic "$@"
`

// sbatch stands in for Slurm's, and runs the job at once.
const sbatch = `#!/bin/sh
echo "$@" >>submitted.txt
for script; do :; done
exec sh "$script"
`

func TestTheWorkflowSurvivesAKilledJobAndGivesTheFilesOfASingleRun(t *testing.T) {
	if _, err := exec.LookPath("snakemake"); err != nil {
		t.Skip("needs snakemake")
	}
	workflow, err := filepath.Abs("../workflow")
	require.NoError(t, err)
	single := filepath.Join(t.TempDir(), "single.ome.zarr")
	require.NoError(t, exec.CommandContext(t.Context(), "mosaic", "stitch", "../testdata/frames", "--model", "similarity", "--blend", "feather", "-o", single).Run())

	version, err := exec.CommandContext(t.Context(), "snakemake", "--version").Output()
	require.NoError(t, err)
	slurm := "slurm8"
	if strings.HasPrefix(string(version), "7.") {
		slurm = "slurm"
	}
	for engine, images := range map[string]string{"local": "my {frames}", slurm: "2024_01_05"} {
		t.Run(engine, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			require.NoError(t, withFrames(folder))
			require.NoError(t, os.Rename(filepath.Join(folder, "testdata/frames"), filepath.Join(folder, images)))
			require.NoError(t, os.WriteFile(filepath.Join(folder, "killer"), []byte(killer), 0o700))
			require.NoError(t, os.WriteFile(filepath.Join(folder, "sbatch"), []byte(sbatch), 0o700))
			command := exec.CommandContext(t.Context(), "snakemake", "--profile", filepath.Join(workflow, engine), "--snakefile", filepath.Join(workflow, "Snakefile"), "--config",
				"images="+images, "output=my {slide}.ome.zarr", "parts=2", "linking=--model similarity", "drawing=--blend feather", "mosaic=./killer")
			command.Dir, command.Env = folder, append(os.Environ(), "PATH="+folder+":"+os.Getenv("PATH"), "XDG_CACHE_HOME="+folder, "CI=true") // CI shortens its polling
			out, err := command.CombinedOutput()
			require.NoError(t, err, string(out))
			assert.Equal(t, digests(t, single), digests(t, filepath.Join(folder, "my {slide}.ome.zarr")))
			commands, err := os.ReadFile(filepath.Join(folder, "commands.txt"))
			require.NoError(t, err)
			assert.Equal(t, strings.Fields("link link stitch render draw draw draw reduce"), strings.Fields(string(commands)))
			if engine == slurm {
				submitted, err := os.ReadFile(filepath.Join(folder, "submitted.txt"))
				require.NoError(t, err)
				assert.Contains(t, string(submitted), "--wait --job-name=mosaic-draw --cpus-per-task=2 --mem=8000 --time=120 ", "the second try")
			}
		})
	}
}

package cli

import (
	"bufio"
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAStreamOutlivesAHangUpUnderNohupAndEndsWithCtrlC(t *testing.T) {
	frame, err := os.ReadFile("../testdata/frames/1.jpg")
	require.NoError(t, err)
	table := filepath.Join(t.TempDir(), "angles.csv")
	job := exec.CommandContext(t.Context(), "nohup", "mosaic", "track", "-", "--json", "-o", table)
	camera, err := job.StdinPipe()
	require.NoError(t, err)
	printed, err := job.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, job.Start())
	rows := bufio.NewScanner(printed)
	show := func(frames, await int) {
		_, err := camera.Write(bytes.Repeat(frame, frames))
		require.NoError(t, err)
		for range await {
			require.True(t, rows.Scan())
		}
	}
	show(20, 1)
	require.NoError(t, job.Process.Signal(syscall.SIGHUP))
	show(10, 24)
	require.NoError(t, job.Process.Signal(syscall.SIGINT))
	assert.EqualError(t, job.Wait(), "exit status 130")
	saved, err := os.ReadFile(table)
	require.NoError(t, err)
	assert.GreaterOrEqual(t, strings.Count(string(saved), ",ok,"), 25)
}

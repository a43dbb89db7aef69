package memory

import (
	"math"
	"os"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheLeastLimitCounts(t *testing.T) {
	const unlimited = "Max data size unlimited unlimited bytes\n"
	for want, files := range map[int]map[string]string{
		math.MaxInt / 2: {"proc/self/limits": unlimited, "proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"},
		5000 - 2048:     {"proc/self/limits": unlimited + "Max address space 5000 unlimited bytes\n", "proc/self/status": "VmSize:\t2 kB\n"},
		700:             {"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/memory.max": "700\n", "sys/fs/cgroup/job/step/memory.max": "max\n"},
		800:             {"proc/self/cgroup": "4:memory:/job\n", "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "800\n"},
	} {
		root, tree := t.TempDir(), fstest.MapFS{}
		for name, text := range files {
			tree[name] = &fstest.MapFile{Data: []byte(text)}
		}
		require.NoError(t, os.CopyFS(root, tree))
		assert.Equal(t, want, allowed(root))
	}
	assert.ErrorContains(t, Check("drawing", math.MaxInt), "drawing takes about")
}

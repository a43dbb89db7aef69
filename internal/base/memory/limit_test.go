package memory

import (
	"os"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheLeastLimitCounts(t *testing.T) {
	const noData = "Max data size unlimited unlimited bytes\n"
	for want, files := range map[limits]map[string]string{
		{unlimited, unlimited, unlimited}: {"proc/self/limits": noData, "proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"},
		{5000, unlimited, unlimited}:      {"proc/self/limits": noData + "Max address space 5000 unlimited bytes\n"},
		{unlimited, unlimited, 700}:       {"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/memory.max": "700\n", "sys/fs/cgroup/job/step/memory.max": "max\n"},
		{unlimited, unlimited, 800}:       {"proc/self/cgroup": "4:memory:/job\n", "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "800\n"},
	} {
		root, tree := t.TempDir(), fstest.MapFS{}
		for name, text := range files {
			tree[name] = &fstest.MapFile{Data: []byte(text)}
		}
		require.NoError(t, os.CopyFS(root, tree))
		assert.Equal(t, want, limitsUnder(root))
	}
}

func TestTheHeapHasWhatTheRestLeaves(t *testing.T) {
	const status = "VmSize:\t2048000 kB\nVmData:\t102400 kB\n"
	assert.Equal(t, 1050<<20-overhead, limits{3000 << 20, unlimited, unlimited}.room(status, 50<<20))
	assert.Equal(t, 450<<20-overhead, limits{3000 << 20, 500 << 20, unlimited}.room(status, 50<<20))
	assert.Equal(t, 700, limits{3000 << 20, unlimited, 700}.room(status, 50<<20))
	assert.Zero(t, limits{2000 << 20, unlimited, unlimited}.room(status, 50<<20))
}

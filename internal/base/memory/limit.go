package memory

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
)

// Allowed returns how many more bytes the process might take when this was first asked, under its resource limits and its
// control groups. It is huge if nothing limits it, or if the system does not say.
var Allowed = sync.OnceValue(func() int { return allowed("/") })

func allowed(root string) int {
	text := func(name string) string {
		data, _ := os.ReadFile(filepath.Join(root, name)) // A file that is missing sets no limit.
		return string(data)
	}
	least, limits, status := math.MaxInt/2, text("proc/self/limits"), text("proc/self/status")
	for limit, use := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if most, ok := numberAfter(limits, limit); ok {
			used, _ := numberAfter(status, use)
			least = min(least, most-used<<10)
		}
	}
	for line := range strings.Lines(text("proc/self/cgroup")) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) < 3 || parts[1] != "" && parts[1] != "memory" {
			continue
		}
		for group, more := filepath.Join("/", parts[2]), true; more; group, more = filepath.Dir(group), group != "/" {
			for _, name := range []string{"sys/fs/cgroup" + group + "/memory.max", "sys/fs/cgroup/memory" + group + "/memory.limit_in_bytes"} {
				if most, ok := numberAfter(text(name), ""); ok {
					least = min(least, most)
				}
			}
		}
	}
	return max(least, 0)
}

func numberAfter(text, label string) (int, bool) {
	_, rest, found := strings.Cut(text, label)
	n, err := strconv.Atoi(append(strings.Fields(rest), "")[0])
	return n, found && err == nil
}

// Check refuses work that is known to need more bytes than are allowed. Running out would end the process, and nothing can catch that.
func Check(work string, need int) error {
	if need > Allowed() {
		return fmt.Errorf("%s takes about %d MB of memory, and this process is allowed %d MB more; raise its limit, or use smaller images", work, need>>20, Allowed()>>20)
	}
	return nil
}

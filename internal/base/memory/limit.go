package memory

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime/metrics"
	"strconv"
	"strings"
	"sync"
)

const (
	unlimited = math.MaxInt / 2
	// overhead is the addresses that any work takes and hardly touches: threads' stacks, and the steps in which the heap grows.
	overhead = 160 << 20
	// least is the memory that a job takes beside its pictures.
	least = 48 << 20
)

// limits are those of a process, in bytes: on its addresses, on those that hold data, and on the memory of its control groups.
type limits struct{ addresses, data, group int }

var ownLimits = sync.OnceValue(func() limits { return limitsUnder("/") })

// Limited reports whether the system says that anything limits the process's memory.
func Limited() bool {
	l := ownLimits()
	return min(l.addresses, l.data, l.group) < unlimited
}

// Allowed returns how large the heap may grow. That is less once a library is loaded, and huge if nothing limits it.
func Allowed() int {
	l := ownLimits()
	if min(l.addresses, l.data) == unlimited {
		return l.group
	}
	mapped := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(mapped)
	return l.room(textOf("/proc/self/status"), int(mapped[0].Value.Uint64()))
}

// room returns what the limits leave for a heap, given the process's status at a time when that had some size.
func (l limits) room(status string, heap int) int {
	addresses, _ := numberAfter(status, "VmSize:")
	data, _ := numberAfter(status, "VmData:")
	return max(min(l.group, min(l.addresses-addresses<<10, l.data-data<<10)+heap-overhead), 0)
}

func limitsUnder(root string) limits {
	most := func(name, label string) int {
		if n, ok := numberAfter(textOf(filepath.Join(root, name)), label); ok {
			return min(n, unlimited)
		}
		return unlimited
	}
	l := limits{most("proc/self/limits", "Max address space"), most("proc/self/limits", "Max data size"), unlimited}
	for line := range strings.Lines(textOf(filepath.Join(root, "proc/self/cgroup"))) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) < 3 || parts[1] != "" && parts[1] != "memory" {
			continue
		}
		for group, more := filepath.Join("/", parts[2]), true; more; group, more = filepath.Dir(group), group != "/" {
			l.group = min(l.group, most("sys/fs/cgroup"+group+"/memory.max", ""), most("sys/fs/cgroup/memory"+group+"/memory.limit_in_bytes", ""))
		}
	}
	return l
}

func textOf(path string) string {
	data, _ := os.ReadFile(path) // A file that is missing sets no limit.
	return string(data)
}

func numberAfter(text, label string) (int, bool) {
	_, rest, found := strings.Cut(text, label)
	n, err := strconv.Atoi(append(strings.Fields(rest), "")[0])
	return n, found && err == nil
}

// Check refuses work that is known to hold more bytes at once than are allowed. Running out would end the process, and nothing can catch that.
func Check(work string, need int) error {
	if !Limited() {
		return nil
	}
	// A block that is freed does not always leave room for the next.
	need, allowed := min(need, unlimited/2)/4*5+least, Allowed()
	if need > allowed {
		return fmt.Errorf("%s takes about %d MB of memory, and this process is allowed %d MB for it; raise its limit, or use smaller images", work, need>>20, allowed>>20)
	}
	keepWithin(allowed)
	return nil
}

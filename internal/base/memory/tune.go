// Package memory spares the program page faults. In a virtual machine, touching fresh memory can take as long as
// all the work that is done in it.
package memory

/*
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

// OpenCV allocates and frees a pyramid of some tens of megabytes for every image. By default each one goes back
// to the system at once.
static void keep_freed_memory(void) {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 96 << 20);
  mallopt(M_TOP_PAD, 16 << 20);
#endif
}
*/
import "C"

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// tight is the allowance that has no room for the ballast.
const tight = 1 << 30

// ballast is never touched, so it takes no memory. It keeps the collector from running while the heap is small.
var ballast []byte

// Tune sets up the allocators of the whole process, so it is for a program to call, and not for a library.
func Tune() {
	C.keep_freed_memory()
	// The heap is mostly pixels, which cost the collector nothing to scan, so collecting often is cheap.
	if os.Getenv("GOGC") == "" && ballast == nil {
		if Allowed() >= tight {
			debug.SetGCPercent(-1)
			ballast = make([]byte, 48<<20)
			// Once it is collected, this is where the heap grows, in huge pages. That saves a pair a tenth of its time.
			runtime.KeepAlive(Make[byte](24 << 20))
			runtime.GC()
		}
		pace()
	}
	limitsHeap = os.Getenv("GOMEMLIMIT") == ""
	keepWithin(Allowed())
}

// limitsHeap is set if the collector's limit is this package's to choose.
var limitsHeap bool

func keepWithin(allowed int) {
	if limitsHeap {
		debug.SetMemoryLimit(int64(allowed/4*3 + len(ballast)))
	}
}

// pace lets the heap grow by half between collections while it is small, and by a tenth once it is large. It comes round after each.
func pace() {
	const growth = 64 << 20
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(min(max(100*growth/max(live[0].Value.Uint64(), 1), 10), 50)))
	runtime.AddCleanup(new(*int), func(struct{}) { pace() }, struct{}{})
}

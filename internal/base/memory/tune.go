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
)

// ballast is never touched, so it takes no memory. It keeps the collector from running while the heap is small.
var ballast []byte

// Tune sets up the allocators of the whole process, so it is for a program to call, and not for a library.
func Tune() {
	C.keep_freed_memory()
	// The heap is mostly pixels, which cost the collector nothing to scan, so collecting often is cheap.
	if os.Getenv("GOGC") == "" && ballast == nil {
		debug.SetGCPercent(-1)
		ballast = make([]byte, 48<<20)
		// Once it is collected, this is where the heap grows, in huge pages. That saves a pair a tenth of its time.
		runtime.KeepAlive(Make[byte](24 << 20))
		runtime.GC()
		debug.SetGCPercent(50)
	}
}

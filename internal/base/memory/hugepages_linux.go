package memory

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages asks for the pages of 2 MB around a large new slice of the heap. In a virtual machine, touching
// fresh memory 4 kB at a time can take as long as all the drawing. It is only a hint, so a refusal is ignored.
func adviseHugePages[T any](s []T) {
	const page = 2 << 20
	if size := uintptr(len(s)) * unsafe.Sizeof(s[0]); size >= page/4 {
		start := uintptr(unsafe.Pointer(&s[0]))
		from, to := start&^(page-1), (start+size+page-1)&^(page-1)
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_HUGEPAGE)
	}
}

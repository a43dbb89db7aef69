// Package dynlib loads C libraries when they are first needed. Linked in the usual way, the libraries for video and
// for rare formats, with all that they bring, would take longer to load than most jobs take to run.
//
// A binding finds its headers through pkg-config, and passes --as-needed so that the linker leaves the library out. The
// loader looks in the program's own run path first, which holds the prefix that it was built in.
package dynlib

// #cgo linux LDFLAGS: -ldl
// #include <dlfcn.h>
// #include <stdlib.h>
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"unsafe"
)

// Load opens the files, and fills a table of pointers with the functions that are named. Both lists have spaces
// between their items, and dynlib.h makes all three. The purpose, such as "reading a video", starts the error.
func Load(purpose, files, names string, table unsafe.Pointer) error {
	var handles []unsafe.Pointer
	for file := range strings.FieldsSeq(files) {
		handle, err := open(file)
		if err != nil {
			return fmt.Errorf("%s needs the library %s, in just that version: install it, or build mosaic on this system (%w)", purpose, file, err)
		}
		handles = append(handles, handle)
	}
	symbols := strings.Fields(names)
	slots := unsafe.Slice((*unsafe.Pointer)(table), len(symbols))
	for i, symbol := range symbols {
		if slots[i] = find(handles, symbol); slots[i] == nil {
			return fmt.Errorf("%s needs the function %s, which is not in %s", purpose, symbol, files)
		}
	}
	return nil
}

func open(file string) (unsafe.Pointer, error) {
	runtime.LockOSThread() // The loader keeps its last error for each thread.
	defer runtime.UnlockOSThread()
	name := C.CString(file)
	defer C.free(unsafe.Pointer(name))
	if handle := C.dlopen(name, C.RTLD_LAZY|C.RTLD_LOCAL); handle != nil {
		return handle, nil
	}
	return nil, errors.New(C.GoString(C.dlerror()))
}

func find(handles []unsafe.Pointer, symbol string) unsafe.Pointer {
	name := C.CString(symbol)
	defer C.free(unsafe.Pointer(name))
	for _, handle := range handles {
		if found := C.dlsym(handle, name); found != nil {
			return found
		}
	}
	return nil
}

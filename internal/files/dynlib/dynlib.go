// Package dynlib loads C libraries when they are first needed. Linked in the usual way, the libraries for video and
// for rare formats, with all that they bring, would take longer to load than most jobs take to run.
package dynlib

// #cgo linux LDFLAGS: -ldl
// #include <dlfcn.h>
// #include <stdlib.h>
import "C"

import (
	"fmt"
	"strings"
	"unsafe"
)

// Load opens the files, and fills a table of pointers with the functions that are named. Both lists have spaces
// between their items, and dynlib.h makes all three. The purpose, such as "reading a video", starts the error.
func Load(purpose, files, names string, table unsafe.Pointer) error {
	var handles []unsafe.Pointer
	for file := range strings.FieldsSeq(files) {
		name := C.CString(file)
		handle := C.dlopen(name, C.RTLD_LAZY|C.RTLD_LOCAL)
		C.free(unsafe.Pointer(name))
		if handle == nil {
			return fmt.Errorf("%s needs the library %s, which cannot be loaded; install it", purpose, file)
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

//go:build !linux || sharedopencv

package cv

// pkg-config names every module of OpenCV. The linker is told to leave out those that nothing calls.

// #cgo linux LDFLAGS: -Wl,--as-needed
// #cgo pkg-config: opencv4
import "C"

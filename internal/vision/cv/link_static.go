//go:build linux && !sharedopencv

package cv

// Loading OpenCV's shared libraries, with the BLAS and OpenGL that they name, takes about as long as measuring a
// small pair. So the parts in use are copied into the program, from the archives that Debian and its relatives ship.

// #cgo CPPFLAGS: -I/usr/include/opencv4
// #cgo LDFLAGS: -l:libopencv_features2d.a -l:libopencv_flann.a -l:libopencv_imgproc.a -l:libopencv_core.a -ltbb -lz -ldl
import "C"

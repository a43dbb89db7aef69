// Package libdeflate unpacks and sums zlib streams, several times as fast as the standard library.
package libdeflate

// #cgo pkg-config: libdeflate
// #include <libdeflate.h>
import "C"

import "unsafe"

// Inflate reports whether a stream is sound and fills dst exactly.
func Inflate(dst, stream []byte) bool {
	d := C.libdeflate_alloc_decompressor()
	defer C.libdeflate_free_decompressor(d)
	return d != nil && C.libdeflate_zlib_decompress(d, unsafe.Pointer(unsafe.SliceData(stream)), C.size_t(len(stream)),
		unsafe.Pointer(unsafe.SliceData(dst)), C.size_t(len(dst)), nil) == C.LIBDEFLATE_SUCCESS
}

// Adler32 returns zlib's checksum.
func Adler32(data []byte) uint32 {
	return uint32(C.libdeflate_adler32(1, unsafe.Pointer(unsafe.SliceData(data)), C.size_t(len(data))))
}

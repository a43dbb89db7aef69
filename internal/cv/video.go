package cv

// #include <stdlib.h>
// #include "shim.h"
import "C"

import (
	"errors"
	"image"
	"io"
	"os"
	"path/filepath"
	"unsafe"

	"gocv.io/x/gocv"
)

// Video is an open video file.
type Video struct {
	handle unsafe.Pointer
	grey   gocv.Mat
}

// OpenVideo opens a file through FFmpeg. Close it after use.
func OpenVideo(path string) (*Video, error) {
	setup()
	path, err := filepath.Abs(path) // so that no name is taken for a URL
	if err != nil {
		return nil, err
	}
	if _, set := os.LookupEnv("OPENCV_FFMPEG_LOGLEVEL"); !set {
		_ = os.Setenv("OPENCV_FFMPEG_LOGLEVEL", "-8") // quiet; it fails only on a malformed name
	}
	name := C.CString(path)
	defer C.free(unsafe.Pointer(name))
	opened := C.mosaic_video_open(name)
	if err := check(opened.message); err != nil {
		return nil, err
	}
	if opened.video == nil {
		return nil, errors.New("it is neither an image nor a video that can be decoded")
	}
	return &Video{opened.video, gocv.NewMat()}, nil
}

// Frames returns the number of frames that the container announces, which may be an estimate, or 0.
func (v *Video) Frames() int { return int(min(max(float64(C.mosaic_video_frames(v.handle)), 0), 1e9)) }

// Read returns the next frame, upright and with square pixels, and its time. It returns io.EOF at the end, and
// also for a frame that cannot be decoded.
func (v *Video) Read() (*image.Gray, float64, error) {
	var seconds C.double
	var found C.int
	if err := check(C.mosaic_video_read(v.handle, unsafe.Pointer(v.grey.Ptr()), &seconds, &found)); err != nil {
		return nil, 0, err
	}
	if found == 0 {
		return nil, 0, io.EOF
	}
	return &image.Gray{Pix: v.grey.ToBytes(), Stride: v.grey.Cols(), Rect: image.Rect(0, 0, v.grey.Cols(), v.grey.Rows())}, float64(seconds), nil
}

// Close frees the decoder.
func (v *Video) Close() {
	C.mosaic_video_close(v.handle)
	v.grey.Close()
}

// Package libav decodes video with FFmpeg's libraries, which it loads when first needed. It reads one open file or
// pipe, and opens nothing else. It prints nothing.
package libav

// #cgo CFLAGS: -I${SRCDIR}/../../dynlib
// #cgo LDFLAGS: -lm
// #cgo linux LDFLAGS: -Wl,--as-needed
// #cgo pkg-config: libavformat libavcodec libavutil libswscale
// #include <stdlib.h>
// #include "shim.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"sync"
	"syscall"
	"unsafe"

	"github.com/mosaic/mosaic/internal/files/dynlib"
)

var load = sync.OnceValue(func() error {
	err := dynlib.Load("reading a video", C.GoString(C.mv_files()), C.GoString(C.mv_names()), C.mv_table())
	if err == nil {
		C.mv_start()
	}
	return err
})

// The errors that callers tell apart.
var (
	ErrForeign  = errors.New("it is neither an image nor a video that can be decoded")
	ErrDamaged  = errors.New("the frame is damaged") // and the next may be whole
	ErrCutShort = errors.New("the video is cut short")
)

var outcomes = map[C.int]error{
	C.MV_END: io.EOF, C.MV_DAMAGED: ErrDamaged, C.MV_CUT_SHORT: ErrCutShort, C.MV_FOREIGN: ErrForeign,
	C.MV_NO_HEADER:  errors.New("the video is cut short or damaged: its header or its index cannot be read"),
	C.MV_PLAYLIST:   errors.New("it is a playlist, whose entries are not followed; give the video itself, or pipe it in"),
	C.MV_NO_PICTURE: errors.New("it holds no moving picture"),
	C.MV_NO_DECODER: errors.New("its codec is one that this system's FFmpeg cannot decode"),
	C.MV_TOO_LARGE:  fmt.Errorf("its frames are over the limit of %d pixels", C.MV_MAX_PIXELS),
}

// Video is an open video. It serves one goroutine at a time.
type Video struct {
	c       *C.mv_video
	ctx     context.Context
	release func()
}

// Open finds the main picture stream of a file, which stays the caller's. The extension helps where the content does
// not tell the format. The end of ctx also ends any wait for a pipe. The caller must Close the video.
func Open(ctx context.Context, file *os.File, extension string) (*Video, error) {
	if err := load(); err != nil {
		return nil, err
	}
	v := &Video{c: C.mv_new(C.int(file.Fd())), ctx: ctx}
	if v.c == nil {
		return nil, syscall.ENOMEM
	}
	stopped := make(chan struct{})
	cancel := context.AfterFunc(ctx, func() {
		C.mv_stop(v.c)
		close(stopped)
	})
	v.release = func() {
		if !cancel() {
			<-stopped
		}
	}
	hint := C.CString("video" + extension)
	defer C.free(unsafe.Pointer(hint))
	if err := v.outcome(C.mv_open(v.c, hint)); err != nil {
		v.Close()
		return nil, err
	}
	return v, nil
}

func (v *Video) outcome(result C.int) error {
	switch {
	case v.ctx.Err() != nil:
		return v.ctx.Err()
	case result >= 0:
		return outcomes[result]
	}
	return explain(result)
}

func explain(result C.int) error {
	var text [128]C.char
	C.mv_explain(result, &text[0], C.int(len(text)))
	return errors.New(C.GoString(&text[0]))
}

// Count returns about how many frames there are, or 0.
func (v *Video) Count() int { return int(min(C.mv_count(v.c), 1e9)) }

// Timed reports whether the format records when frames are shown.
func (v *Video) Timed() bool { return C.mv_timed(v.c) != 0 }

// Frame describes a frame as it is stored.
type Frame struct {
	Size    image.Point
	HighBit bool        // over 8 bits a sample
	Aspect  image.Point // the shape of a pixel, or with a 0 if not stated
	// Display takes a stored (x, y) to (x·Display[0][0] + y·Display[1][0], x·Display[0][1] + y·Display[1][1]), up to
	// scale. It is zero if not stated.
	Display [2][2]int
	// Seconds is NaN, and Duration 0, if not stated.
	Seconds, Duration float64
}

// Next decodes a frame. It returns io.EOF after the last, and may be called again after ErrDamaged.
func (v *Video) Next() (Frame, error) {
	var f C.mv_frame
	err := v.outcome(C.mv_next(v.c, &f))
	return Frame{
		Size: image.Pt(int(f.width), int(f.height)), HighBit: f.highBit != 0, Aspect: image.Pt(int(f.aspect[0]), int(f.aspect[1])),
		Display: [2][2]int{{int(f.matrix[0]), int(f.matrix[1])}, {int(f.matrix[3]), int(f.matrix[4])}},
		Seconds: float64(f.seconds), Duration: float64(f.duration),
	}, err
}

// Close frees the decoder.
func (v *Video) Close() {
	v.release()
	C.mv_free(v.c)
}

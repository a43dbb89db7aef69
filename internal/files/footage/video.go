package footage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/term"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parts"
	"github.com/mosaic/mosaic/internal/files/footage/libav"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
)

// reel is a video that is being played.
type reel struct {
	name   string
	video  *libav.Video
	close  func()
	hold   bool
	frames int
	whole  int // frames that were not damaged
	clock  clock
	// first and last are frames as they are stored.
	first, last libav.Frame
}

func video(ctx context.Context, path string, hold bool) (Footage, error) {
	r, file, extension := &reel{name: "the standard input", close: func() {}, hold: hold}, os.Stdin, ""
	var err error
	if path != Stdin {
		if file, err = os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0); err != nil { // A named pipe may have no writer yet.
			return Footage{}, err
		}
		r.name, r.close = path, func() { file.Close() }
		if !imagefile.IsImage(path) { // FFmpeg reads a file with the name of an image as one frame.
			extension = filepath.Ext(path)
		}
	} else if term.IsTerminal(int(file.Fd())) {
		return Footage{}, fail.Usage(errors.New("- reads a video from the standard input, which is a terminal; pipe one in"))
	}
	piped := IsStream(path)
	if r.video, err = libav.Open(ctx, file, extension); err != nil {
		r.close()
		return Footage{}, r.blame(err, piped)
	}
	if err := memory.Check("decoding "+r.name, 0); err != nil { // FFmpeg's libraries may have left no room for a frame.
		r.video.Close()
		r.close()
		return Footage{}, err
	}
	return Footage{Count: r.video.Count(), Shots: func(yield func(Shot, error) bool) {
		defer r.close()
		defer r.video.Close()
		if err := r.play(yield); err != nil {
			yield(Shot{}, r.blame(err, piped))
		}
	}}, nil
}

func (r *reel) blame(err error, piped bool) error {
	switch {
	case errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return err
	case piped && r.whole == 0:
		return fmt.Errorf("%s: %w; a pipe needs a format that can be streamed, such as Matroska or MPEG-TS", r.name, err)
	}
	return fmt.Errorf("%s: %w", r.name, err)
}

// maxDamagedRun is how many frames in a row may give no picture at all before the rest is given up.
const maxDamagedRun = 1000

func (r *reel) play(yield func(Shot, error) bool) error {
	for damaged := 0; damaged < maxDamagedRun; r.frames++ {
		f, err := r.video.Next()
		shot := Shot{Name: parts.Frame(r.name, r.frames)}
		switch {
		case errors.Is(err, libav.ErrDamaged):
			if f.Size == (image.Point{}) {
				damaged++
			}
			shot.Load = func() (*picture.Picture, error) {
				return nil, errors.New(shot.Name + " is damaged, or builds on one that is")
			}
		case errors.Is(err, io.EOF) && r.whole == 0:
			return errors.New("no frame of the video can be decoded")
		case errors.Is(err, io.EOF):
			return nil
		case err == nil:
			damaged = 0
			shot.Load, shot.Held, err = r.take(f)
		}
		if shot.Load == nil && r.frames == 0 && !errors.Is(err, libav.ErrCutShort) {
			return fmt.Errorf("no frame of the video can be decoded (%w)", err)
		} else if shot.Load == nil {
			return fmt.Errorf("%w: it ends after %d frames", err, r.frames)
		}
		if r.video.Timed() && f.Size != (image.Point{}) {
			shot.Seconds = new(r.clock.read(f))
		}
		if !yield(shot, nil) {
			return nil
		}
	}
	return fmt.Errorf("%d frames in a row are damaged", maxDamagedRun)
}

// take copies the frame out of the decoder, and leaves it to the loader to make it upright, with square pixels.
// A frame of another size is scaled back to the first's, unless that would change its shape and so its angles.
func (r *reel) take(f libav.Frame) (func() (*picture.Picture, error), *Held, error) {
	var warnings []string
	if r.whole++; r.whole == 1 {
		r.first = f
	} else if f.Size != r.last.Size {
		warnings = append(warnings, fmt.Sprintf("%s: the frames change from %d × %d to %d × %d pixels", r.name, r.last.Size.X, r.last.Size.Y, f.Size.X, f.Size.Y))
	}
	if f.Display == ([2][2]int{}) { // A tag within the stream holds until the next.
		f.Display = r.last.Display
	}
	r.last = f
	like := f
	if math.Abs(shape(f)/shape(r.first)-1) < 1e-9 {
		like = r.first
	}
	held := &Held{size: like.Size, highBit: f.HighBit, aspect: aspect(like), orientation: orientationOf(f.Display)}
	img, err := r.video.Grey(like.Size, f.HighBit)
	if err == nil && r.hold {
		held.frame, err = r.video.Hold()
	}
	if err != nil {
		return nil, nil, err
	}
	img.Warnings = warnings
	return func() (*picture.Picture, error) {
		return held.asSeen(img), nil
	}, held, nil
}

// Held is a frame as the codec stores it, which takes a third of the room of its colours.
type Held struct {
	frame       *libav.Held
	size        image.Point
	highBit     bool
	aspect      float64
	orientation imagefile.Orientation
}

func (h *Held) asSeen(img *picture.Picture) *picture.Picture {
	return h.orientation.Apply(widen(img, h.aspect))
}

// Image returns the frame upright, with square pixels and in colour if it has any. It is safe for concurrent use.
func (h *Held) Image() (*picture.Picture, error) {
	img, err := h.frame.Image(h.size, h.highBit)
	if err != nil {
		return nil, err
	}
	return h.asSeen(img), nil
}

// Info describes what Image returns.
func (h *Held) Info() imagefile.Info {
	size := widened(h.size, h.aspect)
	if h.orientation.Transposes() {
		size.X, size.Y = size.Y, size.X
	}
	return imagefile.Info{
		Width: size.X, Height: size.Y, Pages: 1, Series: 1,
		Description: picture.Description{Form: libav.FormOf(h.highBit, h.frame.Coloured()), Stack: picture.Stack{}.Filled()},
	}
}

// Release frees a frame that is no longer wanted. It may be called on nil.
func (h *Held) Release() {
	if h != nil {
		h.frame.Release()
	}
}

// aspect returns the width of a pixel over its height. One that no camera has is taken as square.
func aspect(f libav.Frame) float64 {
	if a := float64(f.Aspect.X) / float64(f.Aspect.Y); a > 0.25 && a < 4 {
		return a
	}
	return 1
}

// shape returns the width of a frame over its height, as it is seen.
func shape(f libav.Frame) float64 { return aspect(f) * float64(f.Size.X) / float64(f.Size.Y) }

// orientationOf returns the quarter turn and the mirroring that are nearest to a display matrix. What is left of the
// turn is the same in all frames, and changes no angle between them.
func orientationOf(m [2][2]int) imagefile.Orientation {
	negative := func(v int) int { return int(uint64(v) >> 63) }
	if max(m[0][0], -m[0][0]) >= max(m[0][1], -m[0][1]) {
		return [2][2]imagefile.Orientation{{1, 4}, {2, 3}}[negative(m[0][0])][negative(m[1][1])]
	}
	return [2][2]imagefile.Orientation{{5, 6}, {8, 7}}[negative(m[0][1])][negative(m[1][0])]
}

// clock turns time stamps into seconds since the first frame.
type clock struct {
	started              bool
	origin, now, between float64
}

// read returns a frame's time. Where a stamp is missing or runs backwards, as after joining files, it counts on.
func (c *clock) read(f libav.Frame) float64 {
	now := f.Seconds - c.origin
	if !c.started || !(now > c.now) {
		now = c.now + c.between
		if !math.IsNaN(f.Seconds) {
			c.origin = f.Seconds - now
		}
	}
	c.started, c.now, c.between = true, now, cmp.Or(max(f.Duration, 0), now-c.now)
	return math.Round(now*1e6) / 1e6
}

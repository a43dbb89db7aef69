// Package footage reads a sequence of frames from a video, a folder, a multi-page TIFF or a list of files.
package footage

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"iter"
	"math"
	"os"

	"github.com/mosaic/mosaic/internal/cv"
	"github.com/mosaic/mosaic/internal/imagefile"
)

// Shot is one frame of a sequence.
type Shot struct {
	Name string
	// Seconds is its time in a video.
	Seconds *float64
	// Load returns its pixels. It may be called from any goroutine, so that files are decoded in parallel.
	Load func() (imagefile.Picture, error)
}

// Footage is a sequence that can be read once.
type Footage struct {
	// Count is the number of frames expected, or 0 if unknown.
	Count int
	// Shots ends with an error if the sequence breaks off. A frame that is merely unreadable fails in Load.
	Shots iter.Seq2[Shot, error]
}

// Open finds out what the inputs are. Its Shots must be ranged over, to release the file.
func Open(inputs []string) (Footage, error) {
	paths, err := imagefile.List(inputs)
	if err != nil {
		return Footage{}, err
	}
	for _, path := range paths {
		if _, err := os.Stat(path); err != nil {
			return Footage{}, err
		}
	}
	if len(paths) == 1 && !imagefile.IsImage(paths[0]) {
		return video(paths[0])
	}
	f := Footage{Count: len(paths), Shots: files(paths)}
	if len(paths) == 1 {
		info, err := imagefile.Probe(paths[0])
		f.Count = info.Pages
		return f, err
	}
	return f, nil
}

func files(paths []string) iter.Seq2[Shot, error] {
	return func(yield func(Shot, error) bool) {
		for _, path := range paths {
			if info, err := imagefile.Probe(path); err == nil && info.Pages > 1 {
				if !pages(path, yield) {
					return
				}
			} else if !yield(Shot{Name: path, Load: func() (imagefile.Picture, error) { return imagefile.ReadGrey(path) }}, nil) {
				return
			}
		}
	}
}

func pages(path string, yield func(Shot, error) bool) bool {
	page := 0
	for picture, err := range imagefile.Pages(path) {
		page++
		if !yield(Shot{Name: fmt.Sprintf("%s, page %d", path, page), Load: func() (imagefile.Picture, error) { return picture, err }}, nil) {
			return false
		}
	}
	return true
}

// maxBadRun is how many reads in a row may fail before the video counts as ended.
const maxBadRun = 50

func video(path string) (Footage, error) {
	v, err := cv.OpenVideo(path)
	if err != nil {
		return Footage{}, fmt.Errorf("%s: %w", path, err)
	}
	r := reel{path: path, video: v, announced: v.Frames()}
	return Footage{Count: r.announced, Shots: r.play}, nil
}

type reel struct {
	path      string
	video     *cv.Video
	announced int
	frames    int
	// The time of the last frame, the interval before it, and the shortest interval.
	seconds, step, interval float64
}

func (r *reel) play(yield func(Shot, error) bool) {
	defer r.video.Close()
	for bad := 0; bad < maxBadRun; {
		img, seconds, err := r.video.Read()
		if errors.Is(err, io.EOF) {
			bad++
			continue
		}
		if err != nil {
			yield(Shot{}, fmt.Errorf("%s: %w", r.path, err))
			return
		}
		for ; bad > 0; bad-- {
			if !yield(r.shot(nil, nil), nil) {
				return
			}
		}
		if !yield(r.shot(img, new(r.clock(seconds))), nil) {
			return
		}
	}
	// The count in a container is often an estimate, so only a clear shortfall counts.
	switch {
	case r.frames == 0:
		yield(Shot{}, fmt.Errorf("%s: no frame of the video can be decoded", r.path))
	case float64(r.announced) > 1.1*r.played()+5:
		yield(Shot{}, fmt.Errorf("%s: the video is cut short: it ends after %d of %d frames", r.path, r.frames, r.announced))
	}
}

// played is the number of frames that the time so far would hold, which at a varying rate is more than were read.
func (r *reel) played() float64 {
	if r.interval == 0 {
		return float64(r.frames)
	}
	return max(float64(r.frames), (r.seconds+r.step)/r.interval)
}

// clock returns a frame's time. OpenCV reports 0 for the last few, which the decoder had held back.
func (r *reel) clock(seconds float64) float64 {
	if step := seconds - r.seconds; r.frames > 0 && step <= 0 {
		seconds = r.seconds + r.step
	} else if r.frames > 0 {
		r.step, r.interval = step, min(cmp.Or(r.interval, step), step)
	}
	r.seconds = seconds
	return math.Round(seconds*1e6) / 1e6
}

func (r *reel) shot(img *image.Gray, seconds *float64) Shot {
	name := fmt.Sprintf("%s, frame %d", r.path, r.frames)
	r.frames++
	return Shot{name, seconds, func() (imagefile.Picture, error) {
		if img == nil {
			return imagefile.Picture{}, errors.New(name + " cannot be decoded")
		}
		return imagefile.Picture{Image: img}, nil
	}}
}

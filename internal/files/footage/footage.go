// Package footage reads a sequence of frames from a video, a pipe, a folder, a stack or a list of files.
package footage

import (
	"context"
	"fmt"
	"io/fs"
	"iter"
	"os"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
)

// Shot is one frame of a sequence.
type Shot struct {
	Name string
	// Seconds is its time in a video.
	Seconds *float64
	// Load returns its pixels. It may be called from any goroutine, so that files are decoded in parallel.
	Load func() (*picture.Picture, error)
	// Held is set on the whole frames of a film from OpenFilm.
	Held *Held
}

// Footage is a sequence that can be read once.
type Footage struct {
	// Count is the number of frames expected, or 0 if unknown.
	Count int
	// Shots ends with an error if the sequence breaks off. A frame that is merely unreadable fails in Load.
	Shots iter.Seq2[Shot, error]
}

// Stdin is the name that means the standard input.
const Stdin = "-"

// IsStream reports whether a name is that of a pipe, which may never end.
func IsStream(path string) bool {
	info, err := os.Stat(path)
	if path == Stdin {
		info, err = os.Stdin.Stat()
	}
	return err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) != 0
}

// OpenContext finds out what the inputs are. Its Shots must be ranged over, to release the file. They end with ctx, even
// while they wait for a pipe.
func OpenContext(ctx context.Context, inputs []string) (Footage, error) {
	paths, _, err := imagefile.Gather(inputs)
	if err != nil {
		return Footage{}, err
	}
	if len(paths) == 1 && (paths[0] == Stdin || !imagefile.IsStill(paths[0])) {
		return video(ctx, paths[0], false)
	}
	for _, path := range paths {
		if _, err := os.Stat(path); err != nil {
			return Footage{}, err
		}
	}
	f := Footage{Count: len(paths), Shots: files(paths)}
	if len(paths) == 1 {
		info, err := imagefile.Probe(paths[0])
		f.Count = info.Pages
		return f, err
	}
	return f, nil
}

// OpenFilm is OpenContext for a video whose frames may be wanted in colour.
func OpenFilm(ctx context.Context, path string) (Footage, error) { return video(ctx, path, true) }

func files(paths []string) iter.Seq2[Shot, error] {
	return func(yield func(Shot, error) bool) {
		for _, path := range paths {
			if info, err := imagefile.Probe(path); err == nil && info.Pages > 1 {
				if !pages(path, yield) {
					return
				}
			} else if !yield(Shot{Name: path, Load: func() (*picture.Picture, error) { return imagefile.ReadGrey(path) }}, nil) {
				return
			}
		}
	}
}

func pages(path string, yield func(Shot, error) bool) bool {
	page := 0
	for p, err := range imagefile.Pages(path) {
		page++
		if !yield(Shot{Name: fmt.Sprintf("%s, page %d", path, page), Load: func() (*picture.Picture, error) { return p, err }}, nil) {
			return false
		}
	}
	return true
}

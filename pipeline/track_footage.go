package pipeline

import (
	"context"
	"errors"
	"iter"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/track"
)

// Track follows a video, a multi-page TIFF, a folder or a list of image files, and yields a reading for each
// frame as it is done. An error ends the sequence. It decodes the next frames while it measures one.
// Readings of a file are held back while later frames could change them: until a moving subject starts, until the lens of a
// travelling camera is found, and for up to 64 frames while a lens is tested. The file may then be read again.
// The path "-" is a video on the standard input.
func Track(ctx context.Context, paths []string, o Options) iter.Seq2[Reading, error] {
	return sequence{
		open: func(ctx context.Context) (footage.Footage, error) { return footage.OpenContext(ctx, paths) },
		ready: func(j *job) error {
			if err := affordFiles(ctx, paths); err != nil {
				return err
			}
			return j.chooseForFootage(ctx, paths)
		},
		once: readOnce(paths), live: len(paths) == 1 && footage.IsStream(paths[0]),
	}.track(ctx, o)
}

// TrackSources is [Track] for still images, in files or in memory. A reading's Path is the name of its source.
func TrackSources(ctx context.Context, sources []Source, o Options) iter.Seq2[Reading, error] {
	shots := func(yield func(footage.Shot, error) bool) {
		for _, s := range sources {
			if !yield(footage.Shot{Name: s.name, Load: func() (*picture.Picture, error) { return s.read(true) }}, nil) {
				return
			}
		}
	}
	return sequence{
		open: func(context.Context) (footage.Footage, error) {
			return footage.Footage{Count: len(sources), Shots: shots}, nil
		},
		ready: func(j *job) error {
			return j.chooseForImages(ctx, sources, func(i int) string { return sources[i].name })
		},
	}.track(ctx, o)
}

// readOnce reports whether footage cannot be read again, as a pipe cannot.
func readOnce(paths []string) bool {
	return len(paths) == 1 && (paths[0] == footage.Stdin || footage.IsStream(paths[0]))
}

// sequence is the frames of a track.
type sequence struct {
	// open starts at the first. ready looks ahead for what the job needs to know before that.
	open  func(context.Context) (footage.Footage, error)
	ready func(*job) error
	// once is set if it can be opened only once, and live if someone may wait for each reading as it comes.
	once, live bool
}

func (frames sequence) track(ctx context.Context, o Options) iter.Seq2[Reading, error] {
	return func(yield func(Reading, error) bool) {
		if err := ctx.Err(); err != nil {
			yield(Reading{}, err)
			return
		}
		t, err := NewTracker(o)
		if err == nil {
			err = frames.ready(t.job)
		}
		if err != nil {
			yield(Reading{}, err)
			return
		}
		film := track.Film[label, Reading]{
			Shots: t.shots(ctx, frames), Once: frames.once, Live: frames.live, Estimator: t.job.trackEstimator,
			Writer: func() func(label, track.Outcome) Reading { return (&writer{job: t.job}).reading },
		}
		for row, err := range film.Follow(ctx) {
			r := row.Made
			if r.Warnings = append(r.Warnings, row.Warnings...); row.Lens != nil {
				r.Lens = new(lensOf(row.Lens.Best, row.Lens.Size))
			}
			if !yield(r, err) {
				return
			}
		}
	}
}

// shots reads the footage from its start, each time that it is ranged over.
func (t *Tracker) shots(ctx context.Context, frames sequence) iter.Seq2[track.Shot[label], error] {
	prepare := func(shot footage.Shot, broken error) prepared {
		p := prepare(shot, broken, t.mask)
		if p.frame != nil {
			p.frame, p.lost = t.job.focus(p.frame)
		}
		return p
	}
	return func(yield func(track.Shot[label], error) bool) {
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		film, err := frames.open(ctx)
		if err != nil {
			yield(track.Shot[label]{}, err)
			return
		}
		count := 0
		for p, peek := range ahead(film, prepare) {
			shot, err := p.shot(count)
			if shot.Next = func() *frame.Frame { return peek().frame }; !yield(shot, err) {
				stop() // or the decoder would wait on an idle pipe
				return
			}
			count++
			t.job.report("track", count, film.Count)
		}
	}
}

// ahead works on the next few shots of some footage in the background, as [work.Ahead] does.
func ahead[T any](film footage.Footage, do func(footage.Shot, error) T) iter.Seq2[T, func() T] {
	jobs := func(yield func(func() T) bool) {
		film.Shots(func(shot footage.Shot, err error) bool { return yield(func() T { return do(shot, err) }) })
	}
	return work.Ahead(jobs, func(job func() T) T { return job() })
}

// label is what a reading tells of its frame before it is measured.
type label struct {
	path     string
	seconds  *float64
	warnings []string
}

// prepared is a frame that is ready to be followed, or the reason why it is not.
type prepared struct {
	label
	frame  *frame.Frame
	lost   error // this frame is unusable
	broken error // the sequence ends here
}

func prepare(shot footage.Shot, broken error, mask *frame.Mask) prepared {
	p := prepared{label: label{seconds: shot.Seconds}, broken: broken}
	if broken != nil {
		return p
	}
	if shot.Seconds == nil {
		p.path = shot.Name
	}
	picture, err := shot.Load()
	if p.lost = err; err == nil {
		if p.warnings, p.broken = picture.Warnings, affordFilm(picture, shot); p.broken == nil {
			p.frame, p.lost = frame.New(shot.Name, picture, mask)
		}
	}
	return p
}

// shot returns the frame of a number as a tracker takes it, or the error that ends the sequence.
func (p prepared) shot(number int) (track.Shot[label], error) {
	switch {
	case p.lost == nil:
		return track.Shot[label]{Label: p.label, Frame: p.frame}, p.broken
	case errors.Is(p.lost, fail.ErrUsage) && number == 0: // a mask of the wrong size
		return track.Shot[label]{}, p.lost
	}
	return track.Shot[label]{Label: p.label, Lost: p.lost.Error()}, nil
}

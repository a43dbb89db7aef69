package pipeline

import (
	"context"
	"iter"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// Track follows a video, a multi-page TIFF, a folder or a list of image files, and yields a reading for each
// frame as it is done. An error ends the sequence. It decodes the next frames while it measures one.
// Readings of a file in which the moving subject has not started yet are held back until it does.
// With no calibration, those of a travelling camera are held back until its lens is found, and the file is read twice.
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
		switch {
		case err != nil:
			yield(Reading{}, err)
		case t.job.seeksLens() && !frames.once:
			(&lensSearch{Tracker: t}).readings(ctx, frames)(yield)
		default:
			t.readings(ctx, frames)(yield)
		}
	}
}

// readings reads the footage from its start, and yields a reading for each frame.
func (t *Tracker) readings(ctx context.Context, frames sequence) iter.Seq2[Reading, error] {
	return func(yield func(Reading, error) bool) {
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		film, err := frames.open(ctx)
		if err != nil {
			yield(Reading{}, err)
			return
		}
		shots := func(yield func(prepared) bool) {
			film.Shots(func(shot footage.Shot, err error) bool { return yield(prepared{Shot: shot, broken: err}) })
		}
		late := lateStart{Tracker: t, patient: !frames.live}
		for p, peek := range work.Ahead(shots, t.prepare) {
			p.next = func() *frame.Frame { return peek().frame }
			if !late.feed(ctx, p, yield) {
				stop() // or the decoder would wait on an idle pipe
				return
			}
			t.job.report("track", t.frames, film.Count)
		}
		late.release(0, yield)
	}
}

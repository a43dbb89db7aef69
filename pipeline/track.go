package pipeline

import (
	"context"
	"errors"
	"fmt"
	"image"
	"iter"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/track"
)

// Status tells whether a frame could be measured.
type Status string

// The statuses.
const (
	OK   Status = "ok"
	Lost Status = "lost"
)

// Reading is the result for one frame of a sequence. Its JSON is that of the command line.
type Reading struct {
	Version int `json:"version"`
	// Frame counts from 0.
	Frame int `json:"frame"`
	// Path is the file of a frame that has one, and Seconds the time of a video's frame.
	Path    string   `json:"path,omitempty"`
	Seconds *float64 `json:"time_s,omitempty"`
	Status  Status   `json:"status"`
	// Reason says why the frame is lost.
	Reason string `json:"reason,omitempty"`
	// Step is the turn since the last frame that was OK. It is nil on a lost frame, on the first one after a
	// gap that could not be bridged, and if that last frame was measured only by the other model.
	Step *Arc `json:"step,omitempty"`
	// Total is the turn since the first frame that was OK, counting whole turns. It is nil on a lost frame, and
	// on all after a gap that could not be bridged.
	Total *Arc `json:"total,omitempty"`
	// Assumes is what the measurement against the key frame rests on.
	Assumes *Assumption `json:"assumes,omitempty"`
	// Model is CameraModel if Step and Total are the camera's roll, and otherwise empty.
	Model Model `json:"model,omitempty"`
	// Camera is there whenever a camera motion explains the matches.
	Camera *CameraReading `json:"camera,omitempty"`
	// Subject says what was measured, and Speed how fast it turns in a video.
	Subject *Sighting `json:"subject,omitempty"`
	Speed   *Speed    `json:"turns_per_minute,omitempty"`
	// Key tells that later frames are measured against this one.
	Key      bool     `json:"key,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// Tracker follows a turning camera, one frame at a time and in constant memory. It takes the camera to turn by
// less than half a turn from one frame to the next. It is not safe for concurrent use.
type Tracker struct {
	job    *job
	mask   *frame.Mask
	state  track.Tracker
	camera cameraTracker
	shadow shadow
	lag    lag
	speed  speedometer
	frames int
}

// NewTracker returns a tracker that has seen no frame.
func NewTracker(o Options) (*Tracker, error) {
	j, err := newJob(o, pairModels)
	if err != nil {
		return nil, err
	}
	mask, err := j.mask()
	if err != nil {
		return nil, err
	}
	return &Tracker{job: j, mask: mask, state: j.planarTracker()}, nil
}

// Feed measures the next frame. The caller may reuse img afterwards. Pass nil for a frame that the camera
// dropped. A frame that cannot be measured is no error: it is Lost.
func (t *Tracker) Feed(ctx context.Context, img image.Image) (Reading, error) {
	if t == nil || t.job == nil {
		return Reading{}, fail.Usage(errors.New("a tracker must come from NewTracker"))
	}
	if err := work.Check(ctx); err != nil {
		return Reading{}, err
	}
	name := fmt.Sprintf("frame %d", t.frames)
	if img == nil {
		return t.feed(ctx, prepared{lost: errors.New(name + " is missing")})
	}
	f, err := frame.New(name, img, t.mask)
	if err == nil {
		f.Detach()
		f, err = t.job.focus(f)
	}
	return t.feed(ctx, prepared{frame: f, lost: err})
}

// prepared is a frame that is ready to be fed, or the reason why it is not.
type prepared struct {
	footage.Shot
	frame    *frame.Frame
	warnings []string
	lost     error // this frame is unusable
	broken   error // the sequence ends here
	// next, if not nil, returns the frame after, or nil if that is not at hand.
	next func() *frame.Frame
}

func (t *Tracker) feed(ctx context.Context, p prepared) (Reading, error) {
	r := Reading{Version: version, Frame: t.frames, Seconds: p.Seconds}
	if p.Seconds == nil {
		r.Path = p.Name
	}
	if t.frames == 0 {
		r.Warnings = t.job.caveats()
	}
	r.Warnings = append(r.Warnings, p.warnings...)
	var out outcomes
	err := p.broken
	switch {
	case err != nil:
	case errors.Is(p.lost, fail.ErrUsage) && t.frames == 0: // a mask of the wrong size
		err = p.lost
	case p.lost != nil:
		out, err = outcomes{t.state.Skip(p.lost.Error()), new(t.camera.Skip(p.lost.Error()))}, ctx.Err()
	default:
		out, err = t.measure(ctx, p)
	}
	if err != nil {
		return Reading{}, err
	}
	t.frames++
	t.lag.trim(&out, t.shadow.leads)
	t.fillPlanar(&r, out.planar)
	t.fillCamera(&r, out)
	t.lag.note(r, out)
	r.Speed = t.speed.read(p.Seconds, track.Outcome{Lost: r.Reason, Step: r.Step, Total: r.Total})
	return r, nil
}

func (t *Tracker) fillPlanar(r *Reading, out track.Outcome) {
	r.Status, r.Reason, r.Step, r.Total, r.Key, r.Subject = OK, out.Lost, out.Step, out.Total, out.Key, t.job.sighting(out.Found)
	if out.Lost != "" {
		r.Status = Lost
	}
	if out.Measurement != nil {
		r.Assumes = new(t.job.assumption(*out.Measurement, out.Found))
	}
	r.Warnings = append(r.Warnings, out.Warnings...)
}

// Track follows a video, a multi-page TIFF, a folder or a list of image files, and yields a reading for each
// frame as it is done. An error ends the sequence. It decodes the next frames while it measures one.
// The path "-" is a video on the standard input.
func Track(ctx context.Context, paths []string, o Options) iter.Seq2[Reading, error] {
	return func(yield func(Reading, error) bool) {
		if err := work.Check(ctx); err != nil {
			yield(Reading{}, err)
			return
		}
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		t, err := NewTracker(o)
		var film footage.Footage
		if err == nil {
			film, err = footage.OpenContext(ctx, paths)
		}
		if err != nil {
			yield(Reading{}, err)
			return
		}
		shots := func(yield func(prepared) bool) {
			film.Shots(func(shot footage.Shot, err error) bool { return yield(prepared{Shot: shot, broken: err}) })
		}
		for p, peek := range work.Ahead(shots, t.prepare) {
			p.next = func() *frame.Frame { return peek().frame }
			r, err := t.feed(ctx, p)
			if !yield(r, err) || err != nil {
				stop() // or the decoder would wait on an idle pipe
				return
			}
			t.job.report("track", t.frames, film.Count)
		}
	}
}

func (t *Tracker) prepare(p prepared) prepared {
	if p.broken != nil {
		return p
	}
	picture, err := p.Load()
	if p.lost, p.warnings = err, picture.Warnings; err == nil {
		p.frame, p.lost = frame.New(p.Name, picture.Image, t.mask)
	}
	if p.lost == nil {
		p.frame, p.lost = t.job.focus(p.frame)
	}
	return p
}

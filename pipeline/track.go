package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/track"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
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
	// gap that could not be bridged, and if the two frames were measured by different models.
	Step *Arc `json:"step,omitempty"`
	// Total is the turn since the first frame that was OK, counting whole turns. It is nil on a lost frame, and
	// on all after a gap that could not be bridged.
	Total *Arc `json:"total,omitempty"`
	// Stretch takes the place of Total after such a gap.
	Stretch *Stretch `json:"stretch,omitempty"`
	// KeyFrame is the number of the frame that this one was measured against. It is nil on the first of a stretch.
	KeyFrame *int `json:"key_frame,omitempty"`
	// Assumes is what that measurement rests on.
	Assumes *Assumption `json:"assumes,omitempty"`
	// Model is CameraModel if Step and Total are the camera's roll, and otherwise empty.
	Model Model `json:"model,omitempty"`
	// Camera is there whenever a camera motion explains the matches.
	Camera *CameraReading `json:"camera,omitempty"`
	// Lens is that which was found from the footage, on the first reading that rests on it.
	Lens *Lens `json:"lens,omitempty"`
	// Subject says what was measured, and Speed how fast it turns in a video.
	Subject *Observation `json:"subject,omitempty"`
	Speed   *Speed       `json:"turns_per_minute,omitempty"`
	// Key tells that the next frame is measured against this one.
	Key      bool     `json:"key,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// Stretch is the totals of a track that was lost and has started again.
type Stretch struct {
	// From is the number of the frame that they count from.
	From   int             `json:"from"`
	Total  *Arc            `json:"total,omitempty"`
	Camera *CameraRotation `json:"camera,omitempty"`
}

// CameraReading is how the camera turned since the last frame that was OK, and since the first. Each is
// nil if the frames in between could not be bridged. Their angles are from −180° to 180°.
type CameraReading struct {
	Step  *CameraRotation `json:"step,omitempty"`
	Total *CameraRotation `json:"total,omitempty"`
	// Travel is where the camera lies from that of the reading's KeyFrame, in that one's axes. It is nil unless the lens is known
	// and the matches tell the direction.
	Travel *Travel `json:"travel,omitempty"`
}

// Tracker follows a turning camera, one frame at a time and in bounded memory. It takes the camera to turn by
// less than half a turn from one frame to the next. It is not safe for concurrent use.
type Tracker struct {
	job    *job
	mask   *frame.Mask
	state  track.Tracker
	writer writer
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
	return &Tracker{job: j, mask: mask, writer: writer{job: j}}, nil
}

// Feed measures the next frame. The caller may reuse img afterwards. Pass nil for a frame that the camera
// dropped. A frame that cannot be measured is no error: it is Lost.
func (t *Tracker) Feed(ctx context.Context, img image.Image) (Reading, error) {
	if t == nil || t.job == nil {
		return Reading{}, fail.Usage(errors.New("a tracker must come from NewTracker"))
	}
	if err := ctx.Err(); err != nil {
		return Reading{}, err
	}
	name := fmt.Sprintf("frame %d", t.frames)
	p := prepared{lost: errors.New(name + " is missing")}
	if img != nil {
		if p.frame, p.lost = frame.New(name, img, t.mask); p.lost == nil {
			p.frame.Detach()
			p.frame, p.lost = t.job.focus(p.frame)
		}
	}
	shot, err := p.shot(t.frames)
	if err != nil {
		return Reading{}, err
	}
	out, err := track.Take(ctx, &t.state, shot, t.job.trackEstimator)
	if err != nil {
		return Reading{}, err
	}
	t.frames++
	return t.writer.reading(p.label, out), nil
}

// trackEstimator returns what to follow frames like the first with.
func (j *job) trackEstimator(s track.Shot[label]) (twoview.Estimator, error) {
	first := sized{s.Frame.Name, s.Frame.Size}
	e, err := j.estimator(first, first)
	if s.Label.path != "" {
		e.Optics.Likely = attitude.FromEXIF(exifFocal(File(s.Label.path)))
	}
	return e, err
}

// writer puts the outcomes of a track, in their order, into their public form.
type writer struct {
	*job
	angle float64 // the last total, counting whole turns
	speed speedometer
}

func (w *writer) reading(l label, out track.Outcome) Reading {
	r := Reading{Version: version, Frame: out.Frame, Path: l.path, Seconds: l.seconds, Status: Lost, Reason: out.Lost}
	if out.Frame == 0 {
		r.Warnings = w.caveats()
	}
	if r.Warnings = append(r.Warnings, l.warnings...); out.Lost == "" {
		w.fill(&r, out)
		r.Speed = w.speed.read(l.seconds, r.Step, r.Total)
	}
	return r
}

// fill completes the reading of a frame that was measured. The camera's roll takes the place of a planar answer that is
// missing or not wanted.
func (w *writer) fill(r *Reading, out track.Outcome) {
	j, with := w.job, cmp.Or(out.Relation, &twoview.Relation{})
	r.Status, r.Key, r.Subject, r.Warnings = OK, out.Key, j.observation(out.Found), append(r.Warnings, out.Warnings...)
	if out.Relation != nil {
		r.KeyFrame = &out.Against
	}
	if with.Planar != nil {
		r.Assumes = new(j.assumption(*with.Planar, out.Found))
	}
	spatial := func(turn viewgraph.Turn) *CameraRotation {
		if turn.Flat {
			return planarCamera(turn.Planar, r.Assumes)
		}
		c := j.cameraRotation(turn.Camera, with.Camera)
		if out.Assumed != nil && c != nil && c.Assumes != nil {
			c.Assumes.Focal = out.Assumed
		}
		return c
	}
	camera := CameraReading{Step: spatial(out.Step), Total: spatial(out.Total)}
	if t := out.Travel; t != nil {
		camera.Travel = &Travel{[3]float64{t.Direction.X, t.Direction.Y, t.Direction.Z}, t.Error}
	}
	if whole := out.Whole; whole != nil && camera.Total != nil && camera.Total.Whole != nil {
		camera.Total.Whole = &AxisAngle{whole.Angle, [3]float64{whole.Axis.X, whole.Axis.Y, whole.Axis.Z}, whole.AxisError}
	}
	r.Step, r.Total = out.Step.Planar, out.Total.Planar
	if out.Start == r.Frame {
		w.angle = 0
	}
	if j.Model == CameraModel || with.Camera != nil && (with.Planar == nil || r.Total == nil && camera.Total != nil) {
		if r.Model, r.Step, r.Total = CameraModel, nil, nil; camera.Step != nil {
			r.Step = &camera.Step.Roll
		}
		if camera.Total != nil {
			r.Total = new(geom.Near(camera.Total.Roll, w.angle))
		}
		if with.Camera != nil {
			r.Assumes = &j.cameraRotation(&with.Camera.Rotation, with.Camera).Assumes.Assumption
		}
	}
	if r.Total != nil {
		w.angle = r.Total.Angle
	}
	if out.Broken {
		r.Stretch, r.Total, camera.Total = &Stretch{out.Start, r.Total, camera.Total}, nil, nil
	}
	if camera != (CameraReading{}) {
		r.Camera = &camera
	}
}

package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"strings"

	"github.com/mosaic/mosaic/internal/bounds/attitude"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline/internal/odometry"
	"github.com/mosaic/mosaic/pipeline/internal/track"
)

// CameraReading is how the camera turned since the last frame that was OK, and since the first. Each is
// nil if the frames in between could not be bridged. Their angles are from −180° to 180°.
type CameraReading struct {
	Step  *CameraRotation `json:"step,omitempty"`
	Total *CameraRotation `json:"total,omitempty"`
}

// cameraTracker runs beside the planar one. With an unknown lens it sleeps while the frames only turn and shift.
type cameraTracker struct {
	odometry.Tracker
	size          image.Point // of the first frame
	awake         bool
	woken         bool // at any time so far
	failures, nap int  // in a row; and the frames that it will still sleep
	// The planar tracker's key frame, how many there have been, and whether the last frame was one.
	key       *frame.Frame
	keys      int
	justKeyed bool
	roll      *Arc // the last total, counting whole turns
	warned    map[string]bool
}

// outcomes are those of the two trackers. The second is nil if it did not run.
type outcomes struct {
	planar track.Outcome
	camera *odometry.Outcome
}

// wakingMisfit is how many pixels the frames must depart from a similarity for a camera to be worth its time.
const wakingMisfit = 0.5

func (t *Tracker) measure(ctx context.Context, p prepared) (out outcomes, err error) {
	c, j := &t.camera, t.job
	if first := (sized{p.frame.Name, p.frame.Size}); c.size == (image.Point{}) {
		if c.Estimator, err = j.estimator(first, first); err != nil {
			return out, err
		}
		c.Hasty = true
		if c.size, c.awake = first.size, j.wantsCamera() && j.Camera.known(); p.Seconds == nil && p.Name != "" {
			c.Optics.Likely = attitude.FromEXIF(exifFocal(File(p.Name)))
		}
	}
	if !c.awake {
		if out.planar, err = t.state.Feed(ctx, p.frame); err == nil && out.planar.Lost == "" && j.wantsCamera() {
			out.camera, err = c.doze(ctx, p.frame, out.planar, j.Model)
		}
		return out, err
	}
	camera, err := c.feed(ctx, p.frame, nil, p.next)
	if out.camera = &camera; err != nil || j.Model == CameraModel {
		return out, err
	}
	if out.planar, err = t.shadow.follow(ctx, camera, j.method); err != nil || t.shadow.leads {
		return out, err
	}
	out.planar, err = t.state.Feed(ctx, p.frame)
	t.shadow.note(out.planar, camera)
	if !j.Camera.known() {
		c.tire(p.frame, out)
	}
	return out, err
}

func (c *cameraTracker) feed(ctx context.Context, f *frame.Frame, seeds []Match, next func() *frame.Frame) (odometry.Outcome, error) {
	if f.Size != c.size {
		return c.Skip(fmt.Sprintf("%s is not %d × %d pixels, as the first frame is", f.Name, c.size.X, c.size.Y)), nil
	}
	return c.Feed(ctx, f, seeds, next)
}

// doze follows the planar tracker, and wakes up when that sees more than a similarity.
func (c *cameraTracker) doze(ctx context.Context, f *frame.Frame, planar track.Outcome, model Model) (*odometry.Outcome, error) {
	m := planar.Measurement
	if c.nap = max(c.nap-1, 0); c.nap == 0 && m != nil && m.Misfit > wakingMisfit && planar.Found.Evidence == matcher.Texture && c.key != nil && model != Rigid && model != Similarity {
		c.awake = true
		c.Join(c.key, c.keys == 1 && !c.woken, c.justKeyed)
		out, err := c.feed(ctx, f, m.Used, nil)
		if c.keys > 1 && !c.woken {
			out.Warnings = append(out.Warnings, "the camera has begun to pan or tilt, and its total is left out from here on; with --focal or --calibration it is followed from the start")
		}
		c.woken = true
		c.watch(f, planar)
		return &out, err
	}
	c.watch(f, planar)
	return nil, nil
}

func (c *cameraTracker) watch(f *frame.Frame, planar track.Outcome) {
	if c.justKeyed = planar.Key; planar.Key {
		c.key, c.keys = f, c.keys+1
	}
}

// tire sends an uncalibrated tracker back to sleep for a while once it has failed three times where the planar one has
// not. The camera then travels, and every frame would cost a long search for nothing.
func (c *cameraTracker) tire(f *frame.Frame, out outcomes) {
	if out.planar.Lost != "" {
		return
	}
	c.watch(f, out.planar)
	if c.failures++; out.camera.Lost == "" && (out.camera.Measurement == nil || !out.camera.Measurement.Parallax) {
		c.failures = 0
	} else if c.failures >= 3 {
		c.awake, c.failures, c.nap = false, 0, 50
		out.camera.Warnings = append(out.camera.Warnings, "the camera's rotation is left out while it travels, and its total from here on; give --calibration")
	}
}

// fillCamera completes a reading. The camera's roll takes the place of a planar answer that is missing or not wanted.
func (t *Tracker) fillCamera(r *Reading, out outcomes) {
	c, j := &t.camera, t.job
	o := out.camera
	if m := out.planar.Measurement; (o == nil || o.Lost != "" && m != nil && m.Misfit == 0 && !j.Camera.known()) && j.wantsCamera() && r.Status == OK {
		if m == nil || m.Misfit <= wakingMisfit {
			r.Camera = &CameraReading{planarCamera(r.Step, r.Assumes), planarCamera(r.Total, r.Assumes)}
		}
		if c.roll = r.Total; c.woken && r.Camera != nil {
			r.Camera.Total = nil // it did more than roll before
		}
	}
	if j.Model == CameraModel {
		r.Model = CameraModel
	}
	if o == nil || r.Status == Lost && o.Measurement != nil && o.Flat {
		return
	}
	r.Warnings = append(r.Warnings, c.fresh(o.Warnings...)...)
	if o.Lost != "" {
		if j.Model == CameraModel {
			r.Status, r.Reason, r.Step, r.Total, r.Assumes, r.Camera = Lost, o.Lost, nil, nil, nil, nil
		} else if _, why, _ := strings.Cut(o.Lost, ": "); r.Status == OK && r.Camera == nil {
			r.Warnings = append(r.Warnings, c.fresh("the camera's rotation is left out: "+cmp.Or(why, o.Lost))...)
		}
		return
	}
	r.Camera = &CameraReading{j.cameraRotation(o.Step, o.Measurement), j.cameraRotation(o.Total, o.Measurement)}
	if r.Camera.Step == nil && r.Status == OK && !j.Camera.known() {
		r.Camera.Step = planarCamera(r.Step, r.Assumes)
	}
	c.count(r.Camera.Total)
	if j.Model == CameraModel || r.Status == Lost && j.Model == Auto && o.Measurement != nil {
		r.Status, r.Reason, r.Model, r.Key, r.Step, r.Total, r.Assumes = OK, "", CameraModel, o.Key, nil, c.roll, nil
		if step := r.Camera.Step; step != nil {
			if r.Step = &step.Roll; step.Assumes != nil {
				r.Assumes = &step.Assumes.Assumption
			}
		}
	}
}

// count keeps the whole turns of the total roll.
func (c *cameraTracker) count(total *CameraRotation) {
	before := c.roll
	if c.roll = nil; total != nil {
		c.roll = new(geom.Near(total.Roll, cmp.Or(before, &Arc{}).Angle))
	}
}

// fresh returns the warnings of a kind that has not been given yet.
func (c *cameraTracker) fresh(warnings ...string) (out []string) {
	if c.warned == nil {
		c.warned = map[string]bool{}
	}
	for _, w := range warnings {
		if kind := w[:min(len(w), 48)]; !c.warned[kind] && len(c.warned) < 32 {
			out, c.warned[kind] = append(out, w), true
		}
	}
	return out
}

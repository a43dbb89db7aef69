package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
)

// cameraHistory sums up a camera's readings. Every frame enters each history, so their buckets line up.
type cameraHistory struct {
	roll, pan, tilt, whole history
	// errors holds each total's error bound, as an arc from 0 to it.
	errors history
	// final is the last total, counting whole turns, and frame its frame.
	final pipeline.CameraRotation
	frame int
	// totals counts the frames that have one, and full those whose pan and tilt were measured.
	totals, full int
	// lastPan outlasts the frames that have no pan.
	lastPan float64
}

func (h *cameraHistory) add(r pipeline.Reading) {
	blank := sample{moment: sampleOf(r).moment, timed: r.Seconds != nil, lost: r.Camera == nil}
	roll, pan, tilt, bound, whole := blank, blank, blank, blank, blank
	camera := cmp.Or(r.Camera, &pipeline.CameraReading{})
	if c := camera.Step; c != nil {
		roll.step, roll.hasStep = c.Roll, true
	}
	if c := camera.Total; c != nil {
		h.advance(*c, r.Frame)
		roll.total, roll.hasTotal, roll.hidden = h.final.Roll, true, facesBackwards(*c)
		if c.Pan != nil && c.Tilt != nil && c.Error != nil {
			pan.total, tilt.total, bound.total = *h.final.Pan, *c.Tilt, geom.Arc{Angle: *c.Error, Hi: *c.Error}
		}
		known := c.Error != nil || h.totals == 1 && c.Assumes == nil // The first frame has not turned, whatever its lens.
		pan.hasTotal, tilt.hasTotal, bound.hasTotal = known, known, known
		if c.Whole != nil {
			whole.total, whole.hasTotal = c.Whole.Angle, true
		}
		// A band all round says nothing, and would dwarf the rest.
		roll.hidden, pan.hidden, tilt.hidden = roll.hidden || unbounded(roll.total), unbounded(pan.total), unbounded(tilt.total)
	}
	h.roll.add(roll)
	h.pan.add(pan)
	h.tilt.add(tilt)
	h.errors.add(bound)
	h.whole.add(whole)
}

func unbounded(a geom.Arc) bool { return a.Width() >= 360 }

// leadingWhole returns a rotation as one turn, if that says more than its roll does, as after half a turn of a table.
func leadingWhole(c *pipeline.CameraRotation) *pipeline.AxisAngle {
	if c.Whole != nil && (unbounded(c.Roll) || facesBackwards(*c) || c.Whole.Angle.Angle > 180) {
		return c.Whole
	}
	return nil
}

// advance takes the next total, and adds the whole turns that make it follow the last.
func (h *cameraHistory) advance(c pipeline.CameraRotation, frame int) {
	if !facesBackwards(c) && !facesBackwards(h.final) {
		c.Roll = geom.Near(c.Roll, h.final.Roll.Angle)
	}
	if c.Pan != nil {
		c.Pan = new(geom.Near(*c.Pan, h.lastPan))
		if h.lastPan = c.Pan.Angle; words.Spatial(&c) {
			h.full++
		}
	}
	h.final, h.frame, h.totals = c, frame, h.totals+1
}

// facesBackwards reports whether a camera has turned away by over 135°. Roll has no meaning straight back, and
// swings through a whole turn as a camera passes there, which must not be counted.
func facesBackwards(c pipeline.CameraRotation) bool {
	return c.Rotation != nil && c.Rotation[2][2] < -math.Sqrt2/2
}

// chart plots the total roll, pan and tilt, and the bound on the error of the whole rotation.
func (h *cameraHistory) chart(top float64) chart {
	if h.full == 0 {
		return h.roll.chart(top, "Total roll of the camera")
	}
	rollTitle := "Roll, positive when the picture turns counter-clockwise"
	if h.roll.whole().hidden > 0 {
		rollTitle += ". It is left out where it has no bounds, or the camera faces backwards"
	}
	type part struct {
		*history
		title string
	}
	parts := []part{{&h.roll, rollTitle}, {&h.pan, "Pan, positive when the camera turns right"}, {&h.tilt, "Tilt, positive when the camera turns up"}}
	if h.whole.whole().total.most > 90 {
		parts = slices.Insert(parts, 0, part{&h.whole, "The whole rotation, as one turn about one axis"})
	}
	var panels []*panel
	pitch := 540 / float64(len(parts))
	for i, p := range parts {
		all := p.whole().total
		panels = append(panels, &panel{Title: p.title, Y: degreeAxis(top+30+pitch*float64(i), pitch-40, all.lo, all.hi)})
	}
	panels = append(panels, &panel{Title: "The most that the whole rotation is off", Y: degreeAxis(top+570, 98, 0, h.errors.whole().total.hi)})
	c := h.roll.stack(top, "The total roll, pan and tilt, and the bound on their error", panels, panels)
	for i, of := range append(parts, part{history: &h.errors}) {
		of.draw(panels[i], func(b bucket) envelope { return b.total })
	}
	return c
}

// Camera returns the camera's last total, with whole turns counted, and its frame. It returns nil if the planar
// answer says as much, or covers far more of the track.
func (t *Track) Camera() (total *pipeline.CameraRotation, frame int) {
	h := &t.camera
	if !words.Spatial(&h.final) || 2*h.totals < t.totals || h.full == 0 && !t.CameraLeads() {
		return nil, 0
	}
	return &h.final, h.frame
}

// CameraLeads reports whether the camera's last total serves people better than the planar one.
func (t *Track) CameraLeads() bool {
	h := &t.camera
	return 2*h.totals >= t.totals && words.CameraLeads(&h.final, t.planarTotal(), "")
}

// planarTotal returns nil unless the last total is planar, and the camera's goes no further.
func (t *Track) planarTotal() *geom.Arc {
	if !t.final.hasTotal || t.finalIsRoll || t.final.frame < t.camera.frame {
		return nil
	}
	return &t.final.total
}

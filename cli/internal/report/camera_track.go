package report

import (
	"cmp"
	"math"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
)

// cameraHistory sums up a camera's readings. Every frame enters each history, so their buckets line up.
type cameraHistory struct {
	roll, pan, tilt history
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
	roll, pan, tilt, bound := blank, blank, blank, blank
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
	}
	h.roll.add(roll)
	h.pan.add(pan)
	h.tilt.add(tilt)
	h.errors.add(bound)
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
	roll, pan, tilt := h.roll.whole(), h.pan.whole().total, h.tilt.whole().total
	rollTitle := "Roll, positive when the picture turns counter-clockwise"
	if roll.hidden > 0 {
		rollTitle += ". It is left out where the camera faces backwards, and has little meaning there"
	}
	panels := []*panel{
		{Title: rollTitle, Y: degreeAxis(top+30, 140, roll.total.lo, roll.total.hi)},
		{Title: "Pan, positive when the camera turns right", Y: degreeAxis(top+210, 140, pan.lo, pan.hi)},
		{Title: "Tilt, positive when the camera turns up", Y: degreeAxis(top+390, 140, tilt.lo, tilt.hi)},
		{Title: "The most that the whole rotation is off", Y: degreeAxis(top+570, 98, 0, h.errors.whole().total.hi)},
	}
	c := h.roll.stack(top, "The total roll, pan and tilt, and the bound on their error", panels, panels)
	for i, of := range []*history{&h.roll, &h.pan, &h.tilt, &h.errors} {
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

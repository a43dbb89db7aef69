package report

import (
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
)

// maxBuckets is about the number of columns that a plot can tell apart. It is even.
const maxBuckets = 1024

// history sums up any number of frames in at most maxBuckets runs of equal length.
type history struct {
	buckets []bucket
	// halvings counts how often neighbours were merged.
	halvings int
	untimed  bool
}

type moment struct {
	frame   int
	seconds float64
}

// sample is a reading that refers to no other memory.
type sample struct {
	moment
	step, total                    geom.Arc
	timed, lost, hasStep, hasTotal bool
	// hidden keeps the total out of the plot.
	hidden bool
}

func sampleOf(r pipeline.Reading) sample {
	s := sample{moment: moment{frame: r.Frame}, lost: r.Status == pipeline.Lost}
	if r.Seconds != nil {
		s.seconds, s.timed = *r.Seconds, true
	}
	if r.Step != nil {
		s.step, s.hasStep = *r.Step, true
	}
	if r.Total != nil {
		s.total, s.hasTotal = *r.Total, true
	}
	return s
}

// bucket sums up a run of frames.
type bucket struct {
	start                moment
	last                 sample
	frames, lost, hidden int
	// restarts counts the frames that follow a gap which could not be bridged.
	restarts    int
	step, total envelope
}

func bucketOf(s sample) bucket {
	b := bucket{start: s.moment, last: s, frames: 1}
	switch {
	case s.lost:
		b.lost = 1
	case !s.hasStep:
		b.restarts = 1
	case !s.hasTotal || s.step != (geom.Arc{}): // The first frame's zero is no measurement.
		b.step = envelopeOf(s.moment, s.step)
	}
	if s.hidden {
		b.hidden = 1
	} else if s.hasTotal {
		b.total = envelopeOf(s.moment, s.total)
	}
	return b
}

// then returns the sum of b and the run that follows it.
func (b bucket) then(next bucket) bucket {
	if b.frames == 0 {
		return next
	}
	return bucket{
		b.start, next.last, b.frames + next.frames, b.lost + next.lost, b.hidden + next.hidden, b.restarts + next.restarts,
		b.step.then(next.step), b.total.then(next.total),
	}
}

// envelope holds all the arcs of a run, if any.
type envelope struct {
	filled   bool
	from, to moment
	// These are of the estimates.
	first, last, least, most float64
	// lo and hi hold the bounds, and below and above the bounds less their own estimates.
	lo, hi, below, above float64
}

func envelopeOf(at moment, a geom.Arc) envelope {
	return envelope{true, at, at, a.Angle, a.Angle, a.Angle, a.Angle, a.Lo, a.Hi, geom.Down(a.Lo - a.Angle), geom.Up(a.Hi - a.Angle)}
}

func (e envelope) then(next envelope) envelope {
	switch {
	case !e.filled:
		return next
	case !next.filled:
		return e
	}
	return envelope{
		true, e.from, next.to, e.first, next.last, min(e.least, next.least), max(e.most, next.most),
		min(e.lo, next.lo), max(e.hi, next.hi), min(e.below, next.below), max(e.above, next.above),
	}
}

func (h *history) stride() int { return 1 << h.halvings }

func (h *history) add(s sample) {
	h.untimed = h.untimed || !s.timed
	if n := len(h.buckets); n > 0 && h.buckets[n-1].frames < h.stride() {
		h.buckets[n-1] = h.buckets[n-1].then(bucketOf(s))
		return
	}
	if len(h.buckets) == maxBuckets {
		for i := range maxBuckets / 2 {
			h.buckets[i] = h.buckets[2*i].then(h.buckets[2*i+1])
		}
		h.buckets, h.halvings = h.buckets[:maxBuckets/2], h.halvings+1
	}
	h.buckets = append(h.buckets, bucketOf(s))
}

func (h *history) whole() (all bucket) {
	for _, b := range h.buckets {
		all = all.then(b)
	}
	return all
}

// timed reports whether every frame has a time.
func (h *history) timed() bool { return len(h.buckets) > 0 && !h.untimed }

// when returns a moment's place on the plot's axis.
func (h *history) when(m moment) float64 {
	if h.timed() {
		return m.seconds
	}
	return float64(m.frame)
}

package report

import (
	"fmt"
	"iter"
	"slices"
)

var (
	curveStyle   = shape{Stroke: blue, Width: 1.75}
	bandStyle    = shape{Fill: skyBlue, Stroke: skyBlue, Width: 0.75, Opacity: 0.55}
	lostStyle    = shape{Fill: vermilion, Opacity: 0.28}
	restartStyle = shape{Stroke: ink, Width: 1.25, Dash: 5, Gap: 4}
	unknownStyle = shape{Fill: grey, Opacity: 0.16}
)

// chart plots the total, its band enlarged, and the steps, from top down.
func (h *history) chart(top float64, title string) chart {
	all := h.whole()
	reach := max(-all.total.below, all.total.above)
	total := &panel{Title: title, Y: degreeAxis(top+30, 270, all.total.lo, all.total.hi)}
	band := &panel{Title: "Its bounds, enlarged: the distance from the estimate", Y: degreeAxis(top+344, 140, -reach, reach)}
	step := &panel{Title: "Step since the last frame that was followed", Y: degreeAxis(top+528, 140, all.step.lo, all.step.hi)}
	c := h.stack(top, "The total angle, its bounds and the steps", []*panel{total, band, step}, []*panel{total, band})
	h.draw(total, func(b bucket) envelope { return b.total })
	h.draw(band, func(b bucket) envelope {
		return envelope{filled: b.total.filled, from: b.total.from, to: b.total.to, lo: b.total.below, hi: b.total.above}
	})
	h.draw(step, func(b bucket) envelope { return b.step })
	return c
}

// stack gives panels one axis of time, marks trouble in them, and adds the legend. totals are those that show totals.
func (h *history) stack(top float64, label string, panels, totals []*panel) chart {
	all := h.whole()
	x, xLabel := h.timeAxis(all)
	numbered := x.ticked(h.tickStep(x), "")
	for _, t := range numbered.Ticks {
		x.Ticks = append(x.Ticks, tick{At: t.At})
	}
	for _, n := range panels {
		n.X = x
	}
	bottom := panels[len(panels)-1]
	bottom.X, bottom.XLabel = numbered, xLabel
	keys := []key{{Shape: curveStyle.along(keyLine), Text: "estimate"}, {Shape: bandStyle.along(keyBox), Text: "bounds"}}
	keys = append(keys, h.markTrouble(all, panels, totals)...)
	return chart{Width: chartWidth, Height: int(top) + 752, Label: label, Panels: panels, Keys: legend(top+734, keys...)}
}

func (h *history) timeAxis(all bucket) (x axis, label string) {
	from, to := h.when(all.start), h.when(all.last.moment)
	half := (to - from) / float64(max(all.frames-1, 1)) / 2
	label = "Frame"
	if h.timed() {
		label = "Time in seconds"
	}
	if h.stride() > 1 {
		label += fmt.Sprintf(" (each column holds the extremes of %s frames)", count(h.stride()))
	}
	return newAxis(chartLeft, chartRight, from-half, to+half), label
}

func (h *history) tickStep(x axis) float64 {
	step := roundStep((x.hi - x.lo) / 14)
	if h.timed() {
		return step
	}
	return max(step, 1)
}

// markTrouble shades the stretch with no total and the lost frames, and rules off gaps. It returns their keys.
func (h *history) markTrouble(all bucket, panels, totals []*panel) (keys []key) {
	const leastMargin = 0.75 // so that one lost frame shows in any length of video
	x := panels[0].X
	margin := max((x.To-x.From)/float64(max(all.frames, 1))/2, leastMargin)
	if h.shade(totals, unknownStyle, margin, func(b bucket) bool { return !b.total.filled && b.lost+b.hidden < b.frames }) {
		keys = append(keys, key{Shape: unknownStyle.along(keyBox), Text: "no total, steps only"})
	}
	if h.shade(panels, lostStyle, margin, func(b bucket) bool { return b.lost > 0 }) {
		keys = append(keys, key{Shape: lostStyle.along(keyBox), Text: "lost frames"})
	}
	if all.restarts == 0 {
		return keys
	}
	for _, n := range panels {
		var rules path
		for _, b := range h.buckets {
			if at := x.at(h.when(b.last.moment)); b.restarts > 0 {
				rules.move(at, n.Y.To)
				rules.line(at, n.Y.From)
			}
		}
		n.add(rules, restartStyle)
	}
	return append(keys, key{Shape: restartStyle.along(segment(11, -7, 11, 7)), Text: "gap that could not be bridged"})
}

// shade covers the marked buckets in each panel, and reports whether there are any.
func (h *history) shade(panels []*panel, style shape, margin float64, marked func(bucket) bool) bool {
	for _, n := range panels {
		var boxes path
		for run := range h.runs(marked) {
			boxes = append(boxes, box(n.X.at(h.when(run[0].start))-margin, n.Y.To, n.X.at(h.when(run[len(run)-1].last.moment))+margin, n.Y.From)...)
		}
		n.add(boxes, style)
	}
	return slices.ContainsFunc(h.buckets, marked)
}

// runs yields each longest stretch of buckets that are all wanted.
func (h *history) runs(wanted func(bucket) bool) iter.Seq[[]bucket] {
	return func(yield func([]bucket) bool) {
		for start, end := 0, 0; start < len(h.buckets); start = end + 1 {
			for end = start; end < len(h.buckets) && wanted(h.buckets[end]); {
				end++
			}
			if end > start && !yield(h.buckets[start:end]) {
				return
			}
		}
	}
}

// draw adds a band and its curve to a panel. Both break where a bucket has nothing.
func (h *history) draw(n *panel, of func(bucket) envelope) {
	var band, curve path
	for run := range h.runs(func(b bucket) bool { return of(b).filled }) {
		envelopes := make([]envelope, len(run))
		for i, b := range run {
			envelopes[i] = of(b)
		}
		h.traceBand(&band, n, envelopes)
		h.traceCurve(&curve, n, envelopes)
	}
	n.add(band, bandStyle)
	n.add(curve, curveStyle)
	if len(curve) == 0 {
		n.Note, n.Y.Ticks = "nothing was measured", nil
	}
}

func (h *history) ends(n *panel, e envelope) (from, to float64) {
	return n.X.at(h.when(e.from)), n.X.at(h.when(e.to))
}

func (h *history) traceBand(p *path, n *panel, run []envelope) {
	start, _ := h.ends(n, run[0])
	p.move(start, n.Y.at(run[0].lo))
	for _, e := range run {
		from, to := h.ends(n, e)
		p.line(from, n.Y.at(e.hi))
		p.line(to, n.Y.at(e.hi))
	}
	for _, e := range slices.Backward(run) {
		from, to := h.ends(n, e)
		p.line(to, n.Y.at(e.lo))
		p.line(from, n.Y.at(e.lo))
	}
}

// traceCurve goes through each bucket's extremes, so that a spike of one frame shows in any length of video.
func (h *history) traceCurve(p *path, n *panel, run []envelope) {
	start, _ := h.ends(n, run[0])
	p.move(start, n.Y.at(run[0].first))
	for _, e := range run {
		from, to := h.ends(n, e)
		p.line(from, n.Y.at(e.first))
		for _, extreme := range []float64{e.least, e.most} {
			if extreme != e.first && extreme != e.last {
				p.line((from+to)/2, n.Y.at(extreme))
			}
		}
		p.line(to, n.Y.at(e.last))
	}
}

package report

import (
	"fmt"
	"image"
	"io"
	"path/filepath"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
)

// Track gathers the readings of a sequence, in constant memory. The zero value is ready for use.
type Track struct {
	Name string

	history history
	// final is the last reading that has a total.
	final sample
	// finalIsRoll tells that it is a camera's roll, and totals counts the readings that have a total.
	finalIsRoll bool
	totals      int
	assumes     pipeline.CameraAssumption
	camera      cameraHistory
	// outages are runs of lost frames, and inOutage tells that the last frame belongs to one.
	outages  capped[outage]
	inOutage bool
	warnings capped[warning]
}

type outage struct {
	First, Last int
	Reason      string // of the first frame
}

type warning struct {
	frame int
	text  string
}

// capped is a list that keeps its first items and counts the rest.
type capped[T any] struct {
	Items []T
	More  int
}

func (c *capped[T]) add(item T) {
	const most = 100
	if len(c.Items) < most {
		c.Items = append(c.Items, item)
	} else {
		c.More++
	}
}

// Add takes the next reading.
func (t *Track) Add(r pipeline.Reading) {
	s := sampleOf(r)
	t.history.add(s)
	t.camera.add(r)
	if s.hasTotal {
		t.final, t.finalIsRoll, t.totals = s, r.Model == pipeline.CameraModel, t.totals+1
	}
	if a, ok := words.AssumptionOf(r); s.hasTotal && ok {
		t.assumes = a
	}
	switch {
	case s.lost && !t.inOutage:
		t.outages.add(outage{r.Frame, r.Frame, r.Reason})
	case s.lost && t.outages.More == 0:
		t.outages.Items[len(t.outages.Items)-1].Last = r.Frame
	}
	t.inOutage = s.lost
	for _, w := range r.Warnings {
		t.warnings.add(warning{r.Frame, w})
	}
}

// SVG writes the plot as a file of its own.
func (t *Track) SVG(w io.Writer) error { return write(w, "chart.html", t.plot()) }

// Image draws the same plot in pixels.
func (t *Track) Image() image.Image { return t.plot().image() }

// plot returns the chart with its title.
func (t *Track) plot() chart {
	const titleHeight = 76
	h, c := t.heading(), t.chart(titleHeight)
	c.Title, c.Subtitle = h.Subject, h.Answer+" "+h.Gloss
	if camera, _ := t.Camera(); camera != nil && leadingWhole(camera) != nil {
		c.Subtitle += ". Bounds " + textOf(camera.Whole.Angle).bounds() + "."
		return c
	} else if camera != nil {
		c.Subtitle += ", bounds " + textOf(camera.Roll).bounds()
		for _, f := range cameraFacts(camera)[1:] {
			c.Subtitle += fmt.Sprintf(". %s %s (%s)", f.Name, f.Value, f.Detail)
		}
		c.Subtitle += "."
		return c
	}
	if t.final.hasTotal {
		c.Subtitle += ", bounds " + textOf(t.final.total).bounds()
	}
	c.Subtitle += ". Positive is counter-clockwise."
	return c
}

func (t *Track) chart(top float64) chart {
	if camera, _ := t.Camera(); camera != nil {
		return t.camera.chart(top)
	}
	return t.history.chart(top, "Total angle")
}

type trackPage struct {
	heading
	Chart   chart
	Camera  *cameraSection
	Outages capped[outage]
	// Stride is the number of frames in each bucket.
	Stride int
	Data   struct {
		Timed  bool        `json:"timed"`
		Frames []frameText `json:"frames"`
		// Roll tells that steps and totals are a camera's roll, and Full that it has a pan and a tilt too.
		Roll bool `json:"roll"`
		Full bool `json:"full"`
		// Top and Bottom are the ends of the cursor in the chart.
		Top    float64 `json:"top"`
		Bottom float64 `json:"bottom"`
	}
}

type frameText struct {
	Frame   int     `json:"frame"`
	Seconds float64 `json:"seconds"`
	// X is the position in the chart.
	X     float64 `json:"x"`
	Lost  bool    `json:"lost"`
	Step  arcText `json:"step"`
	Total arcText `json:"total"`
	Pan   arcText `json:"pan,omitzero"`
	Tilt  arcText `json:"tilt,omitzero"`
	Error string  `json:"error,omitempty"`
}

// HTML writes the page.
func (t *Track) HTML(w io.Writer) error {
	camera, _ := t.Camera()
	page := trackPage{heading: t.heading(), Chart: t.chart(0), Camera: cameraSectionOf(camera), Outages: t.outages, Stride: t.history.stride()}
	panels, shown := page.Chart.Panels, &t.history
	if camera != nil {
		shown, page.Data.Roll, page.Data.Full = &t.camera.roll, true, t.camera.full > 0
		if planar := t.planarTotal(); planar != nil {
			page.Camera.addPlanar(fmt.Sprintf("Planar total at frame %d", t.final.frame), *planar)
		}
	}
	page.Data.Timed, page.Data.Top, page.Data.Bottom = shown.timed(), panels[0].Y.To, panels[len(panels)-1].Y.From
	for i, b := range shown.buckets {
		text := frameTextOf(b.last, panels[0].X.at(shown.when(b.last.moment)))
		if h := &t.camera; page.Data.Full && h.pan.buckets[i].last.hasTotal {
			text.Pan, text.Tilt = textOf(h.pan.buckets[i].last.total), textOf(h.tilt.buckets[i].last.total)
			text.Error = words.AtMost(h.errors.buckets[i].last.total.Hi)
		}
		page.Data.Frames = append(page.Data.Frames, text)
	}
	return write(w, "track.html", page)
}

func frameTextOf(s sample, x float64) frameText {
	text := frameText{Frame: s.frame, Seconds: s.seconds, X: x, Lost: s.lost}
	if s.hasStep {
		text.Step = textOf(s.step)
	}
	if s.hasTotal {
		text.Total = textOf(s.total)
	}
	return text
}

// answer returns the part of the heading that gives the last total, and what that rests on. last is the last frame.
func (t *Track) answer(last int) (heading, pipeline.CameraAssumption) {
	h, frame, assumes := heading{Answer: "No total", Gloss: "could be measured"}, last, t.assumes
	if c, at := t.Camera(); c != nil {
		h, frame, assumes = heading{Answer: textOf(c.Roll).Angle + "°", Gloss: "of roll", Facts: cameraFacts(c)}, at, *c.Assumes
		if w := leadingWhole(c); w != nil {
			h.Answer, h.Gloss, h.Facts = textOf(w.Angle).Angle+"°", words.About(*w), []fact{textOf(w.Angle).fact()}
		}
	} else if total := t.final.total; t.final.hasTotal {
		h, frame = heading{Answer: textOf(total).Angle + "°", Gloss: netDirection(total), Facts: []fact{textOf(total).fact()}}, t.final.frame
	}
	if frame != last {
		h.Gloss += fmt.Sprintf(" up to frame %d, the last with a total", frame)
	}
	return h, assumes
}

func (t *Track) heading() heading {
	all := t.history.whole()
	h, assumes := t.answer(all.last.frame)
	if h.Kind = "Track"; t.Name != "" {
		h.Subject = legible(filepath.Base(t.Name))
	}
	h.Facts = append(h.Facts, fact{"Frames", count(all.frames-all.lost) + " followed", count(all.lost) + " lost"})
	if t.history.timed() {
		h.Facts = append(h.Facts, fact{"Duration", fmt.Sprintf("%.2f s", all.last.seconds-all.start.seconds), "first frame to last"})
	}
	if assumes.Tolerance > 0 {
		h.Promise = "The bounds hold if the assumption of each measurement does. In the last, " + words.CameraAssumption(assumes) + "."
	}
	for _, w := range t.warnings.Items {
		h.Warnings = append(h.Warnings, fmt.Sprintf("frame %d: %s", w.frame, w.text))
	}
	if t.warnings.More > 0 {
		h.Warnings = append(h.Warnings, "and "+count(t.warnings.More)+" more")
	}
	return h
}

// netDirection differs from [words.Direction] in that whole turns count.
func netDirection(total geom.Arc) string {
	switch {
	case total.Lo > 0:
		return "counter-clockwise in all"
	case total.Hi < 0:
		return "clockwise in all"
	}
	return "(no net turn that the bounds can tell)"
}

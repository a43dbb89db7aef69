package report

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/words"
	"github.com/mosaic/mosaic/pipeline"
)

// Track gathers the readings of a sequence, in constant memory. The zero value is ready for use.
type Track struct {
	Name string

	history history
	// final is the last reading that has a total.
	final   sample
	assumes pipeline.Assumption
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
	if s.hasTotal {
		t.final = s
	}
	if s.hasTotal && r.Assumes != nil {
		t.assumes = *r.Assumes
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
func (t *Track) SVG(w io.Writer) error {
	const titleHeight = 76
	h, c := t.heading(), t.history.chart(titleHeight)
	c.Title, c.Subtitle = h.Subject, h.Answer+" "+h.Gloss
	if t.final.hasTotal {
		c.Subtitle += ", bounds " + textOf(t.final.total).bounds()
	}
	c.Subtitle += ". Positive is counter-clockwise."
	return write(w, "chart.html", c)
}

type trackPage struct {
	heading
	Chart   chart
	Outages capped[outage]
	// Stride is the number of frames in each bucket.
	Stride int
	Data   struct {
		Timed  bool        `json:"timed"`
		Frames []frameText `json:"frames"`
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
}

// HTML writes the page.
func (t *Track) HTML(w io.Writer) error {
	page := trackPage{heading: t.heading(), Chart: t.history.chart(0), Outages: t.outages, Stride: t.history.stride()}
	panels := page.Chart.Panels
	page.Data.Timed, page.Data.Top, page.Data.Bottom = t.history.timed(), panels[0].Y.To, panels[len(panels)-1].Y.From
	for _, b := range t.history.buckets {
		s := b.last
		text := frameText{Frame: s.frame, Seconds: s.seconds, X: panels[0].X.at(t.history.when(s.moment)), Lost: s.lost}
		if s.hasStep {
			text.Step = textOf(s.step)
		}
		if s.hasTotal {
			text.Total = textOf(s.total)
		}
		page.Data.Frames = append(page.Data.Frames, text)
	}
	return write(w, "track.html", page)
}

func (t *Track) heading() heading {
	all := t.history.whole()
	h := heading{Kind: "Track", Answer: "No total", Gloss: "could be measured"}
	if t.Name != "" {
		h.Subject = legible(filepath.Base(t.Name))
	}
	if t.final.hasTotal {
		arc := textOf(t.final.total)
		h.Answer, h.Gloss, h.Facts = arc.Angle+"°", netDirection(t.final.total), []fact{arc.fact()}
		if t.final.frame != all.last.frame {
			h.Gloss += fmt.Sprintf(" up to frame %d, the last with a total", t.final.frame)
		}
	}
	h.Facts = append(h.Facts, fact{"Frames", count(all.frames-all.lost) + " followed", count(all.lost) + " lost"})
	if t.history.timed() {
		h.Facts = append(h.Facts, fact{"Duration", fmt.Sprintf("%.2f s", all.last.seconds-all.start.seconds), "first frame to last"})
	}
	if t.assumes.Tolerance > 0 {
		h.Promise = "The bounds hold if the assumption of each measurement does. In the last, " + words.Assumption(t.assumes) + "."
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

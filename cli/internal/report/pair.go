package report

import (
	"fmt"
	"html/template"
	"image"
	"io"
	"math"
	"slices"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline"
)

// Pair is the rotation between two frames.
type Pair struct {
	// Result should hold the verdicts, in Matches.
	Result *pipeline.Result
	Names  [2]string
	// Frames are nil if only a table was given.
	Frames [2]image.Image
}

// maxRows is the most matches that a page holds.
const maxRows = 100_000

type pairPage struct {
	heading
	Chart  chart
	Camera *cameraSection
	Levels []levelRow
	// Subset and ChartSubset say what the page and its chart leave out, if anything.
	Subset, ChartSubset string
	Data                struct {
		Frames   [2]frameData   `json:"frames"`
		BToA     geom.Transform `json:"bToA"`
		Swatches []swatch       `json:"swatches"`
		Matches  matchColumns   `json:"matches"`
	}
}

type frameData struct {
	Name    string       `json:"name"`
	Picture template.URL `json:"picture"`
	Extent  extent       `json:"extent"`
	// Other is the outline of the other frame in this one, if there are pictures.
	Other []geom.Point `json:"other"`
}

// matchColumns holds the matches by column, which takes half the room of an object for each.
type matchColumns struct {
	Row      []int        `json:"row"`
	A        [][2]float64 `json:"a"`
	B        [][2]float64 `json:"b"`
	Level    []int        `json:"level"`
	Arc      [][4]string  `json:"arc"`
	WidthPx  []string     `json:"widthPx"`
	Class    []int        `json:"class"`
	Reliable []bool       `json:"reliable"`
	Used     []bool       `json:"used"`
	// Reason indexes Reasons.
	Reason  []int    `json:"reason"`
	Reasons []string `json:"reasons"`
}

// HTML writes the page.
func (p Pair) HTML(w io.Writer) (err error) {
	rows, colours := p.sample(maxRows), p.classes()
	page := pairPage{heading: p.heading(), Camera: p.cameraSection(), Levels: levelRows(p.Result.Levels), Subset: p.subset(rows)}
	page.Chart, page.ChartSubset = p.arcChart(rows, colours)
	page.Data.BToA, page.Data.Swatches, page.Data.Matches = p.Result.Transform.Inverse(), colours.swatches(), p.columns(rows, colours)
	for side, name := range shortNames(p.Names[:]...) {
		page.Data.Frames[side] = frameData{Name: name, Extent: p.extent(side), Other: p.otherOutline(side)}
		if page.Data.Frames[side].Picture, err = dataURL(p.Frames[side]); err != nil {
			return err
		}
	}
	return write(w, "pair.html", page)
}

func (p Pair) heading() heading {
	r, names := p.Result, shortNames(p.Names[:]...)
	arc := textOf(p.arc())
	reliable, unreliable := p.tally()
	h := heading{
		Kind: "Rotation", Subject: names[0], Answer: arc.Angle + "°", Gloss: words.Direction(p.arc()), Warnings: r.Warnings,
		Facts: []fact{
			arc.fact(), {"Scale", fmt.Sprintf("%.5g", r.Scale), string(r.Model)},
			{"Matches", count(reliable) + " reliable", count(unreliable) + " unreliable"},
		},
		Promise: "The true angle lies between the bounds if " + words.Assumption(r.Assumes) + ".",
	}
	if names[1] != names[0] {
		h.Subject += " → " + names[1]
	}
	if p.cameraLeads() {
		h.Gloss, h.Facts = "of roll, "+h.Gloss, append(cameraFacts(r.Camera), h.Facts[len(h.Facts)-1])
		h.Promise = "The true angles lie between the bounds if " + words.CameraAssumption(*r.Camera.Assumes) + "."
	} else if r.Assumes.Tolerance == 0 {
		h.Promise = fmt.Sprintf("These bounds come from the %s method, on %s matches, and carry no guarantee.", r.Method, count(r.Assumes.Of))
	}
	return h
}

func (p Pair) columns(rows []int, colours classes) (c matchColumns) {
	known := map[string]int{}
	for _, i := range rows {
		v := p.Result.Matches[i]
		if _, ok := known[v.Reason]; !ok {
			known[v.Reason], c.Reasons = len(c.Reasons), append(c.Reasons, v.Reason)
		}
		arc := textOf(v.Arc)
		c.Row, c.Level, c.Reason = append(c.Row, i+1), append(c.Level, v.Level), append(c.Reason, known[v.Reason])
		c.A = append(c.A, [2]float64{hundredths(v.A[0]), hundredths(v.A[1])})
		c.B = append(c.B, [2]float64{hundredths(v.B[0]), hundredths(v.B[1])})
		c.Arc, c.WidthPx = append(c.Arc, [4]string{arc.Angle, arc.Lo, arc.Hi, arc.Width}), append(c.WidthPx, brief(v.WidthPx))
		c.Class, c.Reliable, c.Used = append(c.Class, colours.of(v.WidthPx)), append(c.Reliable, v.Reliable), append(c.Used, v.Used)
	}
	return c
}

func (p Pair) tally() (reliable, unreliable int) {
	for _, v := range p.Result.Matches {
		if v.Reliable {
			reliable++
		}
	}
	return reliable, len(p.Result.Matches) - reliable
}

// split sorts indexes of matches by their verdict.
func (p Pair) split(rows []int) (reliable, unreliable []int) {
	for _, i := range rows {
		if p.Result.Matches[i].Reliable {
			reliable = append(reliable, i)
		} else {
			unreliable = append(unreliable, i)
		}
	}
	return reliable, unreliable
}

// sample returns the indexes of at most limit matches, in order. Each verdict gets its share, but at least a
// tenth of the room, so that a few unreliable matches are never lost among many good ones.
func (p Pair) sample(limit int) []int {
	all := make([]int, len(p.Result.Matches))
	for i := range all {
		all[i] = i
	}
	if len(all) <= limit {
		return all
	}
	reliable, unreliable := p.split(all)
	share := min(max(limit*len(unreliable)/len(all), limit/10), limit-min(len(reliable), limit/10))
	unreliable = evenly(unreliable, share)
	rows := slices.Concat(unreliable, evenly(reliable, limit-len(unreliable)))
	slices.Sort(rows)
	return rows
}

// subset is empty if rows are all the matches.
func (p Pair) subset(rows []int) string {
	if len(rows) == len(p.Result.Matches) {
		return ""
	}
	return fmt.Sprintf("Showing %s of %s matches, picked evenly from each verdict.", count(len(rows)), count(len(p.Result.Matches)))
}

// classes spends the colours on the reliable matches, if there are any. Wild ones share the last.
func (p Pair) classes() classes {
	var widths []float64
	for _, v := range p.typical() {
		widths = append(widths, v.WidthPx)
	}
	return classesFor(widths)
}

// typical returns the reliable matches, or all if none is.
func (p Pair) typical() []pipeline.Verdict {
	reliable := slices.DeleteFunc(slices.Clone(p.Result.Matches), func(v pipeline.Verdict) bool { return !v.Reliable })
	if len(reliable) == 0 {
		return p.Result.Matches
	}
	return reliable
}

func pointOf(v pipeline.Verdict, side int) geom.Point {
	p := [2][2]float64{v.A, v.B}[side]
	return geom.Point{X: p[0], Y: p[1]}
}

func (p Pair) hasFrame(side int) bool {
	return p.Frames[side] != nil && !p.Frames[side].Bounds().Empty()
}

// extent returns what to show of one side: its frame, or else its points but for those far from the rest.
func (p Pair) extent(side int) extent {
	if p.hasFrame(side) {
		return extentOf(p.Frames[side].Bounds().Size())
	}
	if len(p.Result.Matches) == 0 {
		return extentOf(image.Pt(4, 3))
	}
	e := extent{geom.Point{X: math.Inf(1), Y: math.Inf(1)}, geom.Point{X: math.Inf(-1), Y: math.Inf(-1)}}
	for _, v := range p.typical() {
		e = e.with(pointOf(v, side))
	}
	near := e.grown(1)
	for _, v := range p.Result.Matches {
		if near.holds(pointOf(v, side)) {
			e = e.with(pointOf(v, side))
		}
	}
	return e.grown(0.04)
}

// otherOutline returns where the other frame lies in this side's.
func (p Pair) otherOutline(side int) []geom.Point {
	if !p.hasFrame(1 - side) {
		return nil
	}
	return p.extent(1 - side).outline([2]geom.Transform{p.Result.Transform.Inverse(), p.Result.Transform}[side])
}

package report

import (
	"cmp"
	"fmt"
	"image"
	"image/draw"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// The overlay has the same width whatever the frames' size, so that its marks and words are always legible.
const (
	overlayWidth  = 2000
	overlayMargin = 32
	headerHeight  = 136
	captionHeight = 44
	legendHeight  = 132
	maxMarks      = 4000
	maxNumbered   = 60
)

// window is where one side's extent is drawn.
type window struct {
	extent
	rect image.Rectangle
}

func (w window) place(p geom.Point) geom.Point {
	d, size := p.Sub(w.Min), w.size()
	return geom.Point{
		X: float64(w.rect.Min.X) + d.X/size.X*float64(w.rect.Dx()),
		Y: float64(w.rect.Min.Y) + d.Y/size.Y*float64(w.rect.Dy()),
	}
}

// Overlay draws both frames with their matches coloured by width: discs if reliable, and crosses if not.
func (p Pair) Overlay() image.Image {
	windows, bottom := p.windows()
	s := newSheet(overlayWidth, bottom+legendHeight)
	h, arc, rows, colours := p.heading(), textOf(p.arc()), p.sample(maxMarks), p.classes()
	x := s.text(overlayMargin, 64, s.large, h.Answer+" "+h.Gloss, overlayWidth)
	s.text(x+28, 64, s.normal, "bounds "+arc.bounds()+", "+arc.Width+"° wide", overlayWidth)
	s.text(overlayMargin, 104, s.small, h.Promise, overlayWidth-overlayMargin)
	for side, name := range shortNames(p.Names[:]...) {
		w := windows[side]
		x := s.text(w.rect.Min.X, w.rect.Min.Y-14, s.bold, "AB"[side:side+1], overlayWidth)
		s.text(x+14, w.rect.Min.Y-14, s.normal, name, max(w.rect.Max.X, w.rect.Min.X+overlayWidth/2-2*overlayMargin))
		p.drawFrame(s, w, side)
		p.drawMatches(s, w, side, rows, colours)
	}
	p.drawLegend(s, bottom, colours)
	s.text(overlayMargin, bottom+legendHeight-20, s.small, strings.TrimSpace(p.subset(rows)+" "+p.outside(windows)), overlayWidth)
	return s.RGBA
}

// windows puts the frames side by side, or one above the other if they are long strips.
func (p Pair) windows() (windows [2]window, bottom int) {
	const tallest, strip = 1200, 2.5
	windows[0].extent, windows[1].extent = p.extent(0), p.extent(1)
	stacked := !slices.ContainsFunc(windows[:], func(w window) bool { return w.size().X < strip*w.size().Y })
	room := (overlayWidth - 3*overlayMargin) / 2
	if stacked {
		room = overlayWidth - 2*overlayMargin
	}
	corner := image.Pt(overlayMargin, headerHeight+captionHeight)
	for side, w := range windows {
		size := w.size().Mul(min(float64(room)/w.size().X, tallest/w.size().Y))
		windows[side].rect = image.Rect(0, 0, whole(size.X), whole(size.Y)).Add(corner)
		bottom = max(bottom, windows[side].rect.Max.Y)
		if stacked {
			corner.Y = bottom + captionHeight + overlayMargin/2
		} else {
			corner.X += room + overlayMargin
		}
	}
	return windows, bottom
}

func (p Pair) drawFrame(s sheet, w window, side int) {
	fill(s.RGBA, w.rect, backdrop)
	if p.hasFrame(side) {
		draw.Draw(s.RGBA, w.rect, thumbnail(p.Frames[side], w.rect.Size()), image.Point{}, draw.Src)
	}
	corners := p.otherOutline(side)
	for i, from := range corners {
		s.dashes(w.rect, w.place(from), w.place(corners[(i+1)%len(corners)]))
	}
}

// drawMatches puts the wide over the narrow and the unreliable over all, so that what is wrong shows.
func (p Pair) drawMatches(s sheet, w window, side int, rows []int, colours classes) {
	matches := p.Result.Matches
	rows = slices.DeleteFunc(slices.Clone(rows), func(i int) bool { return !w.holds(pointOf(matches[i], side)) })
	slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(matches[i].WidthPx, matches[j].WidthPx) })
	reliable, unreliable := p.split(rows)
	radius := min(max(130/math.Sqrt(float64(len(rows))), 3.5), 9)
	for _, i := range slices.Concat(reliable, unreliable) {
		s.mark(w.place(pointOf(matches[i], side)), radius, matches[i].Reliable, colours.of(matches[i].WidthPx))
	}
	if !p.numbered() {
		return
	}
	var tags []tag
	for _, i := range unreliable {
		at := w.place(pointOf(matches[i], side))
		tags = append(tags, tag{image.Pt(int(at.X), int(at.Y)), strconv.Itoa(i + 1)})
	}
	s.tags(w.rect, tags)
}

// numbered reports whether the unreliable matches are few enough to carry their rows' numbers.
func (p Pair) numbered() bool {
	_, unreliable := p.tally()
	return unreliable > 0 && unreliable <= maxNumbered
}

func (p Pair) drawLegend(s sheet, top int, colours classes) {
	const swatchWidth, gap = 84, 56
	y := top + 48
	x := s.text(overlayMargin, y, s.normal, "Arc width in pixels", overlayWidth) + 20
	for class, swatch := range colours.swatches() {
		fill(s.RGBA, image.Rect(x, y-20, x+swatchWidth, y+4), ramp[class])
		s.text(x-widthOf(s.small, swatch.From)/2, y+30, s.small, swatch.From, overlayWidth)
		x += swatchWidth
	}
	reliable, unreliable := p.tally()
	labels := [2]string{count(reliable) + " reliable", count(unreliable) + " unreliable"}
	if p.numbered() {
		labels[1] += ", by row"
	}
	middle := float64(y - 8)
	for i, label := range labels {
		s.mark(geom.Point{X: float64(x + gap), Y: middle}, 9, i == 0, i*(len(ramp)-1))
		x = s.text(x+gap+24, y, s.normal, label, overlayWidth)
	}
	if p.hasFrame(0) {
		s.dashes(s.Rect, geom.Point{X: float64(x + gap - 10), Y: middle}, geom.Point{X: float64(x + gap + 42), Y: middle})
		s.text(x+gap+56, y, s.normal, "the other frame's edge", overlayWidth)
	}
}

// outside tells of the matches that cannot be drawn in both frames.
func (p Pair) outside(windows [2]window) string {
	n := 0
	for _, v := range p.Result.Matches {
		if !windows[0].holds(pointOf(v, 0)) || !windows[1].holds(pointOf(v, 1)) {
			n++
		}
	}
	if n == 0 {
		return ""
	}
	return fmt.Sprintf("Matches with a point outside the picture: %s.", count(n))
}

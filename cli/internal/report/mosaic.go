package report

import (
	"cmp"
	"fmt"
	"html/template"
	"image"
	"io"
	"slices"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// Mosaic is a layout with its picture.
type Mosaic struct {
	Layout stitch.Layout
	// Preview is the whole layout, scaled uniformly.
	Preview image.Image
	// Seams holds points along the seam of each two images, the lower index first.
	Seams map[[2]int][]geom.Point
}

type mosaicPage struct {
	heading
	// Omitted has the images that were left out, then the links that were dropped.
	Omitted             []omission
	Dropped, ByPosition int
	// Graph is nil for a set too large to draw round a circle.
	Graph  *matchGraph
	Doubts []doubtData
	// Grade names what the links are coloured by.
	Grade string
	// Rotations is the bound of a panorama's cameras. Method is the one that bounded the links.
	Rotations, Method string
	Data              struct {
		Picture     template.URL `json:"picture"`
		Extent      extent       `json:"extent"`
		Approximate bool         `json:"approximate"`
		// Period is the width of a mosaic that wraps, or 0. Sphere is nil unless the camera turned.
		Period float64     `json:"period"`
		Sphere *sphereData `json:"sphere"`
		// View is a little larger, to show the outermost outlines.
		View     extent      `json:"view"`
		Swatches []swatch    `json:"swatches"`
		Images   []imageData `json:"images"`
		Links    []linkData  `json:"links"`
		Seams    []seamData  `json:"seams"`
	}
}

type omission struct{ Kind, Name, Reason string }

type imageData struct {
	Name    string       `json:"name"`
	Size    string       `json:"size"`
	Outline []geom.Point `json:"outline"`
	Centre  geom.Point   `json:"centre"`
	// Side is about its width in the mosaic. Open is set if its outline runs round a pole, and does not close.
	Side float64 `json:"side"`
	Open bool    `json:"open"`
	// Aim is empty unless the camera turned.
	Aim string `json:"aim"`
	arcText
	Links      int  `json:"links"`
	ByPosition bool `json:"byPosition"`
}

type linkData struct {
	From int `json:"from"`
	To   int `json:"to"`
	arcText
	Tolerance float64  `json:"tolerance"`
	Misfit    *float64 `json:"misfit"`
	Class     int      `json:"class"`
	Used      bool     `json:"used"`
	Reason    string   `json:"reason"`
	Problem   string   `json:"problem"`
	Levels    []int    `json:"levels"`
}

// HTML writes the page.
func (m Mosaic) HTML(w io.Writer) (err error) {
	l := m.Layout
	var page mosaicPage
	page.Data.Approximate = l.Approximate
	names := shortNames(l.Names()...)
	for i, img := range l.Images {
		data, err := imageOf(l, i)
		if err != nil {
			return err
		}
		page.addImage(data, img, names[i])
	}
	for i, left := range l.Unplaced {
		page.Omitted = append(page.Omitted, omission{"Image", names[len(l.Images)+i], left.Reason})
	}
	grade, name := m.grade()
	colours := classesFor(m.ofUsed(grade))
	for _, link := range l.Links {
		if min(link.From, link.To) < 0 || max(link.From, link.To) >= len(l.Images) {
			return fmt.Errorf("the layout links images %d and %d, but holds %d", link.From, link.To, len(l.Images))
		}
		page.addLink(link, colours.of(grade(link)))
	}
	if page.Doubts, err = m.doubts(names); err != nil {
		return err
	}
	page.Grade, page.Data.Seams = name, m.seams(page.Data.Links)
	page.Graph, page.Data.Sphere = m.graph(names), sphereOf(l)
	if page.Method = l.Method; l.Surface != nil {
		page.Rotations = words.Rotations(l)
	}
	if l.Wraps {
		page.Data.Period = float64(l.Width)
	}
	page.heading = m.heading(names, page.Dropped, page.ByPosition)
	page.Data.Extent, page.Data.Swatches = extentOf(image.Pt(l.Width, l.Height)), colours.swatches()
	page.Data.View = page.Data.Extent.grown(0.008)
	if page.Data.Picture, err = dataURL(m.Preview); err != nil {
		return err
	}
	return write(w, "mosaic.html", page)
}

// ofUsed returns a measure of each link that shaped the layout, in order.
func (m Mosaic) ofUsed(measure func(stitch.Link) float64) (widths []float64) {
	for _, link := range m.Layout.Links {
		if link.Used {
			widths = append(widths, measure(link))
		}
	}
	slices.Sort(widths)
	return widths
}

func (p *mosaicPage) addImage(data imageData, img stitch.Image, name string) {
	data.Name, data.Size, data.arcText, data.ByPosition = name, fmt.Sprintf("%d × %d", img.Width, img.Height), textOf(img.Orientation), img.ByPosition
	if img.Orientation.Width() >= 360 {
		data.arcText = arcText{Angle: data.Angle}
	}
	if img.ByPosition {
		p.ByPosition++
	}
	p.Data.Images = append(p.Data.Images, data)
}

func (p *mosaicPage) addLink(l stitch.Link, class int) {
	p.Data.Links = append(p.Data.Links, linkData{l.From, l.To, textOf(l.Arc), l.Tolerance, l.Misfit, class, l.Used, l.Reason, l.Problem, l.Levels})
	from, to := &p.Data.Images[l.From], &p.Data.Images[l.To]
	if l.Used {
		from.Links++
		to.Links++
		return
	}
	p.Dropped++
	p.Omitted = append(p.Omitted, omission{"Link", from.Name + " → " + to.Name, l.Reason})
}

func (m Mosaic) heading(names []string, dropped, byPosition int) heading {
	l := m.Layout
	h := heading{
		Kind: "Mosaic", Answer: counted(len(l.Images), "image"), Gloss: "placed, none left out", Warnings: l.Warnings,
	}
	if len(names) > 0 {
		h.Subject = names[0]
	}
	if len(names) > 1 {
		h.Subject += " and " + count(len(names)-1) + " more"
	}
	if len(l.Unplaced) > 0 {
		h.Answer, h.Gloss = count(len(l.Images))+" of "+counted(len(names), "image"), "placed, "+count(len(l.Unplaced))+" left out"
	}
	if typical, worst := words.Misfit(l); typical != "" {
		h.Facts = append(h.Facts, fact{"Median misfit", typical, worst})
	}
	if len(l.Doubts) > 0 {
		h.Facts = append(h.Facts, fact{"Doubts", count(len(l.Doubts)), "places to look at"})
	}
	h.Facts = append(h.Facts,
		fact{"Size", count(l.Width) + " × " + count(l.Height) + " px", cmp.Or(string(l.Model), "no") + " model"},
		fact{"Links", count(len(l.Links)-dropped) + " used", count(dropped) + " dropped"})
	h.Facts = append(h.Facts, m.facts()...)
	if byPosition > 0 {
		h.Facts = append(h.Facts, fact{"By position", counted(byPosition, "image"), "matched no other"})
	}
	return h
}

// mostNodes is the largest set whose match graph is drawn by itself too.
const mostNodes = 400

func (m Mosaic) graph(names []string) *matchGraph {
	l := m.Layout
	if len(names) > mostNodes {
		return nil
	}
	notes := make([]string, len(l.Images), len(names))
	for _, left := range l.Unplaced {
		notes = append(notes, "Left out: "+left.Reason)
	}
	var links []graphLink
	for _, link := range l.Links {
		links = append(links, graphLink{From: link.From, To: link.To, Note: cmp.Or(link.Reason, textOf(link.Arc).bounds()), Dropped: !link.Used})
	}
	return new(newMatchGraph(names, notes, links))
}

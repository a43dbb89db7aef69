package report

import (
	"cmp"
	"fmt"
	"image"
	"io"
	"slices"

	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/stitch"
)

// Mosaic is a layout with its picture.
type Mosaic struct {
	Layout stitch.Layout
	// Preview is the whole layout, scaled uniformly.
	Preview image.Image
}

type mosaicPage struct {
	heading
	// Omitted has the images that were left out, then the links that were dropped.
	Omitted             []omission
	Dropped, ByPosition int
	Data                struct {
		Picture     string `json:"picture"`
		Extent      extent `json:"extent"`
		Approximate bool   `json:"approximate"`
		// View is a little larger, to show the outermost outlines.
		View     extent      `json:"view"`
		Swatches []swatch    `json:"swatches"`
		Images   []imageData `json:"images"`
		Links    []linkData  `json:"links"`
	}
}

type omission struct{ Kind, Name, Reason string }

type imageData struct {
	Name    string       `json:"name"`
	Size    string       `json:"size"`
	Outline []geom.Point `json:"outline"`
	Centre  geom.Point   `json:"centre"`
	arcText
	Links      int  `json:"links"`
	ByPosition bool `json:"byPosition"`
}

type linkData struct {
	From int `json:"from"`
	To   int `json:"to"`
	arcText
	Tolerance float64 `json:"tolerance"`
	Class     int     `json:"class"`
	Used      bool    `json:"used"`
	Reason    string  `json:"reason"`
}

// HTML writes the page.
func (m Mosaic) HTML(w io.Writer) (err error) {
	l := m.Layout
	var page mosaicPage
	page.Data.Approximate = l.Approximate
	names := m.names()
	for i, img := range l.Images {
		page.addImage(img, names[i])
	}
	for i, left := range l.Unplaced {
		page.Omitted = append(page.Omitted, omission{"Image", names[len(l.Images)+i], left.Reason})
	}
	colours := classesFor(m.usedWidths())
	for _, link := range l.Links {
		if min(link.From, link.To) < 0 || max(link.From, link.To) >= len(l.Images) {
			return fmt.Errorf("the layout links images %d and %d, but holds %d", link.From, link.To, len(l.Images))
		}
		page.addLink(link, colours)
	}
	page.heading = m.heading(names, page.Dropped, page.ByPosition)
	page.Data.Extent, page.Data.Swatches = extentOf(image.Pt(l.Width, l.Height)), colours.swatches()
	page.Data.View = page.Data.Extent.grown(0.008)
	if page.Data.Picture, err = dataURL(m.Preview); err != nil {
		return err
	}
	return write(w, "mosaic.html", page)
}

// names returns those of the placed images, then of the others.
func (m Mosaic) names() []string {
	var paths []string
	for _, img := range m.Layout.Images {
		paths = append(paths, img.Path)
	}
	for _, left := range m.Layout.Unplaced {
		paths = append(paths, left.Path)
	}
	return shortNames(paths...)
}

// usedWidths returns the widths of the links that shaped the layout, in order.
func (m Mosaic) usedWidths() (widths []float64) {
	for _, link := range m.Layout.Links {
		if link.Used {
			widths = append(widths, link.Width())
		}
	}
	slices.Sort(widths)
	return widths
}

func (p *mosaicPage) addImage(img stitch.Image, name string) {
	data := imageData{
		Name: name, Size: fmt.Sprintf("%d × %d", img.Width, img.Height), arcText: textOf(img.Orientation), ByPosition: img.ByPosition,
		Outline: extentOf(image.Pt(img.Width, img.Height)).outline(img.Transform), Centre: img.Transform.Apply(geom.Centre(img.Width, img.Height)),
	}
	if img.Orientation.Width() >= 360 {
		data.arcText = arcText{Angle: data.Angle}
	}
	if img.ByPosition {
		p.ByPosition++
	}
	p.Data.Images = append(p.Data.Images, data)
}

func (p *mosaicPage) addLink(l stitch.Link, colours classes) {
	p.Data.Links = append(p.Data.Links, linkData{l.From, l.To, textOf(l.Arc), l.Tolerance, colours.of(l.Width()), l.Used, legible(l.Reason)})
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
		Facts: []fact{
			{"Size", count(l.Width) + " × " + count(l.Height) + " px", cmp.Or(string(l.Model), "no") + " model"},
			{"Links", count(len(l.Links)-dropped) + " used", count(dropped) + " dropped"},
		},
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
	if widths := m.usedWidths(); len(widths) > 0 {
		h.Facts = append(h.Facts, fact{"Median link", brief(widths[len(widths)/2]) + "° wide", "the widest " + brief(slices.Max(widths)) + "°"})
	}
	if byPosition > 0 {
		h.Facts = append(h.Facts, fact{"By position", counted(byPosition, "image"), "matched no other"})
	}
	return h
}

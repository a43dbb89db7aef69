package report

import (
	"cmp"
	"html/template"
	"image"
	"image/color"
	"maps"
	"math"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// The mostCrops worst doubts get a crop of cropSide pixels of the preview.
const mostCrops, cropSide = 12, 320

// The dots along a seam are at least dotSpacing pixels apart, so that it shows between them.
const dotSpacing = 12

type doubtData struct {
	stitch.Doubt
	Names string
	Crop  template.URL
}

// doubts takes the names of the layout's images.
func (m Mosaic) doubts(names []string) (_ []doubtData, err error) {
	doubts := make([]doubtData, len(m.Layout.Doubts))
	for k, d := range m.Layout.Doubts {
		doubts[k] = doubtData{Doubt: d, Names: words.Concerned(m.Layout, d, names)}
		if k < mostCrops && m.Preview != nil {
			if doubts[k].Crop, err = dataURL(m.crop(geom.Point{X: d.X, Y: d.Y}, m.seamOf(d))); err != nil {
				return nil, err
			}
		}
	}
	return doubts, nil
}

// nearest returns the point of a seam that is nearest to a place.
func nearest(seam []geom.Point, to geom.Point) geom.Point {
	return slices.MinFunc(seam, func(p, q geom.Point) int { return cmp.Compare(p.Sub(to).Norm(), q.Sub(to).Norm()) })
}

// seamOf returns the seam between the two images of a doubt, or nil.
func (m Mosaic) seamOf(d stitch.Doubt) []geom.Point {
	images := m.Layout.Concerned(d)
	if len(images) != 2 {
		return nil
	}
	return m.Seams[[2]int{slices.Min(images), slices.Max(images)}]
}

// pairs returns the images that meet at a seam, in order.
func (m Mosaic) pairs() [][2]int {
	return slices.SortedFunc(maps.Keys(m.Seams), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
}

// crop returns the preview around a place or, since a misfit shows there, around the nearest point of a seam. That is dotted.
func (m Mosaic) crop(at geom.Point, seam []geom.Point) image.Image {
	if len(seam) > 0 {
		at = nearest(seam, at)
	}
	bounds := m.Preview.Bounds()
	inPreview := func(p geom.Point) image.Point {
		p = p.Mul(float64(bounds.Dx()) / float64(m.Layout.Width))
		return image.Pt(int(p.X), int(p.Y)).Add(bounds.Min)
	}
	box := image.Rectangle{inPreview(at), inPreview(at)}.Inset(-cropSide / 2).Intersect(bounds)
	crop, dots := imaging.Crop(m.Preview, box), []image.Rectangle(nil)
	for _, p := range seam {
		dot := image.Rectangle{inPreview(p), inPreview(p)}.Sub(box.Min).Inset(-2)
		if dot.In(crop.Rect) && !slices.ContainsFunc(dots, dot.Inset(4-dotSpacing).Overlaps) {
			dots = append(dots, dot)
			fill(crop, dot, color.Black)
			fill(crop, dot.Inset(1), color.NRGBA{R: 255, G: 230, A: 255})
		}
	}
	return crop
}

// grade returns what a link is coloured by: its misfit in pixels, or in a layout that has not been checked its width in degrees.
func (m Mosaic) grade() (of func(stitch.Link) float64, name string) {
	for _, l := range m.Layout.Links {
		if l.Misfit != nil {
			return func(l stitch.Link) float64 {
				if l.Misfit == nil {
					return 0
				}
				return *l.Misfit
			}, "Misfit in pixels"
		}
	}
	return func(l stitch.Link) float64 { return l.Width() }, "Link width in degrees"
}

// mostSeamPoints is how many points a page has for all its seams.
const mostSeamPoints = 60_000

// seamData is a seam as x and y in turn, with the class of its link, or −1 if the images have none.
type seamData struct {
	Class  int   `json:"class"`
	Points []int `json:"points"`
}

func (m Mosaic) seams(links []linkData) (seams []seamData) {
	classes, total := map[[2]int]int{}, 0
	for _, l := range links {
		if l.Used {
			classes[[2]int{min(l.From, l.To), max(l.From, l.To)}] = l.Class + 1
		}
	}
	for _, points := range m.Seams {
		total += len(points)
	}
	for _, pair := range m.pairs() {
		seam := seamData{Class: classes[pair] - 1}
		for _, p := range evenly(m.Seams[pair], len(m.Seams[pair])*mostSeamPoints/total+1) {
			seam.Points = append(seam.Points, int(math.Round(p.X)), int(math.Round(p.Y)))
		}
		seams = append(seams, seam)
	}
	return seams
}

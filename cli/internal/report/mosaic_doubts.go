package report

import (
	"html/template"
	"image"
	"maps"
	"math"
	"slices"

	"github.com/disintegration/imaging"

	"github.com/mosaic/mosaic/stitch"
)

// The mostCrops worst doubts get a crop of cropSide pixels of the preview.
const mostCrops, cropSide = 12, 320

type doubtData struct {
	stitch.Doubt
	Crop template.URL
}

func (m Mosaic) doubts() ([]doubtData, error) {
	doubts := make([]doubtData, len(m.Layout.Doubts))
	for k, d := range m.Layout.Doubts {
		if doubts[k].Doubt = d; k >= mostCrops || m.Preview == nil {
			continue
		}
		scale := float64(m.Preview.Bounds().Dx()) / float64(m.Layout.Width)
		at := image.Pt(int(d.X*scale), int(d.Y*scale)).Add(m.Preview.Bounds().Min)
		var err error
		if doubts[k].Crop, err = dataURL(imaging.Crop(m.Preview, image.Rectangle{at, at}.Inset(-cropSide/2))); err != nil {
			return nil, err
		}
	}
	return doubts, nil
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
	for _, pair := range slices.SortedFunc(maps.Keys(m.Seams), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		seam := seamData{Class: classes[pair] - 1}
		for _, p := range evenly(m.Seams[pair], len(m.Seams[pair])*mostSeamPoints/total+1) {
			seam.Points = append(seam.Points, int(math.Round(p.X)), int(math.Round(p.Y)))
		}
		seams = append(seams, seam)
	}
	return seams
}

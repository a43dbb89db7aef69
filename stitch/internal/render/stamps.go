package render

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
)

// stamp is a mark that hides the same part of every image of a size.
type stamp struct {
	size image.Point
	rect image.Rectangle
}

// stamped is one image's copy of a stamp.
type stamped struct {
	image int
	bare  int     // how many of its points no other image shows
	edge  float64 // its distance from the nearer of the mosaic's top and bottom
}

// hideStamps leaves each stamp to one image: that in which most of it would else be a gap, and of those the one
// nearest to the top or the bottom, where a header or a footer belongs. It returns the number of gaps that remain.
func (s Scene) hideStamps() (gaps int) {
	if !slices.ContainsFunc(s.Images, func(img Image) bool { return len(img.Stamps) > 0 }) {
		return 0
	}
	boxes, copies := s.boxes(), map[stamp][]stamped{}
	order := s.order()
	for _, i := range order.images {
		for _, r := range s.Images[i].Stamps {
			key := stamp{s.Images[i].Size, r}
			copies[key] = append(copies[key], s.inspect(i, r, boxes, order))
		}
	}
	for key, all := range copies {
		slices.SortStableFunc(all, func(a, b stamped) int { return cmp.Or(b.bare-a.bare, cmp.Compare(a.edge, b.edge)) })
		for _, other := range all[1:] {
			s.Images[other.image].Hidden = append(s.Images[other.image].Hidden, key.rect)
			gaps += min(other.bare, 1)
		}
	}
	return gaps
}

func (s Scene) inspect(index int, r image.Rectangle, boxes []image.Rectangle, o order) stamped {
	const across, down = 16, 4
	var near []*Image
	for _, j := range o.between(float64(boxes[index].Min.Y), float64(boxes[index].Max.Y)) {
		pixel.EachTurn(boxes[j], boxes[index], s.grid().Period(), func(int) { near = append(near, &s.Images[j]) })
	}
	out := stamped{image: index, edge: math.Inf(1)}
	for k := range across * down {
		share := geom.Point{X: (float64(k%across) + 0.5) / across, Y: (float64(k/across) + 0.5) / down}
		p, ok := s.Images[index].Mapping.ToMosaic(geom.Point{X: float64(r.Min.X) + share.X*float64(r.Dx()) - 0.5, Y: float64(r.Min.Y) + share.Y*float64(r.Dy()) - 0.5})
		if ok && !slices.ContainsFunc(near, func(img *Image) bool { return img.Shows(p) }) {
			out.bare, out.edge = out.bare+1, min(out.edge, math.Round(p.Y), math.Round(float64(s.Size.Y)-p.Y))
		}
	}
	return out
}

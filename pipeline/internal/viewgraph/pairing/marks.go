package pairing

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/static"
	"github.com/mosaic/mosaic/stitch"
)

// MaskOf hides an image's marks, and what lies beyond its image circle.
func MaskOf(img stitch.Image) *frame.Mask {
	size := image.Pt(img.Width, img.Height)
	return frame.Hiding(size, lists.Map(img.Marks, stitch.Box.Rect)).And(static.Beyond(img.ImageCircle(), size))
}

// findMarks finds the static layer of the frames of each size, and notes its marks and its image circle for the layout. Those whose
// circles are known are behind lenses of their own.
func (s *set) findMarks(ctx context.Context) error {
	bySize := map[image.Point][]int{}
	for i, f := range s.Frames {
		if f.Circle.Radius == 0 {
			bySize[s.size(i)] = append(bySize[s.size(i)], i)
		}
	}
	for first := range s.Frames {
		ids := bySize[s.size(first)]
		if ids == nil || ids[0] != first || len(ids) < 2 && !s.fisheye(first) {
			continue
		}
		finder, err := s.finderOf(ctx, lists.Evenly(ids, static.Sample))
		if err != nil {
			return err
		}
		circle := finder.Encircle(static.StrayRays)
		layer := finder.Layer()
		layer.Hidden = layer.Hidden.And(static.Beyond(circle, s.size(first)))
		for _, i := range ids {
			s.Frames[i].Circle = circle
		}
		s.graph.Static[s.size(first)] = layer
		for k, r := range slices.Concat(layer.Marks, layer.Stamps) {
			for _, i := range ids {
				s.Frames[i].Marks = append(s.Frames[i].Marks, stitch.Box{X: r.Min.X, Y: r.Min.Y, Width: r.Dx(), Height: r.Dy(), Stamp: k >= len(layer.Marks)})
			}
		}
	}
	return nil
}

func (s *set) finderOf(ctx context.Context, ids []int) (*static.Finder, error) {
	finder := new(static.Finder)
	for some := range slices.Chunk(ids, leastStored) { // loaded in parallel, added in order
		batch := make([]*frame.Frame, len(some))
		if err := work.Each(ctx, len(batch), func(k int) (err error) {
			batch[k], err = s.frame(ctx, some[k])
			return err
		}); err != nil {
			return nil, err
		}
		for _, f := range batch {
			if f == nil {
				continue
			}
			if finder.Add(f); s.Mask == nil { // What is only kept from matching is drawn, so its marks count.
				finder.Overlook(f)
			}
		}
	}
	return finder, nil
}

// dropIdleCircles takes back the image circles of frames that no link moves, since those may show a round subject.
func (s *set) dropIdleCircles() {
	links := s.graph.Links()
	for i, f := range s.Frames {
		if f.Circle.Radius > 0 && !s.fisheye(i) && !slices.ContainsFunc(links, func(l viewgraph.Link) bool {
			at := geom.Centroid(l.Matches)
			return s.size(l.From) == s.size(i) && at.B.Sub(at.A).Norm() > s.slack(i)
		}) {
			s.Frames[i].Circle = geom.Circle{}
		}
	}
}

// dropIdleMarks takes back the marks that every link carries onto themselves, as it does a page's edge that runs along the
// scan. No other image shows what lies there, and a real mark within one would win over its neighbour's view.
func (s *set) dropIdleMarks(images []stitch.Image) {
	idle, links := map[stitch.Box]bool{}, s.graph.Links()
	for i, img := range images {
		images[i].Marks = slices.DeleteFunc(img.Marks, func(b stitch.Box) bool {
			if _, known := idle[b]; !known {
				idle[b] = !b.Stamp && len(links) > 0 && !slices.ContainsFunc(links, func(l viewgraph.Link) bool { return leaves(b, l.Motion) })
			}
			return idle[b]
		})
	}
}

// leaves reports whether a motion carries a mark across itself, by over half its thickness, or off its end.
func leaves(b stitch.Box, motion geom.Transform) bool {
	centre := geom.Point{X: float64(b.X + b.Width/2), Y: float64(b.Y + b.Height/2)}
	by := motion.Apply(centre).Sub(centre)
	along, across := math.Abs(by.X), math.Abs(by.Y)
	if b.Height > b.Width {
		along, across = across, along
	}
	return 2*across > float64(min(b.Width, b.Height)) || along > float64(max(b.Width, b.Height))
}

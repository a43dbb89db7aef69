package pairing

import (
	"context"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// findCircles notes the image circle of the fisheyes whose corners are black, and hides those corners.
func (s *set) findCircles(ctx context.Context) error {
	const sample = 8
	bySize := map[image.Point][]int{}
	for i, f := range s.Frames {
		if s.fisheye(i) && f.Optics.Circle == 0 {
			bySize[s.size(i)] = append(bySize[s.size(i)], i)
		}
	}
	for size, ids := range bySize {
		var reach lightReach
		for k := range min(len(ids), sample) {
			f, err := s.frame(ctx, ids[k*len(ids)/min(len(ids), sample)])
			if err != nil {
				return err
			}
			reach.add(f)
		}
		radius, middle := reach.circle(), geom.Centre(size.X, size.Y)
		for _, i := range ids {
			s.Frames[i].Optics.Circle = radius
		}
		if radius > 0 {
			layer := s.graph.Static[size]
			layer.Hidden = layer.Hidden.And(frame.NewMask(size, func(x, y int) bool {
				return geom.Point{X: float64(x), Y: float64(y)}.Sub(middle).Norm() > radius
			}))
			s.graph.Static[size] = layer
		}
	}
	return nil
}

// lightReach holds, for each direction from the middle, how far out any frame has light, and where the frame ends.
type lightReach [64]struct{ lit, end float64 }

// black is the grey level up to which a pixel may be unlit.
const black = 20

func (l *lightReach) add(f *frame.Frame) {
	if f == nil {
		return
	}
	for k := range l {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(len(l)))
		for r := 0.0; ; r++ {
			p := f.Centre().Add(geom.Point{X: cos, Y: sin}.Mul(r))
			if !inside(p, f.Size, 0) {
				break
			}
			if l[k].end = r; f.Levels[0].GrayAt(int(p.X), int(p.Y)).Y > black {
				l[k].lit = max(l[k].lit, r)
			}
		}
	}
}

// circle returns a radius that keeps clear of the circle's soft rim, or 0 unless all four corners are dark.
func (l *lightReach) circle() float64 {
	var radii []float64
	var dark [4]bool
	for k, reach := range l {
		if reach.lit < 0.97*reach.end {
			radii, dark[4*k/len(l)] = append(radii, reach.lit), true
		}
	}
	inner := lists.Quantile(radii, 0.15)
	if dark != [4]bool{true, true, true, true} || inner < 0.9*lists.Quantile(radii, 0.85) {
		return 0
	}
	return 0.98 * inner
}

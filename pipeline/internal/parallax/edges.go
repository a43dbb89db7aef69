package parallax

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/outline"
	"github.com/mosaic/mosaic/stitch"
)

// The tuned numbers of a straight edge.
const (
	// Edges are traced on the first level of at most edgePixels. A cell of the warp is far larger than its pixels.
	edgePixels = 300_000
	// leastEdge is the shortest that a warp could bend, as a share of the diagonal.
	leastEdge = 0.04
	// Its points lie within offLine pixels of a line, at most widestGap apart, and face its way to within the cosine alike: 20°.
	offLine, widestGap, alike = 1.2, 3, 0.94
)

// edged returns the layout with the straight edges of its images.
func (j Job) edged(ctx context.Context) (stitch.Layout, error) {
	l := j.Layout
	l.Images = slices.Clone(l.Images)
	return l, work.Each(ctx, len(l.Images), func(i int) error {
		f, err := j.Frame(ctx, i)
		if f == nil {
			return err
		}
		level := f.LevelWithin(edgePixels)
		for _, ends := range straightEdges(f.Levels[level]) {
			l.Images[i].Edges = append(l.Images[i].Edges, [2]geom.Point{ends[0].Mul(math.Ldexp(1, level)), ends[1].Mul(math.Ldexp(1, level))})
		}
		return err
	})
}

// straightEdges returns the ends of the long ones. Each grows from a point by the neighbours that lie on its line, and face its way.
func straightEdges(img *image.Gray) (found [][2]geom.Point) {
	points, width := outline.Trace(img, nil), img.Rect.Dx()
	pixelOf := func(e outline.Edge) int { return int(e.At.Y+0.5)*width + int(e.At.X+0.5) }
	free := make([]int32, width*img.Rect.Dy()) // one more than the index of the point on each pixel, while no edge has it
	for k, e := range points {
		free[pixelOf(e)] = int32(k + 1)
	}
	var members []outline.Edge
	for _, seed := range points {
		if free[pixelOf(seed)] == 0 {
			continue
		}
		free[pixelOf(seed)], members = 0, append(members[:0], seed)
		sum, normals := seed.At, seed.Normal
		for next := 0; next < len(members); next++ {
			middle, normal, here := sum.Mul(1/float64(len(members))), normals.Mul(1/normals.Norm()), pixelOf(members[next])
			for row := here - widestGap*width; row <= here+widestGap*width; row += width { // Traced points keep that far from the border.
				for i := row - widestGap; i <= row+widestGap; i++ {
					if free[i] == 0 {
						continue
					}
					if e := points[free[i]-1]; geom.Dot(e.Normal, normal) > alike && math.Abs(geom.Dot(e.At.Sub(middle), normal)) < offLine {
						free[i], members, sum, normals = 0, append(members, e), sum.Add(e.At), normals.Add(e.Normal)
					}
				}
			}
		}
		along := func(a, b outline.Edge) int { return cmp.Compare(geom.Cross(normals, a.At), geom.Cross(normals, b.At)) }
		ends := [2]geom.Point{slices.MinFunc(members, along).At, slices.MaxFunc(members, along).At}
		if ends[1].Sub(ends[0]).Norm() >= leastEdge*math.Hypot(float64(width), float64(img.Rect.Dy())) {
			found = append(found, ends)
		}
	}
	return found
}

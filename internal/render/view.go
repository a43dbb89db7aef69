package render

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geom"
)

// view is an image as it lies on a scaled mosaic.
type view struct {
	size    image.Point    // to which the image is shrunk before it is sampled, against aliasing
	inverse geom.Transform // from the mosaic to the shrunk image
	outline quad
	bounds  image.Rectangle
	marks   []quad // grown by as far as interpolation smears them
}

// leastShrink is the reduction below which filtering would blur more than aliasing harms.
const leastShrink = 1.15

func newView(img Image, scale float64, mosaic image.Rectangle) view {
	t, whole := zoom(scale, scale).Mul(img.Transform), image.Rectangle{Max: img.Size}
	j := geom.Jacobian(t, geom.Centre(img.Size.X, img.Size.Y))
	v := view{outline: outline(t, whole)}
	v.size.X = shrunkLength(img.Size.X, math.Hypot(j[0][0], j[1][0]))
	v.size.Y = shrunkLength(img.Size.Y, math.Hypot(j[0][1], j[1][1]))
	kx, ky := float64(v.size.X)/float64(img.Size.X), float64(v.size.Y)/float64(img.Size.Y)
	v.inverse, v.bounds = zoom(kx, ky).Mul(t.Inverse()), v.outline.bounds(mosaic)
	smear := int(math.Ceil(2 / min(kx, ky)))
	for _, mark := range img.Marks {
		if mark = mark.Intersect(whole); !mark.Empty() {
			v.marks = append(v.marks, outline(t, mark.Inset(-smear).Intersect(whole)))
		}
	}
	return v
}

func shrunkLength(n int, scale float64) int {
	if scale*leastShrink > 1 {
		return n
	}
	return max(1, int(math.Round(float64(n)*scale)))
}

// row returns the pixels of the image in one row of r.
func (v *view) row(y int, r image.Rectangle) run {
	return v.outline.row(y).clip(int32(r.Min.X), int32(r.Max.X))
}

// unmarked returns the pixels of the image in one row of r that are clear of marks, in the memory of runs.
func (v *view) unmarked(runs []run, y int, r image.Rectangle) []run {
	runs = append(runs[:0], v.row(y, r))
	for _, mark := range v.marks {
		runs = without(runs, mark.row(y))
	}
	return runs
}

// opaque returns the parts of the runs that are not in a hole of s.
func (v *view) opaque(runs []run, s *source) []run {
	if s.holes == nil {
		return runs
	}
	var out []run
	for _, r := range runs {
		out = appendWhere(out, r, func(i int32) bool {
			p := v.inverse.Apply(geom.Point{X: float64(r.x0 + i), Y: float64(r.y)})
			return !s.holes[clamp(int(p.Y+0.5), 0, v.size.Y-1)*v.size.X+clamp(int(p.X+0.5), 0, v.size.X-1)]
		})
	}
	return out
}

// within returns where a point of the mosaic is in the image, from −1 to 1 on each axis.
func (v *view) within(p geom.Point) geom.Point {
	p = v.inverse.Apply(p)
	return geom.Point{X: (2*p.X+1)/float64(v.size.X) - 1, Y: (2*p.Y+1)/float64(v.size.Y) - 1}
}

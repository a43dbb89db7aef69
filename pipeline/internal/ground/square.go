package ground

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// The tuned numbers of a view that is square on.
const (
	// The plane must leave the cameras squarer times less skewed than the mosaic's own does, and at most mostSkew. Beyond that the scene is not flat.
	squarer, mostSkew = 4, 0.03
	// leastTravel is the share of the views' sweep that the cameras must travel. One that only turns fits any plane, and its lens passes for up to half.
	leastTravel = 0.7
	// bearable is the stretch that is accepted even where the mosaic had less. A usual lens that leans by 35° gives it.
	bearable = 4
)

// SquareOn returns a layout in perspective as it looks from straight above its subject, if the cameras show that to be a plane.
// Otherwise it returns the layout as it is. focals are as in a [Survey].
func SquareOn(l stitch.Layout, focals []float64) stitch.Layout {
	// Some plane fits any two cameras, so there only the lack of parallax shows that the scene is one.
	warped := slices.ContainsFunc(l.Images, func(img stitch.Image) bool { return img.Warp != nil })
	if l.Surface != nil || l.Model != geom.Homography || len(l.Images) <= 2 && warped {
		return l
	}
	middle := geom.Centre(l.Width, l.Height)
	f := newFit(l, focals, geom.Shift(middle.Mul(-1)), middle.Norm())
	x := f.solve([unknowns]float64{}, unknowns)
	toPlane := f.toGround(x)
	// Close-ups of a plane differ in scale as they should. Under parallax the plane is a rough one, and such a difference counts against it.
	stretched := slices.Max(lists.Map(l.Images, func(img stitch.Image) float64 { return stretch(toPlane, img) }))
	if warped {
		stretched = stretch(toPlane, l.Images...)
	}
	flat := f.skew(x) < min(f.skew([unknowns]float64{})/squarer, mostSkew)
	if !(flat && f.travel(x) > leastTravel && stretched < min(max(stretch(geom.Identity(), l.Images...), bearable), mostStretch)) {
		return l
	}
	// The reference image stays upright, and the mean scale 1.
	reference := slices.MinFunc(l.Images, func(a, b stitch.Image) int { return cmp.Compare(a.Orientation.Width(), b.Orientation.Width()) })
	angle := geom.AngleAt(toPlane.Mul(reference.Transform), geom.Centre(reference.Width, reference.Height))
	l, _ = carried(l, geom.Turn(-angle, 1/stat.GeometricMean(middleScales(l, toPlane), nil), geom.Point{}, geom.Point{}).Mul(toPlane))
	return l
}

// travel returns how far apart the cameras are, over how far apart the points are that they look at.
func (f *fit) travel(x [unknowns]float64) float64 {
	scatter := func(points []geom.Point) float64 {
		return stat.Variance(lists.Map(points, func(p geom.Point) float64 { return p.X }), nil) + stat.Variance(lists.Map(points, func(p geom.Point) float64 { return p.Y }), nil)
	}
	nadirs := lists.Map(f.stations(x), func(s station) geom.Point { return s.nadir })
	aims := lists.Map(f.cameras, func(toImage geom.Transform) geom.Point {
		return f.toGround(x).Mul(toImage.Inverse()).Apply(geom.Point{})
	})
	return math.Sqrt(scatter(nadirs) / scatter(aims))
}

package bundle

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

const (
	// MaxSide is the most pixels along a side of an image or a mosaic.
	MaxSide = 1 << 24
	// maxStretch is how many times more a part of an image may be magnified than another part of it.
	maxStretch = 20
	// alike is how many degrees an image may be turned from another and still count as facing the same way.
	alike = 10
	// strip is how many images make one.
	strip = 8
)

var errTooWide = fail.NoAnswer(errors.New(
	"the images sweep too wide an angle to lie on one plane; stitch fewer of them at a time or, " +
		"if the camera turned on the spot, choose a curved --projection and no planar --model"))

// lay chooses the mosaic's frame, and fills in the transforms, the orientations and the canvas.
func (n *network) lay(r *Result, poses []geom.Transform, placed []bool, s stage) error {
	model := modelOrder(slices.Index(models[:], r.Used.Model))
	groups := slices.DeleteFunc(n.members(), func(list []int) bool { return !placed[list[0]] })
	slices.SortStableFunc(groups, func(a, b []int) int { return len(b) - len(a) })
	references := make([]int, len(groups))
	for k, list := range groups {
		if model > similarity && !n.flatten(list, poses, model) {
			return errTooWide
		}
		references[k] = n.level(list, poses, model)
	}
	if len(groups) > 1 {
		n.tie(groups, poses, s)
	}
	all, reference := slices.Concat(groups...), references[0]
	origin := poses[reference].Apply(geom.Point{})
	move(poses, all, geom.Shift(origin.Mul(-1)))
	corner, err := n.measureCanvas(r, all, poses)
	if err != nil {
		return err
	}
	move(poses, all, geom.Shift(corner.Mul(-1)))
	arcs := n.orientations(reference)
	if len(groups[0]) == 1 && len(groups) > 1 {
		arcs[reference] = wholeCircle // no image has a link
	}
	for _, i := range all {
		t := tidy(poses[i], model)
		r.Poses[i].Transform, r.Poses[i].Orientation = t, around(arcs[i], geom.AngleAt(t, n.images[i].centre()))
	}
	r.Poses[reference].Orientation = around(arcs[reference], 0)
	return nil
}

func move(poses []geom.Transform, list []int, by geom.Transform) {
	for _, i := range list {
		poses[i] = by.Mul(poses[i])
	}
}

// tidy scales t to end in 1, and clears the rounding errors that would hide a whole number.
func tidy(t geom.Transform, model modelOrder) geom.Transform {
	last := t[2][2]
	for i := range 3 {
		for j := range 3 {
			t[i][j] /= last
			if whole := math.Round(t[i][j]); math.Abs(t[i][j]-whole) < [3]float64{1e-12, 1e-12, 1e-8}[j] && (i < 2 || model < homography) {
				t[i][j] = whole + 0 // not −0
			}
		}
	}
	return t
}

// flatten moves a group to the plane that distorts its images least, and reports whether that is bearable.
func (n *network) flatten(list []int, poses []geom.Transform, model modelOrder) bool {
	// The search starts from the best of a few images' own planes, in coordinates that span the group.
	start, least := geom.Identity(), math.Inf(1)
	for part := range slices.Chunk(list, (len(list)+31)/32) {
		plane := poses[part[0]].Mul(n.images[part[0]].fromUnit()).Inverse()
		if strain := n.strain(list, poses, plane); strain < least {
			start, least = plane, strain
		}
	}
	span := 1 + lists.Median(lists.Map(list, func(i int) float64 { return start.Mul(poses[i]).Apply(n.images[i].centre()).Norm() }))
	plane := func(x []float64) geom.Transform {
		var m motion.Step
		copy(m[similarity.dof():], x)
		m[6], m[7] = m[6]/span, m[7]/span
		return motion.Exp(m).Mul(start)
	}
	found, err := optimize.Minimize(
		optimize.Problem{Func: func(x []float64) float64 { return n.strain(list, poses, plane(x)) }},
		make([]float64, model.dof()-similarity.dof()),
		&optimize.Settings{FuncEvaluations: 2000, Converger: &optimize.FunctionConverge{Absolute: 1e-13, Iterations: 40}},
		&optimize.NelderMead{})
	if err != nil {
		return false
	}
	move(poses, list, plane(found.X))
	return !slices.ContainsFunc(list, func(i int) bool { return !(stretch(n.images[i], poses[i]) <= maxStretch) })
}

// depth returns the homogeneous coordinate of t at p, which is positive on the near side of the horizon.
func depth(t geom.Transform, p geom.Point) float64 { return t[2][0]*p.X + t[2][1]*p.Y + t[2][2] }

// strain measures how much a plane shears the images and varies the scale within each, at their corners. If
// corners lie beyond the horizon it is huge, and grows with how far beyond they are.
func (n *network) strain(list []int, poses []geom.Transform, plane geom.Transform) float64 {
	const huge = 1e6
	sum, beyond := 0.0, 0.0
	for _, i := range list {
		t, im := plane.Mul(poses[i]), n.images[i]
		middle := depth(t, im.centre())
		for _, p := range im.corners() {
			w := depth(t, p)
			if w <= 0 || middle <= 0 {
				beyond += 1 - min(w, 0)/(math.Abs(w)+math.Abs(middle))
				continue
			}
			// The logarithms of the zoom against the image's centre, and of the root of the ratio of the axes.
			zoom, shear := 1.5*math.Log(middle/w), math.Atanh(min(cmplx.Abs(shearOf(geom.Jacobian(t, p))), 0.999999))
			sum += zoom*zoom + shear*shear
		}
	}
	if beyond > 0 {
		return huge + beyond
	}
	return sum / float64(len(list))
}

// stretch returns the ratio of the most to the least that t magnifies the image, or +Inf if it meets the horizon.
func stretch(im Image, t geom.Transform) float64 {
	most, least := 0.0, math.Inf(1)
	for _, p := range im.corners() {
		long, short := geom.StretchesAt(t, p)
		if depth(t, p) <= 0 || short <= 0 {
			return math.Inf(1)
		}
		most, least = max(most, long), min(least, short)
	}
	return most / least
}

// level turns a group upright and brings its mean scale to 1. It returns the image that is then exactly upright.
func (n *network) level(list []int, poses []geom.Transform, model modelOrder) int {
	if model == translation {
		return n.middlemost(list, poses)
	}
	angles, zoom := make([]float64, len(list)), 0.0
	for k, i := range list {
		angles[k] = geom.AngleAt(poses[i], n.images[i].centre())
		zoom += math.Log(geom.ScaleAt(poses[i], n.images[i].centre())) / float64(len(list))
	}
	k := upright(angles)
	// Along a strip in perspective the angles fan out evenly, and the middle one keeps it level.
	if median := lists.Median(angles); model == homography && len(list) >= strip && slices.Max(angles)-slices.Min(angles) < 90 {
		k = floats.NearestIdx(angles, median)
	}
	move(poses, list, geom.Turn(-angles[k], math.Exp(-zoom), geom.Point{}, geom.Point{}))
	return list[k]
}

// upright returns the index of the median of a majority of angles that are alike, or 0 if there is none.
func upright(angles []float64) int {
	order := lists.All(len(angles))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(angles[a], angles[b]) })
	at := func(k int) float64 { return angles[order[k%len(order)]] + 360*float64(k/len(order)) }
	best, most, narrowest, end := 0, len(order)/2, 0.0, 0
	for first := range order {
		for at(end)-at(first) <= 2*alike {
			end++
		}
		if count, width := end-first, at(end-1)-at(first); count > most || count == most && width < narrowest {
			best, most, narrowest = order[(first+count/2)%len(order)], count, width
		}
	}
	return best
}

// middlemost returns the image nearest to the centroid of a group, or the first of those as near.
func (n *network) middlemost(list []int, poses []geom.Transform) int {
	centres := lists.Map(list, func(i int) geom.Match { return geom.Match{A: poses[i].Apply(n.images[i].centre())} })
	mean := geom.Centroid(centres).A
	distances := lists.Map(centres, func(m geom.Match) float64 { return m.A.Sub(mean).Norm() })
	nearest := slices.Min(distances)
	return list[max(0, slices.IndexFunc(distances, func(d float64) bool { return d <= nearest+1e-6 }))]
}

// measureCanvas sizes the canvas to hold every pixel whose centre lies in the images' bounding box, and returns
// the first of them.
func (n *network) measureCanvas(r *Result, list []int, poses []geom.Transform) (geom.Point, error) {
	bounds, pixels := emptyBox(), 0.0
	for _, i := range list {
		bounds = bounds.with(n.images[i], poses[i])
		pixels += float64(n.images[i].Width) * float64(n.images[i].Height)
	}
	corner := geom.Point{X: math.Ceil(bounds.lo.X), Y: math.Ceil(bounds.lo.Y)}
	width, height := math.Ceil(bounds.hi.X)-corner.X, math.Ceil(bounds.hi.Y)-corner.Y
	// A diagonal strip of n images covers about 1/n of its canvas.
	if !(width <= MaxSide && height <= MaxSide && width*height <= max(1<<28, pixels*float64(100+len(list)))) {
		return corner, fail.NoAnswer(fmt.Errorf("the mosaic would be %.6g × %.6g pixels, out of all proportion to its images; "+
			"check that any positions are in pixels, or try a simpler model or fewer images", width, height))
	}
	r.Width, r.Height = max(1, int(width)), max(1, int(height))
	return corner, nil
}

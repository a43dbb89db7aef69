// Package stage tells how a microscope's stage or a scanner moved, from the shifts between its tiles: the steps that it repeats,
// the order of a grid, and the units of its positions. It sees no pixels.
package stage

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/dense"
)

// Shift is the step that carries the points of one tile to another.
type Shift struct {
	From, To int
	By       geom.Point
}

// Tiles describes those of a scan.
type Tiles struct {
	Size image.Point
	// Slack is how far a position may be off, and Pixel the size of those that are correlated, both in pixels.
	Slack, Pixel float64
}

const (
	// MostSteps is how many different steps a stage is taken to have: two for a raster, and more with backlash or staggered rows.
	MostSteps = 4
	// Tiles lie side by side if they are over besideShare of a tile apart along one axis, and under acrossShare along the other.
	besideShare, acrossShare = 0.4, 0.25
	// The steps are told from so many shifts, and each may be off by at least stepSlack correlated pixels.
	sampledShifts, stepSlack = 200, 12
	// rasterShifts is how many must bear out a raster's step along each axis.
	rasterShifts = 3
)

// Step is a shift that the tiles repeat, pointing right or down.
type Step struct {
	dense.Window
	count int
}

// Holds reports whether a shift is this step.
func (p Step) Holds(by geom.Point) bool {
	return max(math.Abs(by.X-p.Near.X), math.Abs(by.Y-p.Near.Y)) <= p.Slack
}

// Steps returns the commonest shifts between tiles that lie side by side, the commonest first.
func (t Tiles) Steps(shifts []Shift) (steps []Step) {
	var seen []geom.Point
	for _, d := range lists.Evenly(shifts, sampledShifts) {
		if x, y := math.Abs(d.By.X)/float64(t.Size.X), math.Abs(d.By.Y)/float64(t.Size.Y); min(x, y) < acrossShare && max(x, y) > besideShare {
			seen = append(seen, d.By.Mul(math.Copysign(1, d.By.X+d.By.Y)))
		}
	}
	for len(seen) > 0 && len(steps) < MostSteps {
		common := commonest(seen, t.Slack/2)
		p := Step{dense.Window{Near: middle(common), Slack: stepSlack * t.Pixel}, len(common)}
		for _, by := range common {
			p.Slack = max(p.Slack, 1.5*by.Sub(p.Near).Norm())
		}
		steps, seen = append(steps, p), slices.DeleteFunc(seen, p.Holds)
	}
	return steps
}

// IsRaster reports whether several shifts bear out a step along each axis.
func IsRaster(steps []Step) bool {
	along := func(sideways bool) bool {
		return slices.ContainsFunc(steps, func(p Step) bool {
			return p.count >= rasterShifts && sideways == (math.Abs(p.Near.X) > math.Abs(p.Near.Y))
		})
	}
	return along(true) && along(false)
}

// Pace returns the shift from each tile to the next in order, if at least two have one and all agree within some pixels.
func Pace(shifts []Shift, within float64) (geom.Point, bool) {
	var steps []geom.Point
	for _, d := range shifts {
		if d.To == d.From+1 {
			steps = append(steps, d.By)
		}
	}
	return middle(steps), len(steps) >= 2 && len(commonest(steps, within)) == len(steps)
}

// commonest returns the largest set of points that lie within radius of one of them.
func commonest(points []geom.Point, radius float64) (best []geom.Point) {
	for _, p := range points {
		near := slices.DeleteFunc(slices.Clone(points), func(q geom.Point) bool { return q.Sub(p).Norm() > radius })
		if len(near) > len(best) {
			best = near
		}
	}
	return best
}

// middle returns the median of the points along each axis.
func middle(points []geom.Point) geom.Point {
	xs, ys := make([]float64, len(points)), make([]float64, len(points))
	for k, p := range points {
		xs[k], ys[k] = p.X, p.Y
	}
	return geom.Point{X: lists.Median(xs), Y: lists.Median(ys)}
}

package ground

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/ransac"
	"github.com/mosaic/mosaic/stitch"
)

// The tuned numbers of the fit.
const (
	// A camera's axes may be skewed by leastSkew for uneven ground. A tag may be off by leastTagError metres, and a control point by
	// leastPointError of the mosaic's pixels. Each may also be off by what is typical.
	leastSkew, leastTagError, leastPointError = 0.003, 0.2, 2
	// focalDoubt is that of the logarithm of the focal length: with one from the file, and with usualFocal diagonals in its place.
	focalDoubt, usualFocal, usualDoubt = 0.1, 0.7, 0.5
	// leanDoubt is how far cameras lean on the whole, in radians. It settles what nothing else does.
	leanDoubt = 0.3
	// An anchor is astray beyond strayErrors times the typical error. The others must spread by leastSpreads times that, and by a metre.
	strayErrors, leastSpreads = 5, 3
	// The typical errors are estimated afresh for each of some rounds of at most so many steps.
	rounds, steps = 6, 10
)

// The unknowns: a correction of the map, whose similarity comes first, and the logarithm of a factor on the focal lengths.
const similarityTerms, mapTerms, unknowns = 4, 8, 9

// anchor ties a place of the mosaic, A, to one on the ground, B.
type anchor struct {
	geom.Match
	// camera is the index of the image whose camera hung over B, which then shows A only roughly. For a control point it is noCamera.
	camera int
	weight float64
}

const noCamera = -1

// fit is the search for the one homography under which every image is that of a camera, and the anchors hold.
type fit struct {
	// cameras map the mosaic to each image, about its principal point and in focal lengths.
	cameras []geom.Transform
	anchors []anchor
	// start maps the mosaic to the ground, in metres if there are anchors. reach is how far that extends.
	start                         geom.Transform
	reach, focalDoubt, leastError float64
}

// levelling is the result, with how many metres it misses each anchor by, and whether that one was left out.
type levelling struct {
	toGround geom.Transform
	misses   []float64
	stray    []bool
}

// fit levels a layout by some anchors, whose name is for messages.
func (s *Survey) fit(l stitch.Layout, anchors []anchor, name string) (levelling, error) {
	if !(spread(anchors) > 1) {
		return levelling{}, fail.NoAnswer(fmt.Errorf("%s are all alike, so they give neither a scale nor north", name))
	}
	f := newFit(l, s.Focals, ransac.LeastMedian(lists.Map(anchors, func(a anchor) geom.Match { return a.Match })), spread(anchors))
	if f.anchors, f.leastError = anchors, leastTagError; s.control != nil {
		f.leastError = leastPointError * geom.ScaleAt(f.start, geom.Point{})
	}
	free := similarityTerms
	if l.Model == geom.Homography || l.Model == geom.Affine {
		free = unknowns
	}
	x := f.solve([unknowns]float64{}, free)
	misses, typical := f.misses(x)
	stray := lists.Map(misses, func(miss float64) bool { return !(miss <= strayErrors*typical) })
	f.anchors = lists.Pick(anchors, slices.DeleteFunc(lists.All(len(anchors)), func(i int) bool { return stray[i] }))
	if length := spread(f.anchors); !(length > leastSpreads*typical) {
		return levelling{}, fail.NoAnswer(fmt.Errorf("%s do not fit the mosaic: it would lie %.1f m from them, in a survey about %.0f m long", name, typical, 3*length))
	}
	x, f.anchors = f.solve(x, free), anchors
	misses, _ = f.misses(x)
	return levelling{f.toGround(x), misses, stray}, nil
}

// spread returns the median distance between two anchors, which strays hardly change. A point's observations are one place.
func spread(anchors []anchor) float64 {
	var apart []float64
	some := lists.Evenly(anchors, 100)
	for i, a := range some {
		for _, b := range some[:i] {
			if a.camera != noCamera || a.B != b.B {
				apart = append(apart, a.B.Sub(b.B).Norm())
			}
		}
	}
	return lists.Median(apart)
}

// newFit returns one without anchors.
func newFit(l stitch.Layout, focals []float64, start geom.Transform, reach float64) *fit {
	f := &fit{start: start, reach: reach, focalDoubt: focalDoubt}
	for _, img := range l.Images {
		centre, focal := geom.Centre(img.Width, img.Height), focals[img.Input]
		if focal == 0 {
			focal, f.focalDoubt = usualFocal*2*centre.Norm(), usualDoubt
		}
		if lens := img.Lens; lens != nil {
			centre, focal = geom.Point{X: lens.CX, Y: lens.CY}, focal*cmp.Or(lens.Zoom, 1)
		}
		f.cameras = append(f.cameras, geom.Turn(0, 1/focal, centre, geom.Point{}).Mul(img.Transform.Inverse()))
	}
	return f
}

func (f *fit) toGround(x [unknowns]float64) geom.Transform {
	return geom.Transform{
		{1 + x[2] + x[4], x[5] - x[3], x[0] * f.reach},
		{x[5] + x[3], 1 + x[2] - x[4], x[1] * f.reach},
		{x[6] / f.reach, x[7] / f.reach, 1},
	}.Mul(f.start)
}

// The kinds of misfit: how far an anchor is missed, how far from square a camera's axes are, and how it leans.
const (
	missed = iota
	skewed
	leaning
	kinds
)

// station is how a camera stands to the ground: the point below it, how far from square its axes are, and how it leans.
type station struct{ nadir, skew, lean geom.Point }

func (f *fit) stations(x [unknowns]float64) []station {
	fromGround, zoom := f.toGround(x).Inverse(), math.Exp(-x[mapTerms])
	return lists.Map(f.cameras, func(toImage geom.Transform) station {
		// Up to scale, the first two columns are the camera's view of east and of south.
		m := toImage.Mul(fromGround)
		column := func(k int) r3.Vec { return r3.Vec{X: m[0][k] * zoom, Y: m[1][k] * zoom, Z: m[2][k]} }
		east, south := column(0), column(1)
		down, size := r3.Unit(r3.Cross(east, south)), r3.Norm(east)*r3.Norm(south)
		nadir := m.Inverse().Mul(geom.Transform{{down.X / zoom}, {down.Y / zoom}, {down.Z}})
		return station{
			nadir: geom.Point{X: nadir[0][0] / nadir[2][0], Y: nadir[1][0] / nadir[2][0]},
			skew:  geom.Point{X: r3.Dot(east, south) / size, Y: (r3.Norm2(east) - r3.Norm2(south)) / (2 * size)},
			lean:  geom.Point{X: down.X, Y: down.Y},
		}
	})
}

// misfits returns those of each kind: one for each anchor, and one for each camera.
func (f *fit) misfits(x [unknowns]float64) (out [kinds][]geom.Point) {
	toGround, stations := f.toGround(x), f.stations(x)
	for _, s := range stations {
		out[skewed], out[leaning] = append(out[skewed], s.skew), append(out[leaning], s.lean)
	}
	out[missed] = lists.Map(f.anchors, func(a anchor) geom.Point {
		if a.camera == noCamera {
			return toGround.Apply(a.A).Sub(a.B)
		}
		return stations[a.camera].nadir.Sub(a.B)
	})
	return out
}

// skew returns that of the typical camera, or else the least.
func (f *fit) skew(x [unknowns]float64) float64 {
	return max(lists.Median(lists.Map(f.misfits(x)[skewed], geom.Point.Norm)), leastSkew)
}

// misses returns by how far each anchor is missed, and what is typical: the median by their weights, or else the least error.
func (f *fit) misses(x [unknowns]float64) (misses []float64, typical float64) {
	misses = lists.Map(f.misfits(x)[missed], geom.Point.Norm)
	order, left := lists.All(len(misses)), floats.Sum(lists.Map(f.anchors, func(a anchor) float64 { return a.weight }))/2
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(misses[i], misses[j]) })
	for _, i := range order {
		if typical, left = misses[i], left-f.anchors[i].weight; left < 0 {
			break
		}
	}
	return misses, max(typical, f.leastError)
}

// solve descends in the first unknowns, under a Cauchy loss at the typical errors.
func (f *fit) solve(x [unknowns]float64, free int) [unknowns]float64 {
	for range rounds {
		_, typical := f.misses(x)
		scales := [kinds]float64{missed: typical, skewed: f.skew(x), leaning: leanDoubt * math.Sqrt(float64(len(f.cameras)))}
		x, _ = lsq.Minimise(x, steps,
			func(x [unknowns]float64) (lsq.System, float64) { return f.linearise(x, free, scales) },
			func(x [unknowns]float64, step []float64) [unknowns]float64 {
				floats.Add(x[:free], step)
				return x
			})
	}
	return x
}

// linearise returns the normal equations of the first unknowns, and the cost, given a scale for each kind of misfit.
func (f *fit) linearise(x [unknowns]float64, free int, scales [kinds]float64) (system lsq.System, cost float64) {
	const nudge, ridge = 1e-6, 1e-3
	moved := make([][kinds][]geom.Point, free)
	for k := range moved {
		y := x
		y[k] += nudge
		moved[k] = f.misfits(y)
	}
	system = lsq.New(free, ridge)
	for kind, misfits := range f.misfits(x) {
		for i, r := range misfits {
			var rows [2][unknowns]float64
			for k := range moved {
				slope := moved[k][kind][i].Sub(r).Mul(1 / nudge)
				rows[0][k], rows[1][k] = slope.X, slope.Y
			}
			variance, say := scales[kind]*scales[kind], 1.0
			if kind == missed {
				say = f.anchors[i].weight
			}
			if weight := 1 / (variance + geom.Dot(r, r)/4); weight > 0 {
				system.Add(rows[0][:], -r.X, say*weight)
				system.Add(rows[1][:], -r.Y, say*weight)
				cost -= 4 * say * math.Log(weight*variance)
			}
		}
	}
	focal := [unknowns]float64{mapTerms: 1 / f.focalDoubt}
	system.Add(focal[:], -x[mapTerms]/f.focalDoubt, 1)
	return system, cost + x[mapTerms]*x[mapTerms]/(f.focalDoubt*f.focalDoubt)
}

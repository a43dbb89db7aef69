package bundle

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/internal/geometry/motion"
)

const (
	// pairLinks is how many links serve to estimate the lens of a turning camera.
	pairLinks = 16
	// usualField and fisheyeField are the fields of common lenses.
	usualField, fisheyeField = -0.5, 0.6
)

// lensShape is a lens at any size of image.
type lensShape struct {
	// field is the logarithm of the radius over the focal length, and bow the share by which distortion moves a corner.
	field, bow float64
	// zoom is set if each image has its own focal length.
	zoom bool
}

// of returns an image's lens, as far as that is not given, with its focal length so many times as long.
func (s lensShape) of(im Image, longer float64) camera.Lens {
	if im.Calibrated {
		return im.Lens
	}
	lens := camera.Centred(im.Lens.Kind, cmp.Or(im.Lens.Fx, longer*im.radius()/math.Exp(s.field)), im.Width, im.Height)
	lens.Cx, lens.Cy, lens.K[0] = im.axis().X, im.axis().Y, s.bow*math.Pow(lens.Focal()/longer/im.radius(), 2)
	return lens
}

// fitShape estimates the lens from links that each turn as suits them, so that no false link and no ring misleads it.
// It returns their cost too.
func (n *network) fitShape(zoom bool, p penalty) (lensShape, float64) {
	const steps, nudge, bowDeviation = 20, 1e-5, 0.15
	pairs := &network{images: n.images, edges: lists.Evenly(n.inliers(), pairLinks)}
	// The start is rather wide, because there is no way back from a focal length near infinity.
	start := lensShape{field: usualField, zoom: zoom}
	if len(pairs.edges) > 0 && n.images[pairs.edges[0].From].Lens.Kind == camera.Fisheye {
		start.field = fisheyeField
	}
	moved := func(s lensShape, by []float64) lensShape {
		return lensShape{s.field + min(max(by[0], -1), 1), s.bow + by[1], zoom}
	}
	shape, _ := lsq.Minimise(start, steps, func(s lensShape) (lsq.System, float64) {
		system, cost := lsq.New(2, 1e-6), s.bow*s.bow/(bowDeviation*bowDeviation*independent)
		system.Add([]float64{0, 1}, -s.bow, 1/(bowDeviation*bowDeviation*independent))
		type nudged struct {
			here, wider, bowed []float64
			variance           float64
		}
		for i, all := range work.Map(pairs.edges, func(e *edge) (all nudged) {
			all.here, all.variance = n.pairResiduals(e, s)
			all.wider, _ = n.pairResiduals(e, moved(s, []float64{nudge, 0}))
			all.bowed, _ = n.pairResiduals(e, moved(s, []float64{0, nudge}))
			return all
		}) {
			e, here, wider, bowed, variance := pairs.edges[i], all.here, all.wider, all.bowed, all.variance
			for k, r := range here {
				system.Add([]float64{(wider[k] - r) / nudge, (bowed[k] - r) / nudge}, -r, 2/(float64(len(here))*(variance+e.uncorrelated*e.uncorrelated)))
			}
			cost += math.Log1p(variance / (e.uncorrelated * e.uncorrelated))
		}
		return system, cost
	}, moved)
	return shape, pairs.cost(func(e *edge) float64 {
		_, variance := n.pairResiduals(e, shape)
		return math.Sqrt(variance)
	}, p)
}

// pairResiduals returns the coordinates of what a link's best rotation leaves of a sample of its matches, and the mean square
// of the distances.
func (n *network) pairResiduals(e *edge, s lensShape) (residuals []float64, variance float64) {
	sample := lists.Evenly(e.Matches, sampleSize)
	m := motion.Turning{A: s.of(n.images[e.From], 1), B: s.of(n.images[e.To], n.zoomOf(e, s))}
	seen := raysOf(sample, &m.A, &m.B)
	m.Rotation, _ = camera.Align(seen.a, seen.b, nil)
	for _, match := range sample {
		r := m.Residual(match)
		if squared(r) == lost {
			r = geom.Point{X: n.images[e.To].radius()}
		}
		residuals, variance = append(residuals, r.X, r.Y), variance+geom.Dot(r, r)/float64(len(sample))
	}
	return residuals, variance
}

// zoomOf returns how many times longer than the shape's the focal length of a link's To is, if that of From is the shape's.
// Its matches then spread as widely in both cameras.
func (n *network) zoomOf(e *edge, s lensShape) float64 {
	from, to := n.images[e.From], n.images[e.To]
	if !s.zoom && from.body() == to.body() {
		return 1
	}
	longer, sample := geom.ScaleAt(e.local, e.centre)*from.radius()/to.radius(), lists.Evenly(e.Matches, sampleSize)
	for range 3 {
		seen := raysOf(sample, new(s.of(from, 1)), new(s.of(to, longer)))
		if zoom := spreadOf(seen.b) / spreadOf(seen.a); zoom > 0.5 && zoom < 2 {
			longer *= zoom
		}
	}
	return longer
}

// spreadOf returns the RMS distance of unit rays from their mean.
func spreadOf(rays []camera.Ray) float64 {
	var sum camera.Ray
	for _, v := range rays {
		sum = r3.Add(sum, v)
	}
	return math.Sqrt(1 - r3.Norm2(sum)/float64(len(rays)*len(rays)))
}

// lensesOf gives every image a lens. Zooms are chained along the links, and the shape is that of the median image.
func (n *network) lensesOf(s lensShape) []camera.Lens {
	zooms, ofBody := make([]float64, len(n.images)), map[body][]float64{}
	n.spread(func(i int, by *edge) {
		zooms[i] = zooms[by.other(i)] + math.Log(n.zoomOf(by, s))*float64(i-by.other(i))/float64(by.To-by.From)
	})
	linked, lenses := endsOf(n.inliers()), make([]camera.Lens, len(n.images))
	for _, i := range linked {
		ofBody[n.images[i].body()] = append(ofBody[n.images[i].body()], zooms[i])
	}
	usual := lists.Median(lists.Pick(zooms, linked))
	for i, im := range n.images {
		zoom := zooms[i]
		if !s.zoom {
			zoom = lists.Median(ofBody[im.body()])
		}
		lenses[i] = s.of(im, math.Exp(zoom-usual))
	}
	return lenses
}

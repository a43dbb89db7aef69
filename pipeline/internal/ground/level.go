package ground

import (
	"cmp"
	"errors"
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
	"github.com/mosaic/mosaic/pipeline/internal/reframe"
	"github.com/mosaic/mosaic/stitch"
)

// The tuned numbers of the fit.
const (
	// A camera's axes may be skewed by leastSkew for uneven ground, and its tag be off by leastError metres, or by what is typical.
	leastSkew, leastError = 0.003, 0.2
	// focalDoubt is that of the logarithm of the focal length: with one from the file, and with usualFocal diagonals in its place.
	focalDoubt, usualFocal, usualDoubt = 0.1, 0.7, 0.5
	// leanDoubt is how far cameras lean on the whole, in radians. It settles what nothing else does.
	leanDoubt = 0.3
	// A tag is astray beyond strayErrors times the typical error.
	strayErrors = 5
	// The typical errors are estimated afresh for each of some rounds of at most so many steps.
	rounds, steps = 6, 10
	// mostStretch is how many times larger a map may show one corner of an image than another.
	mostStretch = 20
)

// The unknowns: a correction of the map, whose similarity comes first, and the logarithm of a factor on the focal lengths.
const similarityTerms, mapTerms, unknowns = 4, 8, 9

// shot is a placed image that has a tag.
type shot struct {
	// toImage maps the mosaic to the image, about its principal point and in focal lengths.
	toImage geom.Transform
	middle  geom.Point // in the mosaic
	tag     geom.Point
}

// fit is the search for the one homography under which every image is a camera over its tag.
type fit struct {
	shots []shot
	// start maps the mosaic to the ground, in metres. reach is how far that extends.
	start             geom.Transform
	reach, focalDoubt float64
}

// Level returns a planar layout north up and to scale, with its place on the earth.
func (s *Survey) Level(l stitch.Layout) (stitch.Layout, error) {
	if l.Surface != nil {
		return l, fail.NoAnswer(errors.New("the images are those of a camera that turns on one spot, which makes no map"))
	}
	f := s.newFit(l)
	tags, middles := make([]geom.Point, len(f.shots)), make([]geom.Match, len(f.shots))
	for i, shot := range f.shots {
		tags[i], f.reach = shot.tag, f.reach+shot.tag.Norm()/float64(len(tags))
		middles[i] = geom.Match{A: shot.middle, B: shot.tag}
	}
	if err := checkSpread(tags, 0); err != nil {
		return l, err
	}
	f.start = ransac.LeastMedian(middles)
	x := f.solve(l.Model == geom.Homography || l.Model == geom.Affine)
	misses, _ := f.errors(x)
	typical := lists.Median(misses)
	stray := func(miss float64) bool { return miss > strayErrors*max(typical, leastError) }
	if err := checkSpread(lists.Pick(tags, slices.DeleteFunc(lists.All(len(tags)), func(i int) bool { return stray(misses[i]) })), typical); err != nil {
		return l, err
	}
	if n := lists.Count(misses, stray); n > 0 || len(tags) < len(l.Images) {
		l.Warnings = append(l.Warnings, fmt.Sprintf("%d images have no GPS tag and %d one that lies far from the camera, so their matches alone place them", len(l.Images)-len(tags), n))
	}
	return s.laidOut(l, f.toGround(x), stitch.Geo{EPSG: s.Zone.EPSG(), TagError: centimetres(typical), WorstTagError: centimetres(slices.Max(misses))})
}

// Hint returns the warning that a layout could be a map, if it could.
func (s *Survey) Hint(l stitch.Layout) []string {
	levelled, err := s.Level(l)
	if err != nil {
		return nil
	}
	return []string{fmt.Sprintf("the images have GPS tags, by which --geo would make a map, north up and at %.3g m to a pixel", levelled.Geo.PixelSize)}
}

func centimetres(metres float64) float64 { return math.Round(100*metres) / 100 }

func (s *Survey) newFit(l stitch.Layout) *fit {
	f := &fit{focalDoubt: focalDoubt}
	for _, img := range l.Images {
		if s.Places[img.Input] == nil {
			continue
		}
		centre, focal := geom.Centre(img.Width, img.Height), s.Focals[img.Input]
		if focal == 0 {
			focal, f.focalDoubt = usualFocal*2*centre.Norm(), usualDoubt
		}
		if lens := img.Lens; lens != nil {
			centre, focal = geom.Point{X: lens.CX, Y: lens.CY}, focal*cmp.Or(lens.Zoom, 1)
		}
		f.shots = append(f.shots, shot{geom.Turn(0, 1/focal, centre, geom.Point{}).Mul(img.Transform.Inverse()), img.Transform.Apply(centre), *s.Places[img.Input]})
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

// misfits returns three pairs for each shot: how far its camera is from over its tag, how far from square its axes are, and
// how it leans.
func (f *fit) misfits(x [unknowns]float64) [][3]geom.Point {
	fromGround, zoom, out := f.toGround(x).Inverse(), math.Exp(-x[mapTerms]), make([][3]geom.Point, len(f.shots))
	for i, s := range f.shots {
		// Up to scale, the columns are the camera's view of east and of south, and of the tag.
		m := s.toImage.Mul(fromGround).Mul(geom.Shift(s.tag))
		column := func(k int) r3.Vec { return r3.Vec{X: m[0][k] * zoom, Y: m[1][k] * zoom, Z: m[2][k]} }
		east, south := column(0), column(1)
		down, size := r3.Unit(r3.Cross(east, south)), r3.Norm(east)*r3.Norm(south)
		nadir := m.Inverse().Mul(geom.Transform{{down.X / zoom}, {down.Y / zoom}, {down.Z}})
		out[i] = [3]geom.Point{
			{X: nadir[0][0] / nadir[2][0], Y: nadir[1][0] / nadir[2][0]},
			{X: r3.Dot(east, south) / size, Y: (r3.Norm2(east) - r3.Norm2(south)) / (2 * size)},
			{X: down.X, Y: down.Y},
		}
	}
	return out
}

func (f *fit) errors(x [unknowns]float64) (misses, skews []float64) {
	for _, m := range f.misfits(x) {
		misses, skews = append(misses, m[0].Norm()), append(skews, m[1].Norm())
	}
	return misses, skews
}

// solve descends under a Cauchy loss at the typical errors. Without perspective it finds only a similarity.
func (f *fit) solve(perspective bool) (x [unknowns]float64) {
	free := similarityTerms
	if perspective {
		free = unknowns
	}
	for range rounds {
		misses, skews := f.errors(x)
		scales := [3]float64{max(lists.Median(misses), leastError), max(lists.Median(skews), leastSkew), leanDoubt * math.Sqrt(float64(len(misses)))}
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
func (f *fit) linearise(x [unknowns]float64, free int, scales [3]float64) (system lsq.System, cost float64) {
	const nudge, ridge = 1e-6, 1e-3
	moved := make([][][3]geom.Point, free)
	for k := range moved {
		y := x
		y[k] += nudge
		moved[k] = f.misfits(y)
	}
	system = lsq.New(free, ridge)
	for i, misfits := range f.misfits(x) {
		for kind, r := range misfits {
			var rows [2][unknowns]float64
			for k := range moved {
				slope := moved[k][i][kind].Sub(r).Mul(1 / nudge)
				rows[0][k], rows[1][k] = slope.X, slope.Y
			}
			variance := scales[kind] * scales[kind]
			if weight := ransac.Cauchy(geom.Dot(r, r), 2*scales[kind]) / variance; weight > 0 {
				system.Add(rows[0][:], -r.X, weight)
				system.Add(rows[1][:], -r.Y, weight)
				cost -= 4 * math.Log(weight*variance)
			}
		}
	}
	focal := [unknowns]float64{mapTerms: 1 / f.focalDoubt}
	system.Add(focal[:], -x[mapTerms]/f.focalDoubt, 1)
	return system, cost + x[mapTerms]*x[mapTerms]/(f.focalDoubt*f.focalDoubt)
}

// laidOut carries the images to the ground, at the size of their typical pixel.
func (s *Survey) laidOut(l stitch.Layout, toGround geom.Transform, geo stitch.Geo) (stitch.Layout, error) {
	var sizes []float64
	for _, img := range l.Images {
		t, w, h := toGround.Mul(img.Transform), float64(img.Width), float64(img.Height)
		sizes = append(sizes, geom.ScaleAt(t, geom.Centre(img.Width, img.Height)))
		for _, corner := range [3]geom.Point{{X: w}, {Y: h}, {X: w, Y: h}} {
			if depth := (t[2][0]*corner.X + t[2][1]*corner.Y + t[2][2]) / t[2][2]; !(depth > 0 && math.Abs(1.5*math.Log(depth)) < math.Log(mostStretch)) {
				return l, fail.NoAnswer(fmt.Errorf("%s looks too near to the horizon for a map; leave it out", img.Path))
			}
		}
	}
	geo.PixelSize = lists.Median(sizes)
	toMap := geom.Turn(0, 1/geo.PixelSize, geom.Point{}, geom.Point{}).Mul(toGround)
	l.Images = slices.Clone(l.Images)
	for i, img := range l.Images {
		t, centre := toMap.Mul(img.Transform), geom.Centre(img.Width, img.Height)
		turn := geom.Wrap(geom.AngleAt(t, centre) - geom.AngleAt(img.Transform, centre))
		l.Images[i].Transform, l.Images[i].Orientation = t, geom.Near(geom.Sum(img.Orientation, geom.Arc{Angle: turn, Lo: turn, Hi: turn}), 0)
	}
	switch l.Model {
	case geom.Translation, geom.Rigid:
		l.Model = geom.Similarity
	case geom.Affine:
		l.Model = geom.Homography
	}
	l, shift := reframe.Tight(l)
	corner := shift.Add(geom.Point{X: 0.5, Y: 0.5}).Mul(-geo.PixelSize)
	geo.Easting, geo.Northing = s.Origin.X+corner.X, s.Origin.Y-corner.Y
	l.Geo = &geo
	return l, nil
}

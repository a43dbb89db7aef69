package dense

import (
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// The tuned numbers of a comparison. Lengths are in the pixels of the level compared.
const (
	// Frames are compared in about mostCells cells of compareSide × compareSide samples, sampleStep apart.
	mostCells, compareSide, sampleStep = 400, 5, 1.5
	// comparedPixels is the most pixels of that level, which is never the finest: noise and compression live there.
	comparedPixels = 300_000
	// octaves is the width of the band that is correlated, which leaves out shading.
	octaves = 2
	// quiet is the least contrast, in grey levels, that counts as detail.
	quiet = 1.5
)

// band gives the detail of a frame at one scale.
type band struct {
	*frame.Frame
	level int
}

func bandOf(f *frame.Frame, pixels int) band {
	level := min(1, len(f.Levels)-1)
	for level+1 < len(f.Levels) && len(f.Levels[level].Pix) > pixels {
		level++
	}
	return bandAt(f, level)
}

func bandAt(f *frame.Frame, level int) band {
	level = min(max(level, 0), len(f.Levels)-1)
	return band{f, level}
}

// floor returns the contrast under which a cell holds only noise.
func (b band) floor() float64 { return max(quiet, b.Detail(0)/b.pixel()) }

func (b band) pixel() float64 { return float64(int(1) << b.level) }

// grey returns the value at a point of the full-size frame.
func (b band) grey(p geom.Point) float64 { return bilinear(b.Levels[b.level], p.Mul(1/b.pixel())) }

// at returns the detail at a point of the full-size frame.
func (b band) at(p geom.Point) float64 {
	coarse := min(b.level+octaves, len(b.Levels)-1)
	return b.grey(p) - bilinear(b.Levels[coarse], p.Mul(1/float64(int(1)<<coarse)))
}

func bilinear(img *image.Gray, p geom.Point) float64 {
	x, y := min(max(p.X, 0), float64(img.Rect.Dx())-1.001), min(max(p.Y, 0), float64(img.Rect.Dy())-1.001)
	i, s, t := int(y)*img.Stride+int(x), x-math.Floor(x), y-math.Floor(y)
	row := func(i int) float64 { return (1-s)*float64(img.Pix[i]) + s*float64(img.Pix[i+1]) }
	return (1-t)*row(i) + t*row(i+img.Stride)
}

// Difference is how two frames compare under a motion.
type Difference struct {
	// Share is the part of the detail that differs: 0 if all agrees, and about 1 between strangers. Every place that has
	// detail has a like say, however faint it is.
	Share float64
	// Area is that of the places with detail, in pixels of the first frame.
	Area float64
}

// Compare returns the difference over the overlap that a mapping gives. The mapping returns NaN for a point that has no place.
func Compare(a, b *frame.Frame, mapping motion.Mapping) Difference {
	from := bandOf(a, comparedPixels)
	corners, each := cellsOf(from, b, mapping)
	if len(corners) == 0 {
		return Difference{Share: 1}
	}
	middle := corners[len(corners)/2]
	zoom := mapping.Apply(middle.Add(geom.Point{X: 1})).Sub(mapping.Apply(middle)).Norm()
	to := bandAt(b, from.level+int(math.Round(math.Log2(max(zoom, 1e-3)))))
	sums, all := make([][3]float64, len(corners)), [2]float64{quiet, quiet}
	for k, corner := range corners {
		sums[k] = products(from, to, mapping, corner)
		all[0], all[1] = all[0]+sums[k][0], all[1]+sums[k][1]
	}
	gain := math.Sqrt(all[0] / all[1])
	floor := math.Pow(from.floor(), 2) + math.Pow(gain*to.floor(), 2)
	var differing, weight float64
	for _, s := range sums {
		energy := s[0] + gain*gain*s[1]
		differing, weight = differing+(energy-2*gain*s[2])/(energy+floor), weight+energy/(energy+floor)
	}
	return Difference{differing / max(weight, math.SmallestNonzeroFloat64), weight * each}
}

// cellsOf returns the corners of cells all over the overlap, and the area that each stands for.
func cellsOf(from band, b *frame.Frame, mapping motion.Mapping) (corners []geom.Point, area float64) {
	side := compareSide * sampleStep * from.pixel()
	room := side/2 + 2*from.pixel()
	grid := func(step float64) (inside []geom.Point) {
		for y := step / 2; y < float64(from.Size.Y); y += step {
			for x := step / 2; x < float64(from.Size.X); x += step {
				p := geom.Point{X: x, Y: y}
				if q := mapping.Apply(p); from.Room(p) > room && !math.IsNaN(q.X+q.Y) && b.Room(q) > room {
					inside = append(inside, p.Sub(geom.Point{X: side / 2, Y: side / 2}))
				}
			}
		}
		return inside
	}
	step := math.Sqrt(float64(from.Size.X*from.Size.Y) / mostCells)
	step = max(side, step*math.Sqrt(float64(len(grid(step)))/mostCells))
	return grid(step), step * step
}

// products returns the variances of a cell in both frames, and its covariance.
func products(from, to band, mapping motion.Mapping, corner geom.Point) (s [3]float64) {
	step, origin := sampleStep*from.pixel(), mapping.Apply(corner)
	across, down := mapping.Apply(corner.Add(geom.Point{X: step})).Sub(origin), mapping.Apply(corner.Add(geom.Point{Y: step})).Sub(origin)
	if math.IsNaN(across.X + down.X) {
		return s
	}
	const n = compareSide * compareSide
	var meanA, meanB float64
	for k := range n {
		x, y := float64(k%compareSide)+0.5, float64(k/compareSide)+0.5
		u, v := from.grey(corner.Add(geom.Point{X: x * step, Y: y * step})), to.grey(origin.Add(across.Mul(x)).Add(down.Mul(y)))
		s[0], s[1], s[2] = s[0]+u*u/n, s[1]+v*v/n, s[2]+u*v/n
		meanA, meanB = meanA+u/n, meanB+v/n
	}
	return [3]float64{max(s[0]-meanA*meanA, 0), max(s[1]-meanB*meanB, 0), s[2] - meanA*meanB}
}

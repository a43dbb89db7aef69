// Package change is the change mask. It tests a motion against every pixel of the overlap, and finds the parts that refute it. Patches
// sample the overlap too thinly for that, and one that finds nothing proves nothing.
package change

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/hull"
	"github.com/mosaic/mosaic/internal/geometry/nearby"
	"github.com/mosaic/mosaic/internal/vision/cv"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// Spot is a part of the first frame that refutes the motion.
type Spot struct {
	// Cells are the centres of the squares that do, and Hull surrounds them.
	Cells, Hull []geom.Point
	// Cell is the side of a square, in pixels, and Weight the number of reduced pixels that changed.
	Cell   float64
	Weight int
}

const (
	// comparedPixels is the most pixels at which the visible part of a frame is compared.
	comparedPixels = 140_000
	// A cell has changed if leastInCell of its pixels have, and a spot needs leastWeight.
	leastInCell, leastWeight = 2, 10
	// link is how many cells apart two may be to be of one spot.
	link = 6
)

// Find returns the spots that refute a motion, the largest first. Departures of up to slack pixels of b do not count.
func Find(a, b *frame.Frame, motion geom.Transform, slack float64) ([]Spot, error) {
	box := a.Bounds()
	zoom := geom.ScaleAt(motion, geom.Point{X: float64(box.Min.X+box.Max.X) / 2, Y: float64(box.Min.Y+box.Max.Y) / 2})
	finest := max(math.Sqrt(float64(box.Dx()*box.Dy())/comparedPixels), slack/zoom, 0.7/zoom, 1)
	levelA := min(int(math.Ceil(math.Log2(finest))), len(a.Levels)-1)
	levelB := min(max(levelA+int(math.Round(math.Log2(zoom))), 0), len(b.Levels)-1)
	part := a.Cut(levelA, box)
	cells := image.NewGray(image.Rectangle{Max: part.Image.Rect.Size().Div(cv.Cell)})
	if min(cells.Rect.Dx(), cells.Rect.Dy()) < 4 {
		return nil, nil
	}
	side := float64(int(cv.Cell) << levelA)
	centre := func(i int) geom.Point {
		return part.ToFrame.Apply(geom.Point{X: float64(i%cells.Stride) + 0.375, Y: float64(i/cells.Stride) + 0.375}.Mul(cv.Cell))
	}
	for i := range cells.Pix {
		if p := centre(i); a.Room(p) > 1.2*side && b.Room(motion.Apply(p)) > 1.5*side*zoom {
			cells.Pix[i] = 1
		}
	}
	toLevel := geom.Turn(0, 1/float64(int(1)<<levelB), geom.Point{}, geom.Point{})
	if err := cv.CountChanges(part.Image, b.Levels[levelB], toLevel.Mul(motion).Mul(part.ToFrame), cells); err != nil {
		return nil, err
	}
	var places []geom.Point
	var weights []int
	for i, count := range cells.Pix {
		if count >= leastInCell {
			places, weights = append(places, centre(i)), append(weights, int(count))
		}
	}
	return gather(places, weights, side), nil
}

// gather groups cells that are near each other.
func gather(places []geom.Point, weights []int, side float64) []Spot {
	var spots []Spot
	grid, taken := nearby.New(places, link*side), make([]bool, len(places))
	for first := range places {
		if taken[first] {
			continue
		}
		taken[first] = true
		spot := Spot{Cells: []geom.Point{places[first]}, Cell: side, Weight: weights[first]}
		for k := 0; k < len(spot.Cells); k++ {
			for i := range grid.Within(spot.Cells[k], link*side) {
				if !taken[i] {
					taken[i], spot.Cells, spot.Weight = true, append(spot.Cells, places[i]), spot.Weight+weights[i]
				}
			}
		}
		if spot.Weight >= leastWeight {
			spot.Hull = hull.Grow(hull.Of(spot.Cells), side)
			spots = append(spots, spot)
		}
	}
	slices.SortStableFunc(spots, func(p, q Spot) int { return cmp.Compare(q.Weight, p.Weight) })
	return spots
}

// Chief joins the first spot with the next few, if they are comparable. A marker that moved leaves two.
func Chief(spots []Spot) Spot {
	chief := spots[0]
	for _, s := range spots[1:min(len(spots), 6)] {
		if 3*s.Weight >= spots[0].Weight {
			chief = Spot{slices.Concat(chief.Cells, s.Cells), hull.Of(slices.Concat(chief.Hull, s.Hull)), s.Cell, chief.Weight + s.Weight}
		}
	}
	return chief
}

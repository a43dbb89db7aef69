package classic

import (
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/resolution"
)

// baseline runs from the pivot to one match, in whole pixels and with y up.
type baseline struct {
	row  int
	u, v ara.Point
}

// baselinesOf moves the pivot to the origin (section 6.1), and leaves out the matches that repeat it.
func baselinesOf(matches []geom.Match) ([]baseline, error) {
	var baselines []baseline
	for i, m := range matches {
		u, okU := offset(matches[0].A, m.A)
		v, okV := offset(matches[0].B, m.B)
		if !okU || !okV {
			return nil, fail.NoAnswer(fmt.Errorf("row %d is %w: its coordinates must be finite, and within %d pixels of the pivot in row 1",
				i+1, ara.ErrRange, ara.MaxCoord))
		}
		if u != (ara.Point{}) || v != (ara.Point{}) {
			baselines = append(baselines, baseline{i + 1, u, v})
		}
	}
	if len(baselines) == 0 {
		return nil, fail.NoAnswer(errors.New("an angle needs at least two matches in different pixels"))
	}
	return baselines, nil
}

func offset(from, to geom.Point) (ara.Point, bool) {
	x, y := pixel(to.X)-pixel(from.X), pixel(from.Y)-pixel(to.Y)
	return ara.Point{X: int64(x), Y: int64(y)}, math.Abs(x) <= ara.MaxCoord && math.Abs(y) <= ara.MaxCoord
}

// pixel rounds halves up, so that the grid does not depend on the origin.
func pixel(x float64) float64 {
	whole := math.Floor(x)
	if x-whole >= 0.5 {
		return whole + 1
	}
	return whole
}

func vector(p ara.Point) resolution.Vector {
	return resolution.Vector{X: float64(p.X), Y: float64(p.Y)}
}

func length(p ara.Point) float64 { return math.Sqrt(float64(p.X*p.X + p.Y*p.Y)) }

// degrees is the baseline's own angle, for messages.
func (b baseline) degrees() float64 {
	return geom.Degrees(math.Atan2(float64(b.u.X*b.v.Y-b.u.Y*b.v.X), float64(b.u.X*b.v.X+b.u.Y*b.v.Y)))
}

func (b baseline) misfit() string {
	return fmt.Sprintf("row %d is %.1f px from the pivot (row 1) in the first image and %.1f px in the second",
		b.row, length(b.u), length(b.v))
}

func conflict(a, b baseline) string {
	return fmt.Sprintf("about the pivot (row 1), row %d turns by %.3f° and row %d by %.3f°", a.row, a.degrees(), b.row, b.degrees())
}

func refuse(reason string) error {
	return fail.NoAnswer(fmt.Errorf("this method finds no angle: %s; try the certified method, which allows for noise, zoom and wrong matches", reason))
}

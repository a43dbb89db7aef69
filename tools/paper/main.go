// Command paper repeats the experiments of the paper's sections 7 and 8.1. It draws the counterparts of Figures 9
// and 10 into the folder that it is given, and prints Markdown tables.
package main

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

const trueAngle = 50

// setting is a way of making up correspondences.
type setting struct {
	name   string
	points int
	// onGrid rounds the points before they are turned, as in section 7. exactPivot does so for the first only.
	onGrid, exactPivot bool
	noise, wrong       float64
}

var (
	section7 = setting{points: 100, onGrid: true, exactPivot: true}
	section8 = setting{name: "Pivot known exactly", points: 100, exactPivot: true}
)

// draw returns points of a 200 × 200 square and their images, both rounded to pixels. The first is the pivot.
func (s setting) draw(random *rand.Rand) []geom.Match {
	anywhere := func() geom.Point { return geom.Point{X: 200*random.Float64() - 100, Y: 200*random.Float64() - 100} }
	seen := func(p geom.Point) geom.Point {
		return geom.Point{X: math.Round(p.X + s.noise*random.NormFloat64()), Y: math.Round(p.Y + s.noise*random.NormFloat64())}
	}
	turn, matches := geom.Turn(trueAngle, 1, geom.Point{}, geom.Point{}), make([]geom.Match, s.points)
	for i := range matches {
		p := anywhere()
		if s.onGrid {
			p = seen(p)
		}
		switch {
		case i == 0 && s.exactPivot:
		case i > 0 && random.Float64() < s.wrong:
			matches[i] = geom.Match{A: seen(p), B: seen(anywhere())}
		default:
			matches[i] = geom.Match{A: seen(p), B: seen(turn.Apply(p))}
		}
	}
	return matches
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: paper FOLDER")
	}
	if err := errors.Join(figures(os.Args[1]), narrowing(), coverage()); err != nil {
		log.Fatal(err)
	}
}

func figures(folder string) error {
	var errs []error
	for name, s := range map[string]setting{"figure9.svg": section7, "figure10.svg": section8} {
		steps, err := accumulate(s.draw(rand.New(rand.NewPCG(1, 1))))
		errs = append(errs, err, os.WriteFile(filepath.Join(folder, name), plot(steps), 0o644))
	}
	return errors.Join(errs...)
}

// narrowing prints how the intersection of section 7 shrinks.
func narrowing() error {
	const draws = 500
	widths, random := map[int][]float64{}, rand.New(rand.NewPCG(2, 2))
	for range draws {
		steps, err := accumulate(setting{points: 101, onGrid: true, exactPivot: true}.draw(random))
		if err != nil {
			return err
		}
		for _, n := range []int{10, 20, 100} {
			widths[n] = append(widths[n], steps[n-1].all.Width())
		}
	}
	fmt.Printf("Median width of %d draws: %.3f° after 10 points, %.3f° after 20, %.3f° after 100.\n\n",
		draws, lists.Median(widths[10]), lists.Median(widths[20]), lists.Median(widths[100]))
	return nil
}

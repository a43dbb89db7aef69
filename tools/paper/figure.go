package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/ara"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// step is the ARA of one point, and the intersection so far. The ends of an empty arc are NaN.
type step struct{ own, all geom.Arc }

func accumulate(matches []geom.Match) ([]step, error) {
	grid := func(p geom.Point) ara.Point { return ara.Point{X: int64(p.X), Y: -int64(p.Y)} }
	degrees := func(a ara.Arc) geom.Arc {
		lo, hi := a.Degrees()
		return geom.Arc{Lo: lo, Hi: hi}
	}
	var all ara.Accumulator
	var steps []step
	for _, m := range matches[1:] {
		u, v := grid(m.A.Sub(matches[0].A)), grid(m.B.Sub(matches[0].B))
		own, err := ara.Admissible(u, v)
		if err = errors.Join(err, all.Add(u, v)); err != nil {
			return nil, err
		}
		steps = append(steps, step{degrees(own), degrees(all.Arc())})
	}
	return steps, nil
}

// The colours are from Okabe and Ito's set for colour-blind readers.
const (
	holding = "#56B4E9"
	missing = "#D55E00"
	running = "#000000"
)

// plot draws each point's arc as a bar, and the ends of the intersection as lines.
func plot(steps []step) []byte {
	x := func(i int) float64 { return 55 + 6.8*float64(i) }
	y := func(deg float64) float64 { return 160 - 60*min(max(deg-trueAngle, -2), 2) }
	var svg bytes.Buffer
	svg.WriteString(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 750 330" font-family="sans-serif" font-size="12"><rect width="750" height="330" fill="#fff"/>` + "\n")
	for deg := trueAngle - 2.0; deg <= trueAngle+2; deg++ {
		fmt.Fprintf(&svg, `<path d="M50 %[1]gH735" stroke="#ddd"/><text x="44" y="%[1]g" dy="4" text-anchor="end">%g°</text>`+"\n", y(deg), deg)
	}
	var lows, highs string
	for i, s := range steps {
		if (i+1)%10 == 0 {
			fmt.Fprintf(&svg, `<text x="%.1f" y="298" text-anchor="middle">%d</text>`, x(i), i+1)
		}
		switch {
		case math.IsNaN(s.own.Lo):
			fmt.Fprintf(&svg, `<text x="%.1f" y="52" fill="%s" text-anchor="middle">×</text>`+"\n", x(i), missing)
		default:
			colour := holding
			if !s.own.Contains(trueAngle) {
				colour = missing
			}
			fmt.Fprintf(&svg, `<path d="M%.1f %.1fV%.1f" stroke="%s" stroke-width="4"/>`+"\n", x(i), y(s.own.Lo), y(s.own.Hi), colour)
		}
		if !math.IsNaN(s.all.Lo) {
			lows += fmt.Sprintf("%.1f,%.1f %.1f,%.1[2]f ", x(i)-3.4, y(s.all.Lo), x(i)+3.4)
			highs += fmt.Sprintf("%.1f,%.1f %.1f,%.1[2]f ", x(i)-3.4, y(s.all.Hi), x(i)+3.4)
		}
	}
	fmt.Fprintf(&svg, `<g fill="none" stroke="%s"><polyline points="%s"/><polyline points="%s"/></g>`+"\n", running, lows, highs)
	fmt.Fprintf(&svg, `<text x="392" y="320" text-anchor="middle">point</text><g transform="translate(0 22)"><text x="55" fill="#1f77a8">▮ arc holds %d°</text>`+
		`<text x="175" fill="%s">▮ arc misses it</text><text x="295" fill="%[2]s">× circle misses the pixel</text><text x="475">— ends of the intersection so far</text></g></svg>`+"\n", trueAngle, missing)
	return svg.Bytes()
}

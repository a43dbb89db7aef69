package render

import "math"

// shoulder is a tone curve for the whole mosaic, which saves the highlights that compensation pushes past white. It
// lowers a value that is d above the knee to knee + d/(1 + bend·d). The zero value changes nothing.
type shoulder struct{ knee, bend float64 }

// saveHighlights brings a peak back to white, half by dimming every image and half by the shoulder.
func (p *plan) saveHighlights(peak float64) {
	if peak <= 1 {
		return
	}
	peak = math.Sqrt(peak)
	for i := range p.shares {
		p.shares[i].exposure.brighten(-math.Log(peak))
	}
	knee := max(0.5, 2-peak)
	p.shoulder = shoulder{knee, 1/(1-knee) - 1/(peak-knee)}
}

// peakOf returns the level, at least 1, that only one cell in 500 passes without having been clipped.
func peakOf(sketches []*sketch) float64 {
	const steps = 64 // of the histogram, to each unit above white
	var above [7 * steps]int
	cells := 0
	for _, s := range sketches {
		for i, owns := range s.owns {
			if !owns {
				continue
			}
			cells++
			if c := s.colour(i); s.taint[i] <= cleanTaint {
				above[int(clamp((max(c[0], c[1], c[2])-1)*steps, 0, float32(len(above)-1)))]++
			}
		}
	}
	top := len(above) - 1
	for lost := above[top]; top > 0 && lost <= cells/500; lost += above[top] {
		top--
	}
	if top == 0 {
		return 1
	}
	return 1 + float64(top+1)/steps
}

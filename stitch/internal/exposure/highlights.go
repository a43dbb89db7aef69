package exposure

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// Shoulder is a tone curve for the whole mosaic, which saves the highlights that compensation pushes past white. It
// lowers a value that is d above the knee to Knee + d/(1 + Bend·d). The zero value changes nothing.
type Shoulder struct{ Knee, Bend float64 }

func (s Shoulder) apply(v float64) float64 {
	d := max(0, v-s.Knee)
	return v - d + d/(1+s.Bend*d)
}

func (s Shoulder) undo(v float64) float64 {
	d := max(0, v-s.Knee)
	return v - d + d/(1-s.Bend*d)
}

// Highlights fits corrected images under white, and keeps white what was burnt out. It is given the corrected copies
// and the cells that each shows. It completes their tones, and returns the value to scale to 1 before the shoulder.
//
// A peak above white is brought back half by dimming every image and half by the shoulder. What was burnt out
// is then drawn up to white in each image on its own, or to what its neighbours show there.
func Highlights(copies []seamscale.Copy, owns [][]bool, tones []warp.Tone) (float64, Shoulder) {
	peak, gain := peakOf(copies, owns), 1.0
	for i, s := range copies {
		if g := mostGain(tones[i].Correction, s.Size); !seamscale.Photo(s) && g > 1 && speckled(s, g) {
			peak = max(peak, g/warp.Burnt)
		}
	}
	var shoulder Shoulder
	if peak > 1 {
		white := math.Sqrt(peak)
		gain, shoulder.Knee = 1/white, max(0.5, 2-white)
		shoulder.Bend = 1/(1-shoulder.Knee) - 1/(white-shoulder.Knee)
	}
	for i, s := range copies {
		if burnt := burntLevel(s, owns[i]); !math.IsInf(burnt, 1) {
			// The way up is spread over enough values that it draws no outline.
			white := max(burnt, min(shoulder.undo(seamscale.White(s))/gain, revealed(s, copies)))
			short := shoulder.apply(gain*white) - shoulder.apply(gain*burnt)
			tones[i].Knee, tones[i].White = warp.Burnt-pixel.Clamp(0.9*short, 0.01, 0.3), white
		}
	}
	return 1 / gain, shoulder
}

// mostGain returns about the largest factor of a correction.
func mostGain(c warp.Correction, size image.Point) float64 {
	shade := math.Inf(-1)
	for k := range 9 {
		t := warp.ShadingTerms(geom.Point{X: float64(k%3 - 1), Y: float64(k/3 - 1)}, size)
		shade = max(shade, floats.Dot(c.Shading[:], t[:]))
	}
	return math.Exp(slices.Max(c.Gain[:]) + shade)
}

// speckled reports whether one bright cell in 500 of a brightened copy holds pixels that were white. Those just below
// them are too fine to show in a cell, and would be clipped.
func speckled(s seamscale.Copy, gain float64) bool {
	cells := 0
	for i, invalid := range s.Taint {
		if invalid > cleanInvalid && float64(pixel.Luma(s.Planes, i)) > gain/2 {
			cells++
		}
	}
	return cells > len(s.Taint)/500
}

// burntLevel returns how dark correction has made the burnt-out cells that a copy shows, or infinity if it shows none.
func burntLevel(s seamscale.Copy, owns []bool) float64 {
	shown := slices.DeleteFunc(slices.Clone(seamscale.Burnt(s)), func(i int32) bool { return !owns[i] })
	if len(shown) == 0 {
		return math.Inf(1)
	}
	return quantileOf(shown, 0.1, func(i int32) float64 {
		c := pixel.Colour(s.Planes, int(i))
		return float64(min(c[0], c[1], c[2]))
	})
}

// revealed returns how bright the neighbours show a copy's burnt-out cells. It is infinite if they show few of them,
// or are burnt out too, and for what is no photograph.
func revealed(s seamscale.Copy, copies []seamscale.Copy) float64 {
	burnt, levels := make([]bool, len(s.Depth)), []float64{}
	for _, i := range seamscale.Burnt(s) {
		burnt[i] = true
	}
	for _, n := range s.Neighbours {
		o := copies[n.Sketch]
		pixel.EachShared(s.Rect, n.Rect, func(i, j int) {
			if burnt[i] && o.Depth[j] > 0 && o.Taint[j] > cleanInvalid {
				levels = append(levels, math.MaxFloat32)
			} else if burnt[i] && o.Depth[j] > 0 {
				levels = append(levels, float64(pixel.Luma(o.Planes, j)))
			}
		})
	}
	if 8*len(levels) < len(seamscale.Burnt(s)) || !seamscale.Photo(s) {
		return math.Inf(1)
	}
	return lists.Quantile(levels, 0.25)
}

// peakOf returns the level that only one cell in 500 passes without having been clipped. One that is within a step
// above white counts as white.
func peakOf(copies []seamscale.Copy, owns [][]bool) float64 {
	const steps = 64 // of the histogram, from black to white
	var counts [8 * steps]int
	cells := 0
	for k, s := range copies {
		for i, own := range owns[k] {
			if !own {
				continue
			}
			cells++
			if c := pixel.Colour(s.Planes, i); s.Taint[i] <= cleanInvalid && max(c[0], c[1], c[2]) > 0 {
				counts[int(min(max(c[0], c[1], c[2])*steps, float32(len(counts)-1)))]++
			}
		}
	}
	top := len(counts) - 1
	for lost := counts[top]; top > 0 && lost <= cells/500; lost += counts[top] {
		top--
	}
	if top == steps {
		return 1
	}
	return float64(top+1) / steps
}

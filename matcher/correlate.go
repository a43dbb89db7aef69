package matcher

import (
	"image"
	"image/draw"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

const (
	// correlatedPixels is the most pixels of a frame that are correlated; larger ones are reduced.
	correlatedPixels = 310_000
	// leastStrip is the thinnest overlap looked at, in reduced pixels.
	leastStrip = 8
)

// correlate guesses a pure shift from a to b, for frames that have texture but no keypoints. They are reduced to at
// most so many pixels.
func correlate(a, b *Frame, pixels int) (Guess, bool, error) {
	level := min(max(levelWithin(a, pixels), levelWithin(b, pixels)), len(a.Levels)-1, len(b.Levels)-1)
	step := 1 << level
	inA, inB := image.Rectangle{a.Bounds().Min.Div(step), a.Bounds().Max.Div(step)}, image.Rectangle{b.Bounds().Min.Div(step), b.Bounds().Max.Div(step)}
	if min(inA.Dx(), inA.Dy(), inB.Dx(), inB.Dy()) < leastStrip {
		return Guess{}, false, nil
	}
	sums, err := cv.Correlate(cut(a, level, inA), cut(b, level, inB))
	if err != nil {
		return Guess{}, false, err
	}
	best, shift := 0.0, geom.Point{}
	for dy := leastStrip - inA.Dy(); dy <= inB.Dy()-leastStrip; dy++ {
		height := min(inA.Dy()+dy, inB.Dy()) - max(dy, 0)
		for dx := leastStrip - inA.Dx(); dx <= inB.Dx()-leastStrip; dx++ {
			// By chance alone, a sum grows as the root of its number of terms.
			score := sums.At(dx, dy) / math.Sqrt(float64(height*(min(inA.Dx()+dx, inB.Dx())-max(dx, 0))))
			if score > best {
				best, shift = score, geom.Point{X: float64((dx + inB.Min.X - inA.Min.X) * step), Y: float64((dy + inB.Min.Y - inA.Min.Y) * step)}
			}
		}
	}
	return Guess{Motion: geom.Shift(shift), Slack: float64(4 * step)}, best > 0, nil
}

// cut copies part of a level. Hidden pixels repeat their neighbour, so that they show no detail.
func cut(f *Frame, level int, r image.Rectangle) *image.Gray {
	out := image.NewGray(image.Rectangle{Max: r.Size()})
	draw.Draw(out, out.Rect, f.Levels[level], r.Min, draw.Src)
	for i := 1; i < len(out.Pix); i++ {
		if f.Room(geom.Point{X: float64((r.Min.X + i%r.Dx()) << level), Y: float64((r.Min.Y + i/r.Dx()) << level)}) < 0 {
			out.Pix[i] = out.Pix[i-1]
		}
	}
	return out
}

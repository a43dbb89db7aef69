package pair

import (
	"image"
	"image/draw"
	"math"

	"github.com/mosaic/mosaic/internal/align"
	"github.com/mosaic/mosaic/internal/cv"
	"github.com/mosaic/mosaic/internal/frame"
	"github.com/mosaic/mosaic/internal/geom"
)

const (
	// correlatedPixels is the most pixels of a frame that are correlated; larger ones are reduced.
	correlatedPixels = 300_000
	// leastStrip is the thinnest overlap looked at, in reduced pixels.
	leastStrip = 8
)

// Correlate guesses a pure shift from a to b, for frames that have texture but no keypoints. If near is not
// nil, the shift is within slack pixels of it.
func Correlate(a, b *frame.Frame, near *geom.Point, slack float64) (align.Guess, bool, error) {
	inA, inB := image.Rectangle{Max: a.Size}, image.Rectangle{Max: b.Size}
	if near != nil {
		d := image.Pt(int(near.X), int(near.Y))
		inA, inB = inA.Intersect(inB.Sub(d).Inset(-int(slack))), inB.Intersect(inA.Add(d).Inset(-int(slack)))
	}
	level := 0
	for level+1 < min(len(a.Levels), len(b.Levels)) && max(inA.Dx()*inA.Dy(), inB.Dx()*inB.Dy())>>(2*level) > correlatedPixels {
		level++
	}
	step := 1 << level
	inA, inB = image.Rectangle{inA.Min.Div(step), inA.Max.Div(step)}, image.Rectangle{inB.Min.Div(step), inB.Max.Div(step)}
	if min(inA.Dx(), inA.Dy(), inB.Dx(), inB.Dy()) < leastStrip {
		return align.Guess{}, false, nil
	}
	sums, err := cv.Correlate(cut(a, level, inA), cut(b, level, inB))
	if err != nil {
		return align.Guess{}, false, err
	}
	best, shift := 0.0, geom.Point{}
	for dy := leastStrip - inA.Dy(); dy <= inB.Dy()-leastStrip; dy++ {
		height := min(inA.Dy()+dy, inB.Dy()) - max(dy, 0)
		for dx := leastStrip - inA.Dx(); dx <= inB.Dx()-leastStrip; dx++ {
			// By chance alone, a sum grows as the root of its number of terms.
			score := sums.At(dx, dy) / math.Sqrt(float64(height*(min(inA.Dx()+dx, inB.Dx())-max(dx, 0))))
			d := geom.Point{X: float64((dx + inB.Min.X - inA.Min.X) * step), Y: float64((dy + inB.Min.Y - inA.Min.Y) * step)}
			if score > best && (near == nil || d.Sub(*near).Norm() <= slack) {
				best, shift = score, d
			}
		}
	}
	return align.Guess{Motion: geom.Shift(shift), Slack: float64(4 * step)}, best > 0, nil
}

// cut copies part of a level. Hidden pixels repeat their neighbour, so that they show no detail.
func cut(f *frame.Frame, level int, r image.Rectangle) *image.Gray {
	out := image.NewGray(image.Rectangle{Max: r.Size()})
	draw.Draw(out, out.Rect, f.Levels[level], r.Min, draw.Src)
	for i := 1; i < len(out.Pix); i++ {
		if f.Room(geom.Point{X: float64((r.Min.X + i%r.Dx()) << level), Y: float64((r.Min.Y + i/r.Dx()) << level)}) < 0 {
			out.Pix[i] = out.Pix[i-1]
		}
	}
	return out
}

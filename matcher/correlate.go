package matcher

import (
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/strips"
)

// correlatedPixels is the most pixels of a frame that are correlated; larger ones are reduced.
const correlatedPixels = 310_000

// correlate guesses a pure shift from a to b, for frames that have texture but no keypoints. They are reduced to at
// most so many pixels.
func correlate(a, b *Frame, pixels int) (Guess, bool, error) {
	level := min(max(levelWithin(a, pixels), levelWithin(b, pixels)), len(a.Levels)-1, len(b.Levels)-1)
	var (
		details [2]*strips.Detail
		corners [2]Point
	)
	for i, f := range [2]*Frame{a, b} {
		part := f.Cut(level, f.Bounds())
		if part.Image.Rect.Empty() {
			return Guess{}, false, nil
		}
		band, err := strips.Band(part.Image, 1)
		if corners[i] = part.ToFrame.Apply(Point{}); err == nil {
			details[i], err = strips.NewDetail(band, 1, strips.Pattern{}, func(x, y int) bool { return f.Room(part.ToFrame.Apply(Point{X: float64(x), Y: float64(y)})) < 0 })
		}
		if err != nil {
			return Guess{}, false, err
		}
	}
	peak, err := strips.Best(details[0], details[1])
	step := float64(int(1) << level)
	return Guess{Motion: geom.Shift(peak.Shift.Mul(step).Add(corners[1]).Sub(corners[0])), Slack: 4 * step}, err == nil && peak.Score > 0, err
}

package mend

import (
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/picture"
)

// Padding is black that reaches in from the frame, and ends at a smooth, sharp edge. A dark scene fades instead, or ends raggedly.
// Lengths are in pixels.
const (
	// It is sought along probes lines from each side. It is leastPadding deep on some, and smoothShare of those that meet it agree with their neighbours.
	probes, leastPadding, smoothShare = 32, 2, 0.8
	// They agree within jitter, and bend of the way between them. That allows for the bow of an undistorted image.
	jitter, bend = 2.5, 0.08
	// Past the fringe that resampling leaves, the usual value is over sharp times that at inland.
	fringe, inland, sharp = 2, 8, 0.8
	// An edge that is not square to the frame may be a subject's on a black backdrop. It is padding only if it lies all
	// round an image that spans leastSpan of the frame each way.
	leastSpan = 0.8
	// Compression leaves 8-bit padding at up to noisyBlack, and within ringingReach of the edge at up to ringing times the image's level.
	noisyBlack, ringing, ringingReach = 3, 0.25, 16
)

// side is one of an image, with the lines that lead in from it.
type side struct {
	*picture.Picture
	corner, along, inward image.Point
	lines, length         int
}

func sidesOf(p *picture.Picture) []side {
	r, right, down := p.Rect, image.Pt(1, 0), image.Pt(0, 1)
	return []side{
		{p, r.Min, right, down, r.Dx(), r.Dy()}, {p, image.Pt(r.Min.X, r.Max.Y-1), right, down.Mul(-1), r.Dx(), r.Dy()},
		{p, r.Min, down, right, r.Dy(), r.Dx()}, {p, image.Pt(r.Max.X-1, r.Min.Y), down, right.Mul(-1), r.Dy(), r.Dx()},
	}
}

func (s side) value(line, depth int) float64 {
	at := s.corner.Add(s.along.Mul(line)).Add(s.inward.Mul(min(depth, s.length-1)))
	return math.Abs(s.BrightnessAt(at.X, at.Y))
}

// depth returns how far a line is black.
func (s side) depth(line int, lossy bool) (depth int) {
	for depth < s.length && s.black(line, depth, lossy) {
		depth++
	}
	if !lossy {
		return depth
	}
	level := lists.Median(lists.Map(lists.All(inland), func(k int) float64 { return s.value(line, depth+ringingReach+k) }))
	for end := min(depth+ringingReach, s.length); depth < end && s.value(line, depth) <= ringing*level; {
		depth++
	}
	return depth
}

func (s side) black(line, depth int, lossy bool) bool {
	v := s.value(line, depth)
	return v == 0 || lossy && v <= noisyBlack
}

// outline is what the probes tell of where the black ends.
type outline struct {
	// met counts the probes that meet an edge, of which some find it smooth, and some square to the frame.
	met, smooth, square, deepest int
	// litCorner and litMiddle are set if the image reaches a corner of the frame, and the middle of a side.
	litCorner, litMiddle bool
	// margins are the shares of the frame that black fills, from top to bottom and from left to right.
	margins [2]float64
	// rises are the values past the fringe, over those inland.
	rises []float64
}

func (o *outline) probe(s side, axis int, lossy bool) {
	step := max(s.lines/probes, 1)
	depths := lists.Map(lists.All(s.lines/step), func(k int) int { return s.depth(k*step+step/2, lossy) })
	o.margins[axis] += float64(slices.Min(depths)) / float64(s.length)
	black := func(line int) bool { return s.black(line, 0, lossy) }
	o.litCorner, o.litMiddle = o.litCorner || !black(0) || !black(s.lines-1), o.litMiddle || !black(s.lines/2)
	for k := 1; k+1 < len(depths); k++ {
		before, depth, after := depths[k-1], depths[k], depths[k+1]
		if !black(k*step+step/2) || max(before, depth, after) == s.length {
			continue
		}
		// An edge that runs nearly along the lines is left to the next side.
		if min(depth-before, after-depth) > step*5/4 || max(depth-before, after-depth) < -step*5/4 {
			continue
		}
		o.met, o.deepest = o.met+1, max(o.deepest, depth)
		if math.Abs(float64(before+after-2*depth)) <= jitter+bend*float64(step) {
			o.smooth++
		}
		if depth == slices.Min(depths) {
			o.square++
		}
		o.rises = append(o.rises, s.value(k*step+step/2, depth+fringe)/s.value(k*step+step/2, depth+inland))
	}
}

// padding reports whether an image has some, and by how much its edge is blurred.
func padding(sides []side, lossy bool) (blur int, found bool) {
	var o outline
	for k, s := range sides {
		o.probe(s, k/2, lossy)
	}
	if o.deepest < leastPadding || o.met < probes/2 || !(lists.Median(o.rises) > sharp) {
		return 0, false
	}
	if !lossy && float64(o.square) >= smoothShare*float64(o.met) {
		return 0, true
	}
	return fringe, float64(o.smooth) >= smoothShare*float64(o.met) && (!o.litCorner || !o.litMiddle) && max(o.margins[0], o.margins[1]) <= 1-leastSpan
}

// unpadded returns a picture made transparent where the stored one that it was made from is padded, or else as it is.
func unpadded(stored, p *picture.Picture) *picture.Picture {
	sides := sidesOf(stored)
	for _, lossy := range slices.Compact([]bool{false, stored.Sample == picture.Uint8}) {
		blur, found := padding(sides, lossy)
		if !found {
			continue
		}
		depths := lists.Map(sides, func(s side) []int {
			return lists.Map(lists.All(s.lines), func(line int) int { return s.depth(line, lossy) + blur })
		})
		width, height := stored.Rect.Dx(), stored.Rect.Dy()
		return p.Hiding(func(x, y int) bool {
			return y < depths[0][x] || height-1-y < depths[1][x] || x < depths[2][y] || width-1-x < depths[3][y]
		})
	}
	return p
}

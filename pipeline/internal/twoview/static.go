package twoview

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/lsq"
	"github.com/mosaic/mosaic/matcher"
)

// What is fixed to the pixel grid votes for no motion. These are the tests of a motion that is nearly none.

// gridFloor is the error of rounding a place to a whole pixel.
const gridFloor = math.Sqrt2 / 2

// heldByGrid reports whether a slight motion may hide in whole pixels or in a coder's blocks.
func heldByGrid(a, b *matcher.Frame, al matcher.Alignment) bool {
	shift := al.Motion.Apply(al.Matches[0].A).Sub(al.Matches[0].A)
	if lists.Quantile(geom.Residuals(geom.Shift(shift), al.Matches), most) > slightMove {
		return false
	}
	centre := geom.Centroid(al.Matches)
	whole := image.Pt(int(math.Round(centre.B.X-centre.A.X)), int(math.Round(centre.B.Y-centre.A.Y)))
	return resampled(a.Levels[0], b.Levels[0], whole) || max(blocky(a.Levels[0]), blocky(b.Levels[0])) > showingBlocks && whole.Mod(image.Rect(0, 0, 8, 8)) == image.Point{}
}

// resampled reports whether b copies a's pixels, in some places at the shift and in others one pixel beside it.
func resampled(a, b *image.Gray, shift image.Point) bool {
	inside := a.Rect.Intersect(b.Rect.Sub(shift)).Inset(4)
	copied := func(p, by image.Point) bool {
		for y := p.Y - 1; y <= p.Y+1; y++ {
			if string(a.Pix[a.PixOffset(p.X-2, y):][:5]) != string(b.Pix[b.PixOffset(p.X-2+by.X, y+by.Y):][:5]) {
				return false
			}
		}
		return true
	}
	var inPlace, beside, all int
	step := int(math.Sqrt(float64(inside.Dx()*inside.Dy())/1500)) + 1
	for y := inside.Min.Y; y < inside.Max.Y; y += step {
		for x := inside.Min.X; x < inside.Max.X; x += step {
			if all++; copied(image.Pt(x, y), shift) {
				inPlace++
				continue
			}
			beside += lists.Count(neighbours, func(d image.Point) bool { return copied(image.Pt(x, y), shift.Add(d)) })
		}
	}
	return beside >= leastBeside && 2*(inPlace+beside) > all
}

var neighbours = []image.Point{{X: -1}, {X: 1}, {Y: -1}, {Y: 1}, {-1, -1}, {1, -1}, {-1, 1}, {1, 1}}

// blocky returns how much more an image changes across the borders of JPEG's blocks than within them.
func blocky(img *image.Gray) float64 {
	across, within := 1.0, 1.0
	for y := 0; y < img.Rect.Dy(); y += 1 + img.Rect.Dy()/100 {
		row := img.Pix[y*img.Stride:][:img.Rect.Dx()]
		for x := 8; x < len(row); x += 8 {
			across, within = across+math.Abs(float64(row[x])-float64(row[x-1])), within+math.Abs(float64(row[x-4])-float64(row[x-5]))
		}
	}
	return across / within
}

// staticStrength returns how clearly a pattern that stays in place lies over another that changes, as a watermark does: from 1
// on it may, and from sureStatic on it does. What is left of its patches is then no noise, which would fade at a quarter of the size.
func staticStrength(a, b *matcher.Frame, al matcher.Alignment) float64 {
	if !still(al) || lists.Quantile(geom.Residuals(al.Motion, al.Matches), most) > solid*al.Pixel || min(len(a.Levels), len(b.Levels)) <= staticLevel {
		return 0
	}
	var fine, coarse []float64
	for i := 0; i < len(al.Matches); i += 1 + len(al.Matches)/16 {
		fine, coarse = append(fine, leftOver(a, b, al.Matches[i], 0)), append(coarse, leftOver(a, b, al.Matches[i], staticLevel))
	}
	// A low quantile, since the patches beside something that moves are spoilt too.
	return lists.Quantile(coarse, 1-most) / max(noiseFade*lists.Quantile(fine, 1-most), leastStatic)
}

// leftOver returns the root mean square by which b departs from a around a match, once light, focus and a small shift
// are fitted.
func leftOver(a, b *matcher.Frame, m geom.Match, level int) float64 {
	const radius, terms = 5, 10
	at := func(p geom.Point) image.Point { return image.Pt(int(p.X+0.5)>>level, int(p.Y+0.5)>>level) }
	from, to, by := a.Levels[level], b.Levels[level], image.Pt(int(math.Round((m.B.X-m.A.X)/float64(int(1)<<level))), int(math.Round((m.B.Y-m.A.Y)/float64(int(1)<<level))))
	box := image.Rect(-radius, -radius, radius+1, radius+1).Add(at(m.A)).Intersect(from.Rect.Inset(2)).Intersect(to.Rect.Sub(by))
	if box.Dx()*box.Dy() < 4*terms {
		return 0
	}
	system, squares := lsq.New(terms, 0), 0.0
	for i := range box.Dx() * box.Dy() {
		x, y := box.Min.X+i%box.Dx(), box.Min.Y+i/box.Dx()
		v := func(dx, dy int) float64 { return float64(from.Pix[from.PixOffset(x+dx, y+dy)]) }
		seen := float64(to.Pix[to.PixOffset(x+by.X, y+by.Y)])
		system.Add([]float64{
			1, float64(i % box.Dx()), float64(i / box.Dx()), v(0, 0), v(0, 0) * v(0, 0) / 256, v(1, 0) + v(-1, 0) + v(0, 1) + v(0, -1),
			v(1, 0) - v(-1, 0), v(0, 1) - v(0, -1), v(2, 0) - v(-2, 0), v(0, 2) - v(0, -2), // One difference is too rough a slope on a sharp edge.
		}, seen, 1)
		squares += seen * seen
	}
	weights, ok := system.Solve()
	if !ok {
		return 0
	}
	return math.Sqrt(max(squares-floats.Dot(weights, system.Right), 0) / float64(box.Dx()*box.Dy()))
}

// outlineMoved reports whether the edges of plain frames have moved, however slightly, which a watermark's never do.
func (all hypotheses) outlineMoved() bool {
	return slices.ContainsFunc(all, func(h *hypothesis) bool {
		return h.edged && lists.Quantile(geom.Residuals(geom.Identity(), h.Matches), most) > solid*h.Pixel
	})
}

// byStrokes proposes the motion of a scene between the strokes of a pattern that stays in place. If there is one, the leader
// is only that static layer.
func (q *search) byStrokes(ctx context.Context) error {
	main := q.leader
	strength := staticStrength(q.a, q.b, main.Alignment)
	if strength < 1 {
		return nil
	}
	t, err := q.traced(ctx)
	if err != nil {
		return err
	}
	strokes := t.shapes[0].Shared(t.shapes[1])
	h, err := q.between(ctx, [2][]geom.Point{strokes, strokes}, t.step, func(matcher.Alignment) bool { return false })
	switch sure := strength >= sureStatic && main.Correlation >= staticCorrelation; {
	case err != nil:
	case h != nil && h.refusal == nil:
		if !follows(main.Motion, h.Alignment) && (sure || countWithin(h.Hull, main.Matches) >= len(h.Matches)/2) {
			main.static, h.Warnings = true, append(h.Warnings, "a pattern that stays in place, such as a watermark, lies over the scene and is left out")
			q.offer(h)
		}
	case sure:
		main.refusal = fail.NoAnswer(fmt.Errorf("%s and %s: only a pattern that stays in place matches, such as a watermark, and the scene under it changes; hide the pattern with --mask", q.a.Name, q.b.Name))
	}
	return err
}

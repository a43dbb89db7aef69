package report

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// sheet is a picture to draw words and marks on. Its pixel (0, 0) covers the square from (0, 0) to (1, 1).
type sheet struct {
	*image.RGBA
	large, bold, normal, small, tiny font.Face
}

func newSheet(width, height int) sheet {
	s := sheet{
		image.NewRGBA(image.Rect(0, 0, width, height)),
		face(gobold.TTF, 40), face(gobold.TTF, 26), face(goregular.TTF, 26), face(goregular.TTF, 22), face(gobold.TTF, 16),
	}
	fill(s.RGBA, s.Rect, white)
	return s
}

// face takes one of the fonts that are compiled in, so it cannot fail.
func face(ttf []byte, pixels float64) font.Face {
	parsed, _ := opentype.Parse(ttf)
	f, _ := opentype.NewFace(parsed, &opentype.FaceOptions{Size: pixels, DPI: 72})
	return f
}

func widthOf(f font.Face, text string) int { return font.MeasureString(f, text).Ceil() }

// text writes on the baseline y, and returns where it ends. What would pass right is cut from the middle, since
// file names differ at their ends.
func (s sheet) text(x, y int, f font.Face, text string, right int) int {
	letters := []rune(text)
	for keep := min(len(letters)/2, 100); keep > 0 && x+widthOf(f, text) > right; keep-- {
		text = string(letters[:keep]) + "…" + string(letters[len(letters)-keep:])
	}
	pen := font.Drawer{Dst: s.RGBA, Src: image.NewUniform(ink), Face: f, Dot: fixed.P(x, y)}
	pen.DrawString(text)
	return pen.Dot.X.Ceil()
}

// paint colours the pixels of r where distance is negative, with a smooth edge.
func (s sheet) paint(r image.Rectangle, c color.NRGBA, distance func(geom.Point) float64) {
	mask := image.NewAlpha(r)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			if cover := 0.5 - distance(geom.Point{X: float64(x) + 0.5, Y: float64(y) + 0.5}); cover > 0 {
				mask.SetAlpha(x, y, color.Alpha{A: uint8(255 * min(cover, 1))})
			}
		}
	}
	draw.DrawMask(s.RGBA, r, image.NewUniform(c), image.Point{}, mask, r.Min, draw.Over)
}

// mark draws a disc for a reliable match, and a larger cross for another.
func (s sheet) mark(at geom.Point, radius float64, reliable bool, class int) {
	const rimWidth = 1.5
	distance := func(p geom.Point) float64 {
		d := p.Sub(at)
		if reliable {
			return d.Norm() - radius
		}
		x, y := math.Abs(d.X), math.Abs(d.Y)
		arm := min((x+y)/2, 1.1*radius)
		return math.Hypot(x-arm, y-arm) - 0.36*radius
	}
	box := image.Rect(0, 0, 1, 1).Add(image.Pt(int(at.X), int(at.Y))).Inset(-int(2*radius + 2))
	s.paint(box, rim(class), func(p geom.Point) float64 { return distance(p) - rimWidth })
	s.paint(box, ramp[class], distance)
}

// dashes draws the part of a line that is inside clip, in turns light and dark.
func (s sheet) dashes(clip image.Rectangle, from, to geom.Point) {
	const dash, halfWidth = 10, 1.25
	length := to.Sub(from).Norm()
	direction := to.Sub(from).Mul(1 / length)
	for turn, c := range []color.NRGBA{white, ink} {
		s.paint(clip, c, func(p geom.Point) float64 {
			along := geom.Dot(p.Sub(from), direction)
			if along < 0 || along > length || int(along/dash)%2 == turn {
				return 1
			}
			return math.Abs(geom.Cross(p.Sub(from), direction)) - halfWidth
		})
	}
}

// tag is a label for a mark.
type tag struct {
	at   image.Point
	text string
}

// tags writes each label beside its mark, if there is a place inside clip that hides no other label or its mark.
func (s sheet) tags(clip image.Rectangle, tags []tag) {
	const height, away = 20, 13
	var taken []image.Rectangle
	for _, t := range tags {
		taken = append(taken, image.Rectangle{t.at, t.at}.Inset(-away/2))
	}
	for _, t := range tags {
		width := widthOf(s.tiny, t.text) + 8
		for _, corner := range []image.Point{{away, -height / 2}, {-away - width, -height / 2}, {-width / 2, -away - height}, {-width / 2, away}} {
			box := image.Rect(0, 0, width, height).Add(corner).Add(t.at)
			if box.In(clip) && !slices.ContainsFunc(taken, box.Overlaps) {
				taken = append(taken, box)
				fill(s.RGBA, box, white)
				s.text(box.Min.X+4, box.Max.Y-4, s.tiny, t.text, box.Max.X)
				break
			}
		}
	}
}

package report

import (
	"cmp"
	"image"
	"image/color"
	"math"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/vector"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// chartScale is the number of pixels in a unit of a chart.
const chartScale = 2

var (
	gridStyle   = shape{Stroke: backdrop, Width: 1}
	borderStyle = shape{Stroke: color.NRGBA{0xb9, 0xc0, 0xcb, 0xff}, Width: 1}
)

// image draws in pixels what page/chart.html draws as SVG.
func (c chart) image() image.Image {
	s := newSheet(chartScale*c.Width, chartScale*c.Height)
	plain, bold := face(goregular.TTF, 12*chartScale), face(gobold.TTF, 13*chartScale)
	s.label(chartLeft, 36, 0, face(gobold.TTF, 18*chartScale), c.Title)
	s.label(chartLeft, 59, 0, face(goregular.TTF, 14*chartScale), c.Subtitle)
	for _, n := range c.Panels {
		s.label(n.X.From, n.Y.To-10, 0, bold, n.Title)
		s.panel(n, plain)
	}
	for _, k := range c.Keys {
		s.shape(k.Shape, geom.Point{X: k.X, Y: k.Y})
		s.label(k.X+29, k.Y+4, 0, plain, k.Text)
	}
	return s.RGBA
}

func (s sheet) panel(n *panel, f font.Face) {
	var grid path
	for _, t := range n.Y.Ticks {
		grid.move(n.X.From, t.At)
		grid.line(n.X.To, t.At)
		s.label(n.X.From-8, t.At+4, 1, f, t.Text)
	}
	for _, t := range n.X.Ticks {
		grid.move(t.At, n.Y.From)
		grid.line(t.At, n.Y.To)
		s.label(t.At, n.Y.From+18, 0.5, f, t.Text)
	}
	border := box(n.X.From, n.Y.From, n.X.To, n.Y.To)
	for _, part := range slices.Concat([]shape{gridStyle.along(grid)}, n.Shapes, []shape{borderStyle.along(border)}) {
		s.shape(part, geom.Point{})
	}
	s.label(n.X.Middle(), n.Y.From+38, 0.5, f, n.XLabel)
	s.label(n.X.Middle(), n.Y.Middle()-8, 0.5, f, n.Note)
}

// label writes text with the given share of its width to the left of x.
func (s sheet) label(x, y, share float64, f font.Face, text string) {
	s.text(int(chartScale*x-share*float64(widthOf(f, text))), int(chartScale*y), f, text, s.Rect.Max.X)
}

func (s sheet) shape(p shape, origin geom.Point) {
	var lines, strokes [][]geom.Point
	for _, corners := range p.Path {
		line := make([]geom.Point, len(corners))
		for i, at := range corners {
			if line[i] = at.Add(origin).Mul(chartScale); i > 0 {
				strokes = append(strokes, stroke(line[i-1], line[i], p)...)
			}
		}
		lines = append(lines, line)
	}
	s.polygons(lines, p.Fill, p.Opacity)
	s.polygons(strokes, p.Stroke, p.Opacity)
}

// stroke returns the rectangles that cover a segment: one, or one for each dash. All run the same way round.
func stroke(from, to geom.Point, style shape) (rectangles [][]geom.Point) {
	length, direction := to.Sub(from).Norm(), geom.Point{X: 1}
	if length > 0 {
		direction = to.Sub(from).Mul(1 / length)
	}
	dash, gap := length, 1.0
	if style.Dash > 0 {
		dash, gap = chartScale*style.Dash, chartScale*style.Gap
	}
	along := direction.Mul(chartScale * style.Width / 2)
	across := geom.Point{X: -along.Y, Y: along.X}
	for at := 0.0; at <= length; at += dash + gap {
		a, b := from.Add(direction.Mul(at)).Sub(along), from.Add(direction.Mul(min(at+dash, length))).Add(along)
		rectangles = append(rectangles, []geom.Point{a.Add(across), b.Add(across), b.Sub(across), a.Sub(across)})
	}
	return rectangles
}

func (s sheet) polygons(polygons [][]geom.Point, c color.NRGBA, opacity float64) {
	c.A = uint8(math.Round(float64(c.A) * cmp.Or(opacity, 1)))
	var box image.Rectangle
	for _, p := range slices.Concat(polygons...) {
		box = box.Union(image.Rect(-1, -1, 2, 2).Add(image.Pt(int(p.X), int(p.Y))))
	}
	if box = box.Intersect(s.Rect); box.Empty() || c.A == 0 {
		return
	}
	pen := vector.NewRasterizer(box.Dx(), box.Dy())
	for _, corners := range polygons {
		to := pen.MoveTo
		for _, p := range corners {
			to(float32(p.X)-float32(box.Min.X), float32(p.Y)-float32(box.Min.Y))
			to = pen.LineTo
		}
		pen.ClosePath()
	}
	pen.Draw(s.RGBA, box, image.NewUniform(c), image.Point{})
}

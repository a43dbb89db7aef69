package report

import (
	"fmt"
	"image/color"
	"math"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// chart is what page/chart.html draws as SVG.
type chart struct {
	Width, Height int
	// Label describes it to those who cannot see it. Title and Subtitle are drawn, if not empty.
	Label, Title, Subtitle string
	Panels                 []*panel
	Keys                   []key
}

// chartWidth is in the units of the SVG, and chartLeft is the room for the numbers of an axis.
const chartWidth, chartLeft, chartRight = 1120, 84, 1096

type panel struct {
	Title, XLabel string
	X, Y          axis
	Shapes        []shape
	// Note is written across the middle.
	Note string
}

// shape is a path in a style. A colour that is not set is not drawn, and an opacity that is not set is 1.
type shape struct {
	Path           path
	Fill, Stroke   color.NRGBA
	Width, Opacity float64
	// Dash and Gap are the lengths that a dashed stroke repeats.
	Dash, Gap float64
	// Row, if not 0, is the row of the table that it stands for.
	Row int
}

// key is an entry of a legend. Its shape fills the box from (0, −6) to (22, 6).
type key struct {
	X, Y  float64
	Shape shape
	Text  string
}

// legend lays keys out in a line.
func legend(y float64, keys ...key) []key {
	const letter, gap = 7, 48
	x := float64(chartLeft)
	for i := range keys {
		keys[i].X, keys[i].Y = x, y
		x += gap + letter*float64(len(keys[i].Text))
	}
	return keys
}

var keyLine, keyBox = segment(0, 0, 22, 0), box(0, -6, 22, 6)

// axis maps the values from lo to hi onto the positions From to To.
type axis struct {
	From, To float64
	lo, hi   float64
	Ticks    []tick
}

type tick struct {
	At   float64
	Text string
}

// newAxis returns an axis with no ticks. An empty range is widened.
func newAxis(from, to, lo, hi float64) axis {
	if !(hi-lo > 1e-12*max(1, math.Abs(lo))) {
		lo, hi = lo-0.5, lo+0.5
	}
	return axis{From: from, To: to, lo: lo, hi: hi}
}

// degreeAxis returns an upright axis with a little room at both ends.
func degreeAxis(top, height, lo, hi float64) axis {
	room := (hi - lo) / 16
	a := newAxis(top+height, top, lo-room, hi+room)
	least := (a.hi - a.lo) / (height / 24)
	step := roundStep(least)
	if step > 20 { // parts and multiples of a turn
		step = 45 * math.Exp2(max(0, math.Ceil(math.Log2(least/45))))
	}
	return a.ticked(step, "°")
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that is at least x.
func roundStep(x float64) float64 { return roundAbove(x*(1-1e-9), []float64{1, 2, 5})[0] }

func (a axis) ticked(step float64, unit string) axis {
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	first := math.Ceil(a.lo / step)
	for i := range int(math.Floor(a.hi/step)-first) + 1 {
		v := (first + float64(i)) * step
		a.Ticks = append(a.Ticks, tick{a.at(v), strings.Replace(strconv.FormatFloat(v, 'f', decimals, 64), "-", "−", 1) + unit})
	}
	return a
}

// at returns the position of v, or of the end that it lies beyond.
func (a axis) at(v float64) float64 {
	return hundredths(a.From + (a.To-a.From)*min(max((v-a.lo)/(a.hi-a.lo), 0), 1))
}

// Middle is for the template.
func (a axis) Middle() float64 { return (a.From + a.To) / 2 }

// path is some lines, each through its corners.
type path [][]geom.Point

func (p *path) move(x, y float64) { *p = append(*p, []geom.Point{{X: x, Y: y}}) }

func (p *path) line(x, y float64) {
	last := &(*p)[len(*p)-1]
	*last = append(*last, geom.Point{X: x, Y: y})
}

func segment(x0, y0, x1, y1 float64) path { return path{{{X: x0, Y: y0}, {X: x1, Y: y1}}} }

func box(x0, y0, x1, y1 float64) path {
	return path{{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}, {X: x0, Y: y0}}}
}

func cross(x, y, r float64) path {
	return append(segment(x-r, y-r, x+r, y+r), segment(x-r, y+r, x+r, y-r)...)
}

// String returns the d attribute of an SVG path.
func (p path) String() string {
	var d strings.Builder
	for _, line := range p {
		command := 'M'
		for _, at := range line {
			fmt.Fprintf(&d, "%c%g %g", command, hundredths(at.X), hundredths(at.Y))
			command = 'L'
		}
	}
	return d.String()
}

// add draws p in a style, unless it is empty.
func (n *panel) add(p path, style shape) {
	if len(p) > 0 {
		n.Shapes = append(n.Shapes, style.along(p))
	}
}

func (s shape) along(p path) shape {
	s.Path = p
	return s
}

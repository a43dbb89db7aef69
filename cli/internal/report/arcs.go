package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
)

var (
	consensusBand = shape{Fill: vermilion, Opacity: 0.2}
	consensusLine = shape{Stroke: vermilion, Width: 1.25}
)

// arcChart draws each match's arc as a bar across the consensus. It also says what it leaves out.
func (p Pair) arcChart(rows []int, colours classes) (c chart, subset string) {
	c = chart{Width: chartWidth, Height: 392, Label: "The arc of each match against the consensus", Keys: legend(376,
		key{Shape: consensusLine.along(keyLine), Text: "consensus"},
		key{Shape: consensusBand.along(keyBox), Text: "its bounds"},
		key{Shape: shape{Path: box(9, -7, 13, 7), Fill: ramp[2]}, Text: "a match's arc"},
		key{Shape: shape{Path: segment(11, 0, 11, 0), Stroke: ink, Width: 4}, Text: "its own turn"},
		key{Shape: shape{Path: cross(11, 0, 4), Stroke: ink, Width: 1.25}, Text: "the same, unreliable"},
	)}
	const leastPitch, minorWidth = 0.8, 170
	groups, drawn := p.arcGroups(rows), 0
	left, width := chartLeft, chartRight-chartLeft-(len(groups)-1)*(chartLeft+minorWidth)
	for _, g := range groups {
		g.rows = evenly(g.rows, int(float64(width)/leastPitch))
		c.Panels = append(c.Panels, p.arcPanel(g, float64(left), float64(left+width), colours))
		left, width, drawn = left+width+chartLeft, minorWidth, drawn+len(g.rows)
	}
	if drawn < len(p.Result.Matches) {
		subset = fmt.Sprintf("Showing %s of %s arcs, picked evenly by width.", count(drawn), count(len(p.Result.Matches)))
	}
	return c, subset
}

// arcGroup is the matches of one panel, from the narrowest arc to the widest.
type arcGroup struct {
	title string
	rows  []int
}

// arcGroups parts the matches, since no one scale can show arcs that differ a thousandfold.
func (p Pair) arcGroups(rows []int) []arcGroup {
	const far = 15 // degrees from the consensus
	matches, consensus := p.Result.Matches, p.arc()
	rows = slices.Clone(rows)
	slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(matches[i].Arc.Width(), matches[j].Arc.Width()) })
	groups := []arcGroup{{title: "Reliable"}, {title: "Unreliable, close"}, {title: "Unreliable, far off"}}
	for _, i := range rows {
		g := &groups[2]
		if a := geom.Near(matches[i].Arc, consensus.Angle); matches[i].Reliable {
			g = &groups[0]
		} else if consensus.Angle-far < a.Lo && a.Hi < consensus.Angle+far {
			g = &groups[1]
		}
		g.rows = append(g.rows, i)
	}
	return slices.DeleteFunc(groups, func(g arcGroup) bool { return len(g.rows) == 0 })
}

func (p Pair) arcPanel(g arcGroup, left, right float64, colours classes) *panel {
	matches, rows, consensus := p.Result.Matches, g.rows, p.arc()
	arcs := make([]geom.Arc, len(rows))
	for k, i := range rows {
		arcs[k] = geom.Near(matches[i].Arc, consensus.Angle)
	}
	reach := reachOf(consensus, arcs)
	n := &panel{
		Title: g.title, XLabel: "narrowest to widest",
		X: newAxis(left, right, -1, float64(len(rows))), Y: degreeAxis(30, 300, consensus.Angle-reach, consensus.Angle+reach),
	}
	var dots, crosses path
	n.add(box(left, n.Y.at(consensus.Lo), right, n.Y.at(consensus.Hi)), consensusBand)
	half := min(0.4*(right-left)/float64(len(rows)+1), 5)
	for k, a := range arcs {
		v, x := matches[rows[k]], n.X.at(float64(k))
		bar := box(x-half, n.Y.at(a.Lo)+0.25, x+half, n.Y.at(a.Hi)-0.25)
		n.add(bar, shape{Fill: ramp[colours.of(v.WidthPx)], Opacity: 0.85, Row: rows[k] + 1})
		if y := n.Y.at(a.Angle); v.Reliable {
			dots = append(dots, segment(x, y, x, y)...)
		} else {
			crosses = append(crosses, cross(x, y, min(max(half, 2), 4))...)
		}
	}
	n.add(dots, shape{Stroke: ink, Width: min(max(half, 2), 5)})
	n.add(crosses, shape{Stroke: ink, Width: 1.25})
	n.add(segment(left, n.Y.at(consensus.Angle), right, n.Y.at(consensus.Angle)), consensusLine)
	return n
}

// reachOf returns how far from the consensus a panel must go to show its bounds, every arc's own turn and nine
// in ten arcs whole.
func reachOf(consensus geom.Arc, arcs []geom.Arc) float64 {
	farEnd := func(a geom.Arc) float64 { return max(a.Hi-consensus.Angle, consensus.Angle-a.Lo) }
	reach, ends := farEnd(consensus), []float64{0}
	for _, a := range arcs {
		reach, ends = max(reach, a.Angle-consensus.Angle, consensus.Angle-a.Angle), append(ends, farEnd(a))
	}
	slices.Sort(ends)
	return min(max(reach, ends[len(ends)*9/10]), 180)
}

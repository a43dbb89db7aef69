package report

import (
	"fmt"
	"html/template"
	"image"
	"io"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// Refusal is a set of images that supports no mosaic, with the links that were found.
type Refusal struct {
	Graph  stitch.Graph
	Reason string
	// Picture, if not nil, returns the image of a frame, or nil.
	Picture func(frame int) image.Image
}

// The first mostShown images of a refusal are shown, within shownSide pixels.
const mostShown, shownSide = 60, 240

type shown struct {
	Name   string
	Source template.URL
}

func (r Refusal) pictures(names []string) (all []shown, _ error) {
	for i := 0; r.Picture != nil && i < min(len(names), mostShown); i++ {
		if img := r.Picture(i); img != nil {
			size := img.Bounds().Size()
			scale := min(1, shownSide/float64(max(size.X, size.Y)))
			source, err := dataURL(thumbnail(img, image.Pt(whole(scale*float64(size.X)), whole(scale*float64(size.Y)))))
			if err != nil {
				return nil, err
			}
			all = append(all, shown{names[i], source})
		}
	}
	return all, nil
}

// HTML writes the page.
func (r Refusal) HTML(w io.Writer) error {
	var paths, notes []string
	for _, f := range r.Graph.Frames {
		paths, notes = append(paths, f.Path), append(notes, f.Problem)
	}
	var links []graphLink
	for _, l := range r.Graph.Links {
		if min(l.From, l.To) < 0 || max(l.From, l.To) >= len(paths) {
			return fmt.Errorf("the graph links images %d and %d, but holds %d", l.From, l.To, len(paths))
		}
		links = append(links, graphLink{From: l.From, To: l.To, Note: fmt.Sprintf("%d matches, angle %s", len(l.Matches), textOf(l.Arc).bounds())})
	}
	g := newMatchGraph(shortNames(paths...), notes, links)
	pictures, err := r.pictures(shortNames(paths...))
	if err != nil {
		return err
	}
	return write(w, "mosaic_refusal.html", struct {
		heading
		Graph    matchGraph
		Pictures []shown
	}{heading{
		Kind: "Mosaic", Subject: counted(len(paths), "image"), Answer: "No mosaic", Gloss: r.Reason,
		Facts: []fact{{"Links", count(len(links)), "between overlapping images"}, {"Groups", count(g.Groups), "that no link joins"}},
	}, g, pictures})
}

// matchGraph draws the images round a circle, group by group, and the links as chords.
type matchGraph struct {
	Nodes  []graphNode
	Links  []graphLink
	Groups int
}

type graphNode struct {
	Name, Note   string
	Group, Links int
	At           geom.Point
	// Turn is the direction of the label, in degrees clockwise.
	Turn float64
}

type graphLink struct {
	From, To int
	Note     string
	Dropped  bool
	A, B     graphNode
}

const (
	graphRadius = 300
	// mostLabels is how many names fit round the circle.
	mostLabels = 150
)

func newMatchGraph(names, notes []string, links []graphLink) matchGraph {
	g, near := matchGraph{Links: links}, make([][]int, len(names))
	for _, l := range links {
		if !l.Dropped {
			near[l.From], near[l.To] = append(near[l.From], l.To), append(near[l.To], l.From)
		}
	}
	nodes := make([]graphNode, len(names))
	for first := range nodes {
		if nodes[first].Group == 0 {
			g.Groups++
		}
		for stack := []int{first}; len(stack) > 0; { // depth first, which puts neighbours side by side
			i := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; nodes[i].Group == 0 {
				turn := 360*float64(len(g.Nodes))/float64(len(nodes)) - 90
				sin, cos := math.Sincos(geom.Radians(turn))
				at := geom.Point{X: hundredths(graphRadius * cos), Y: hundredths(graphRadius * sin)}
				nodes[i] = graphNode{names[i], notes[i], g.Groups, len(near[i]), at, hundredths(turn)}
				g.Nodes, stack = append(g.Nodes, nodes[i]), slices.Concat(stack, near[i])
			}
		}
	}
	for k, l := range links {
		g.Links[k].A, g.Links[k].B = nodes[l.From], nodes[l.To]
	}
	return g
}

// Labelled reports whether there is room for the names.
func (g matchGraph) Labelled() bool { return len(g.Nodes) <= mostLabels }

// Bend returns the control point of the chord to another node. It curves inward, clear of the nodes between.
func (n graphNode) Bend(to graphNode) string {
	p := n.At.Add(to.At).Mul(0.38)
	return fmt.Sprintf("%.2f %.2f", p.X, p.Y)
}

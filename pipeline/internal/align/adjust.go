package align

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// Pose is what became of a frame.
type Pose[Note any] struct {
	// Lost, if not nil, says why it has no motion.
	Lost error
	// Motion takes the reference to the frame. Misfit is how far it leaves a typical match of the frame's Key, in pixels.
	Motion geom.Transform
	Misfit float64
	// Turn bounds the turn from the reference. It is the sum along the narrowest path, whose last link is with Key and has Note, unless it told no angle. Direct is set if
	// that link, from the reference to the frame, is all of the path.
	Turn   geom.Arc
	Key    int
	Note   Note
	Direct bool
}

// Adjust fits all the frames together, with one kind of motion. If the model is auto, it chooses that.
func (s *Series[Note]) Adjust(ctx context.Context, model geom.Model) ([]Pose[Note], geom.Model, error) {
	reached := s.paths(s.links)
	links := slices.DeleteFunc(slices.Clone(s.links), func(l link[Note]) bool { return reached[l.From] == nil })
	poses := make([]Pose[Note], len(s.frames))
	for k := range poses {
		poses[k].Lost = cmp.Or(s.refusals[k], fail.NoAnswer(fmt.Errorf("%s matches no frame that leads to %s", s.frames[k].Path, s.reference.Name)))
	}
	if poses[s.reference.number] = (Pose[Note]{Motion: geom.Identity()}); len(links) == 0 {
		return poses, model, nil
	}
	layout, err := s.place(ctx, links, model)
	if err != nil {
		return nil, model, err
	}
	motions, err := s.motions(layout)
	if err != nil {
		return nil, model, err
	}
	used := map[[2]int]bool{}
	for _, l := range layout.Links {
		used[[2]int{layout.Images[l.From].Input, layout.Images[l.To].Input}] = l.Used
	}
	links = slices.DeleteFunc(links, func(l link[Note]) bool { return !used[[2]int{l.From, l.To}] })
	for k, p := range s.paths(links) {
		if p == nil || k == s.reference.number {
			continue
		}
		l := p.last
		poses[k] = Pose[Note]{Motion: motions[k], Turn: p.turn, Key: l.From + l.To - k, Note: l.note, Direct: l.From == s.reference.number}
		poses[k].Misfit = lists.Median(geom.Residuals(motions[l.To].Mul(motions[l.From].Inverse()), l.Matches))
	}
	return poses, layout.Model, nil
}

// place lays the frames on a plane. Where no map of one fits, as with depth, the most pliant does best.
func (s *Series[Note]) place(ctx context.Context, links []link[Note], model geom.Model) (stitch.Layout, error) {
	g := stitch.Graph{Frames: s.frames, Links: lists.Map(links, func(l link[Note]) stitch.Link { return l.Link }), Projection: stitch.Planar}
	layout, err := stitch.Place(ctx, g, model)
	if errors.Is(err, fail.ErrNoAnswer) && model == geom.Auto {
		return stitch.Place(ctx, g, geom.Homography)
	}
	return layout, err
}

// motions returns what takes the reference to each frame that is placed. A layout may have found a lens, and a frame is then moved by the nearest
// map of the plane.
func (s *Series[Note]) motions(layout stitch.Layout) (map[int]geom.Transform, error) {
	const across = 9 // places on each side of the reference
	home := slices.IndexFunc(layout.Images, func(img stitch.Image) bool { return img.Input == s.reference.number })
	if home < 0 {
		return nil, fail.NoAnswer(fmt.Errorf("the links of %s contradict those between the other frames; choose another reference", s.reference.Name))
	}
	from, err := layout.Mapping(home)
	motions := map[int]geom.Transform{}
	for i := 0; i < len(layout.Images) && err == nil; i++ {
		img := layout.Images[i]
		if motions[img.Input] = img.Transform.Inverse().Mul(layout.Images[home].Transform); img.Lens == nil {
			continue
		}
		var to stitch.Mapping
		var matches []geom.Match
		to, err = layout.Mapping(i)
		for k := 0; k < across*across && err == nil; k++ {
			p := geom.Point{X: float64(k % across * s.reference.Size.X / (across - 1)), Y: float64(k / across * s.reference.Size.Y / (across - 1))}
			if mid, ok := from.ToMosaic(p); ok {
				if q, ok := to.ToImage(mid); ok {
					matches = append(matches, geom.Match{A: p, B: q})
				}
			}
		}
		if fit, ok := geom.Fit(layout.Model, matches, nil); ok {
			motions[img.Input] = fit
		}
	}
	return motions, err
}

// route is the way from the reference to a frame.
type route[Note any] struct {
	turn geom.Arc
	last link[Note]
}

// paths returns for each frame the route whose arcs add up narrowest, or nil if it has none.
func (s *Series[Note]) paths(links []link[Note]) []*route[Note] {
	g, between := simple.NewWeightedUndirectedGraph(0, 0), map[[2]int]link[Note]{}
	g.AddNode(simple.Node(s.reference.number))
	for k, l := range links {
		// The last term settles ties, whatever the order of the search.
		g.SetWeightedEdge(g.NewWeightedEdge(simple.Node(l.From), simple.Node(l.To), l.Width()+1e-9*(1+float64(k)/float64(len(links)))))
		between[[2]int{l.From, l.To}], between[[2]int{l.To, l.From}] = l, l
	}
	shortest, routes := path.DijkstraFrom(simple.Node(s.reference.number), g), make([]*route[Note], len(s.frames))
	routes[s.reference.number] = &route[Note]{}
	for k := range routes {
		nodes, _ := shortest.To(int64(k))
		for i := 1; i < len(nodes); i++ {
			if from, to := int(nodes[i-1].ID()), int(nodes[i].ID()); routes[to] == nil {
				routes[to] = extended(routes[from], between[[2]int{from, to}], from, i == 1)
			}
		}
	}
	return routes
}

func extended[Note any](r *route[Note], l link[Note], from int, first bool) *route[Note] {
	step := l.Arc
	if l.From != from {
		step = geom.Reverse(step)
	}
	if !first {
		step = geom.Sum(r.turn, step)
	}
	if step.Width() > 360 {
		step = geom.FullCircle(step.Angle)
	}
	return &route[Note]{step, l}
}

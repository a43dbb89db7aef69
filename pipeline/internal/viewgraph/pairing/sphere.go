package pairing

import (
	"context"
	"image"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/camera"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/geometry/motion"
	"github.com/mosaic/mosaic/internal/geometry/projection"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/stitch"
)

// shot is a frame as a layout has it among the views of a turning camera.
type shot struct {
	size     image.Point
	lens     camera.Lens
	rotation camera.Rotation
	grid     []camera.Ray // spread over the frame, in the panorama's axes
	reach    float64      // the angle from the line of sight to a corner, in radians
}

// shotsOf returns the layout's images by their index among the frames.
func shotsOf(layout stitch.Layout) map[int]*shot {
	shots := map[int]*shot{}
	for _, img := range layout.Images {
		if img.Lens == nil || img.Rotation == nil || !lensOf(img.Lens).Valid() {
			continue
		}
		v := &shot{size: image.Pt(img.Width, img.Height), lens: lensOf(img.Lens), rotation: *img.Rotation}
		for k := range gridSide * gridSide {
			p := geom.Point{X: (float64(k%gridSide) + 0.5) * float64(img.Width) / gridSide, Y: (float64(k/gridSide) + 0.5) * float64(img.Height) / gridSide}
			if ray, ok := v.lens.Unproject(p); ok {
				v.grid = append(v.grid, v.rotation.Inverse().Apply(ray))
			}
		}
		v.reach, shots[img.Input] = math.Acos(projection.RimRay(&v.lens, geom.Point{}).Z), v
	}
	return shots
}

// angle returns that between two lines of sight, in radians.
func (v *shot) angle(w *shot) float64 {
	sight := func(r camera.Rotation) camera.Ray { return camera.Ray{X: r[2][0], Y: r[2][1], Z: r[2][2]} }
	return math.Acos(min(r3.Dot(sight(v.rotation), sight(w.rotation)), 1))
}

// share returns how much of v lies in w.
func (v *shot) share(w *shot) float64 {
	return float64(lists.Count(v.grid, func(ray camera.Ray) bool {
		p, ok := w.lens.Project(w.rotation.Apply(ray))
		return ok && inside(p, w.size, leastOverlap)
	})) / (gridSide * gridSide)
}

func (v *shot) to(w *shot) motion.Turning {
	return motion.Turning{Rotation: w.rotation.Mul(v.rotation.Inverse()), A: v.lens, B: w.lens}
}

// onSphere proposes the pairs that overlap among the views of a turning camera. Wide views are linked again, through the lens.
type onSphere map[int]*shot

func (shots onSphere) propose(ctx context.Context, s *set) error {
	shares, ids := map[pair]float64{}, slices.Sorted(maps.Keys(shots))
	for k, i := range ids {
		for _, j := range ids[:k] {
			if shots[i].angle(shots[j]) < shots[i].reach+shots[j].reach {
				if share := max(shots[i].share(shots[j]), shots[j].share(shots[i])); share >= leastShare {
					shares[viewgraph.PairOf(i, j)] = share
				}
			}
		}
	}
	pairs := slices.DeleteFunc(s.unpredicted(viewgraph.Elect(shares, maxNeighbours)), func(p pair) bool {
		if s.graph.Linked(p) {
			return max(shots[p[0]].reach, shots[p[1]].reach) < wideReach
		}
		return s.wellHeld(p)
	})
	return s.try(ctx, pairs, func(p pair) (prior, error) {
		turn, slack := shots[p[0]].to(shots[p[1]]), s.slack(p[1])
		return prior{leads: []twoview.Lead{twoview.Curved{Mapping: turn, Slack: slack / 4}, twoview.Curved{Mapping: turn, Slack: slack}}}, nil
	})
}

// wellHeld reports whether one more link would change nothing: both frames have several, and a third is linked to both.
func (s *set) wellHeld(p pair) bool {
	const several = 4
	links := s.graph.At(p[0])
	return min(len(links), len(s.graph.At(p[1]))) >= several &&
		slices.ContainsFunc(links, func(l viewgraph.Link) bool { return s.graph.Linked(viewgraph.PairOf(l.Other(p[0]), p[1])) })
}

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
	"github.com/mosaic/mosaic/matcher"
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

// gridSide is how many points along a side measure an overlap.
const gridSide = 14

func lensOf(l *stitch.Lens) camera.Lens {
	return projection.NewLens(l.Kind, l.FX, l.FY, l.CX, l.CY, l.Distortion)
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

const (
	// leastShare is the least overlap that is worth a link.
	leastShare = 0.04
	// wideReach is the angle to a corner, in radians, from which a homography follows only a part of an overlap.
	wideReach = 0.9
)

// predictOnSphere matches the pairs that overlap under the layout. It matches wide views again, through the lens.
func (s *survey) predictOnSphere(ctx context.Context, layout stitch.Layout) (int, error) {
	shots, shares := shotsOf(layout), map[couple]float64{}
	ids := slices.Sorted(maps.Keys(shots))
	for k, i := range ids {
		for _, j := range ids[:k] {
			if shots[i].angle(shots[j]) < shots[i].reach+shots[j].reach {
				if share := max(shots[i].share(shots[j]), shots[j].share(shots[i])); share >= leastShare {
					shares[coupleOf(i, j)] = share
				}
			}
		}
	}
	couples := slices.DeleteFunc(s.untried(elect(shares, maxNeighbours, func(couple) bool { return true })), func(c couple) bool {
		return s.linked[c] && max(shots[c[0]].reach, shots[c[1]].reach) < wideReach
	})
	couples = s.needed(couples)
	made, err := s.join(ctx, couples, func(c couple) (o Outcome, err error) {
		for _, slack := range []float64{s.slack(c[1]) / 4, s.slack(c[1])} {
			if err == nil && o.Link.Matches == nil {
				o, err = s.follow(ctx, c, matcher.Course{Mapping: shots[c[0]].to(shots[c[1]]), Slack: slack})
			}
		}
		return o, err
	})
	if err != nil || made > 0 {
		return made, err
	}
	return s.closeRing(ctx, shots)
}

// hops returns how many links lead from a frame to each other. Those that none lead to are missing.
func (s *survey) hops(from int) map[int]int {
	hops := map[int]int{from: 0}
	s.walk(from, func(i, by int) { hops[i] = hops[by] + 1 })
	return hops
}

// walk follows the links from a frame breadth first, and calls reach for every other frame with the one that led to it.
func (s *survey) walk(from int, reach func(i, by int)) {
	adjacent := map[int][]int{}
	for _, l := range s.links {
		adjacent[l.From], adjacent[l.To] = append(adjacent[l.From], l.To), append(adjacent[l.To], l.From)
	}
	seen := map[int]bool{from: true}
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for _, i := range adjacent[queue[0]] {
			if !seen[i] {
				seen[i], queue = true, append(queue, i)
				reach(i, queue[0])
			}
		}
	}
}

// wellHeld is the number of links beyond which one more between near neighbours changes nothing.
const wellHeld = 4

// needed returns the pairs that are linked, that have a frame with few links, or that would close a long loop.
func (s *survey) needed(couples []couple) []couple {
	degree := make([]int, len(s.Frames))
	for _, l := range s.links {
		degree[l.From]++
		degree[l.To]++
	}
	return slices.DeleteFunc(couples, func(c couple) bool {
		return !s.linked[c] && min(degree[c[0]], degree[c[1]]) >= wellHeld && s.hops(c[0])[c[1]] <= 2
	})
}

// ends returns the pairs that may be the ends of an open ring, each with a vote that is higher the likelier it is. Under
// parallax an open ring's focal length can be far off, which scales the whole way round from one end to the other.
func (s *survey) ends(shots map[int]*shot) map[couple]float64 {
	// The way is leastDetour radians or more longer than the angle between the ends. They may be nearer than they seem by the
	// share slack of that, and are then at most near times as far apart as when their corners touch.
	const leastDetour, slack, near = math.Pi / 2, 0.35, 1.3
	votes := map[couple]float64{}
	for from, v := range shots {
		way := map[int]float64{}
		s.walk(from, func(i, by int) {
			w := shots[i]
			if w == nil || shots[by] == nil {
				return
			}
			way[i] = way[by] + w.angle(shots[by])
			detour := way[i] - v.angle(w)
			if apart := (v.angle(w) - slack*detour) / (v.reach + w.reach); from < i && detour > leastDetour && apart < near {
				votes[coupleOf(from, i)] = -apart
			}
		})
	}
	return votes
}

// closeRing matches keypoints between the ends of an open ring, which the layout may have far from where they overlap.
func (s *survey) closeRing(ctx context.Context, shots map[int]*shot) (int, error) {
	const most = 4
	couples := elect(s.ends(shots), 2, func(couple) bool { return true })
	if len(couples) == 0 {
		return 0, nil
	}
	couples = couples[:min(len(couples), most)]
	var ids []int
	for _, c := range couples {
		ids = append(ids, c[:]...)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	features := make([]matcher.Features, len(s.Frames))
	if err := s.each(ctx, "detect", len(ids), func(k int) error {
		f, err := s.frame(ctx, ids[k])
		if f != nil {
			features[ids[k]], err = s.Stages.Detect(ctx, f, looks[1])
		}
		return err
	}); err != nil {
		return 0, err
	}
	return s.linkKeypoints(ctx, couples, features)
}

package bundle

import (
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch/internal/sparse"
)

// network is the graph of images and links. Its methods see the inlier links only.
type network struct {
	images []Image
	edges  []*edge
	order  *sparse.Pattern // nil until it is needed
}

// pattern returns that of the normal equations. It has room for every link that may still be taken back.
func (n *network) pattern() *sparse.Pattern {
	if n.order == nil {
		links := slices.DeleteFunc(slices.Clone(n.edges), func(e *edge) bool { return e.Fault == Degenerate || e.Fault == OffStage })
		n.order = sparse.NewPattern(len(n.images), lists.Map(links, func(e *edge) [2]int { return [2]int{e.From, e.To} }))
	}
	return n.order
}

func (n *network) inliers() []*edge {
	return slices.DeleteFunc(slices.Clone(n.edges), func(e *edge) bool { return e.Fault != Inlier })
}

// clone returns a network with its own verdicts.
func (n *network) clone() *network {
	return &network{n.images, lists.Map(n.edges, func(e *edge) *edge { return new(*e) }), n.order}
}

func (n *network) staged() bool {
	return slices.ContainsFunc(n.images, func(im Image) bool { return im.Position != nil })
}

// within returns the network of the links between the marked images. It shares them with n.
func (n *network) within(marked []bool) *network {
	outside := func(e *edge) bool { return !marked[e.From] || !marked[e.To] }
	return &network{images: n.images, edges: slices.DeleteFunc(slices.Clone(n.edges), outside)}
}

// incident returns the links of each image.
func (n *network) incident() [][]*edge {
	at := make([][]*edge, len(n.images))
	for _, e := range n.inliers() {
		at[e.From], at[e.To] = append(at[e.From], e), append(at[e.To], e)
	}
	return at
}

// spread walks each group breadth first from its lowest index, and calls reach for every other image with the
// link that led to it.
func (n *network) spread(reach func(i int, by *edge)) {
	at, seen := n.incident(), make([]bool, len(n.images))
	for root := range n.images {
		if seen[root] {
			continue
		}
		seen[root] = true
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			for _, e := range at[queue[0]] {
				if i := e.other(queue[0]); !seen[i] {
					seen[i], queue = true, append(queue, i)
					reach(i, e)
				}
			}
		}
	}
}

// groups returns for each image the lowest index among those that links join to it.
func (n *network) groups() []int {
	group := lists.All(len(n.images))
	n.spread(func(i int, by *edge) { group[i] = group[by.other(i)] })
	return group
}

// members returns the images of each group, ascending.
func (n *network) members() [][]int {
	sets := make([][]int, len(n.images))
	for i, group := range n.groups() {
		sets[group] = append(sets[group], i)
	}
	return slices.DeleteFunc(sets, func(list []int) bool { return list == nil })
}

// chain returns poses made by composing links along a spanning tree.
func (n *network) chain(r modelOrder) []geom.Transform {
	poses := slices.Repeat([]geom.Transform{geom.Identity()}, len(n.images))
	n.spread(func(i int, by *edge) { poses[i] = poses[by.other(i)].Mul(by.mapFrom(i, r)) })
	return poses
}

// largest marks the largest set of images that links and positions hold together. Of two as large, it takes
// the better linked.
func (n *network) largest() []bool {
	var sets [][]int
	var staged []int
	for _, list := range n.members() {
		if len(n.positioned(list)) > 0 {
			staged = append(staged, list...)
		} else {
			sets = append(sets, list)
		}
	}
	at, best, bestTrust := n.incident(), []int(nil), 0.0
	for _, set := range slices.Insert(sets, 0, staged) {
		trust := 0.0
		for _, i := range set {
			for _, e := range at[i] {
				trust += e.trust
			}
		}
		if len(set) > len(best) || len(set) == len(best) && trust > bestTrust {
			best, bestTrust = set, trust
		}
	}
	marked := make([]bool, len(n.images))
	for _, i := range best {
		marked[i] = true
	}
	return marked
}

// hub returns an image in the middle of the group of image i: halfway between two that are far apart.
func (n *network) hub(i int) int {
	s := n.newSearch()
	first := s.farthest(i)
	path := s.path(first, s.farthest(first), nil)
	for _, e := range path[:len(path)/2] {
		first = e.other(first)
	}
	return first
}

// farthest returns an image that is most links away from image i.
func (s *search) farthest(i int) int {
	s.path(i, i, nil) // finds no way back, after trying all
	return s.queue[len(s.queue)-1]
}

// around returns the network of the count images that are the fewest links from image i.
func (n *network) around(i, count int) *network {
	s, marked := n.newSearch(), make([]bool, len(n.images))
	s.farthest(i)
	for _, j := range s.queue[:min(count, len(s.queue))] {
		marked[j] = true
	}
	return n.within(marked)
}

package adjust

import (
	"slices"

	"github.com/mosaic/mosaic/internal/geom"
)

// network is the graph of images and links. Its methods see the sound links only.
type network struct {
	images []Image
	edges  []*edge
}

func (n *network) sound() []*edge {
	return slices.DeleteFunc(slices.Clone(n.edges), func(e *edge) bool { return e.Fault != Sound })
}

// within returns the network of the links between the marked images. It shares them with n.
func (n *network) within(marked []bool) *network {
	outside := func(e *edge) bool { return !marked[e.From] || !marked[e.To] }
	return &network{n.images, slices.DeleteFunc(slices.Clone(n.edges), outside)}
}

// incident returns the links of each image.
func (n *network) incident() [][]*edge {
	at := make([][]*edge, len(n.images))
	for _, e := range n.sound() {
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
	group := make([]int, len(n.images))
	for i := range group {
		group[i] = i
	}
	n.spread(func(i int, by *edge) { group[i] = group[by.other(i)] })
	return group
}

// members returns the images of each group, ascending.
func (n *network) members() [][]int {
	lists := make([][]int, len(n.images))
	for i, group := range n.groups() {
		lists[group] = append(lists[group], i)
	}
	return slices.DeleteFunc(lists, func(list []int) bool { return list == nil })
}

// chain returns poses made by composing links along a spanning tree.
func (n *network) chain(r rung) []geom.Transform {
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

// joined reports whether links join the ends of e.
func (n *network) joined(e *edge) bool {
	group := n.groups()
	return group[e.From] == group[e.To]
}

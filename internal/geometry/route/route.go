// Package route finds the shortest paths through a network, by Dijkstra's method.
package route

import (
	"iter"

	"github.com/mosaic/mosaic/internal/base/queue"
)

// Shortest yields every node that edges lead to from the root, the nearest first and the lowest among equals, each with the
// last edge of its path. edges lists those at a node. cross gives an edge's other end and its length, which is not negative.
// The work is in step with the nodes that are taken, however large the network.
func Shortest[Edge any](root int, edges func(node int) []Edge, cross func(e Edge, from int) (to int, length float64)) iter.Seq2[int, Edge] {
	type arrival struct {
		distance float64
		by       Edge
	}
	return func(yield func(int, Edge) bool) {
		best := map[int]arrival{root: {}}
		var front queue.Queue
		front.Add(root, 0)
		for node, distance := range front.Drain() {
			if distance > best[node].distance { // a shorter path has been followed
				continue
			}
			if node != root && !yield(node, best[node].by) {
				return
			}
			for _, e := range edges(node) {
				next, length := cross(e, node)
				if known, seen := best[next]; !seen || distance+length < known.distance {
					best[next] = arrival{distance + length, e}
					front.Add(next, distance+length)
				}
			}
		}
	}
}

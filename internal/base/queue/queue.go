// Package queue is a priority queue of indexes.
package queue

import (
	"container/heap"
	"iter"
)

// Queue gives its indexes back by rising key, and the lowest first among equals. The zero value is empty.
type Queue struct{ entries entries }

// Add queues an index, which may be there already.
func (q *Queue) Add(index int, key float64) {
	q.entries = append(q.entries, entry{index, key})
	heap.Fix(&q.entries, len(q.entries)-1)
}

// Drain takes out each index with its key, including those that are added meanwhile.
func (q *Queue) Drain() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for len(q.entries) > 0 {
			if e := heap.Pop(&q.entries).(entry); !yield(e.index, e.key) {
				return
			}
		}
	}
}

type entry struct {
	index int
	key   float64
}

type entries []entry

func (h entries) Len() int      { return len(h) }
func (h entries) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *entries) Push(e any)   { *h = append(*h, e.(entry)) }

func (h entries) Less(i, j int) bool {
	return h[i].key < h[j].key || h[i].key == h[j].key && h[i].index < h[j].index
}

func (h *entries) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

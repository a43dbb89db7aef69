// Package lru keeps the images that were used last, up to a number of bytes.
package lru

import (
	"container/list"
	"context"
	"sync"
)

// Cache loads each value only once, however many want it at a time. It is safe for concurrent use.
type Cache[T any] struct {
	load                  func(ctx context.Context, index int) (*T, error)
	size                  func(*T) int
	mostBytes, leastCount int

	mu      sync.Mutex
	entries map[int]*entry[T]
	recent  list.List // of the loaded *entry, newest first
	bytes   int
}

// New returns a cache that holds mostBytes, or else leastCount values however large.
func New[T any](mostBytes, leastCount int, size func(*T) int, load func(ctx context.Context, index int) (*T, error)) *Cache[T] {
	return &Cache[T]{load: load, size: size, mostBytes: mostBytes, leastCount: leastCount, entries: map[int]*entry[T]{}}
}

type entry[T any] struct {
	index int
	ready chan struct{}
	value *T // nil until it is loaded, and for good if that fails
	place *list.Element
}

// Get returns the value of an index, and loads it if need be.
func (c *Cache[T]) Get(ctx context.Context, index int) (*T, error) {
	for ctx.Err() == nil {
		e, fresh := c.find(index)
		if fresh {
			s, err := c.load(ctx, index)
			c.settle(e, s)
			return s, err
		}
		select {
		case <-e.ready:
			// A failure may be the other caller's alone, such as its cancellation, so it is tried again.
			if e.value != nil {
				return e.value, nil
			}
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}

// Put stores a value that was loaded for another purpose.
func (c *Cache[T]) Put(index int, s *T) {
	if e, fresh := c.find(index); fresh {
		c.settle(e, s)
	}
}

// find returns the entry of an image. If it is fresh, the caller must settle it.
func (c *Cache[T]) find(index int) (e *entry[T], fresh bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e = c.entries[index]; e == nil {
		e, fresh = &entry[T]{index: index, ready: make(chan struct{})}, true
		c.entries[index] = e
	} else if e.place != nil {
		c.recent.MoveToFront(e.place)
	}
	return e, fresh
}

func (c *Cache[T]) settle(e *entry[T], s *T) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer close(e.ready)
	if s == nil {
		delete(c.entries, e.index)
		return
	}
	e.value, e.place = s, c.recent.PushFront(e)
	c.bytes += c.size(s)
	for c.bytes > c.mostBytes && c.recent.Len() > c.leastCount {
		old := c.recent.Remove(c.recent.Back()).(*entry[T])
		delete(c.entries, old.index)
		c.bytes -= c.size(old.value)
	}
}

package render

import (
	"container/list"
	"context"
	"sync"
)

// cache keeps the sources that were used last, and loads each only once however many want it at a time.
type cache struct {
	load func(ctx context.Context, index int) (*source, error)

	mu      sync.Mutex
	entries map[int]*entry
	recent  list.List // of the loaded *entry, newest first
	bytes   int
}

// A cache holds cacheBytes, or else cacheImages, since all that meet in one patch should fit however large.
const (
	cacheBytes  = 64 << 20
	cacheImages = 8
)

type entry struct {
	index  int
	ready  chan struct{}
	source *source // nil until it is loaded, and for good if that fails
	place  *list.Element
}

func (c *cache) get(ctx context.Context, index int) (*source, error) {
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
			if e.source != nil {
				return e.source, nil
			}
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}

// put stores a source that was loaded for another purpose.
func (c *cache) put(index int, s *source) {
	if e, fresh := c.find(index); fresh {
		c.settle(e, s)
	}
}

// find returns the entry of an image. If it is fresh, the caller must settle it.
func (c *cache) find(index int) (e *entry, fresh bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e = c.entries[index]; e == nil {
		e, fresh = &entry{index: index, ready: make(chan struct{})}, true
		c.entries[index] = e
	} else if e.place != nil {
		c.recent.MoveToFront(e.place)
	}
	return e, fresh
}

func (c *cache) settle(e *entry, s *source) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer close(e.ready)
	if s == nil {
		delete(c.entries, e.index)
		return
	}
	e.source, e.place = s, c.recent.PushFront(e)
	c.bytes += s.bytes()
	for c.bytes > cacheBytes && c.recent.Len() > cacheImages {
		old := c.recent.Remove(c.recent.Back()).(*entry)
		delete(c.entries, old.index)
		c.bytes -= old.source.bytes()
	}
}

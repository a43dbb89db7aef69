// Package lru keeps the images that were used last, up to a number of bytes. The order is golang-lru's and the
// loading singleflight's; this adds the limit in bytes, which they lack.
package lru

import (
	"context"
	"math"
	"strconv"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/sync/singleflight"
)

// Cache loads each value only once, however many want it at a time. It is safe for concurrent use.
type Cache[T any] struct {
	load                  func(ctx context.Context, index int) (*T, error)
	size                  func(*T) int
	mostBytes, leastCount int
	loading               singleflight.Group

	mu     sync.Mutex
	values *simplelru.LRU[int, *T]
	bytes  int
}

// New returns a cache that holds mostBytes, or else leastCount values however large.
func New[T any](mostBytes, leastCount int, size func(*T) int, load func(ctx context.Context, index int) (*T, error)) *Cache[T] {
	c := &Cache[T]{load: load, size: size, mostBytes: mostBytes, leastCount: leastCount}
	c.values, _ = simplelru.NewLRU(math.MaxInt, func(_ int, v *T) { c.bytes -= size(v) }) // fails only for a size of 0
	return c
}

// Get returns the value of an index, and loads it if need be.
func (c *Cache[T]) Get(ctx context.Context, index int) (*T, error) {
	for ctx.Err() == nil {
		if v, ok := c.find(index); ok {
			return v, nil
		}
		own := false
		v, err, _ := c.loading.Do(strconv.Itoa(index), func() (any, error) {
			own = true
			return c.fetch(ctx, index)
		})
		// Another caller's failure may be its own, such as its cancellation, so that is tried again.
		if err == nil || own {
			return v.(*T), err
		}
	}
	return nil, ctx.Err()
}

func (c *Cache[T]) fetch(ctx context.Context, index int) (*T, error) {
	if v, ok := c.find(index); ok { // It has arrived since the caller looked.
		return v, nil
	}
	v, err := c.load(ctx, index)
	if err == nil && v != nil {
		c.Put(index, v)
	}
	return v, err
}

func (c *Cache[T]) find(index int) (*T, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.values.Get(index)
}

// Clear lets go of every value.
func (c *Cache[T]) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.values.Purge()
}

// Put stores a value that was loaded for another purpose.
func (c *Cache[T]) Put(index int, v *T) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.values.Contains(index) {
		return
	}
	c.values.Add(index, v)
	for c.bytes += c.size(v); c.bytes > c.mostBytes && c.values.Len() > c.leastCount; {
		c.values.RemoveOldest()
	}
}

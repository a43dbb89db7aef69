package render

import (
	"context"
	"fmt"

	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// The cache holds cacheBytes, or else cacheImages, since all that meet in one patch should fit however large. A set
// of up to smallSet bytes is held whole, so that it is decoded only once.
const (
	cacheBytes  = 64 << 20
	cacheImages = 8
	smallSet    = 192 << 20
)

func (c *Canvas) newCache() *lru.Cache[warp.Source] {
	bytes, limit := 0, cacheBytes
	for _, v := range c.views {
		bytes += (c.channels() + c.channels()/3) * v.Size.X * v.Size.Y // colour is packed in 4 bytes
	}
	if bytes <= smallSet {
		limit = smallSet
	}
	return lru.New(limit, cacheImages, (*warp.Source).Bytes, c.loadShrunk)
}

func (c *Canvas) load(ctx context.Context, index int) (*warp.Source, error) {
	want := &c.scene.Images[index]
	img, err := c.scene.Load(ctx, index)
	if err != nil {
		return nil, err
	}
	if img == nil {
		return nil, fmt.Errorf("%s: the loader gave no image", want.Path)
	}
	if got := img.Bounds().Size(); got != want.Size {
		return nil, fmt.Errorf("%s: the image is %d × %d, but the layout is for one of %d × %d", want.Path, got.X, got.Y, want.Size.X, want.Size.Y)
	}
	return warp.NewSource(img, c.options.Grey), nil
}

func (c *Canvas) loadShrunk(ctx context.Context, index int) (*warp.Source, error) {
	s, err := c.load(ctx, index)
	if err != nil {
		return nil, err
	}
	return s.Shrunk(c.views[index].Size, warp.Lanczos), nil
}

// loadAndKeep loads an image for the plan, and caches it if it is to be drawn.
func (c *Canvas) loadAndKeep(ctx context.Context, index int) (*warp.Source, error) {
	s, err := c.load(ctx, index)
	if err != nil {
		return nil, err
	}
	if v := c.views[index]; !v.Covers(c.bounds).Empty() {
		c.sources.Put(index, s.Shrunk(v.Size, warp.Lanczos))
	}
	c.progress.add(1, 0)
	return s, nil
}

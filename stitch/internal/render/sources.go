package render

import (
	"context"
	"fmt"
	"image"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// The cache holds cacheBytes, or else cacheImages, since all that meet in one patch should fit. Of images so large that those
// would pass largeBytes it holds fewer, down to leastImages. A set of up to smallSet bytes is held whole, so that it is decoded only once.
const (
	cacheBytes, largeBytes   = 64 << 20, 400 << 20
	cacheImages, leastImages = 8, 4
	smallSet                 = 192 << 20
)

// bytesOf returns those of an image of some size.
func (c *Canvas) bytesOf(size image.Point) int {
	return c.options.Form.PixelBytes() * size.X * size.Y
}

func (c *Canvas) newCache() (*lru.Cache[warp.Source], error) {
	var all, largest, decoded int
	for i, v := range c.views {
		if c.fuses(i) {
			decoded = max(decoded, fusionBytes*v.Image.Size.X*v.Image.Size.Y/2)
		}
		all, largest, decoded = all+c.bytesOf(v.Size), max(largest, c.bytesOf(v.Size)), max(decoded, c.bytesOf(v.Image.Size))
	}
	limit, count := cacheBytes, pixel.Clamp(largeBytes/max(largest, 1), leastImages, cacheImages)
	if all <= smallSet {
		limit = smallSet
	}
	// Beside the cache there are the images being decoded. Those that wait for the collector, and the output's rows, add nearly as much again.
	need := min(all, max(limit, count*largest)) + min(work.Cores(), len(c.views))*decoded
	return lru.New(limit, count, (*warp.Source).Bytes, c.loadShrunk), memory.Check("drawing the mosaic", 2*need)
}

// read returns an image as the loader gives it.
func (c *Canvas) read(ctx context.Context, index int) (*picture.Picture, error) {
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
	p := picture.Of(img)
	if c.options.Radiance && (!p.Sample.Tonal() || !c.options.Form.Sample.Float()) {
		return nil, fail.Usage(fmt.Errorf("%s: radiance is merged from photographs of 8 or 16 bits, into floats", want.Path))
	}
	return p, nil
}

func (c *Canvas) load(ctx context.Context, index int) (*warp.Source, error) {
	p, err := c.read(ctx, index)
	if err != nil {
		return nil, err
	}
	if !c.options.Radiance && (!p.Sample.Tonal() || !c.options.Form.Sample.Tonal()) { // Tonal samples count in whites, and others do not.
		p = p.In(picture.Form{Sample: c.options.Form.Sample, Colour: p.Colour, Alpha: p.Alpha})
	}
	if c.fuses(index) {
		if p, err = c.fuse(ctx, index, p); err != nil {
			return nil, err
		}
	}
	return warp.NewSource(p, !c.options.Form.Colour), nil
}

func (c *Canvas) loadShrunk(ctx context.Context, index int) (*warp.Source, error) {
	s, err := c.load(ctx, index)
	if err != nil {
		return nil, err
	}
	return s.Shrunk(c.views[index].Size, warp.Lanczos), nil
}

// loadAndKeep loads an image for the plan, and caches it if it is to be drawn. One that its bracket hides is as good as black.
func (c *Canvas) loadAndKeep(ctx context.Context, index int) (*warp.Source, error) {
	defer c.progress.add(1, 0)
	if c.scene.Images[index].hidden() {
		return warp.NewSource(picture.New(image.Rect(0, 0, 1, 1), picture.Form{}), true), nil
	}
	s, err := c.load(ctx, index)
	if err != nil {
		return nil, err
	}
	if v := c.views[index]; !v.Covers(c.bounds).Empty() {
		c.sources.Put(index, s.Shrunk(v.Size, warp.Lanczos))
	}
	return s, nil
}

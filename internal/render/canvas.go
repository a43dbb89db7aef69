// Package render turns placed images into the pixels of a mosaic.
//
// A plan is made once, on small sketches of all the images: their exposure, and the seams between them. After
// that every pixel is a function of its position alone, so rectangles can be drawn in any order and join exactly.
package render

import (
	"context"
	"errors"
	"fmt"
	"image"
	"runtime"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/geom"
	"github.com/mosaic/mosaic/internal/lru"
	"github.com/mosaic/mosaic/internal/memory"
	"github.com/mosaic/mosaic/internal/work"
)

// Scene is what there is to draw.
type Scene struct {
	Size   image.Point
	Images []Image
	Load   func(ctx context.Context, index int) (image.Image, error)
}

// Image is a placed image.
type Image struct {
	Path      string
	Size      image.Point
	Transform geom.Transform    // to the mosaic
	Marks     []image.Rectangle // drawn only where nothing else covers
}

// Options are those of stitch.RenderOptions, with a Blender that is not nil.
type Options struct {
	Blender            Blender
	KeepExposure, Crop bool
	Scale              float64
	Region             image.Rectangle
	Grey, Deep         bool
	Progress           func(done, total int)
}

const (
	// blockSide is the most that is drawn at once. Smaller blocks would spend more on their margins.
	blockSide = 1024
	// maxMargin is the most that a blender may ask for.
	maxMargin = 1024
	// maxPatches limits the blocks in the making, and so the memory, on machines with many cores.
	maxPatches = 16
)

// Canvas draws rectangles of a mosaic. It is safe for concurrent use.
type Canvas struct {
	frame
	plan
	scene    Scene
	options  Options
	margin   int
	alpha    bool
	sources  *lru.Cache[source]
	progress progress
	slots    chan struct{} // holds a token for each patch in use

	mu   sync.Mutex
	idle []*Patch
}

// New plans a picture, for which it loads every image once.
func New(ctx context.Context, scene Scene, o Options) (*Canvas, error) {
	f, err := newFrame(scene, o)
	if err != nil {
		return nil, err
	}
	c := &Canvas{frame: f, scene: scene, options: o, slots: make(chan struct{}, min(maxPatches, runtime.GOMAXPROCS(0)))}
	c.sources = lru.New(cacheBytes, cacheImages, (*source).bytes, c.loadShrunk)
	c.progress = progress{report: o.Progress, images: len(scene.Images), pixels: area(f.bounds)}
	if c.plan, err = newPlan(ctx, scene, o.KeepExposure, c.loadAndKeep); err != nil {
		return nil, err
	}
	if c.margin = o.Blender.Margin(max(1, int(c.overlap*f.scale))); c.margin < 0 || c.margin > maxMargin {
		return nil, fmt.Errorf("the blender asks for a margin of %d pixels, outside 0 to %d", c.margin, maxMargin)
	}
	c.alpha = !coverageOf(f.views, f.bounds).holds(f.bounds)
	for i, v := range f.views {
		c.alpha = c.alpha || c.shares[i].holes && v.bounds.Overlaps(f.bounds)
	}
	return c, nil
}

// Size returns the size of the picture.
func (c *Canvas) Size() image.Point { return c.bounds.Size() }

// Alpha reports whether the picture may have uncovered pixels.
func (c *Canvas) Alpha() bool { return c.alpha }

func (c *Canvas) channels() int {
	if c.options.Grey {
		return 1
	}
	return 3
}

func (c *Canvas) load(ctx context.Context, index int) (*source, error) {
	want := c.scene.Images[index]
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
	return newSource(img, c.options.Grey), nil
}

func (c *Canvas) loadShrunk(ctx context.Context, index int) (*source, error) {
	s, err := c.load(ctx, index)
	if err != nil {
		return nil, err
	}
	return s.shrunk(c.views[index].size, lanczos), nil
}

// The cache holds cacheBytes, or else cacheImages, since all that meet in one patch should fit however large.
const (
	cacheBytes  = 64 << 20
	cacheImages = 8
)

// loadAndKeep loads an image for the plan, and caches it so that a small set is decoded only once.
func (c *Canvas) loadAndKeep(ctx context.Context, index int) (*source, error) {
	s, err := c.load(ctx, index)
	if err != nil {
		return nil, err
	}
	if v := &c.views[index]; v.bounds.Overlaps(c.bounds) {
		c.sources.Put(index, s.shrunk(v.size, lanczos))
	}
	c.progress.add(1, 0)
	return s, nil
}

// Draw returns a rectangle of the picture, as *image.NRGBA or, if deep, *image.NRGBA64.
func (c *Canvas) Draw(ctx context.Context, r image.Rectangle) (image.Image, error) {
	if size := c.Size(); r != r.Canon() || !r.In(image.Rectangle{Max: size}) {
		return nil, fail.Usage(fmt.Errorf("the rectangle %s is not within the picture of %d × %d pixels", describe(r), size.X, size.Y))
	}
	depth := 4 * sampleBytes(c.options.Deep)
	pix, stride := memory.Make[byte](depth*area(r)), depth*r.Dx()
	across, down := (r.Dx()+blockSide-1)/blockSide, (r.Dy()+blockSide-1)/blockSide
	err := work.Each(ctx, across*down, func(i int) error {
		x, y := i%across*blockSide, i/across*blockSide
		block := image.Rect(x, y, x+blockSide, y+blockSide).Add(r.Min).Intersect(r)
		return c.drawBlock(ctx, pix[y*stride+x*depth:], stride, block.Add(c.bounds.Min))
	})
	switch {
	case err != nil:
		return nil, err
	case c.options.Deep:
		return &image.NRGBA64{Pix: pix, Stride: stride, Rect: r}, nil
	}
	return &image.NRGBA{Pix: pix, Stride: stride, Rect: r}, nil
}

func (c *Canvas) drawBlock(ctx context.Context, pix []byte, stride int, r image.Rectangle) error {
	p := c.borrowPatch()
	defer c.returnPatch(p)
	if err := p.cut(ctx, r.Inset(-c.margin).Intersect(c.whole)); err != nil {
		return err
	}
	out := p.memory.planes(r, c.channels())
	out.copyFrom(p.Cut)
	if err := c.options.Blender.Blend(out, p); err != nil {
		return err
	}
	if slices.ContainsFunc(out.Pix, func(channel []float32) bool { return len(channel) != area(r) }) {
		return errors.New("the blender changed the length of a channel")
	}
	pack(pix, stride, c.options.Deep, c.shoulder, out, p)
	c.progress.add(0, area(r))
	return nil
}

// borrowPatch waits for its turn, and returns the patch whose memory was used last.
func (c *Canvas) borrowPatch() (p *Patch) {
	c.slots <- struct{}{}
	c.mu.Lock()
	defer c.mu.Unlock()
	if n := len(c.idle); n > 0 {
		p, c.idle = c.idle[n-1], c.idle[:n-1]
		return p
	}
	side := blockSide + 2*c.margin
	a := arena{slab: min(side, c.whole.Dx()) * min(side, c.whole.Dy())}
	return &Patch{canvas: c, memory: a, pixels: a, weights: a, bands: a, Owner: memory.Make[int32](a.slab)}
}

func (c *Canvas) returnPatch(p *Patch) {
	c.mu.Lock()
	defer c.mu.Unlock()
	p.ctx, c.idle = nil, append(c.idle, p)
	<-c.slots
}

// progress counts a step for each image planned and for each block's worth of pixels drawn.
type progress struct {
	report         func(done, total int)
	images, pixels int

	mu             sync.Mutex
	planned, drawn int
}

func (p *progress) add(images, pixels int) {
	if p.report == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.planned, p.drawn = p.planned+images, min(p.drawn+pixels, p.pixels)
	blocks := (p.pixels + blockSide*blockSide - 1) / (blockSide * blockSide)
	p.report(p.planned+int(float64(p.drawn)/float64(p.pixels)*float64(blocks)), p.images+blocks)
}

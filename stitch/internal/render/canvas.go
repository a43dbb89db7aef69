// Package render turns placed images into the pixels of a mosaic. It drives warp, exposure, seam and blend.
//
// A plan is made once, on small copies of all the images: their exposure, and the seams between them. After
// that every pixel is a function of its position alone, so rectangles can be drawn in any order and join exactly.
package render

import (
	"context"
	"fmt"
	"image"
	"sync"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lru"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/stitch/internal/blend"
	"github.com/mosaic/mosaic/stitch/internal/exposure"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seam"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// Options are those of stitch.RenderOptions, with no stage nil.
type Options struct {
	Compensator   exposure.Compensator
	SeamFinder    seam.Finder
	Blender       blend.Blender
	Plan          Plan // what it lacks is planned
	Channel       int
	Crop          bool
	Scale         float64
	Region        image.Rectangle
	Form          picture.Form
	NoData        picture.NoData
	Interpolation warp.Interpolation
	Advise, Judge bool
	Fuse          bool // brackets, of which otherwise only the references are drawn
	Radiance      bool
	Progress      func(done, total int)
}

const (
	// mostSide is the most that is drawn at once.
	mostSide = 1024
	// maxPatches limits the blocks in the making, and so the memory, on machines with many cores.
	maxPatches = 16
)

// Canvas draws rectangles of a mosaic. It is safe for concurrent use.
type Canvas struct {
	frame
	plan     Plan
	light    *Light
	scene    Scene
	options  Options
	order    order
	margin   int
	alpha    func() bool
	sources  *lru.Cache[warp.Source]
	progress progress
	slots    chan struct{} // holds a token for each workbench in use

	mu   sync.Mutex
	idle []*workbench
}

// New plans a picture, for which it loads every image once, unless it is given a whole plan.
func New(ctx context.Context, scene Scene, o Options) (*Canvas, error) {
	f, err := newFrame(scene, o)
	if err == nil {
		err = o.Plan.check(scene)
	}
	if err != nil {
		return nil, err
	}
	c := &Canvas{frame: f, plan: o.Plan, scene: scene, options: o, slots: make(chan struct{}, min(maxPatches, work.Cores()))}
	c.order = scene.order()
	if c.sources, err = c.newCache(); err != nil {
		return nil, err
	}
	c.alpha = sync.OnceValue(c.uncovered)
	c.progress = progress{report: o.Progress, images: len(scene.Images), pixels: pixel.Area(f.bounds)}
	if err := c.completePlan(ctx); err != nil {
		return nil, err
	}
	if c.margin, err = marginOf(o.Blender, max(1, int(float64(c.plan.Seams.Overlap)*f.scale))); err != nil {
		return nil, err
	}
	return c, nil
}

// Bounds returns the rectangle of the scaled mosaic that the picture shows.
func (c *Canvas) Bounds() image.Rectangle { return c.bounds }

// Warnings tell of what is left out.
func (c *Canvas) Warnings() []string {
	if c.gaps == 0 {
		return nil
	}
	return []string{fmt.Sprintf("a date, a scale bar or the like is drawn once; it is left out of %d more places that no other image covers, which --keep-stamps would fill", c.gaps)}
}

// Plan returns the whole plan.
func (c *Canvas) Plan() Plan { return c.plan }

// Exposure returns by how much the values are changed, and by how much the option Advise would have them.
func (c *Canvas) Exposure() (made, advised Change) { return c.light.Made, c.light.Advised }

// Form returns the one that was asked for, with alpha also if the picture may have uncovered pixels.
func (c *Canvas) Form() picture.Form {
	f := c.options.Form
	f.Alpha = f.Alpha || c.alpha()
	return f
}

func (c *Canvas) uncovered() bool {
	for i, v := range c.views {
		if c.plan.Seams.Holes[i] && !v.Covers(c.bounds).Empty() {
			return true
		}
	}
	return !warp.CoverageOf(c.views, c.bounds).Holds(c.bounds)
}

func (c *Canvas) channels() int { return c.options.Form.Colours() }

// Draw returns a rectangle of the picture, in the form that was asked for but for its alpha.
func (c *Canvas) Draw(ctx context.Context, r image.Rectangle, alpha bool) (*picture.Picture, error) {
	if size := c.bounds.Size(); r != r.Canon() || !r.In(image.Rectangle{Max: size}) {
		return nil, fail.Usage(fmt.Errorf("the rectangle %s is not within the picture of %d × %d pixels", describe(r), size.X, size.Y))
	}
	out := picture.New(r, picture.Form{Sample: c.options.Form.Sample, Colour: c.options.Form.Colour, Alpha: alpha})
	out.NoData = c.options.NoData
	side := c.blockSide()
	across, down := (r.Dx()+side-1)/side, (r.Dy()+side-1)/side
	err := work.Each(ctx, across*down, func(i int) error {
		block := image.Rect(0, 0, side, side).Add(image.Pt(i%across, i/across).Mul(side).Add(r.Min)).Intersect(r)
		return c.drawBlock(ctx, out.Part(block).From(block.Min.Add(c.bounds.Min)))
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

// blockSide returns the side of the blocks. Small ones spend more on their margins, but touch less memory.
func (c *Canvas) blockSide() int {
	if c.margin <= mostSide/8 {
		return mostSide / 2
	}
	return mostSide
}

// drawBlock fills a picture whose rectangle counts in the whole mosaic.
func (c *Canvas) drawBlock(ctx context.Context, block *picture.Picture) error {
	w, r := c.borrowWorkbench(), block.Rect
	defer c.returnWorkbench(w)
	if err := w.cut(ctx, c.around(r)); err != nil {
		return err
	}
	out := w.memory.Planes(r, c.channels())
	pixel.Copy(out, w.Cut)
	if err := blendInto(out, c.options.Blender, w.Patch); err != nil {
		return err
	}
	c.closePoles(out, w.Cut)
	defer c.progress.add(0, pixel.Area(r))
	return w.pack(block, out)
}

// around returns a rectangle with the blender's margin, as far as the mosaic goes: without end, if it wraps.
func (c *Canvas) around(r image.Rectangle) image.Rectangle {
	limit := c.grid.Rect()
	if c.grid.Wraps {
		limit.Min.X, limit.Max.X = -c.margin, limit.Max.X+c.margin
	}
	return r.Inset(-c.margin).Intersect(limit)
}

// closePoles fades out what a blender adds from afar, towards a pole. The row there is one point, and would else get
// another shade from each direction.
func (c *Canvas) closePoles(out, cut pixel.Planes) {
	north, south := c.scene.poles()
	reach := min(c.margin/2, c.grid.Size.Y/30)
	for y := out.Rect.Min.Y; y < out.Rect.Max.Y; y++ {
		away := reach
		if north {
			away = min(away, y)
		}
		if south {
			away = min(away, c.grid.Size.Y-1-y)
		}
		for k := 0; k < len(out.Pix) && away < reach; k++ {
			row, share := pixel.Row(out.Rect, y), float32(away)/float32(reach)
			blended := pixel.Channel(out, k).Run(row)
			for x, v := range pixel.Channel(cut, k).Run(row) {
				blended[x] = v + share*(blended[x]-v)
			}
		}
	}
}

// borrowWorkbench waits for its turn, and returns the workbench whose memory was used last.
func (c *Canvas) borrowWorkbench() (w *workbench) {
	c.slots <- struct{}{}
	c.mu.Lock()
	defer c.mu.Unlock()
	if n := len(c.idle); n > 0 {
		w, c.idle = c.idle[n-1], c.idle[:n-1]
		return w
	}
	return newWorkbench(c)
}

func (c *Canvas) returnWorkbench(w *workbench) {
	c.mu.Lock()
	defer c.mu.Unlock()
	w.ctx, c.idle = nil, append(c.idle, w)
	<-c.slots
}

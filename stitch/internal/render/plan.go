package render

import (
	"context"
	"errors"
	"image"
	"math"
	"slices"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/stitch/internal/exposure"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seam"
	"github.com/mosaic/mosaic/stitch/internal/sketch"
	"github.com/mosaic/mosaic/stitch/internal/warp"
)

// Plan is what has to be decided over all the images at once. It depends on neither scale nor region. Its slices
// follow the layout's images. It is never changed, and its fields are exported for encoding/gob.
type Plan struct {
	Seams  *Seams
	Lights []*Light
}

// Seams is the part of a plan that all the planes of a stack share.
type Seams struct {
	Mosaic  image.Point // the size of the mosaic
	Step    int         // the side of a cell, in its pixels
	Overlap int         // the typical width of an overlap, in the same
	Claims  []seam.Claims
	Holes   []bool // whether an image has transparent pixels
}

// Light is the part of a plan that belongs to one channel.
type Light struct {
	Channel int
	Tones   []warp.Tone
	exposure.Shoulder
	// Black and White are the values that a picture of integers shows so, but for the shoulder.
	Black, White float64
}

// check refuses a plan that was made for another scene.
func (p Plan) check(scene Scene) error {
	s, n := p.Seams, len(scene.Images)
	if s != nil && (s.Mosaic != scene.Size || s.Step < 1 || s.Step > warp.MaxSide || len(s.Claims) != n || len(s.Holes) != n) ||
		slices.ContainsFunc(p.Lights, func(l *Light) bool { return s == nil || len(l.Tones) != n }) {
		return fail.Usage(errors.New("the plan was made for another layout"))
	}
	return nil
}

// planner fills in what a plan lacks.
type planner struct {
	*Canvas
	step     int
	sketches []sketch.Sketch // in the canvas's order
	holes    []bool
	floats   atomic.Bool
}

func (c *Canvas) completePlan(ctx context.Context) (err error) {
	if i := slices.IndexFunc(c.plan.Lights, func(l *Light) bool { return l.Channel == c.options.Channel }); i >= 0 {
		c.light = c.plan.Lights[i]
		c.progress.add(len(c.views), 0)
		return nil
	}
	p := &planner{Canvas: c, step: stepFor(c.scene)}
	if c.plan.Seams != nil {
		p.step = c.plan.Seams.Step
	}
	if err := p.sketch(ctx); err != nil {
		return err
	}
	corrections, err := p.compensate(ctx)
	if err != nil {
		return err
	}
	if c.plan.Seams == nil {
		if c.plan.Seams, err = p.findSeams(ctx); err != nil {
			return err
		}
	}
	c.light = p.lightOf(corrections)
	c.plan.Lights = append(slices.Clip(c.plan.Lights), c.light)
	return nil
}

func (p *planner) sketch(ctx context.Context) error {
	grid := &sketch.Grid{Grid: warp.NewGrid(p.scene.Size, cellsOf(p.scene, p.step), 1/float64(p.step), p.scene.Wraps), Latitude: p.scene.Latitude}
	grid.North, grid.South = p.scene.poles()
	p.sketches, p.holes = make([]sketch.Sketch, len(p.order.images)), make([]bool, len(p.order.images))
	err := work.Each(ctx, len(p.order.images), func(rank int) error {
		i := p.order.images[rank]
		s, err := p.loadAndKeep(ctx, i)
		if err != nil {
			return err
		}
		p.sketches[rank], p.holes[i] = sketch.New(i, &p.scene.Images[i].Image, s, grid), s.Holes()
		if s.Float() {
			p.floats.Store(true)
		}
		return nil
	})
	sketch.Introduce(p.sketches, grid.Period())
	return err
}

// compensate finds the corrections, and applies them to the sketches.
func (p *planner) compensate(ctx context.Context) ([]warp.Correction, error) {
	corrections, err := compensate(ctx, p.options.Compensator, p.sketches)
	if err != nil {
		return nil, err
	}
	return corrections, work.Each(ctx, len(corrections), func(i int) error {
		sketch.Correct(p.sketches[i], corrections[i])
		return nil
	})
}

func (p *planner) findSeams(ctx context.Context) (*Seams, error) {
	owns, err := findSeams(ctx, p.options.SeamFinder, p.sketches)
	if err != nil {
		return nil, err
	}
	s := &Seams{p.scene.Size, p.step, p.step * seam.Overlap(p.sketches, owns), make([]seam.Claims, len(owns)), p.holes}
	for rank, i := range p.order.images {
		s.Claims[i] = seam.ClaimsOf(owns[rank], p.sketches[rank].Rect)
	}
	return s, nil
}

// lightOf settles the highlights. Floats have no white, and uncorrected values are left as they are.
func (p *planner) lightOf(corrections []warp.Correction) *Light {
	l, tones := &Light{Channel: p.options.Channel, Tones: make([]warp.Tone, len(corrections)), White: 1}, make([]warp.Tone, len(corrections))
	for rank, c := range corrections {
		tones[rank] = warp.ToneOf(c)
	}
	if p.floats.Load() {
		l.Black, l.White = rangeOf(p.sketches)
	} else if slices.ContainsFunc(corrections, func(c warp.Correction) bool { return c != warp.Correction{} }) {
		l.White, l.Shoulder = exposure.Highlights(p.sketches, p.owns(), tones)
	}
	for rank, i := range p.order.images {
		l.Tones[i] = tones[rank]
	}
	return l
}

// owns returns the cells that the seams give to each sketch.
func (p *planner) owns() [][]bool {
	owns := make([][]bool, len(p.sketches))
	for rank, s := range p.sketches {
		owns[rank] = make([]bool, len(s.Depth))
		for _, r := range p.plan.Seams.Claims[s.Image].Own {
			if !r.Empty() && r.Rect().In(s.Rect) {
				pixel.Fill(pixel.Along(owns[rank], s.Rect, r), true)
			}
		}
	}
	return owns
}

// rangeOf returns the range of the sketches' values, or 0 to 1 if they keep to that but for a filter's ringing.
func rangeOf(sketches []sketch.Sketch) (lo, hi float64) {
	for _, s := range sketches {
		for _, channel := range s.Pix {
			for _, v := range channel {
				lo, hi = min(lo, float64(v)), max(hi, float64(v))
			}
		}
	}
	if lo > -0.25 && hi < 1.25 {
		return 0, 1
	}
	return lo, hi
}

// The number of cells in a sketch is chosen for speed in small sets, and for memory in large ones.
const (
	wantedCells = 200_000   // in all
	leastCells  = 5_000     // for an image, unless that passes cellLimit
	mostCells   = 40_000    // for an image
	cellLimit   = 6_000_000 // in all
)

func stepFor(scene Scene) int {
	n, pixels := len(scene.Images), 0
	for _, box := range scene.boxes() {
		pixels += pixel.Area(box)
	}
	cells := min(pixel.Clamp(wantedCells, n*leastCells, n*mostCells), cellLimit)
	return max(1, int(math.Ceil(math.Sqrt(float64(pixels)/float64(cells)))))
}

// cellsOf returns the number of cells across and down.
func cellsOf(scene Scene, step int) image.Point {
	return scene.Size.Add(image.Pt(step-1, step-1)).Div(step)
}

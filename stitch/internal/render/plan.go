package render

import (
	"context"
	"errors"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/stitch/internal/exposure"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seam"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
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
	// Holes and Translucent tell whether an image has pixels that are transparent wholly, and in part.
	Holes, Translucent []bool
}

// Light is the part of a plan that belongs to one channel.
type Light struct {
	Channel int
	Tones   []warp.Tone
	exposure.Shoulder
	// White is the value that a tonal picture shows so, but for the shoulder.
	White float64
	// Made is what the tones do, and Advised what those of a full correction would, if that was asked.
	Made, Advised Change
	Flaws         []Flaw
}

// check refuses a plan that was made for another scene.
func (p Plan) check(scene Scene) error {
	s, n := p.Seams, len(scene.Images)
	if s != nil && (s.Mosaic != scene.Size || s.Step < 1 || s.Step > warp.MaxSide || len(s.Claims) != n || len(s.Holes) != n || len(s.Translucent) != n) ||
		slices.ContainsFunc(p.Lights, func(l *Light) bool { return s == nil || len(l.Tones) != n }) {
		return fail.Usage(errors.New("the plan was made for another layout"))
	}
	return nil
}

// planner fills in what a plan lacks.
type planner struct {
	*Canvas
	step               int
	copies             []seamscale.Copy // in the canvas's order
	flaws              []exposure.Flaw
	holes, translucent []bool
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
	if err := p.reduce(ctx); err != nil {
		return err
	}
	var advised []warp.Correction
	if c.options.Advise {
		if advised, err = (exposure.Fit{}).Compensate(ctx, p.copies); err != nil {
			return err
		}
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
	owns := p.owns()
	c.light = p.lightOf(corrections, owns)
	c.light.Flaws = p.shown(p.flaws, owns)
	c.light.Made, c.light.Advised = p.changeOf(corrections), p.changeOf(advised)
	c.plan.Lights = append(slices.Clip(c.plan.Lights), c.light)
	return nil
}

func (p *planner) cells() warp.Grid {
	return warp.NewGrid(p.scene.Size, cellsOf(p.scene, p.step), 1/float64(p.step), p.scene.Wraps)
}

func (p *planner) reduce(ctx context.Context) error {
	grid := &seamscale.Grid{Grid: p.cells(), Latitude: p.scene.Latitude}
	grid.North, grid.South = p.scene.poles()
	n := len(p.order.images)
	p.copies, p.holes, p.translucent = make([]seamscale.Copy, n), make([]bool, n), make([]bool, n)
	err := work.Each(ctx, n, func(rank int) error {
		i := p.order.images[rank]
		s, err := p.loadAndKeep(ctx, i)
		if err != nil {
			return err
		}
		p.copies[rank], p.holes[i], p.translucent[i] = seamscale.New(i, &p.scene.Images[i].Image, s, grid), s.Holes(), s.Alpha() != nil
		return nil
	})
	seamscale.Introduce(p.copies, grid.Period())
	return err
}

// compensate finds the corrections and what they leave, and applies them to the copies.
func (p *planner) compensate(ctx context.Context) ([]warp.Correction, error) {
	corrections, err := compensate(ctx, p.options.Compensator, p.copies)
	if err == nil && p.options.Judge {
		p.flaws, err = exposure.Judge(ctx, p.copies, corrections)
	}
	if err != nil {
		return nil, err
	}
	return corrections, work.Each(ctx, len(corrections), func(i int) error {
		seamscale.Correct(p.copies[i], corrections[i])
		return nil
	})
}

func (p *planner) findSeams(ctx context.Context) (*Seams, error) {
	owns, err := findSeams(ctx, p.options.SeamFinder, p.copies)
	if err != nil {
		return nil, err
	}
	s := &Seams{p.scene.Size, p.step, p.step * seam.Overlap(p.copies, owns), make([]seam.Claims, len(owns)), p.holes, p.translucent}
	for rank, i := range p.order.images {
		s.Claims[i] = seam.ClaimsOf(owns[rank], p.copies[rank].Rect)
	}
	return s, nil
}

// lightOf settles the highlights. Only tonal samples have a white, and uncorrected values are left as they are.
func (p *planner) lightOf(corrections []warp.Correction, owns [][]bool) *Light {
	l, tones := &Light{Channel: p.options.Channel, Tones: make([]warp.Tone, len(corrections)), White: 1}, make([]warp.Tone, len(corrections))
	for rank, c := range corrections {
		tones[rank] = warp.ToneOf(c)
	}
	if p.options.Form.Sample.Tonal() && slices.ContainsFunc(corrections, func(c warp.Correction) bool { return c != warp.Correction{} }) {
		l.White, l.Shoulder = exposure.Highlights(p.copies, owns, tones)
	}
	for rank, i := range p.order.images {
		l.Tones[i] = tones[rank]
	}
	return l
}

// owns returns the cells that the seams give to each copy.
func (p *planner) owns() [][]bool {
	owns := make([][]bool, len(p.copies))
	for rank, s := range p.copies {
		owns[rank] = make([]bool, len(s.Depth))
		for _, r := range p.plan.Seams.Claims[s.Image].Own {
			if !r.Empty() && r.Rect().In(s.Rect) {
				pixel.Fill(pixel.Along(owns[rank], s.Rect, r), true)
			}
		}
	}
	return owns
}

// The number of cells in a copy is chosen for speed in small sets, and for memory in large ones.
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

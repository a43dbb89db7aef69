package render

import (
	"context"
	"image"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/work"
)

// Seams are found by laying the images down one at a time, each along the minimum cut between it and those before
// (Kwatra and others, 2003). Costs are for one cell, in units of the mean brightness of the overlap.
const (
	// lengthCost keeps seams short where images agree.
	lengthCost = 0.01
	// edgeCost is for a seam on the very edge of an image, where there is nothing to blend with.
	edgeCost = 0.5
	// rimCost, over the square of a cell's depth, leaves room for blending.
	rimCost = 0.3
	// depthGain, for each cell of depth, prefers the middle of an image, where lenses are best.
	depthGain = 0.0002
	// taintCost prefers an image that is not clipped.
	taintCost = 0.1
	// falloff is the share of a difference that is still felt one cell away. It keeps seams so far from a moving
	// thing that blending does not bring back its ghost.
	falloff = 0.8
	// costUnit turns costs into the integers of the cut.
	costUnit = 1 << 14
)

// findSeams gives each covered cell to one sketch.
func findSeams(ctx context.Context, sketches []*sketch, neighbours [][]int) error {
	tables := sync.Pool{New: func() any { return new(table) }}
	for _, wave := range wavesOf(neighbours) {
		err := work.Each(ctx, len(wave), func(k int) error {
			t := tables.Get().(*table)
			defer tables.Put(t)
			var others []*sketch
			for _, j := range neighbours[wave[k]] {
				others = append(others, sketches[j])
			}
			t.lay(sketches[wave[k]], others)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// wavesOf sorts the images into groups without neighbours, whose members can be laid down at the same time.
func wavesOf(neighbours [][]int) (waves [][]int) {
	waveOf := make([]int, len(neighbours))
	for i, near := range neighbours {
		taken := make([]bool, len(waves)+1)
		for _, j := range near {
			if j < i {
				taken[waveOf[j]] = true
			}
		}
		if waveOf[i] = slices.Index(taken, false); waveOf[i] == len(waves) {
			waves = append(waves, nil)
		}
		waves[waveOf[i]] = append(waves[waveOf[i]], i)
	}
	return waves
}

// table is the working memory for laying down one sketch.
type table struct {
	rect  image.Rectangle // the sketch's, with a border of one cell
	cells []cell
	cut   minCut
}

type cell struct {
	owner      *sketch // among those laid before
	old, fresh int32   // the cell's index in that sketch and in the new one
	covered    bool    // by the new one
	difference float32
}

func (c *cell) contested() bool { return c.covered && c.owner != nil }

// lay gives s the free cells that it covers, and those of the others that the best seam leaves on its side.
func (t *table) lay(s *sketch, others []*sketch) {
	if s.Rect.Empty() {
		return
	}
	t.survey(s, others)
	t.compare(s)
	t.cut.reset(len(t.cells), t.rect.Dx())
	for i := range t.cells {
		if t.cells[i].contested() {
			t.price(i, s)
		}
	}
	t.cut.solve()
	for i, c := range t.cells {
		if c.covered && (c.owner == nil || t.cut.withSource(i)) {
			s.owns[c.fresh] = true
			if c.owner != nil {
				c.owner.owns[c.old] = false
			}
		}
	}
}

func (t *table) survey(s *sketch, others []*sketch) {
	t.rect = s.Rect.Inset(-1)
	t.cells = resized(t.cells, area(t.rect))
	clear(t.cells)
	for _, o := range others {
		eachCell(t.rect, o.Rect, func(i, j int) {
			if o.owns[j] {
				t.cells[i].owner, t.cells[i].old = o, int32(j)
			}
		})
	}
	eachCell(t.rect, s.Rect, func(i, j int) { t.cells[i].covered, t.cells[i].fresh = s.depth[j] > 0, int32(j) })
}

// eachCell visits the cells that two rectangles share, by their index in each.
func eachCell(a, b image.Rectangle, visit func(i, j int)) {
	r := a.Intersect(b)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		i, j := offset(a, r.Min.X, y), offset(b, r.Min.X, y)
		for x := range r.Dx() {
			visit(i+x, j+x)
		}
	}
}

// compare sets the differences between s and what lies there.
func (t *table) compare(s *sketch) {
	brightness, n := float32(1e-6), 0
	for i := range t.cells {
		if c := &t.cells[i]; c.contested() {
			a, b := s.colour(int(c.fresh)), c.owner.colour(int(c.old))
			if c.difference = abs(s.luma(int(c.fresh)) - c.owner.luma(int(c.old))); len(s.Pix) == len(c.owner.Pix) {
				c.difference = max(abs(a[0]-b[0]), abs(a[1]-b[1]), abs(a[2]-b[2]))
			}
			brightness, n = brightness+abs(s.luma(int(c.fresh))+c.owner.luma(int(c.old)))/2, n+1
		}
	}
	width, unit := t.rect.Dx(), float32(n)/brightness
	for i := width; i < len(t.cells); i++ {
		c := &t.cells[i]
		c.difference = max(min(c.difference*unit, 4), falloff*max(t.cells[i-1].difference, t.cells[i-width].difference))
	}
	for i := len(t.cells) - width - 1; i >= 0; i-- {
		c := &t.cells[i]
		c.difference = max(c.difference, falloff*max(t.cells[i+1].difference, t.cells[i+width].difference))
	}
}

// price enters a contested cell into the cut, whose source is the new sketch.
func (t *table) price(i int, s *sketch) {
	c := &t.cells[i]
	pull := c.owner.cost(c.old) - s.cost(c.fresh)
	for side, step := range t.cut.steps {
		switch next := &t.cells[i+step]; {
		case next.contested():
			t.cut.nodes[i].spare[side] = int32(costUnit * (lengthCost + c.difference + next.difference))
		case next.covered:
			pull += edgeCost + 2*c.difference
		case next.owner != nil:
			pull -= edgeCost + 2*c.difference
		}
	}
	t.cut.nodes[i].terminal = int32(costUnit * pull)
}

// cost is the price of taking a cell from this sketch.
func (s *sketch) cost(i int32) float32 {
	depth := float32(s.depth[i])
	return rimCost/(depth*depth) - depthGain*depth + taintCost/255*float32(s.taint[i])
}

// overlapOf returns the typical width of an overlap in cells: twice the median depth of the seams.
func overlapOf(sketches []*sketch) float64 {
	var counts [256]int
	total := 0
	for _, s := range sketches {
		width := s.Rect.Dx()
		for i, depth := range s.depth {
			if depth > 1 && s.owns[i] && (!s.owns[i-1] || !s.owns[i+1] || !s.owns[i-width] || !s.owns[i+width]) {
				counts[depth]++
				total++
			}
		}
	}
	depth := 1
	for seen := 0; 2*seen < total; seen += counts[depth] {
		depth++
	}
	return float64(2 * depth)
}

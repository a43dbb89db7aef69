// Package seam decides which image shows each part of a mosaic.
//
// The minimum cut is our own. Boost's boykov_kolmogorov_max_flow and OpenCV 4.6's GCGraph follow augmenting paths, and
// were slower on real sets than the same method written for a grid. That takes over three times as long as ours, on 130
// graphs from ten sets. GCGraph is no public interface, and either would bring C++ into drawing.
package seam

import (
	"context"
	"image"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/stitch/internal/pixel"
	"github.com/mosaic/mosaic/stitch/internal/seamscale"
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
	// invalidCost prefers an image that is not clipped, from where that has blendRoom cells to fade in over.
	invalidCost, blendRoom = 0.1, 16
	// poleCost is for a seam that heads for a pole within the polarCap, which is 6° as a sine. Seams that met at the
	// pole could not be blended, since a blender's reach shrinks to nothing there.
	poleCost, polarCap = 2, 0.1
	// costUnit turns costs into the integers of the cut.
	costUnit = 1 << 14
)

// Finder is stitch.SeamFinder.
type Finder interface {
	FindSeams(ctx context.Context, copies []seamscale.Copy) ([][]bool, error)
}

// layer is a copy with the cells that it shows so far.
type layer struct {
	seamscale.Copy
	owns []bool
}

func layersOf(copies []seamscale.Copy) ([]layer, [][]bool) {
	layers, owns := make([]layer, len(copies)), make([][]bool, len(copies))
	for i, s := range copies {
		owns[i] = make([]bool, len(s.Depth))
		layers[i] = layer{s, owns[i]}
	}
	return layers, owns
}

// MinCut leads the seams where the images agree.
type MinCut struct{}

// FindSeams implements Finder.
func (MinCut) FindSeams(ctx context.Context, copies []seamscale.Copy) ([][]bool, error) {
	layers, owns := layersOf(copies)
	tables := sync.Pool{New: func() any { return new(table) }}
	for _, wave := range wavesOf(copies) {
		err := work.Each(ctx, len(wave), func(k int) error {
			t := tables.Get().(*table)
			defer tables.Put(t)
			t.lay(&layers[wave[k]], layers)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return owns, nil
}

// wavesOf sorts the images into groups without neighbours, whose members can be laid down at the same time.
func wavesOf(copies []seamscale.Copy) (waves [][]int) {
	waveOf := make([]int, len(copies))
	for i, s := range copies {
		taken := make([]bool, len(waves)+1)
		for _, n := range s.Neighbours {
			if n.Sketch < i {
				taken[waveOf[n.Sketch]] = true
			}
		}
		if waveOf[i] = slices.Index(taken, false); waveOf[i] == len(waves) {
			waves = append(waves, nil)
		}
		waves[waveOf[i]] = append(waves[waveOf[i]], i)
	}
	return waves
}

// table is the working memory for laying down one copy.
type table struct {
	rect  image.Rectangle // the copy's, with a border of one cell
	cells []cell
	cut   minCut
	// trails is the working memory of bridge.
	trails [][2]float32
}

type cell struct {
	owner      *layer // among those laid before
	old, fresh int32  // the cell's index in that copy and in the new one
	covered    bool   // by the new one
	difference float32
	// These are set where it is contested.
	oldLuma, freshLuma float32
	gradients          *gradients
}

func (c *cell) contested() bool { return c.covered && c.owner != nil }

// lay gives s the free cells that it covers, and those of the others that the best seam leaves on its side.
func (t *table) lay(s *layer, layers []layer) {
	if s.Rect.Empty() {
		return
	}
	t.gather(s, layers)
	t.compare(s)
	t.weighDetail(s)
	t.cut.reset(len(t.cells), t.rect.Dx())
	for y := s.Rect.Min.Y; y < s.Rect.Max.Y; y++ {
		first, width := pixel.Offset(t.rect, t.rect.Min.X, y), seamscale.CellWidth(s.Copy, y)
		for i := first; i < first+t.rect.Dx(); i++ {
			if t.cells[i].contested() {
				t.price(i, s, width)
			}
		}
	}
	t.cut.solve()
	for i, c := range t.cells {
		if c.covered && (c.owner == nil || t.cut.withSink(i)) {
			s.owns[c.fresh] = true
			if c.owner != nil {
				c.owner.owns[c.old] = false
			}
		}
	}
}

func (t *table) gather(s *layer, layers []layer) {
	t.rect = s.Rect.Inset(-1)
	if seamscale.Ring(s.Copy) {
		// With no border at the sides, the end of each row is next to the start of the following one. That helix
		// closes the ring, but for a shift of one cell.
		t.rect.Min.X, t.rect.Max.X = s.Rect.Min.X, s.Rect.Max.X
	}
	t.cells = pixel.Resized(t.cells, pixel.Area(t.rect))
	clear(t.cells)
	for _, n := range s.Neighbours {
		o := &layers[n.Sketch]
		pixel.EachShared(t.rect, n.Rect, func(i, j int) {
			if o.owns[j] {
				t.cells[i].owner, t.cells[i].old = o, int32(j)
			}
		})
	}
	pixel.EachShared(t.rect, s.Rect, func(i, j int) { t.cells[i].covered, t.cells[i].fresh = s.Depth[j] > 0, int32(j) })
}

// price enters a contested cell into the cut, whose sink is the new copy. The cell's true width is given as a
// share of its height.
func (t *table) price(i int, s *layer, width float32) {
	c := &t.cells[i]
	pull := width * (c.gradients.lead + c.owner.cost(c.old, s.Depth[c.fresh]) - s.cost(c.fresh, c.owner.Depth[c.old]))
	for side, step := range t.cut.steps {
		length, extra := float32(1), float32(0)
		if pixel.Sides[side].Y != 0 {
			length = width
		} else if width < polarCap {
			extra = poleCost
		}
		switch next := &t.cells[i+step]; {
		case next.contested():
			t.cut.nodes[i].spare[side] = int32(costUnit * (length*(lengthCost+c.difference+next.difference) + extra))
		case next.covered:
			pull += length*(edgeCost+2*c.difference) + extra
		case next.owner != nil:
			pull -= length*(edgeCost+2*c.difference) + extra
		}
	}
	t.cut.nodes[i].terminal = -int32(costUnit * pull)
}

// cost is the price of taking a cell from this copy, given how deep it lies in the rival.
func (s *layer) cost(i int32, rival uint8) float32 {
	depth, invalid := float32(s.Depth[i]), invalidCost/255*float32(s.Taint[i])
	if rival < blendRoom && seamscale.Photo(s.Copy) {
		invalid = 0
	}
	return rimCost/(depth*depth) - depthGain*depth + invalid
}

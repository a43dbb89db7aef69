package imagefile

import (
	"context"
	"image"

	"github.com/mosaic/mosaic/internal/picture"
)

const (
	tileSide    = 256
	blockLevels = 3 // a block is one tile on the last of these
)

// tile is an encoded tile. Level 0 has the full size.
type tile struct {
	level int
	at    image.Point // column and row
	data  []byte
}

// pyramid makes every level of a canvas in one pass. It visits the blocks in quadtree order, so each level above
// them has one unfinished tile at a time.
type pyramid struct {
	canvas
	levels []image.Point                          // their sizes
	encode func(*picture.Picture) ([]byte, error) // called on all cores
	store  func(tile) error                       // called in a fixed order
	open   map[int]*picture.Picture               // the unfinished tile of each level
}

// levelsOf halves a size, rounding up, until neither side is over smallest.
func levelsOf(size image.Point, smallest int) []image.Point {
	levels := []image.Point{size}
	for max(size.X, size.Y) > smallest {
		size = gridOf(size, image.Pt(2, 2))
		levels = append(levels, size)
	}
	return levels
}

func tilesOf(size image.Point) image.Point { return gridOf(size, image.Pt(tileSide, tileSide)) }

// cutBlock holds the tiles within a block, and the pixels of the smallest.
type cutBlock struct {
	tiles []tile
	top   *picture.Picture
}

func (p *pyramid) build(ctx context.Context) error {
	p.open = map[int]*picture.Picture{}
	order := quadtreeOrder(p.blocks())
	cut := func(ctx context.Context, i int) (cutBlock, error) { return p.cut(ctx, order[i]) }
	return inOrder(ctx, len(order), cut, func(i int, b cutBlock) error {
		for _, t := range b.tiles {
			if err := p.store(t); err != nil {
				return err
			}
		}
		return p.climb(blockLevels-1, order[i], b.top)
	})
}

func (p *pyramid) cut(ctx context.Context, block image.Point) (b cutBlock, err error) {
	if b.top, err = p.part(ctx, cell(block, blockSide)); err != nil {
		return b, err
	}
	for level := range min(blockLevels, len(p.levels)) {
		if level > 0 {
			b.top = b.top.Halved()
		}
		first, grid := block.Mul(blockSide/tileSide>>level), tilesOf(b.top.Size())
		for i := range grid.X * grid.Y {
			at := first.Add(image.Pt(i%grid.X, i/grid.X))
			data, err := p.encode(b.top.Part(cell(at, tileSide)))
			if err != nil {
				return b, err
			}
			b.tiles = append(b.tiles, tile{level, at, data})
		}
	}
	return b, nil
}

// climb adds a finished tile to the one above it, and stores that one when it has its last part.
func (p *pyramid) climb(level int, at image.Point, pixels *picture.Picture) error {
	if level+1 >= len(p.levels) {
		return nil
	}
	above, quarter := at.Div(2), image.Pt(at.X%2, at.Y%2)
	if quarter == (image.Point{}) {
		bounds := cell(above, tileSide).Intersect(image.Rectangle{Max: p.levels[level+1]})
		p.open[level+1] = pixels.New(bounds)
	}
	parent := p.open[level+1]
	half := pixels.Halved()
	if parent.Copy(half); half.Rect.Max != parent.Rect.Max {
		return nil
	}
	data, err := p.encode(parent)
	if err == nil {
		err = p.store(tile{level + 1, above, data})
	}
	if err != nil {
		return err
	}
	return p.climb(level+1, above, parent)
}

// quadtreeOrder lists the cells of a grid along the Z curve.
func quadtreeOrder(grid image.Point) []image.Point {
	order := make([]image.Point, 0, grid.X*grid.Y)
	var visit func(corner image.Point, side int)
	visit = func(corner image.Point, side int) {
		switch {
		case corner.X >= grid.X || corner.Y >= grid.Y:
		case side == 1:
			order = append(order, corner)
		default:
			for i := range 4 {
				visit(corner.Add(image.Pt(i%2, i/2).Mul(side/2)), side/2)
			}
		}
	}
	visit(image.Point{}, 1<<30)
	return order
}

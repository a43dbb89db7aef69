package turn

import (
	"image"

	"github.com/mosaic/mosaic/internal/picture"
)

// gather is the inner loop of the inverse rotation: a mapping's two axes, merged into offsets into the source.
type gather struct {
	m    *mapping
	src  *picture.Picture
	cols []term
}

// term is what a column or a row adds to the position in the source: whole pixels as an offset in bytes, and the
// parts of a pixel along x and y.
type term struct {
	offset int
	x, y   int64
}

func newGather(m *mapping, src *picture.Picture) *gather {
	g := &gather{m: m, src: src, cols: make([]term, m.domain.Dx())}
	for col := range g.cols {
		x, y := m.x.cols[col], m.y.cols[col]
		g.cols[col] = term{offset(src, image.Pt(x.whole, y.whole)), x.part, y.part}
	}
	return g
}

// copyRow writes the pixels of a covered span to the start of dst.
func (g *gather) copyRow(dst []uint8, row int, s span) {
	x, y, c := g.m.x.rows[row], g.m.y.rows[row], g.m.by.c
	// A column's part carries into the next pixel when it exceeds the room that the row's part leaves.
	room := term{offset(g.src, image.Pt(x.whole, y.whole).Sub(g.m.target.Min)), c - 1 - x.part, c - 1 - y.part}
	cols, src, size, stride := g.cols[s.lo:s.hi], g.src.Pix, g.src.PixelBytes(), g.src.Stride
	switch size {
	case 1:
		copyPixels[[1]uint8](dst, src, cols, room, stride)
	case 2:
		copyPixels[[2]uint8](dst, src, cols, room, stride)
	case 3:
		copyPixels[[3]uint8](dst, src, cols, room, stride)
	case 4:
		copyPixels[[4]uint8](dst, src, cols, room, stride)
	case 8:
		copyPixels[[8]uint8](dst, src, cols, room, stride)
	default:
		for i, col := range cols {
			copy(dst[i*size:][:size], src[room.locate(col, size, stride):])
		}
	}
}

// locate adds a column to a row without a branch: a negative difference shifts down to a mask of ones.
func (room term) locate(col term, size, stride int) int {
	return room.offset + col.offset + size&int((room.x-col.x)>>63) + stride&int((room.y-col.y)>>63)
}

// copyPixels is compiled once for each size, so that a pixel is one load and one store.
func copyPixels[P [1]uint8 | [2]uint8 | [3]uint8 | [4]uint8 | [8]uint8](dst, src []uint8, cols []term, room term, stride int) {
	var p P
	size := len(p)
	for i, col := range cols {
		from := room.locate(col, size, stride)
		copy(dst[i*size:i*size+size:i*size+size], src[from:from+size:from+size])
	}
}

package frame

import (
	"bytes"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/picture"
)

// Mask says which pixels of a frame may be matched, and how far each is from one that may not.
type Mask struct {
	size image.Point
	room []uint8         // the chessboard distance to the nearest hidden pixel, up to 255
	area int             // of the pixels not hidden
	box  image.Rectangle // around them
}

func maskOf(size image.Point, room []uint8) *Mask {
	m := &Mask{size: size, room: room, area: len(room) - bytes.Count(room, []byte{0})}
	for y := range size.Y {
		row := room[y*size.X:][:size.X]
		m.box = m.box.Union(image.Rectangle{image.Pt(size.X-len(bytes.TrimLeft(row, "\x00")), y), image.Pt(len(bytes.TrimRight(row, "\x00")), y+1)})
	}
	return m
}

// NewMask returns the mask that hides the pixels for which hidden is true, or nil if there is none.
func NewMask(size image.Point, hidden func(x, y int) bool) *Mask {
	shown := make([]uint8, size.X*size.Y)
	for y := range size.Y {
		for x := range size.X {
			if !hidden(x, y) {
				shown[y*size.X+x] = math.MaxUint8
			}
		}
	}
	return showing(size, shown)
}

// Hiding returns the mask that hides some boxes, or nil if none is within the size.
func Hiding(size image.Point, boxes []image.Rectangle) *Mask {
	whole := image.Rectangle{Max: size}
	if !slices.ContainsFunc(boxes, whole.Overlaps) {
		return nil
	}
	room := bytes.Repeat([]byte{math.MaxUint8}, size.X*size.Y)
	for _, b := range boxes {
		if b = b.Intersect(whole); b.Empty() {
			continue
		}
		near := b.Inset(1 - math.MaxUint8).Intersect(whole)
		across := make([]uint8, near.Dx())
		for x := near.Min.X; x < near.Max.X; x++ {
			across[x-near.Min.X] = uint8(max(b.Min.X-x, x+1-b.Max.X, 0))
		}
		for y := near.Min.Y; y < near.Max.Y; y++ {
			row, down := room[y*size.X+near.Min.X:][:len(across)], uint32(max(b.Min.Y-y, y+1-b.Max.Y, 0))
			for x, d := range across {
				row[x] = uint8(min(uint32(row[x]), max(uint32(d), down)))
			}
		}
	}
	return maskOf(size, room)
}

// showing turns pixels that are 0 or 255 into a mask, or nil if it would hide none.
func showing(size image.Point, shown []uint8) *Mask {
	if bytes.IndexByte(shown, 0) < 0 {
		return nil
	}
	for range 2 {
		sweep(shown, size.X)
		slices.Reverse(shown)
	}
	return maskOf(size, shown)
}

// MaskFrom reads a mask that a user drew: pixels are hidden that are transparent, or at most half as bright as
// the brightest. So masks of 0 and 1 work as those of 0 and 255 do. The result is never nil.
func MaskFrom(img image.Image) *Mask {
	p := pictureOf(img).OverBlack()
	var row []float64
	brightest, shown := 0.0, make([]uint8, p.Rect.Dx()*p.Rect.Dy())
	for y := range p.Rect.Dy() {
		row = picture.Brightness(p, y, row)
		for _, v := range row {
			if v > brightest {
				brightest = v
			}
		}
	}
	for y := range p.Rect.Dy() {
		row = picture.Brightness(p, y, row)
		for x, v := range row {
			if v > brightest/2 {
				shown[y*len(row)+x] = math.MaxUint8
			}
		}
	}
	if m := showing(p.Size(), shown); m != nil {
		return m
	}
	return maskOf(p.Size(), shown)
}

// HidesAll reports whether nothing is left to match.
func (m *Mask) HidesAll() bool { return m.area == 0 }

// voids hides the pixels that are less than half opaque, or have no data and cannot be bridged. It is nil if there is none.
func voids(p *picture.Picture) *Mask {
	if !p.Alpha && !p.MayLackData() {
		return nil
	}
	var row []float64
	shown := bytes.Repeat([]byte{math.MaxUint8}, p.Rect.Dx()*p.Rect.Dy())
	for y := range p.Rect.Dy() {
		to := shown[y*p.Rect.Dx():][:p.Rect.Dx()]
		if p.MayLackData() {
			row = bridgedRow(p, y, row)
			for x, v := range row {
				if math.IsNaN(v) {
					to[x] = 0
				}
			}
		}
		if p.Alpha {
			row = picture.Read(p, y, row)
			for x, n, half := 0, p.Bands(), p.Sample.Opaque()/2; x < len(to); x++ {
				if !(row[n*x+n-1] > half) {
					to[x] = 0
				}
			}
		}
	}
	return showing(p.Size(), shown)
}

// Hides reports whether a pixel is hidden.
func (m *Mask) Hides(x, y int) bool { return m.room[y*m.size.X+x] == 0 }

// And returns the mask that hides what either hides. Both have one size, or are nil.
func (m *Mask) And(other *Mask) *Mask {
	if m == nil {
		return other
	}
	if other == nil {
		return m
	}
	room := make([]uint8, len(m.room))
	for i := range room {
		room[i] = min(m.room[i], other.room[i])
	}
	return maskOf(m.size, room)
}

// sweep is the pass of a distance transform that runs right and down.
func sweep(room []uint8, width int) {
	above := bytes.Repeat([]byte{math.MaxUint8}, width+2)
	for row := range slices.Chunk(room, width) {
		left := uint8(math.MaxUint8)
		for x, v := range row {
			if v != 0 {
				v = min(v-1, left, above[x], above[x+1], above[x+2]) + 1
			}
			row[x], left = v, v
		}
		copy(above[1:], row)
	}
}

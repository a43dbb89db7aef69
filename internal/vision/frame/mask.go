package frame

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/draw"
	"math"
	"slices"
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
	b := img.Bounds()
	values := image.NewGray16(image.Rectangle{Max: b.Size()})
	draw.Draw(values, values.Rect, img, b.Min, draw.Src)
	brightest := uint16(0)
	for pixel := range slices.Chunk(values.Pix, 2) {
		brightest = max(brightest, binary.BigEndian.Uint16(pixel))
	}
	if m := NewMask(b.Size(), func(x, y int) bool { return values.Gray16At(x, y).Y <= brightest/2 }); m != nil {
		return m
	}
	return maskOf(b.Size(), bytes.Repeat([]byte{math.MaxUint8}, b.Dx()*b.Dy()))
}

// HidesAll reports whether nothing is left to match.
func (m *Mask) HidesAll() bool { return m.area == 0 }

// transparent hides the pixels that are less than half opaque.
func transparent(img image.Image) *Mask {
	if o, ok := img.(interface{ Opaque() bool }); ok && o.Opaque() {
		return nil
	}
	b := img.Bounds()
	if m, ok := img.(image.RGBA64Image); ok {
		return NewMask(b.Size(), func(x, y int) bool { return m.RGBA64At(b.Min.X+x, b.Min.Y+y).A < 0x8000 })
	}
	return NewMask(b.Size(), func(x, y int) bool {
		_, _, _, alpha := img.At(b.Min.X+x, b.Min.Y+y).RGBA()
		return alpha < 0x8000
	})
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

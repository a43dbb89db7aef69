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
	room []uint8 // the chessboard distance to the nearest hidden pixel, up to 255
	area int     // of the pixels not hidden
}

func maskOf(size image.Point, room []uint8) *Mask {
	return &Mask{size, room, len(room) - bytes.Count(room, []byte{0})}
}

// NewMask returns the mask that hides the pixels for which hidden is true, or nil if there is none.
func NewMask(size image.Point, hidden func(x, y int) bool) *Mask {
	m := &Mask{size: size, room: make([]uint8, size.X*size.Y)}
	for y := range size.Y {
		for x := range size.X {
			if !hidden(x, y) {
				m.area++
				m.room[y*size.X+x] = math.MaxUint8
			}
		}
	}
	if m.area == len(m.room) {
		return nil
	}
	m.sweep(0, 0, 1)
	m.sweep(size.X-1, size.Y-1, -1)
	return m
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

// sweep is one of the two passes of a distance transform.
func (m *Mask) sweep(x0, y0, step int) {
	inside := image.Rectangle{Max: m.size}
	for y := y0; y >= 0 && y < m.size.Y; y += step {
		for x := x0; x >= 0 && x < m.size.X; x += step {
			least := int(m.room[y*m.size.X+x])
			for _, p := range [4]image.Point{{x - step, y}, {x - 1, y - step}, {x, y - step}, {x + 1, y - step}} {
				if p.In(inside) {
					least = min(least, int(m.room[p.Y*m.size.X+p.X])+1)
				}
			}
			m.room[y*m.size.X+x] = uint8(least)
		}
	}
}

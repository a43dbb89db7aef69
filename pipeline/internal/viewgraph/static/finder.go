package static

import (
	"image"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/kernel"
)

const (
	markBlock  = 6       // the side of the squares that are judged, in reduced pixels
	markPixels = 400_000 // frames are reduced to at most this
	// softEdge is the step in grey at which an edge counts half; vignetting stays far below it.
	softEdge = 12
	// leastMark is the fewest pixels of a block that make a mark. A hot pixel has an edge in four, and is none.
	leastMark = 9
)

// Finder looks for detail that stays in place from frame to frame. The zero value is ready for use.
type Finder struct {
	size          image.Point
	level, frames int
	width         int
	unlit         int // pixels beyond an image circle
	sample        []*image.Gray
	sums          [][3]float32 // for each pixel, of its gradient's x, y and squared length, each at most 1
}

// Add takes in one more frame, of the same size as the first. A blank one says nothing.
func (m *Finder) Add(f *frame.Frame) {
	if f.Blank() {
		return
	}
	if m.frames++; m.sums == nil {
		for m.level+1 < len(f.Levels) && len(f.Levels[m.level].Pix) > markPixels {
			m.level++
		}
		m.size, m.width, m.sums = f.Size, f.Levels[m.level].Stride, make([][3]float32, len(f.Levels[m.level].Pix))
	}
	m.sample = append(m.sample, f.Levels[m.level])
	kernel.AddEdges(m.sums, f.Levels[m.level], softEdge)
}

// Overlook forgets the edges in and along what a frame hides, such as its padding.
func (m *Finder) Overlook(f *frame.Frame) {
	pixel := float64(int(1) << m.level)
	for i := 0; f.Area() < float64(f.Size.X*f.Size.Y) && i < len(m.sums); i++ {
		if f.Room(geom.Point{X: float64(i % m.width), Y: float64(i / m.width)}.Mul(pixel)) < 2*pixel {
			m.sums[i] = [3]float32{}
		}
	}
}

// Layer returns what stays in place. Two frames are too few to tell anything but stamps.
func (m *Finder) Layer() Layer {
	if m.frames < 2 {
		return Layer{}
	}
	fixed, moved := m.fixedBlocks()
	if !moved {
		return Layer{still: !m.little(len(fixed))}
	}
	var l Layer
	stamps := m.bars()
	for _, bar := range stamps {
		fixed = slices.DeleteFunc(fixed, bar.Overlaps)
	}
	for _, r := range m.gather(fixed) {
		if m.lettered(r) {
			stamps = joined(stamps, m.withDigits(r))
		} else if m.frames > 2 {
			l.Marks = append(l.Marks, m.full(r))
		}
	}
	if l.Stamps = lists.Map(stamps, m.full); m.frames > 2 {
		l.blocks = lists.Map(fixed, m.around)
	}
	l.hide(m.size)
	return l
}

// joined adds r to rectangles, as one with those that it overlaps.
func joined(rects []image.Rectangle, r image.Rectangle) []image.Rectangle {
	if i := slices.IndexFunc(rects, r.Overlaps); i >= 0 {
		r = r.Union(rects[i])
		return joined(slices.Delete(rects, i, i+1), r)
	}
	return append(rects, r)
}

// whole returns the rectangle of a reduced frame.
func (m *Finder) whole() image.Rectangle { return image.Rect(0, 0, m.width, len(m.sums)/m.width) }

// full returns a rectangle of the reduced frames at full size.
func (m *Finder) full(r image.Rectangle) image.Rectangle {
	return image.Rectangle{r.Min.Mul(1 << m.level), r.Max.Mul(1 << m.level)}.Intersect(image.Rectangle{Max: m.size})
}

// around returns a block at full size, with room for the blur of its edges.
func (m *Finder) around(block image.Rectangle) image.Rectangle {
	return m.full(block.Inset(-markBlock / 2))
}

// fixedBlocks returns the blocks whose detail stays in place, and whether enough does not.
func (m *Finder) fixedBlocks() (fixed []image.Rectangle, moved bool) {
	detailed, still, whole, k := 0, 0, m.whole(), float32(m.frames)
	for y := 0; y < whole.Dy(); y += markBlock {
		for x := 0; x < m.width; x += markBlock {
			block := image.Rect(x, y, x+markBlock, y+markBlock).Intersect(whole)
			own, shared := m.energy(block)
			if own/k <= 0.02 {
				continue
			}
			// The mean product of two different frames' gradients, against that of a frame's with itself.
			if detailed++; shared/(k-1) > min(0.8, 0.5+0.9/k)*own {
				if still++; m.edges(block) >= leastMark && (m.frames > 2 || m.strokes(block, 1)+m.strokes(block, m.width) >= leastMark) {
					fixed = append(fixed, block)
				}
			}
		}
	}
	return fixed, still <= detailed*4/5 && m.little(still)
}

// little reports whether so many blocks leave most of a frame to the scene.
func (m *Finder) little(blocks int) bool {
	return blocks*markBlock*markBlock <= (len(m.sums)-m.unlit)/4
}

// edges counts the pixels of a block at which the frames' gradients mostly agree.
func (m *Finder) edges(block image.Rectangle) (n int) {
	k := float32(m.frames)
	for y := block.Min.Y; y < block.Max.Y; y++ {
		for _, s := range m.sums[y*m.width:][block.Min.X:block.Max.X] {
			if agreed := (s[0]*s[0] + s[1]*s[1] - s[2]) / (k - 1); agreed > 0.7*s[2] && agreed > 0.05*k {
				n++
			}
		}
	}
	return n
}

// energy returns the block's mean of the squared gradients, and of the products between frames.
func (m *Finder) energy(block image.Rectangle) (own, shared float32) {
	for y := block.Min.Y; y < block.Max.Y; y++ {
		for _, s := range m.sums[y*m.width:][block.Min.X:block.Max.X] {
			own, shared = own+s[2], shared+s[0]*s[0]+s[1]*s[1]-s[2]
		}
	}
	return own / markBlock / markBlock, shared / markBlock / markBlock
}

// gather joins neighbouring blocks while the result stays small, which also covers the changing digits of a
// time stamp. A long mark near the top or the bottom is the edge of an information bar, and takes all of it.
func (m *Finder) gather(blocks []image.Rectangle) []image.Rectangle {
	whole := m.whole()
	var marks []image.Rectangle
	for _, r := range blocks {
		r = r.Inset(-markBlock / 2).Intersect(whole)
		for i := 0; i < len(marks); i++ {
			if both := r.Union(marks[i]); r.Inset(-2*markBlock).Overlaps(marks[i]) && both.Dx()*both.Dy() <= len(m.sums)/8 {
				r, marks[i] = both, marks[len(marks)-1]
				marks, i = marks[:len(marks)-1], -1
			}
		}
		marks = append(marks, r)
	}
	for i, r := range marks {
		switch long := r.Dx() > whole.Dx()*3/5; {
		case long && r.Min.Y > whole.Dy()*17/20:
			marks[i] = image.Rect(0, r.Min.Y, whole.Dx(), whole.Dy())
		case long && r.Max.Y < whole.Dy()*3/20:
			marks[i] = image.Rect(0, 0, whole.Dx(), r.Max.Y)
		}
	}
	return marks
}

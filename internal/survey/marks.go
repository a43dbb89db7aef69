package survey

import (
	"image"

	"github.com/mosaic/mosaic/internal/frame"
)

const (
	markBlock  = 6       // the side of the squares that are judged, in reduced pixels
	markPixels = 400_000 // frames are reduced to at most this
	// softEdge is the step in grey at which an edge counts half; vignetting stays far below it.
	softEdge = 12
)

// markFinder looks for detail that stays in place from frame to frame: scale bars, time stamps, dust.
type markFinder struct {
	size          image.Point
	level, frames int
	width         int
	sums          [][3]float32 // for each pixel, of its gradient's x, y and squared length, each at most 1
}

// add takes in one more frame, of the same size as the first.
func (m *markFinder) add(f *frame.Frame) {
	if m.frames++; m.sums == nil {
		for m.level+1 < len(f.Levels) && len(f.Levels[m.level].Pix) > markPixels {
			m.level++
		}
		m.size, m.width, m.sums = f.Size, f.Levels[m.level].Stride, make([][3]float32, len(f.Levels[m.level].Pix))
	}
	pix := f.Levels[m.level].Pix
	for i := m.width; i < len(pix)-m.width; i++ {
		if x := i % m.width; x > 0 && x < m.width-1 {
			gx, gy := float32(pix[i+1])-float32(pix[i-1]), float32(pix[i+m.width])-float32(pix[i-m.width])
			k := 1 / (max(gx, -gx) + max(gy, -gy) + softEdge)
			m.sums[i] = [3]float32{m.sums[i][0] + k*gx, m.sums[i][1] + k*gy, m.sums[i][2] + k*k*(gx*gx+gy*gy)}
		}
	}
}

// marks returns the marks' rectangles. There are none if so much stays in place that the camera did.
func (m *markFinder) marks() []image.Rectangle {
	if m.frames < 3 {
		return nil
	}
	var fixed []image.Rectangle
	detailed, rows, k := 0, len(m.sums)/m.width, float32(m.frames)
	for y := 0; y < rows; y += markBlock {
		for x := 0; x < m.width; x += markBlock {
			block := image.Rect(x, y, min(x+markBlock, m.width), min(y+markBlock, rows))
			own, shared := m.energy(block)
			if own/k > 0.02 {
				detailed++
				// The mean product of two different frames' gradients, against that of a frame's with itself.
				if shared/(k-1) > (0.5+0.9/k)*own {
					fixed = append(fixed, image.Rectangle{block.Min.Mul(1 << m.level), block.Max.Mul(1 << m.level)})
				}
			}
		}
	}
	if len(fixed) > detailed*4/5 || len(fixed)*markBlock*markBlock > len(m.sums)/4 {
		return nil
	}
	return m.gather(fixed)
}

// energy returns the block's mean of the squared gradients, and of the products between frames.
func (m *markFinder) energy(block image.Rectangle) (own, shared float32) {
	for y := block.Min.Y; y < block.Max.Y; y++ {
		for _, s := range m.sums[y*m.width:][block.Min.X:block.Max.X] {
			own, shared = own+s[2], shared+s[0]*s[0]+s[1]*s[1]-s[2]
		}
	}
	return own / markBlock / markBlock, shared / markBlock / markBlock
}

// gather joins neighbouring blocks while the result stays small, which also covers the changing digits of a
// time stamp. A long mark near the top or the bottom is the edge of an information bar, and takes all of it.
func (m *markFinder) gather(blocks []image.Rectangle) []image.Rectangle {
	whole, reach := image.Rectangle{Max: m.size}, markBlock<<m.level
	var marks []image.Rectangle
	for _, r := range blocks {
		r = r.Inset(-reach / 2).Intersect(whole)
		for i := 0; i < len(marks); i++ {
			if both := r.Union(marks[i]); r.Inset(-2*reach).Overlaps(marks[i]) && both.Dx()*both.Dy() <= m.size.X*m.size.Y/8 {
				r, marks[i] = both, marks[len(marks)-1]
				marks, i = marks[:len(marks)-1], -1
			}
		}
		marks = append(marks, r)
	}
	for i, r := range marks {
		switch long := r.Dx() > m.size.X*3/5; {
		case long && r.Min.Y > m.size.Y*17/20:
			marks[i] = image.Rect(0, r.Min.Y, m.size.X, m.size.Y)
		case long && r.Max.Y < m.size.Y*3/20:
			marks[i] = image.Rect(0, 0, m.size.X, r.Max.Y)
		}
	}
	return marks
}

// maskOf hides the marks.
func maskOf(size image.Point, marks []image.Rectangle) *frame.Mask {
	if len(marks) == 0 {
		return nil
	}
	hidden := make([]bool, size.X*size.Y)
	for _, r := range marks {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for x := r.Min.X; x < r.Max.X; x++ {
				hidden[y*size.X+x] = true
			}
		}
	}
	return frame.NewMask(size, func(x, y int) bool { return hidden[y*size.X+x] })
}

package pairing

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/internal/vision/kernel"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph"
	"github.com/mosaic/mosaic/stitch"
)

const (
	markBlock  = 6       // the side of the squares that are judged, in reduced pixels
	markPixels = 400_000 // frames are reduced to at most this
	// softEdge is the step in grey at which an edge counts half; vignetting stays far below it.
	softEdge = 12
	// leastMark is the fewest pixels of a block that make a mark. A hot pixel has an edge in four, and is none.
	leastMark = 9
)

// markFinder looks for detail that stays in place from frame to frame: scale bars, time stamps, dust.
type markFinder struct {
	size          image.Point
	level, frames int
	width         int
	sample        []*image.Gray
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
	m.sample = append(m.sample, f.Levels[m.level])
	kernel.AddEdges(m.sums, f.Levels[m.level], softEdge)
}

// marks returns the marks. There are none if so much stays in place that the camera did. Two frames are too few to
// tell any but stamps.
func (m *markFinder) marks() (marks []stitch.Box) {
	if m.frames < 2 {
		return nil
	}
	fixed, moved := m.fixedBlocks()
	if !moved {
		return nil
	}
	stamps := m.bars()
	for _, bar := range stamps {
		fixed = slices.DeleteFunc(fixed, func(block image.Rectangle) bool { return block.Overlaps(bar) })
	}
	for _, r := range m.gather(fixed) {
		if m.lettered(r) {
			stamps = joined(stamps, m.withDigits(r))
		} else if m.frames > 2 {
			marks = append(marks, m.box(r, false))
		}
	}
	for _, r := range stamps {
		marks = append(marks, m.box(r, true))
	}
	return marks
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
func (m *markFinder) whole() image.Rectangle { return image.Rect(0, 0, m.width, len(m.sums)/m.width) }

// box returns a rectangle of the reduced frames at full size.
func (m *markFinder) box(r image.Rectangle, stamp bool) stitch.Box {
	r = image.Rectangle{r.Min.Mul(1 << m.level), r.Max.Mul(1 << m.level)}.Intersect(image.Rectangle{Max: m.size})
	return stitch.Box{X: r.Min.X, Y: r.Min.Y, Width: r.Dx(), Height: r.Dy(), Stamp: stamp}
}

// fixedBlocks returns the blocks whose detail stays in place, and whether enough does not.
func (m *markFinder) fixedBlocks() (fixed []image.Rectangle, moved bool) {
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
	return fixed, still <= detailed*4/5 && still*markBlock*markBlock <= len(m.sums)/4
}

// edges counts the pixels of a block at which the frames' gradients mostly agree.
func (m *markFinder) edges(block image.Rectangle) (n int) {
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

// MaskOf hides the marks.
func MaskOf(size image.Point, marks []stitch.Box) *frame.Mask {
	boxes := make([]image.Rectangle, len(marks))
	for i, b := range marks {
		boxes[i] = image.Rect(b.X, b.Y, b.X+b.Width, b.Y+b.Height)
	}
	return frame.Hiding(size, boxes)
}

// markSample is how many frames of one size are compared for marks.
const markSample = 12

func (s *set) findMarks(ctx context.Context) error {
	bySize := map[image.Point][]int{}
	for i := range s.Frames {
		bySize[s.size(i)] = append(bySize[s.size(i)], i)
	}
	masks := map[image.Point]*frame.Mask{}
	for first := range s.Frames {
		ids := bySize[s.size(first)]
		if ids[0] != first || len(ids) < 2 {
			continue
		}
		marks, err := s.marksOf(ctx, ids)
		if err != nil {
			return err
		}
		masks[s.size(first)] = MaskOf(s.size(first), marks)
		for _, i := range ids {
			s.Frames[i].Marks = append(s.Frames[i].Marks, marks...)
		}
	}
	s.graph.Static = masks
	return nil
}

func (s *set) marksOf(ctx context.Context, ids []int) ([]stitch.Box, error) {
	var finder markFinder
	count := min(len(ids), markSample)
	for from := 0; from < count; from += leastStored { // loaded in parallel, added in order
		batch := make([]*frame.Frame, min(leastStored, count-from))
		if err := work.Each(ctx, len(batch), func(k int) (err error) {
			batch[k], err = s.frame(ctx, ids[(from+k)*len(ids)/count])
			return err
		}); err != nil {
			return nil, err
		}
		for _, f := range batch {
			if f != nil && !f.Blank() {
				finder.add(f)
			}
		}
	}
	return finder.marks(), nil
}

// dropIdleMarks takes back the marks that every link carries onto themselves, as it does a page's edge that runs along the
// scan. No other image shows what lies there, and a real mark within one would win over its neighbour's view.
func (s *set) dropIdleMarks(images []stitch.Image) {
	idle, links := map[stitch.Box]bool{}, s.graph.Links()
	for i, img := range images {
		images[i].Marks = slices.DeleteFunc(img.Marks, func(b stitch.Box) bool {
			if _, known := idle[b]; !known {
				idle[b] = !b.Stamp && len(links) > 0 && !slices.ContainsFunc(links, func(l viewgraph.Link) bool { return leaves(b, l.Motion) })
			}
			return idle[b]
		})
	}
}

// leaves reports whether a motion carries a mark across itself, by over half its thickness, or off its end.
func leaves(b stitch.Box, motion geom.Transform) bool {
	centre := geom.Point{X: float64(b.X + b.Width/2), Y: float64(b.Y + b.Height/2)}
	by := motion.Apply(centre).Sub(centre)
	along, across := math.Abs(by.X), math.Abs(by.Y)
	if b.Height > b.Width {
		along, across = across, along
	}
	return 2*across > float64(min(b.Width, b.Height)) || along > float64(max(b.Width, b.Height))
}

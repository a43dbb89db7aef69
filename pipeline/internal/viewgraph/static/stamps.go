package static

import (
	"image"
	"slices"
)

// A stamp is a mark that hides the scene, and is drawn once. Dust must never pass for one, since it would leave a
// hole in every tile. So a stamp lies in the top or the bottom quarter, and has lettering in it.
const (
	// strokeEdge is the step in grey, over two reduced pixels, that the edge of a stroke has in most frames.
	strokeEdge = 24
	// leastStrokes is the fewest such edges, by turns rising and falling, along a line of lettering.
	leastStrokes = 8
	// fewFrames may show the same few letters in one place by chance, and need twice as many.
	fewFrames = 3
	// letterGap is the most reduced pixels from one to the next.
	letterGap = 24
	// sameGrey is how far compression moves a grey that stays the same.
	sameGrey = 6
)

// stroke returns 1 or −1 if the grey rises or falls sharply across a pixel in three quarters of the frames, and else 0.
// The step is 1 to look along x, and the width to look along y.
func (m *Finder) stroke(i, step int) int {
	if i < step || i+step >= len(m.sums) {
		return 0
	}
	rising, falling := 0, 0
	for _, f := range m.sample {
		switch d := int(f.Pix[i+step]) - int(f.Pix[i-step]); {
		case d >= strokeEdge:
			rising++
		case d <= -strokeEdge:
			falling++
		}
	}
	switch {
	case 4*rising >= 3*m.frames:
		return 1
	case 4*falling >= 3*m.frames:
		return -1
	}
	return 0
}

// lettered reports whether a rectangle is where stamps are, and has a line of lettering: several rows that cross
// many strokes, and also edges along the rows, which a fence or a ruled page lacks.
func (m *Finder) lettered(r image.Rectangle) bool {
	if height := m.whole().Dy(); r.Max.Y > height/4+markBlock && r.Min.Y < height*3/4-markBlock {
		return false
	}
	rows, least, few := 0, leastStrokes, m.frames <= fewFrames
	if few {
		least *= 2
	}
	for y := r.Min.Y; y < r.Max.Y; y++ {
		if m.strokesAlong(y, r) >= least {
			rows++
		}
	}
	return rows >= 3 && m.strokes(r, m.width) >= 3*leastStrokes && (!few || 3*m.strays(r) < m.strokes(r, 1))
}

// strays counts the pixels of a rectangle at which the first frame has a sharp edge along x that the last lacks, or
// the other way round. A few scans of a printed page share many strokes by chance, but have as many strays.
func (m *Finder) strays(r image.Rectangle) (n int) {
	a, b := m.sample[0].Pix, m.sample[m.frames-1].Pix
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for i := y*m.width + r.Min.X + 1; i < y*m.width+r.Max.X-1; i++ {
			if d := int(a[i+1]) - int(a[i-1]) - int(b[i+1]) + int(b[i-1]); max(d, -d) > 3*strokeEdge {
				n++
			}
		}
	}
	return n
}

// strokes counts the pixels of a rectangle that are on the edge of a stroke, looking along x or y.
func (m *Finder) strokes(r image.Rectangle, step int) (n int) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			if m.stroke(y*m.width+x, step) != 0 {
				n++
			}
		}
	}
	return n
}

// strokesAlong returns the longest chain of close edges, by turns rising and falling, in a row of a rectangle.
func (m *Finder) strokesAlong(y int, r image.Rectangle) (longest int) {
	chain, last, lastX := 0, 0, r.Min.X
	for x := max(r.Min.X, 1); x < min(r.Max.X, m.width-1); x++ {
		if edge := m.stroke(y*m.width+x, 1); edge != 0 && edge != last {
			if x-lastX > letterGap {
				chain = 0
			}
			chain, last, lastX = chain+1, edge, x
			longest = max(longest, chain)
		}
	}
	return longest
}

// withDigits widens a stamp over the digits at its ends that change from frame to frame: by a letter, and by a few
// more while there is about as much detail as in it.
func (m *Finder) withDigits(r image.Rectangle) image.Rectangle {
	density := func(r image.Rectangle) float32 {
		own, _ := m.energy(r)
		return own / float32(r.Dx())
	}
	usual, letter := density(r), max(1, min(r.Dy(), 4*markBlock)/2)
	for _, side := range []int{-1, 1} {
		for range 4 {
			next := image.Rect(r.Max.X, r.Min.Y, r.Max.X+letter, r.Max.Y)
			if side < 0 {
				next = image.Rect(r.Min.X-letter, r.Min.Y, r.Min.X, r.Max.Y)
			}
			next = next.Intersect(m.whole())
			if r = r.Union(next); next.Empty() || density(next) < 0.7*usual {
				break
			}
		}
	}
	return r
}

// bars returns a screenshot's sticky header and footer, or a microscope's information bar: the rows at the top and at
// the bottom that are the same in every frame, as far as the last edge along them.
func (m *Finder) bars() (bars []image.Rectangle) {
	whole := m.whole()
	for _, side := range []struct{ first, step int }{{0, 1}, {whole.Dy() - 1, -1}} {
		depth := 0
		for k := 0; k < whole.Dy()/4 && m.still(side.first+k*side.step); k++ {
			if y := side.first + (k+1)*side.step; m.strokes(image.Rect(0, y, m.width, y+1), m.width) >= 3 || m.ruled(y) {
				depth = k + 3 // past the edge's blur
			}
		}
		bar := image.Rect(0, 0, m.width, depth)
		if side.step < 0 {
			bar = bar.Add(image.Pt(0, whole.Dy()-depth))
		}
		if depth > 0 && m.lettered(bar) {
			bars = append(bars, bar)
		}
	}
	return bars
}

// still reports whether a row is the same in every frame, but for as little as a clock takes.
func (m *Finder) still(y int) bool {
	changed := 0
	for i := y * m.width; i < (y+1)*m.width; i++ {
		lo, hi := uint8(255), uint8(0)
		for _, f := range m.sample {
			lo, hi = min(lo, f.Pix[i]), max(hi, f.Pix[i])
		}
		if hi-lo > sameGrey {
			changed++
		}
	}
	return changed <= m.width/8
}

// ruled reports whether most of a row is on an edge in every frame, however faint, as where a pale bar ends.
func (m *Finder) ruled(y int) bool {
	n := 0
	for i := max(y, 1) * m.width; i < (y+1)*m.width && i+m.width < len(m.sums); i++ {
		plain := func(f *image.Gray) bool {
			above, below := f.Pix[i-m.width], f.Pix[i+m.width]
			return max(above, below)-min(above, below) <= sameGrey
		}
		if !slices.ContainsFunc(m.sample, plain) {
			n++
		}
	}
	return n > m.width*3/4
}

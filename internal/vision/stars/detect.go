package stars

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
)

// Star is a point source.
type Star struct {
	At geom.Point // its centroid
	// Flux is its sum above the background, and Size about its width at half height, in pixels.
	Flux, Size float64
}

// Detect returns the point sources where mask, which may be nil, is not zero, the brightest first. The images
// start at (0, 0) and have no padding.
func Detect(img, mask *image.Gray) []Star {
	if min(img.Rect.Dx(), img.Rect.Dy()) < block {
		return nil
	}
	found, _ := newSky(img).sources(mask)
	return found
}

const (
	// Least is the number of stars below which no pattern is distinct.
	Least = 5
	// fieldSize is the largest usual size of the stars of a field. Larger spots have detail that patches can follow.
	fieldSize = 7
)

// Field reports whether an image shows little but small bright spots on a smooth background.
func Field(img, mask *image.Gray) bool {
	if min(img.Rect.Dx(), img.Rect.Dy()) < block {
		return false
	}
	s := newSky(img)
	if s.dark > 0.001+0.1*s.bright {
		return false
	}
	found, others := s.sources(mask)
	sizes := make([]float64, len(found))
	for i, star := range found {
		sizes[i] = star.Size
	}
	return len(found) >= Least && 5*others <= len(found) && lists.Median(sizes) <= fieldSize
}

// sources returns the stars, and counts the bright things that are too large or too long to be one.
func (s *sky) sources(mask *image.Gray) (found []Star, others int) {
	seen := make([]bool, s.width*s.height)
	for p := range s.candidates {
		if seen[p.Y*s.width+p.X] || s.excess(p.X, p.Y) < distinct*s.noise {
			continue
		}
		switch b := s.flood(p, seen, mask); {
		case b.cut || s.hot(b.peak):
		case b.compact():
			found = append(found, b.star())
		default:
			others++
		}
	}
	slices.SortStableFunc(found, func(p, q Star) int { return cmp.Compare(q.Flux, p.Flux) })
	return found, others
}

// candidates yields the pixels that are well above the background. Every source has some.
func (s *sky) candidates(yield func(image.Point) bool) {
	for y := 1; y < s.height-1; y++ {
		for from := 1; from < s.width-1; from += block {
			to := min(from+block, s.width-1)
			least := int(min(s.at(from, y), s.at(to, y)) + (distinct-1)*s.noise)
			for i, v := range s.img.Pix[y*s.width+from : y*s.width+to] {
				if int(v) > least && !yield(image.Pt(from+i, y)) {
					return
				}
			}
		}
	}
}

// blob holds the moments of a source about its first pixel.
type blob struct {
	origin, peak          image.Point
	sum, x, y, xx, xy, yy float64
	cut                   bool // by the border or the mask, which would shift its centroid
}

// flood gathers a source. A pixel weighs by its height above the threshold, so that none enters with a jump.
func (s *sky) flood(from image.Point, seen []bool, mask *image.Gray) blob {
	b, stack, highest := blob{origin: from}, []image.Point{from}, float32(0)
	for len(stack) > 0 {
		p := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if p.X < 1 || p.Y < 1 || p.X >= s.width-1 || p.Y >= s.height-1 || mask != nil && mask.Pix[p.Y*s.width+p.X] == 0 {
			b.cut = true
			continue
		}
		if seen[p.Y*s.width+p.X] {
			continue
		}
		height := s.excess(p.X, p.Y) - faint*s.noise
		if height <= 0 {
			continue
		}
		if seen[p.Y*s.width+p.X] = true; height > highest {
			b.peak, highest = p, height
		}
		b.add(float64(p.X-from.X), float64(p.Y-from.Y), float64(height))
		stack = append(stack, image.Pt(p.X-1, p.Y), image.Pt(p.X+1, p.Y), image.Pt(p.X, p.Y-1), image.Pt(p.X, p.Y+1))
	}
	return b
}

func (b *blob) add(x, y, weight float64) {
	b.sum, b.x, b.y = b.sum+weight, b.x+weight*x, b.y+weight*y
	b.xx, b.xy, b.yy = b.xx+weight*x*x, b.xy+weight*x*y, b.yy+weight*y*y
}

// variances returns those along the blob's longest and shortest axes, with a pixel's own.
func (b blob) variances() (long, short float64) {
	x, y := b.x/b.sum, b.y/b.sum
	xx, xy, yy := b.xx/b.sum-x*x, b.xy/b.sum-x*y, b.yy/b.sum-y*y
	mean, half := (xx+yy)/2+1./12, math.Hypot((xx-yy)/2, xy)
	return mean + half, mean - half
}

// compact allows for stars that trail a little.
func (b blob) compact() bool {
	long, short := b.variances()
	return long < 9*short+1 && long < block*block/16
}

func (b blob) star() Star {
	long, short := b.variances()
	at := geom.Point{X: float64(b.origin.X) + b.x/b.sum, Y: float64(b.origin.Y) + b.y/b.sum}
	return Star{At: at, Flux: b.sum, Size: 2.355 * math.Sqrt((long+short)/2)}
}

// hot reports whether a peak is a single pixel. Optics spread a star's light over its neighbours too.
func (s *sky) hot(p image.Point) bool {
	level := s.at(p.X, p.Y)
	own := float32(s.img.Pix[p.Y*s.width+p.X]) - level
	// The smoothed value is a quarter of the pixel's own, and the rest is from the eight around it.
	return s.excess(p.X, p.Y) < 0.31*own
}

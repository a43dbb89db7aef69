package cv

import (
	"errors"
	"image"
	"image/color"
	"math"

	"gocv.io/x/gocv"

	"github.com/mosaic/mosaic/internal/base/lists"
)

const (
	// Cell is the side, in pixels, of the squares that CountChanges counts in.
	Cell = 4
	// maxWarp is the longest side that OpenCV's warps take.
	maxWarp = 1<<15 - 2
)

// CountChanges lays b on a through a motion from a to b, and counts the pixels that one of the two cannot explain by a
// pixel's shift, or by a change of exposure or focus. cells has an entry for each whole Cell of a: going in, not zero
// where the images are to be compared; coming out, the count.
func CountChanges(a, b *image.Gray, motion [3][3]float64, cells *image.Gray) error {
	size := cells.Rect.Size().Mul(Cell)
	switch {
	case min(size.X, size.Y) < 2*Cell || cells.Rect.Size() != a.Rect.Size().Div(Cell):
		return errors.New("OpenCV: the cells do not fit the image")
	case max(size.X, size.Y, b.Rect.Dx(), b.Rect.Dy()) > maxWarp:
		return errors.New("OpenCV: the images are too long to compare")
	}
	c := comparison{scope: &scope{}, size: size}
	defer c.close()
	first, second, counts := c.grey(a), c.grey(b), c.grey(cells)
	matrix := share(c.scope, image.Pt(3, 3), gocv.MatTypeCV64F, append(append(motion[0][:], motion[1][:]...), motion[2][:]...))
	c.a, c.b, c.valid = c.layer(), c.layer(), c.layer()
	if c.err != nil {
		return c.err
	}
	gocv.Threshold(*counts, counts, 0, 255, gocv.ThresholdBinary)
	gocv.Resize(*counts, c.valid.mat, size, 0, 0, gocv.InterpolationNearestNeighbor)
	const inverseMap = 16 // WARP_INVERSE_MAP, which gocv does not name
	gocv.WarpPerspectiveWithParams(*second, c.b.mat, *matrix, size, gocv.InterpolationLinear|inverseMap, gocv.BorderReplicate, color.RGBA{})
	c.own(first.Region(image.Rectangle{Max: size})).CopyTo(c.a.mat)
	blur(c.a.mat, c.a.mat, 3)
	blur(c.b.mat, c.b.mat, 3)
	c.expose()
	c.level()
	refocused := 0
	for ; refocused < 2 && c.focus(); refocused++ {
		c.expose() // Blur also lowers the contrast that was measured.
	}
	gocv.Resize(*c.changed(refocused), counts, cells.Rect.Size(), 0, 0, gocv.InterpolationArea)
	return nil
}

// layer is an image that both OpenCV and Go work on.
type layer struct {
	mat *gocv.Mat
	pix []uint8
}

// comparison holds two images in register, and where they are to be compared.
type comparison struct {
	*scope
	size        image.Point
	a, b, valid layer
}

func (c *comparison) layer() layer {
	img := image.NewGray(image.Rectangle{Max: c.size})
	return layer{c.grey(img), img.Pix}
}

func blur(from, to *gocv.Mat, side int) {
	gocv.GaussianBlur(*from, to, image.Pt(side, side), 0, 0, gocv.BorderDefault)
}

// median returns that of value, where it is not NaN, over a few thousand of the places that are compared.
func (c *comparison) median(otherwise float64, value func(x, y int) float64) float64 {
	const samples, least = 3000, 10
	values, step := make([]float64, 0, samples), int(math.Sqrt(float64(len(c.valid.pix))/samples))+1
	for y := 0; y < c.size.Y; y += step {
		for x := y / step % step; x < c.size.X; x += step {
			if c.valid.pix[y*c.size.X+x] == 0 {
				continue
			}
			if v := value(x, y); !math.IsNaN(v) {
				values = append(values, v)
			}
		}
	}
	if len(values) < least {
		return otherwise
	}
	return lists.Quantile(values, 0.5)
}

func (c *comparison) at(l layer, x, y int) float64 { return float64(l.pix[y*c.size.X+x]) }

// expose gives b the contrast and brightness of a. Medians keep the parts that differ from having a say.
func (c *comparison) expose() {
	const leastProduct = 150 // of two steps in brightness, each some twelve levels, that noise does not decide
	gain := c.median(1, func(x, y int) float64 {
		u, v := min(x+7, c.size.X-1), min(y+5, c.size.Y-1)
		p, q := c.at(c.a, u, v)-c.at(c.a, x, y), c.at(c.b, u, v)-c.at(c.b, x, y)
		if c.at(c.valid, u, v) == 0 || p*q <= leastProduct {
			return math.NaN()
		}
		return p / q
	})
	offset := c.median(0, func(x, y int) float64 { return c.at(c.a, x, y) - gain*c.at(c.b, x, y) })
	c.b.mat.ConvertToWithParams(c.b.mat, gocv.MatTypeCV8U, float32(gain), float32(offset))
	// What b would have clipped is clipped in a.
	level := func(v float64) uint8 { return uint8(min(max(math.Round(v), 0), 255)) }
	if black, white := level(offset), level(255*gain+offset); black > 0 || white < 255 {
		for i, v := range c.a.pix {
			c.a.pix[i] = min(max(v, black), white)
		}
	}
}

// focus blurs the sharper image while that brings the two clearly closer, and reports whether it did.
func (c *comparison) focus() (changed bool) {
	difference, blurred := c.empty(), c.empty()
	distance := func(p, q *gocv.Mat) float64 {
		gocv.AbsDiff(*p, *q, difference)
		gocv.BitwiseAnd(*difference, *c.valid.mat, difference)
		return gocv.Norm(*difference, gocv.NormL1)
	}
	apart := distance(c.a.mat, c.b.mat)
	for _, pair := range [][2]*gocv.Mat{{c.a.mat, c.b.mat}, {c.b.mat, c.a.mat}} {
		for range 6 {
			blur(pair[0], blurred, 5)
			now := distance(blurred, pair[1])
			if now > 0.95*apart {
				break
			}
			blurred.CopyTo(pair[0])
			apart, changed = now, true
		}
	}
	return changed
}

// level takes out the differences of brightness that vary slowly, such as shading and soft shadows.
func (c *comparison) level() {
	const none = 128
	difference, hidden, coarse := c.empty(), c.empty(), c.empty()
	gocv.AddWeighted(*c.a.mat, 1, *c.b.mat, -1, none, difference)
	gocv.BitwiseNot(*c.valid.mat, hidden)
	c.own(gocv.NewMatWithSizeFromScalar(gocv.Scalar{Val1: none}, c.size.Y, c.size.X, gocv.MatTypeCV8U)).CopyToWithMask(difference, *hidden)
	gocv.Resize(*difference, coarse, image.Point{}, 0.5/Cell, 0.5/Cell, gocv.InterpolationArea)
	gocv.MedianBlur(*coarse, coarse, 5)
	gocv.Resize(*coarse, difference, c.size, 0, 0, gocv.InterpolationLinear)
	gocv.AddWeighted(*c.b.mat, 1, *difference, 1, -none, c.b.mat)
}

// changed returns an image that is Cell² where a pixel of one image lies well outside the range of its neighbours in
// the other, and 0 elsewhere.
func (c *comparison) changed(refocused int) *gocv.Mat {
	// Under normal noise, half of the differences lie within two thirds of a deviation.
	noise := 1.5 * c.median(255, func(x, y int) float64 { return math.Abs(c.at(c.a, x, y) - c.at(c.b, x, y)) })
	square, low, high, step := c.empty(), c.empty(), c.empty(), c.empty()
	outside, limit := c.layer().mat, c.layer().mat
	raise := func(most, p, q *gocv.Mat) {
		gocv.Subtract(*p, *q, step)
		gocv.Max(*most, *step, most)
	}
	for _, pair := range [][2]*gocv.Mat{{c.a.mat, c.b.mat}, {c.b.mat, c.a.mat}} {
		gocv.Erode(*pair[0], low, *square)
		gocv.Dilate(*pair[0], high, *square)
		raise(outside, pair[1], high)
		raise(outside, low, pair[1])
		raise(limit, high, low)
	}
	limit.ConvertToWithParams(limit, gocv.MatTypeCV8U, 0.2+0.15*float32(refocused), float32(min(max(3*noise, 8), 40))+6*float32(refocused))
	gocv.Compare(*outside, *limit, outside, gocv.CompareGT)
	gocv.BitwiseAnd(*outside, *c.valid.mat, outside)
	gocv.Threshold(*outside, outside, 0, Cell*Cell, gocv.ThresholdBinary)
	return outside
}

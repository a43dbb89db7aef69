package frame

import (
	"fmt"
	"image"
	"math"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/cv"
)

// View is a part of a frame at reduced size.
type View struct {
	Image *image.Gray
	// Mask is zero where the frame is hidden, or nil.
	Mask *image.Gray
	// ToFrame maps the view's pixels to the frame's.
	ToFrame geom.Transform
}

// Cut returns what a level shows of a box, with no mask. It shares the level's pixels if that is all of it.
func (f *Frame) Cut(level int, box image.Rectangle) View {
	if len(f.Levels) == 0 {
		return View{Image: &image.Gray{}}
	}
	level = min(max(level, 0), len(f.Levels)-1)
	step := 1 << level
	r := image.Rectangle{box.Min.Div(step), box.Max.Add(image.Pt(step-1, step-1)).Div(step)}.Intersect(f.Levels[level].Rect)
	origin := geom.Point{X: float64(r.Min.X * step), Y: float64(r.Min.Y * step)}
	return View{Image: Grey(f.Levels[level].SubImage(r)), ToFrame: geom.Turn(0, float64(step), geom.Point{}, origin)}
}

// LevelWithin returns the finest level at which the part that may be matched has at most so many pixels.
func (f *Frame) LevelWithin(pixels int) int {
	level, size := 0, f.Bounds().Size()
	for level+1 < len(f.Levels) && size.X*size.Y>>(2*level) > pixels {
		level++
	}
	return level
}

// context is how many of its own pixels a view shows around what may be matched, for descriptors to describe.
const context = 12

// Reduce returns the part of the frame that may be matched, scaled by about the given factor, which may be above 1.
func (f *Frame) Reduce(scale float64) (View, error) {
	if err := Check(f); err != nil {
		return View{}, err
	}
	if !(scale > 1e-6 && scale <= 8) {
		return View{}, fmt.Errorf("%s: it cannot be scaled by %g", f.Name, scale)
	}
	v := f.Cut(int(math.Floor(-math.Log2(scale)+0.05)), f.Bounds().Inset(-int(context/scale)))
	from, to := v.Image.Rect.Size(), v.Image.Rect.Size()
	if rest := scale * v.ToFrame[0][0]; math.Abs(rest-1) > 0.1 {
		to = image.Pt(max(int(float64(from.X)*rest+0.5), 1), max(int(float64(from.Y)*rest+0.5), 1))
		var err error
		if v.Image, err = cv.Resize(v.Image, to); err != nil {
			return View{}, fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	kx, ky := float64(from.X)/float64(to.X), float64(from.Y)/float64(to.Y)
	v.ToFrame = v.ToFrame.Mul(geom.Transform{{kx, 0, (kx - 1) / 2}, {0, ky, (ky - 1) / 2}, {0, 0, 1}})
	if f.mask != nil {
		v.Mask = f.roomy(v)
	}
	return v, nil
}

// roomy returns an image that is white where a view's pixel has more Room than twice its own side.
func (f *Frame) roomy(v View) *image.Gray {
	out, t := image.NewGray(v.Image.Rect), &v.ToFrame
	least := 2 * t[0][0]
	// along returns the first of a line of the view's pixels that is far enough from the frame's edge, and from there on
	// the nearest pixel of the frame to each that is.
	along := func(n int, step, start float64, side int) (first int, nearest []int) {
		for i := range n {
			if at := step*float64(i) + start; at <= least {
				first++
			} else if float64(side-1)-at > least {
				nearest = append(nearest, int(at+0.5))
			}
		}
		return first, nearest
	}
	left, columns := along(out.Rect.Dx(), t[0][0], t[0][2], f.Size.X)
	top, rows := along(out.Rect.Dy(), t[1][1], t[1][2], f.Size.Y)
	enough := uint8(min(math.Floor(least)+2, math.MaxUint8))
	for j, y := range rows {
		from, to := f.mask.room[y*f.Size.X:], out.Pix[(top+j)*out.Stride+left:]
		for i, x := range columns {
			if from[x] >= enough {
				to[i] = math.MaxUint8
			}
		}
	}
	return out
}

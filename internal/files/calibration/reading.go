package calibration

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/camera"
)

// mostDecentred is the share of a side within which a real lens has its principal point from the middle.
const mostDecentred = 0.05

// Tag is what an orientation tag does to the stored pixels: it mirrors them, and then exchanges x and y.
type Tag struct{ FlipX, FlipY, Transpose bool }

func (t Tag) size(s image.Point) image.Point {
	if t.Transpose {
		return image.Pt(s.Y, s.X)
	}
	return s
}

func (t Tag) inverse() Tag {
	if t.Transpose {
		t.FlipX, t.FlipY = t.FlipY, t.FlipX
	}
	return t
}

// apply returns the lens of a picture of some size, once the tag has been applied to it.
func (t Tag) apply(l camera.Lens, size image.Point) camera.Lens {
	p1, p2 := &l.K[2], &l.K[3]
	if l.Kind != camera.Pinhole { // which alone has tangential terms
		p1, p2 = new(float64), new(float64)
	}
	if t.FlipX {
		l.Cx, *p2 = float64(size.X-1)-l.Cx, -*p2
	}
	if t.FlipY {
		l.Cy, *p1 = float64(size.Y-1)-l.Cy, -*p1
	}
	if t.Transpose {
		l.Fx, l.Fy, l.Cx, l.Cy, *p1, *p2 = l.Fy, l.Fx, l.Cy, l.Cx, *p2, *p1
	}
	return l
}

// Frame is a picture that a lens is wanted for.
type Frame struct {
	Name string
	// Size is that of the upright picture, or zero if it is not known.
	Size image.Point
	Tag  Tag
}

// Reading is one thing that a file may mean.
type Reading struct {
	// Meaning sets it apart from the others, and Remedy says how to make the file mean it alone. Both may be empty.
	Meaning, Remedy string
	// Rank is 0 for what the file's program would mean, and higher for what holds only if the matches rule that out.
	Rank int
	// Rough marks a reading that can show the others to be wrong, but is too inexact to be used.
	Rough bool

	path string
	lens camera.Lens
	// size is zero if the file does not give it.
	size image.Point
	// made is the tag that had been applied to the calibration's own pictures. If it is nil, each frame's had.
	made *Tag
	// byImage, if not nil, holds the reading of each image by its name, which may start with folders.
	byImage map[string]*Reading
}

// Of returns the calibration that has one lens, for frames of a size. Messages call it by a name.
func Of(name string, lens camera.Lens, size image.Point) Calibration {
	return Calibration{Path: name, readings: []Reading{{lens: lens, size: size}}}
}

func (r Reading) meaning(more string, rank int) Reading {
	r.Meaning, r.Rank = strings.TrimPrefix(r.Meaning+", "+more, ", "), r.Rank+rank
	return r
}

// Resized returns a rough rival, for frames whose sides were multiplied by kx and ky.
func (r Reading) Resized(kx, ky float64, meaning, remedy string) Reading {
	r.lens = r.lens.Resized(kx, ky)
	r.Rough, r.Remedy = true, remedy
	return r.meaning(meaning, 1)
}

// Size returns that for which the lens was calibrated, or zero.
func (r Reading) Size() image.Point { return r.size }

// Readings returns the different readings that suit all the frames, of which there must be one, by rising rank.
func (c Calibration) Readings(frames ...Frame) (fitting []Reading, _ error) {
	var (
		all     []Reading
		taken   [][]camera.Lens
		refusal error
	)
	for _, r := range c.readings {
		r.path = c.Path
		for _, turned := range r.turned(frames) {
			all = append(append(all, turned), turned.recentred(frames[0])...)
		}
	}
	slices.SortStableFunc(all, func(p, q Reading) int { return cmp.Compare(p.Rank, q.Rank) })
	for _, r := range all {
		lenses, err := r.forAll(frames)
		if refusal = cmp.Or(refusal, err); err == nil && !slices.ContainsFunc(taken, func(other []camera.Lens) bool { return slices.Equal(other, lenses) }) {
			fitting, taken = append(fitting, r), append(taken, lenses)
		}
	}
	if !slices.ContainsFunc(fitting, func(r Reading) bool { return !r.Rough }) {
		return nil, refusal
	}
	return fitting, nil
}

// turned returns the reading for each way in which the camera may have been held while it was calibrated. OpenCV applies
// a picture's tag and most other programs do not, but the lens is fixed to the stored pixels.
func (r Reading) turned(frames []Frame) (all []Reading) {
	if r.made != nil {
		return []Reading{r}
	}
	var tags []Tag
	for _, f := range append(slices.Clip(frames), Frame{}) {
		if !slices.Contains(tags, f.Tag) {
			tags = append(tags, f.Tag)
		}
	}
	for i := range tags {
		held := r
		if held.made = &tags[i]; tags[i] == (Tag{}) && i > 0 {
			held = held.meaning("for the stored pixels, before the orientation tag", i)
		} else if i > 0 {
			held = held.meaning("for a camera that was held otherwise than in the first frame", i)
		}
		all = append(all, held)
	}
	return append(all, r.meaning("for each frame as it is seen", len(tags)))
}

// recentred returns the rival of a reading that has no size: that it was made for frames whose middle is its principal point.
func (r Reading) recentred(f Frame) []Reading {
	if r.size != (image.Point{}) || r.byImage != nil || f.Size == (image.Point{}) || !(min(r.lens.Cx, r.lens.Cy) > 0) {
		return nil
	}
	size := r.counted(f)
	k := math.Hypot(float64(size.X), float64(size.Y)) / math.Hypot(2*r.lens.Cx+1, 2*r.lens.Cy+1)
	r.lens, r.Rough, r.Remedy = r.lens.Resized(k, k), true, "add its image_width and image_height"
	return []Reading{r.meaning("made for frames of another size", 1)}
}

// counted returns a frame's size along the calibration's axes.
func (r Reading) counted(f Frame) image.Point { return cmp.Or(r.made, &f.Tag).size(f.Tag.size(f.Size)) }

func (r Reading) forAll(frames []Frame) (lenses []camera.Lens, err error) {
	lenses = make([]camera.Lens, len(frames))
	for i := 0; i < len(frames) && err == nil; i++ {
		lenses[i], err = r.For(frames[i])
	}
	return lenses, err
}

// For returns the lens of an upright frame, which may have another resolution but not another shape.
func (r Reading) For(f Frame) (camera.Lens, error) {
	if r.byImage != nil {
		own := r.ofImage(f.Name)
		if own == nil {
			return r.lens, fail.Usage(fmt.Errorf("%s: it lists several cameras, and images.txt gives none of them to %s; keep the line of that one", r.path, f.Name))
		}
		r.lens, r.size = own.lens, own.size
	}
	if f.Size == (image.Point{}) {
		return r.lens, nil
	}
	size, made := r.counted(f), *cmp.Or(r.made, &f.Tag)
	l, err := r.scaled(f.Name, size)
	if made != f.Tag {
		l = f.Tag.apply(made.inverse().apply(l, size), made.size(size))
	}
	return l, err
}

// ofImage returns the reading whose name is the longest end of a path, or nil.
func (r Reading) ofImage(path string) *Reading {
	for more := true; more; _, path, more = strings.Cut(path, "/") {
		if own := r.byImage[path]; own != nil {
			return own
		}
	}
	return nil
}

func (r Reading) scaled(name string, size image.Point) (camera.Lens, error) {
	if r.size == (image.Point{}) {
		if off := max(math.Abs(r.lens.Cx/float64(size.X)-0.5), math.Abs(r.lens.Cy/float64(size.Y)-0.5)); off > mostDecentred {
			return r.lens, fail.Usage(fmt.Errorf("%s: its principal point is far from the middle of %s, which is %d × %d pixels; add its image_width and image_height",
				r.path, name, size.X, size.Y))
		}
		return r.lens, nil
	}
	kx, ky := float64(size.X)/float64(r.size.X), float64(size.Y)/float64(r.size.Y)
	// Resizing rounds each side to a whole pixel.
	if math.Abs(kx-ky) > max(kx, 1)/float64(r.size.X)+max(ky, 1)/float64(r.size.Y) {
		return r.lens, fail.Usage(fmt.Errorf("%s: it was made for %d × %d pixels, but %s is %d × %d, which is another shape",
			r.path, r.size.X, r.size.Y, name, size.X, size.Y))
	}
	return r.lens.Resized(kx, ky), nil
}

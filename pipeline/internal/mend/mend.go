// Package mend reads what people give to repair a mosaic: points that join images, links to forbid, and masks.
package mend

import (
	"fmt"
	"image"
	"path/filepath"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/table"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// Pair returns the indexes of two frames, each named by its path or by its file's name.
func Pair(frames []stitch.Frame, a, b string) (pair [2]int, err error) {
	for side, name := range [2]string{a, b} {
		if pair[side], err = find(frames, name); err != nil {
			return pair, fail.Usage(err)
		}
	}
	if pair[0] == pair[1] {
		return pair, fail.Usage(fmt.Errorf("%s and %s are one image", a, b))
	}
	return pair, nil
}

func find(frames []stitch.Frame, name string) (int, error) {
	paths := make([]string, len(frames))
	for i, f := range frames {
		if paths[i] = table.Absolute(f.Path); filepath.Clean(f.Path) == filepath.Clean(name) {
			return i, nil
		}
	}
	i, err := table.Find(paths, name)
	if err != nil {
		return 0, fmt.Errorf("%w; give the path", err)
	} else if i < 0 {
		return 0, fmt.Errorf("none of the images is named %q", name)
	}
	return i, nil
}

// Ties reads a file of points.
func Ties(path string, frames []stitch.Frame) (Points, error) {
	ties, err := table.ReadTies(path)
	if err != nil {
		return Points{}, err
	}
	points := Points{map[[2]int][]geom.Match{}, path, map[[2]int][]int{}}
	pairs, turns := map[[2]table.Photo][2]int{}, map[int]imagefile.Orientation{}
	for _, t := range ties {
		pair, known := pairs[t.Photos]
		if !known {
			pair, err = Pair(frames, t.Photos[0].Name, t.Photos[1].Name)
			pairs[t.Photos] = pair
		}
		for side, p := range [2]*geom.Point{&t.A, &t.B} {
			if err == nil {
				*p, err = upright(*p, t.Photos[side], frames[pair[side]], pair[side], turns)
			}
		}
		if err != nil {
			return Points{}, fmt.Errorf("%s: line %d: %w", path, t.Line, err)
		}
		if pair[0] > pair[1] {
			pair, t.A, t.B = [2]int{pair[1], pair[0]}, t.B, t.A
		}
		points.Pairs[pair], points.lines[pair] = append(points.Pairs[pair], t.Match), append(points.lines[pair], t.Line)
	}
	return points, nil
}

// upright returns a point as the frame counts it. A Hugin project counts stored pixels, before any orientation tag.
func upright(p geom.Point, photo table.Photo, f stitch.Frame, index int, turns map[int]imagefile.Orientation) (geom.Point, error) {
	if photo.Size != (image.Point{}) {
		if _, known := turns[index]; !known {
			info, _ := imagefile.Probe(f.Path) // An image in memory has no tag.
			turns[index] = info.Orientation
		}
		size := photo.Size
		if turns[index].Transposes() {
			size = image.Pt(size.Y, size.X)
		}
		if size != image.Pt(f.Width, f.Height) {
			return p, fail.Usage(fmt.Errorf("the point is for an image of %d × %d pixels, but %s is %d × %d", size.X, size.Y, f.Path, f.Width, f.Height))
		}
		p = turns[index].Upright(p, photo.Size)
	}
	// A point that lies where only the other image sees it may be a little outside.
	if centre := geom.Centre(f.Width, f.Height); p.Sub(centre).Norm() > 2*centre.Norm() {
		return p, fail.Usage(fmt.Errorf("(%g, %g) lies far outside %s", p.X, p.Y, f.Path))
	}
	return p, nil
}

package mend

import (
	"fmt"
	"image"
	"os"
	"path/filepath"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/frame"
)

// Masks holds the mask's file for each image that has one, by the image's path.
type Masks map[string]string

// FindMasks looks in a folder for files named as the images are, with any extension in place of theirs or after it.
// An empty name gives none.
func FindMasks(folder string, images []string) (Masks, error) {
	if folder == "" {
		return nil, nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	byStem, masks := map[string][]string{}, Masks{}
	for _, e := range entries {
		if !e.IsDir() {
			byStem[stem(e.Name())] = append(byStem[stem(e.Name())], filepath.Join(folder, e.Name()))
		}
	}
	for _, path := range images {
		files := byStem[filepath.Base(path)]
		if files == nil {
			files = byStem[stem(path)]
		}
		if len(files) > 1 {
			return nil, fail.Usage(fmt.Errorf("%s and %s are both masks of %s; keep one", files[0], files[1], path))
		} else if files != nil {
			masks[path] = files[0]
		}
	}
	if len(masks) == 0 {
		return nil, fail.Usage(fmt.Errorf("no file in %s has the name of one of the images", folder))
	}
	return masks, nil
}

// MaskNames returns a test of whether FindMasks would take a file of some name.
func MaskNames(images []string) func(name string) bool {
	stems := map[string]bool{}
	for _, path := range images {
		stems[filepath.Base(path)], stems[stem(path)] = true, true
	}
	return func(name string) bool { return stems[stem(name)] }
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// Valid returns an image made transparent outside its valid region: where padding or its mask hides it. The padding is found in
// its values as they were stored, before any correction. Unless part is empty, the image is that part of its file.
func (m Masks) Valid(path string, part image.Rectangle, stored, p *picture.Picture) (*picture.Picture, error) {
	if part.Empty() {
		p = unpadded(stored, p)
	}
	if m[path] == "" {
		return p, nil
	}
	mask, err := imagefile.ReadGrey(m[path])
	if err != nil {
		return nil, err
	}
	if own, size := mask.Size(), p.Size(); !part.In(mask.Rect) {
		return nil, fail.Usage(fmt.Errorf("%s is %d × %d pixels, but it must cover both circles of %s", m[path], own.X, own.Y, path))
	} else if own != size && part.Empty() {
		return nil, fail.Usage(fmt.Errorf("%s is %d × %d pixels, but %s is %d × %d", m[path], own.X, own.Y, path, size.X, size.Y))
	}
	hidden := frame.MaskFrom(mask)
	return p.Hiding(func(x, y int) bool { return hidden.Hides(part.Min.X+x, part.Min.Y+y) }), nil
}

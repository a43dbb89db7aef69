package pipeline

import (
	"fmt"
	"path/filepath"

	"github.com/mosaic/mosaic/stitch"
)

// Locator finds the images of a mosaic by name, to carry points between them and the mosaic.
type Locator struct {
	byPath, byName map[imageKey][]located
}

type imageKey struct {
	name   string
	series int
}

type located struct {
	mapping stitch.Mapping
	err     error
}

// Locator returns the locator of the layout as it is now.
func (m *Mosaic) Locator() Locator {
	l := Locator{map[imageKey][]located{}, map[imageKey][]located{}}
	add := func(path string, series int, found located) {
		full, base := imageKey{absolute(path), series}, imageKey{filepath.Base(path), series}
		l.byPath[full], l.byName[base] = append(l.byPath[full], found), append(l.byName[base], found)
	}
	for round := range 1 + len(m.Layout.Rounds) {
		layout := m.Layout.Pass(round, 0)
		for i, img := range layout.Images {
			mapping, err := layout.Mapping(i)
			add(img.Path, img.Series, located{mapping, err})
		}
		for _, left := range layout.Unplaced {
			add(left.Path, left.Series, located{mapping: nowhere{}})
		}
	}
	return l
}

// Mapping returns that of the image with this path, or else with this file name. Series is 0 unless the file holds
// several images. No point of an image that was left out has a place.
func (l Locator) Mapping(name string, series int) (stitch.Mapping, error) {
	found := l.byName[imageKey{filepath.Base(name), series}]
	if len(found) > 1 {
		if found = l.byPath[imageKey{absolute(name), series}]; len(found) != 1 {
			return nil, fmt.Errorf("several images are named %q; give the path of one", filepath.Base(name))
		}
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("the layout has no image %q", name)
	}
	return found[0].mapping, found[0].err
}

type nowhere struct{}

func (nowhere) ToMosaic(Point) (Point, bool) { return Point{}, false }
func (nowhere) ToImage(Point) (Point, bool)  { return Point{}, false }

package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"maps"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/files/table"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/reading"
)

// Table is a list of correspondences from another matcher, or from a person's clicks.
type Table struct {
	// Name is put before messages about it.
	Name string
	Rows []Match
	// Step is the precision of the coordinates, such as 1 for whole pixels. No estimated tolerance goes below
	// what that rounding can cause. If 0, rows of whole numbers are taken to have step 1, and others to be exact.
	Step float64

	warnings []string
	images   [2]Source // A and B, if they are known
}

// ReadTable reads correspondences from a spreadsheet's text file, NumPy's arrays, Hugin, QGIS or BigWarp. A project's
// points are carried to the upright images, by the orientation tags of the files that it names.
func ReadTable(path string) (Table, error) {
	return ReadTableFor(context.Background(), path, Source{}, Source{})
}

// ReadTableFor is [ReadTable] for a table of known images. They choose their pair in a project, and stand in for files
// that a project names in vain. A table is refused if they show that it counts other pixels than theirs.
func ReadTableFor(ctx context.Context, path string, a, b Source) (Table, error) {
	m, err := table.ReadMatches(path, a.name, b.name)
	if err != nil {
		return Table{}, err
	}
	t, upright := Table{path, m.Rows, m.Step, m.Warnings, [2]Source{a, b}}, [2]geom.Transform{geom.Identity(), geom.Identity()}
	for side, photo := range m.Photos {
		if t.images[side], upright[side], err = findPhoto(photo, filepath.Dir(path), t.images[side]); err != nil {
			return Table{}, fail.InFile(path, err)
		}
	}
	if t.Rows = reading.Carried(t.Rows, upright); a.given && b.given {
		t.Rows, err = heldAgainst(ctx, t.Rows, [2]Source{a, b})
	}
	return t, named(path, err)
}

// findPhoto returns a project's image, and what takes its stored pixels upright. It looks at the one that was given, where the
// project says, and beside the project.
func findPhoto(photo table.Photo, folder string, given Source) (Source, geom.Transform, error) {
	for _, s := range []Source{given, File(photo.Name), File(filepath.Join(folder, filepath.Base(photo.Name)))} {
		info, err := s.probe()
		size := image.Pt(info.Width, info.Height)
		if err == nil && (size == photo.Size && !info.Orientation.Transposes() || size == image.Pt(photo.Size.Y, photo.Size.X) && info.Orientation.Transposes()) {
			return cmp.Or(given, s), uprighting(info.Orientation, size), nil
		}
	}
	return given, geom.Transform{}, fmt.Errorf("its image %q of %d × %d pixels is not found, and an orientation tag there would change the angle; give its images as A and B",
		filepath.Base(photo.Name), photo.Size.X, photo.Size.Y)
}

// heldAgainst returns the rows as the images bear them out. Images that cannot be read are mere names, and say nothing.
func heldAgainst(ctx context.Context, rows []Match, sources [2]Source) ([]Match, error) {
	var pictures [2]reading.Picture
	if err := work.Each(ctx, len(sources), func(i int) error {
		info, _ := sources[i].probe()
		if picture, err := sources[i].read(true); err == nil {
			grey := frame.Grey(picture)
			pictures[i] = reading.Picture{Grey: grey, Upright: uprighting(info.Orientation, grey.Rect.Size())}
		}
		return nil
	}); err != nil || pictures[0].Grey == nil || pictures[1].Grey == nil {
		return rows, err
	}
	return reading.Table(ctx, rows, pictures[0], pictures[1])
}

// holdTies holds the points that a person gave for a set against the images of its fullest pair, since one program made them all.
func (m Mend) holdTies(ctx context.Context, sources []Source, ties map[[2]int][]Match) error {
	if len(ties) == 0 {
		return nil
	}
	pair := slices.MaxFunc(slices.Collect(maps.Keys(ties)), func(p, q [2]int) int {
		return cmp.Or(cmp.Compare(len(ties[p]), len(ties[q])), slices.Compare(q[:], p[:]))
	})
	rows, err := heldAgainst(ctx, ties[pair], [2]Source{sources[pair[0]], sources[pair[1]]})
	if err != nil || slices.Equal(rows, ties[pair]) {
		return named(fmt.Sprintf("%s, with %s as A and %s as B", m.Matches, sources[pair[0]].name, sources[pair[1]].name), err)
	}
	for pair, rows := range ties { // They count stored pixels.
		var upright [2]geom.Transform
		for side, i := range pair {
			info, _ := sources[i].probe()
			upright[side] = uprighting(info.Orientation, image.Pt(info.Width, info.Height))
		}
		ties[pair] = reading.Carried(rows, upright)
	}
	return nil
}

func (t Table) step() float64 {
	if t.Step > 0 {
		return t.Step
	}
	for _, m := range t.Rows {
		for _, v := range [4]float64{m.A.X, m.A.Y, m.B.X, m.B.Y} {
			if v != float64(int64(v)) {
				return 0
			}
		}
	}
	return 1
}

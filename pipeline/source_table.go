package pipeline

import (
	"fmt"
	"image"
	"path/filepath"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/table"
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
}

// ReadTable reads correspondences from a spreadsheet's text file, NumPy's arrays, Hugin, QGIS or BigWarp. A project's
// points are carried to the upright images, by the orientation tags of the files that it names.
func ReadTable(path string) (Table, error) { return ReadTableFor(path, Source{}, Source{}) }

// ReadTableFor is [ReadTable] for a table of known images. They choose their pair in a project, and
// stand in for files that a project names in vain.
func ReadTableFor(path string, a, b Source) (Table, error) {
	m, err := table.ReadMatches(path, a.name, b.name)
	t := Table{path, m.Rows, m.Step, m.Warnings}
	for side, photo := range m.Photos {
		orientation, found := orientationOf(photo, filepath.Dir(path), [2]Source{a, b}[side])
		if !found {
			t.warnings = append(t.warnings, fmt.Sprintf("%s: its image %q of %d × %d pixels is not found, so its points are taken as upright; "+
				"if it has an orientation tag, the angle is off by that turn", path, photo.Name, photo.Size.X, photo.Size.Y))
		}
		for i := range t.Rows {
			p := [2]*Point{&t.Rows[i].A, &t.Rows[i].B}[side]
			*p = orientation.Upright(*p, photo.Size)
		}
	}
	return t, err
}

// orientationOf looks for a project's image where it says, beside the project, and at the stand-in.
func orientationOf(photo table.Photo, folder string, standIn Source) (imagefile.Orientation, bool) {
	named := photo.Name
	if !filepath.IsAbs(named) {
		named = filepath.Join(folder, named)
	}
	beside := filepath.Join(folder, photo.Name[strings.LastIndexAny(photo.Name, `/\`)+1:])
	for _, s := range []Source{File(named), File(beside), standIn} {
		info, err := s.probe()
		if info.Orientation.Transposes() {
			info.Width, info.Height = info.Height, info.Width
		}
		if err == nil && image.Pt(info.Width, info.Height) == photo.Size {
			return info.Orientation, true
		}
	}
	return 0, false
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

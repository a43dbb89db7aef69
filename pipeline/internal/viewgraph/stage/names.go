package stage

import (
	"fmt"
	"image"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
)

// GridOfNames returns the grid in which each tile has the row and the column that its name gives. The pattern matches the
// end of a path, with {row} and {column} for the numbers and * for any part of a name.
func GridOfNames(pattern string, paths []string) (Grid, error) {
	if strings.Count(pattern, "{row}") != 1 || strings.Count(pattern, "{column}") != 1 {
		return Grid{}, fail.Usage(fmt.Errorf("the pattern %q must hold {row} and {column} once each, as in *_r{row}_c{column}.tif", pattern))
	}
	fields := strings.NewReplacer(`\{row\}`, `(?P<row>\d{1,6})`, `\{column\}`, `(?P<column>\d{1,6})`, `\*`, `[^/]*?`, `\?`, `[^/]`)
	form, err := regexp.Compile(`(?:^|/)` + fields.Replace(regexp.QuoteMeta(filepath.ToSlash(pattern))) + `$`)
	if err != nil {
		return Grid{}, fail.Usage(fmt.Errorf("the pattern %q: %w", pattern, err))
	}
	g, owners, box := Grid{Pattern: pattern}, map[image.Point]string{}, image.Rectangle{}
	for _, path := range paths {
		parts := form.FindStringSubmatch(filepath.ToSlash(path))
		if parts == nil {
			return Grid{}, fail.Usage(fmt.Errorf("%s does not fit the pattern %q", path, pattern))
		}
		var cell image.Point
		cell.X, _ = strconv.Atoi(parts[form.SubexpIndex("column")])
		cell.Y, _ = strconv.Atoi(parts[form.SubexpIndex("row")])
		if other, taken := owners[cell]; taken {
			return Grid{}, fail.Usage(fmt.Errorf("%s and %s both lie in row %d and column %d", other, path, cell.Y, cell.X))
		}
		g.Cells, owners[cell], box = append(g.Cells, cell), path, box.Union(image.Rectangle{cell, cell.Add(image.Pt(1, 1))})
	}
	g.Columns, g.Rows = box.Dx(), box.Dy()
	return g, nil
}

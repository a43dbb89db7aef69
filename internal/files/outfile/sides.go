package outfile

import (
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// sidesOf returns the names of the world file and of GDAL's note, if a picture of this name is placed on a map by those.
func sidesOf(path string) []string {
	ending := filepath.Ext(path)
	if !slices.Contains([]string{".png", ".jpg", ".jpeg", ".dzi", ".zarr"}, strings.ToLower(ending)) {
		return nil
	}
	return []string{strings.TrimSuffix(path, ending) + strings.ToLower(ending[:2]+ending[len(ending)-1:]) + "w", path + ".aux.xml"}
}

// reserveSides reserves the side files of the earlier result. Those that this program wrote have a label. If the picture has
// none either, as after some ways of copying, they go with it by their names, as they do in GDAL.
func (p *Plan) reserveSides(c *claim) error {
	for _, name := range sidesOf(c.path) {
		if !exists(name) {
			continue
		}
		_, ours := labelOf(name)
		if _, labelled := labelOf(c.target); !ours && (labelled || !exists(c.target)) {
			continue
		}
		side, err := p.claim(name, false)
		if err != nil {
			return fmt.Errorf("its side file %s: %w", name, err)
		}
		c.sides = append(c.sides, side)
	}
	return nil
}

// Beside writes side files, whose texts are given by path. They are committed with this one.
func (f *File) Beside(texts map[string]string) error {
	for _, path := range slices.Sorted(maps.Keys(texts)) {
		side, err := f.plan.Create(path)
		if err != nil {
			return err
		}
		f.sides = append(f.sides, side)
		if _, err := io.WriteString(side, texts[path]); err != nil {
			return f.Fail(err)
		}
	}
	return nil
}

// attribute is the extended attribute by which a later run knows this program's files from the user's own. It holds the
// file's series, if it has one, and its name.
const attribute = "user.mosaic.output"

// label marks the temporary of a file. Some file systems keep no such marks.
func label(temporary string, c *claim, series string) {
	_ = unix.Setxattr(temporary, attribute, []byte(series+"/"+filepath.Base(c.target)), 0)
}

// labelOf reports false for a file that has no label, or that the user has given another name.
func labelOf(path string) (series string, ours bool) {
	value := make([]byte, 512)
	n, err := unix.Lgetxattr(path, attribute, value)
	if series, ours = strings.CutSuffix(string(value[:max(n, 0)]), "/"+filepath.Base(path)); err != nil || !ours {
		return "", false
	}
	return series, true
}

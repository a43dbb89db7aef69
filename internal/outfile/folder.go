package outfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/mosaic/mosaic/internal/fail"
)

// folder is the folder of tiles that goes with a Deep Zoom file.
type folder struct{ path, temp string }

// Tiles returns the temporary folder that Commit renames to name_files. It is empty unless the name ends in .dzi.
func (f *File) Tiles() string {
	if f.tiles == nil {
		return ""
	}
	return f.tiles.temp
}

func claimFolder(path string, force bool, inputs []string) (*folder, error) {
	if err := checkFolder(path, force, inputs); err != nil {
		return nil, err
	}
	d := &folder{path, temporaryName(path)}
	return d, os.Mkdir(d.temp, 0o777)
}

// tileName matches what Deep Zoom writers and file browsers put in a folder of tiles.
var tileName = regexp.MustCompile(`^(\.|\d+|\d+/\d+_\d+\.\w+|vips-properties\.xml|(\d+/)?(\.DS_Store|Thumbs\.db))$`)

// checkFolder lets force replace tiles, but nothing else that has a folder of this name.
func checkFolder(path string, force bool, inputs []string) error {
	if !exists(path) {
		return nil
	}
	if !force {
		return fail.Usage(fmt.Errorf("%s already exists; add --force to replace it", path))
	}
	for _, input := range inputs {
		if holds(path, input) {
			return fail.Usage(fmt.Errorf("%s holds the input %s, and an input is never replaced", path, input))
		}
	}
	return fs.WalkDir(os.DirFS(path), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !tileName.MatchString(name) {
			return fmt.Errorf("%s is not a tile, and would be lost; move it or choose another name", filepath.Join(path, name))
		}
		return nil
	})
}

func holds(dir, path string) bool {
	info, errDir := os.Stat(dir)
	path, errLinks := filepath.EvalSymlinks(path)
	path, errAbs := filepath.Abs(path)
	if errors.Join(errDir, errLinks, errAbs) != nil {
		return false
	}
	for ; path != filepath.Dir(path); path = filepath.Dir(path) {
		if isSame(info, path) {
			return true
		}
	}
	return false
}

// commit swaps the folder in and calls then. If either fails, the earlier folder comes back.
func (d *folder) commit(force bool, then func() error) error {
	if err := checkFolder(d.path, force, nil); err != nil {
		return err
	}
	earlier := temporaryName(d.path)
	if err := os.Rename(d.path, earlier); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	err := os.Rename(d.temp, d.path)
	if err == nil {
		if err = then(); err == nil {
			os.RemoveAll(earlier)
			return nil
		}
		_ = os.Rename(d.path, d.temp)
	}
	_ = os.Rename(earlier, d.path) // there may be none
	return err
}

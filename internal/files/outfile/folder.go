package outfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
)

// folder is a folder of tiles: the one that goes with a Deep Zoom file, or an OME-Zarr, which has no file.
type folder struct {
	path, temp string
	lock       *os.File
}

// IsZarr reports whether a name is that of an OME-Zarr.
func IsZarr(path string) bool { return strings.HasSuffix(strings.ToLower(path), ".ome.zarr") }

// Tiles returns the temporary folder that Commit renames: to name_files for a .dzi, and to the name itself for an
// .ome.zarr. It is empty for other names.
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
	lock, err := newTemporary(path, newFolder)
	if err != nil {
		return nil, err
	}
	return &folder{path, lock.Name(), lock}, nil
}

// claimZarr claims a folder as the output itself.
func (f *File) claimZarr(inputs []string) (err error) {
	if f.tiles, err = claimFolder(f.target, f.force, inputs); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the folder %s does not exist", filepath.Dir(f.target))
	}
	return err
}

// tileName matches what Deep Zoom writers and file browsers put in a folder of tiles.
var tileName = regexp.MustCompile(`^(\.|\d+|\d+/\d+_\d+\.\w+|vips-properties\.xml|(\d+/)?(\.DS_Store|Thumbs\.db))$`)

// chunkName matches the same for an OME-Zarr of one image. Labels and tables that were added to it do not match.
var chunkName = regexp.MustCompile(`^(\d+/)*(\.|[\d.]+|\.z(array|attrs|group|metadata)|unfinished\.json|\.mosaic-\w+\.part|\.DS_Store|Thumbs\.db)$`)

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
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is not a folder", path)
	}
	ours := tileName
	if IsZarr(path) {
		ours = chunkName
	}
	return fs.WalkDir(os.DirFS(path), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !ours.MatchString(name) {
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
	earlier := temporaryName(d.path) + ".old" // which is never swept
	if force {
		if err := os.Rename(d.path, earlier); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	err := os.Rename(d.temp, d.path)
	if errors.Is(err, fs.ErrExist) {
		return errExists
	} else if err == nil {
		if err = then(); err == nil {
			os.RemoveAll(earlier)
			return nil
		}
		_ = os.Rename(d.path, d.temp)
	}
	_ = os.Rename(earlier, d.path) // there may be none
	return err
}

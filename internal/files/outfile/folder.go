package outfile

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
)

// IsZarr reports whether a name is that of an OME-Zarr.
func IsZarr(path string) bool { return strings.HasSuffix(strings.ToLower(path), ".ome.zarr") }

// Tiles returns the temporary folder that Commit renames: to name_files for a .dzi, and to the name itself for an
// .ome.zarr. It is empty for other names.
func (f *File) Tiles() string {
	if f.tiles == nil {
		return ""
	}
	return f.tiles.Name()
}

// tileName matches what Deep Zoom writers and file browsers put in a folder of tiles.
var tileName = regexp.MustCompile(`^(\.|\d+|\d+/\d+_\d+\.\w+|vips-properties\.xml|(\d+/)?(\.DS_Store|Thumbs\.db))$`)

// chunkName matches the same for an OME-Zarr of one image. Labels and tables that were added to it do not match.
var chunkName = regexp.MustCompile(`^(\d+/)*(\.|[\d.]+|\.z(array|attrs|group|metadata)|unfinished\.json|\.mosaic-\w+\.part|\.DS_Store|Thumbs\.db)$`)

// checkFolder lets force replace tiles, but nothing else that has a folder of this name.
func checkFolder(path string, force bool) error {
	if !exists(path) {
		return nil
	}
	if !force {
		return fail.Usage(fmt.Errorf("%s already exists; add --force to replace it", path))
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

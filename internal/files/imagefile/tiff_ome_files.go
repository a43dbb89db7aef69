package imagefile

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/files/imagefile/ome"
)

// folderUUIDs holds, for some folders as they last were, the file of each UUID.
var folderUUIDs, _ = lru.New[fileState, map[string]string](4) // fails only for a size of 0

// fileOfUUID returns the OME-TIFF in a folder that has a UUID, or nothing.
func fileOfUUID(folder, uuid string) string {
	info, err := os.Stat(folder)
	if err != nil {
		return ""
	}
	state := fileState{path: folder, changed: info.ModTime().UnixNano()}
	files, known := folderUUIDs.Get(state)
	if !known {
		files = map[string]string{}
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			if path := filepath.Join(folder, entry.Name()); hasExtension(tiffExtensions)(path) {
				files[uuidOf(path)] = path
			}
		}
		delete(files, "")
		folderUUIDs.Add(state, files)
	}
	return files[strings.TrimSpace(uuid)]
}

func uuidOf(path string) string {
	in, err := openFile(path)
	if err != nil {
		return ""
	}
	defer in.Close()
	r, err := libtiff.NewReader(in.File, 0)
	if err != nil {
		return ""
	}
	defer r.Close()
	uuid, _ := ome.RootUUID(r.Text(libtiff.Description))
	return uuid
}

// renamed returns the image of a file that its description does not name, as a renamed one of Micro-Manager's. Each holds
// one position, and its own tag says which. Without that it is one of a like shape, at no known position.
func (f omeFile) renamed(d *ome.Document) (img ome.Image, placed, ok bool) {
	var tag struct{ PositionIndex json.Number }
	_ = json.Unmarshal([]byte(strings.TrimRight(f.first.microManager, "\x00")), &tag) // The number is then missing.
	if index, err := tag.PositionIndex.Int64(); err == nil && index >= 0 && index < int64(len(d.Image)) {
		img, placed = d.Image[index], true
	} else if len(d.Image) > 0 {
		img = d.Image[0]
		img.Name, img.StageLabel, img.Pixels.Plane = "", nil, nil
	}
	shape := func(p ome.Pixels) [3]int { return [3]int{p.SizeC, p.SizeZ, p.SizeT} }
	alike := placed || !slices.ContainsFunc(d.Image, func(other ome.Image) bool { return shape(other.Pixels) != shape(img.Pixels) })
	return img, placed, len(d.Image) > 0 && alike && namesOneFile(&ome.Document{Image: []ome.Image{img}})
}

package imagefile

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fvbommel/sortorder/casefolded"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
)

// Extensions of files that cameras save beside their pictures.
var (
	// twinExtensions count only for a picture that has no other form.
	twinExtensions      = append([]string{".heic", ".heif", ".hif", ".avif", ".jxl"}, rawExtensions...)
	thumbnailExtensions = []string{".thm", ".thumb"}
)

// Gather replaces each folder among the inputs by its images, in natural order. Anything else stands as given, and an OME-Zarr is an image.
//
// A file is an image by its extension or by its content, so that a broken one is refused later rather than
// dropped here. Hidden files are left aside, and so is a raw or HEIC file beside another form of the same picture.
// The notes tell of the images that are left out: cameras' thumbnails, and this program's own pictures among others.
func Gather(inputs []string) (paths, notes []string, err error) {
	for _, in := range inputs {
		if info, err := os.Stat(in); err != nil || !info.IsDir() || in == "-" || isZarr(in) {
			paths = append(paths, in)
			continue
		}
		found, err := listFolder(in)
		if err != nil {
			return nil, nil, err
		}
		found, thumbnails := setAside(found, hasExtension(thumbnailExtensions))
		found, own := setAside(found, isOwn)
		paths = append(paths, found...)
		notes = slices.Concat(notes, leftOutNote(thumbnails, "a camera's thumbnail"), leftOutNote(own, "an earlier output of this program"))
	}
	return paths, notes, nil
}

func hasExtension(extensions []string) func(path string) bool {
	return func(path string) bool { return slices.Contains(extensions, strings.ToLower(filepath.Ext(path))) }
}

func isOwn(path string) bool {
	info, err := Probe(path)
	return err == nil && info.Own
}

// setAside parts the paths by a test, unless none would be kept.
func setAside(paths []string, unwanted func(path string) bool) (kept, aside []string) {
	marked := make([]bool, len(paths))
	_ = work.Each(context.Background(), len(paths), func(i int) error { marked[i] = unwanted(paths[i]); return nil }) // Nothing fails.
	for i, path := range paths {
		if marked[i] {
			aside = append(aside, path)
		} else {
			kept = append(kept, path)
		}
	}
	if len(kept) == 0 {
		return paths, nil
	}
	return kept, aside
}

func leftOutNote(paths []string, what string) []string {
	const named = 5
	if len(paths) == 0 {
		return nil
	}
	names := strings.Join(paths[:min(len(paths), named)], ", ")
	if len(paths) > named {
		names += fmt.Sprintf(" and %d more", len(paths)-named)
	}
	return []string{fmt.Sprintf("left out as %s: %s; name a file to use it", what, names)}
}

func listFolder(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fail.InFile(dir, err)
	}
	var paths, twins []string
	stems := map[string]bool{}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if info, err := os.Stat(path); strings.HasPrefix(entry.Name(), ".") || err == nil && info.IsDir() && !isZarr(path) {
			continue
		}
		switch {
		case hasExtension(twinExtensions)(path):
			twins = append(twins, path)
		case slices.ContainsFunc(formats, func(f *format) bool { return hasExtension(f.extensions)(path) }) || IsImage(path):
			paths = append(paths, path)
			stems[stem(path)] = stems[stem(path)] || !hasExtension(thumbnailExtensions)(path)
		}
	}
	paths = append(paths, preferredTwins(twins, stems)...)
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s: the folder holds no images (folders within it are not searched)", dir)
	}
	slices.SortFunc(paths, CompareNaturally)
	return paths, nil
}

// preferredTwins returns one file for each picture whose stem is not taken, by the order of twinExtensions.
func preferredTwins(twins []string, taken map[string]bool) (paths []string) {
	for _, extension := range twinExtensions {
		for _, path := range twins {
			if strings.EqualFold(filepath.Ext(path), extension) && !taken[stem(path)] {
				paths, taken[stem(path)] = append(paths, path), true
			}
		}
	}
	return paths
}

func stem(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

// CompareNaturally orders runs of digits by their value and ignores case, unless nothing else differs. The
// extension counts last, so that a.jpg comes before a-2.jpg.
func CompareNaturally(a, b string) int {
	return cmp.Or(casefolded.NaturalCompare(stem(a), stem(b)), casefolded.NaturalCompare(a, b), strings.Compare(a, b))
}

package imagefile

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// foreignExtensions are those of camera files that cannot be read.
var foreignExtensions = []string{
	".heic", ".heif", ".avif", ".jxl", ".arw", ".cr2", ".cr3", ".dng", ".nef", ".orf", ".pef", ".raf", ".rw2",
}

// List replaces each folder among the inputs by its images, in natural order. Anything else stands as given.
//
// A file is an image by its extension or by its content, so that a broken one is refused later rather than
// dropped here. Hidden files are left aside, and so is a raw or HEIC file beside a readable one of the same stem.
func List(inputs []string) ([]string, error) {
	var paths []string
	for _, in := range inputs {
		if info, err := os.Stat(in); err != nil || !info.IsDir() {
			paths = append(paths, in)
			continue
		}
		found, err := listFolder(in)
		if err != nil {
			return nil, err
		}
		paths = append(paths, found...)
	}
	return paths, nil
}

func listFolder(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, named(dir, err)
	}
	var paths, foreign []string
	stems := map[string]bool{}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if info, err := os.Stat(path); strings.HasPrefix(entry.Name(), ".") || err == nil && info.IsDir() {
			continue
		}
		switch ext := strings.ToLower(filepath.Ext(path)); {
		case slices.Contains(foreignExtensions, ext):
			foreign = append(foreign, path)
		case slices.ContainsFunc(formats, func(f *format) bool { return slices.Contains(f.extensions, ext) }) || IsImage(path):
			paths = append(paths, path)
			stems[stem(path)] = true
		}
	}
	paths = append(paths, slices.DeleteFunc(foreign, func(path string) bool { return stems[stem(path)] })...)
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s: the folder holds no images (folders within it are not searched)", dir)
	}
	slices.SortFunc(paths, compareNaturally)
	return paths, nil
}

func stem(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

// compareNaturally orders runs of digits by their value and ignores case, unless nothing else differs. The
// extension counts last, so that a.jpg comes before a-2.jpg.
func compareNaturally(a, b string) int {
	return cmp.Or(compareRuns(stem(a), stem(b)), compareRuns(a, b), strings.Compare(a, b))
}

func compareRuns(a, b string) int {
	a, b = strings.ToLower(a), strings.ToLower(b)
	for a != "" && b != "" {
		i, j := digits(a), digits(b)
		order := 0
		if i > 0 && j > 0 {
			x, y := strings.TrimLeft(a[:i], "0"), strings.TrimLeft(b[:j], "0")
			order = cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y))
		} else {
			i, j, order = 1, 1, cmp.Compare(a[0], b[0])
		}
		if order != 0 {
			return order
		}
		a, b = a[i:], b[j:]
	}
	return cmp.Compare(len(a), len(b))
}

// digits returns how many digits s starts with.
func digits(s string) int { return len(s) - len(strings.TrimLeft(s, "0123456789")) }

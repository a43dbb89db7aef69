package table

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Find returns the index of the path that a name stands for: the one that ends in most of its folders. It returns −1 if none has
// its file's name, and an error if several suit it alike.
func Find(among []string, name string) (int, error) {
	wanted, best, longest, alike := backwards(name), -1, 0, 0
	for i, path := range among {
		parts, shared := backwards(path), 0
		for shared < min(len(parts), len(wanted)) && parts[shared] == wanted[shared] {
			shared++
		}
		if shared == len(parts) && shared == len(wanted) {
			shared++
		}
		if shared > longest {
			best, longest, alike = i, shared, 1
		} else if shared == longest && shared > 0 {
			alike++
		}
	}
	if alike > 1 {
		return -1, fmt.Errorf("%d images are named %q, and their folders do not tell them apart", alike, wanted[0])
	}
	return best, nil
}

// backwards returns a path's parts from the last. It may have been written on Windows.
func backwards(path string) []string {
	parts := strings.Split(filepath.Clean(strings.ReplaceAll(path, `\`, "/")), "/")
	slices.Reverse(parts)
	return parts
}

// Absolute returns the whole path of a name that is relative to the working folder, so that [Find] sees all its folders.
func Absolute(name string) string {
	if whole, err := filepath.Abs(name); err == nil {
		return whole
	}
	return name
}

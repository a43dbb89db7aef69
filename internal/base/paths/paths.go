// Package paths words the paths in a file that people pass on. They are relative to that file, so that a folder can be
// moved, and tells nothing of the machine that it was made on.
package paths

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
)

// Relative returns a path as seen from the folder dir, with forward slashes. An empty one stays empty.
func Relative(path, dir string) (string, error) {
	if path == "" {
		return "", nil
	}
	path, pathErr := filepath.Abs(path)
	dir, dirErr := filepath.Abs(dir)
	if err := errors.Join(pathErr, dirErr); err != nil {
		return "", err
	}
	relative, err := filepath.Rel(dir, path)
	if err != nil || !filepath.IsLocal(relative) { // ".." leads up from where a folder really is
		relative, err = filepath.Rel(Real(dir), filepath.Join(Real(filepath.Dir(path)), filepath.Base(path)))
	}
	return filepath.ToSlash(relative), err
}

// Resolve undoes Relative.
func Resolve(path, dir string) string {
	if path = filepath.FromSlash(path); path == "" || filepath.IsAbs(path) {
		return path
	}
	if !filepath.IsLocal(path) {
		dir = Real(dir)
	}
	return filepath.Join(dir, path)
}

// Real returns the absolute form of a path, with symbolic links followed as far as it exists.
func Real(path string) string {
	if !filepath.IsAbs(path) {
		here, err := os.Getwd()
		if err != nil {
			return path
		}
		path = here + "/" + path // not cleaned, since link/.. is not .
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	dir, name := filepath.Split(strings.TrimRight(path, "/"))
	return filepath.Join(Real(dir), name)
}

// InText returns a message with each absolute path in it made relative to dir. Names may have spaces, so the disk
// says how far a path's folders go.
func InText(text, dir string) string {
	var out strings.Builder
	for i := 0; i < len(text); i++ {
		folder := ""
		if text[i] == '/' && (i == 0 || strings.IndexByte(" \n,'\"(=", text[i-1]) >= 0) {
			folder = leadingFolder(text[i:])
		}
		if folder == "" {
			out.WriteByte(text[i])
			continue
		}
		if relative, err := Relative(folder, dir); err == nil && relative != "." {
			out.WriteString(relative + "/")
		}
		i += len(folder)
	}
	return out.String()
}

// leadingFolder returns the longest folder below the root with which a text starts, if a slash follows it.
func leadingFolder(text string) (folder string) {
	for end := 1; end < len(text); end++ {
		if text[end] != '/' {
			continue
		}
		if info, err := os.Stat(text[:end]); err != nil || !info.IsDir() {
			break
		}
		folder = text[:end]
	}
	return folder
}

// Package outfile writes a file under a temporary name and renames it when it is whole. An interrupted or failed
// run leaves the earlier file as it was, and nothing else.
package outfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/term"

	"github.com/mosaic/mosaic/internal/base/fail"
)

// File is an output in the making. Defer Discard after Create, and Commit on success. It serves one goroutine at
// a time. Its errors name the output, and never the temporary file.
type File struct {
	path   string // as given
	target string // with links followed
	force  bool
	temp   *os.File
	stream io.Writer // in place of a file
	tiles  *folder   // for Deep Zoom and OME-Zarr
	err    error     // the first failure to write, which rules out Commit
	closed bool
}

// Stdout is the name that means the standard output.
const Stdout = "-"

// Stream returns the output named Stdout, which passes what is written straight on to w. It has no Temporary.
func Stream(w io.Writer) *File { return &File{path: Stdout, stream: w} }

// Terminal reports whether the output goes to a terminal.
func (f *File) Terminal() bool {
	file, ok := f.stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Create checks that path may be written, and opens a temporary file beside it. It refuses an existing output
// without force, and one of the inputs always. A name ending in .dzi also claims the folder name_files.
func Create(path string, force bool, inputs []string) (*File, error) {
	if path == "" {
		return nil, fail.Usage(errors.New("the output has no name"))
	}
	if path == Stdout {
		return Stream(os.Stdout), nil
	}
	f := &File{path: path, target: path, force: force}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		f.target = target // replace the file, and keep the link
	}
	if err := f.claim(inputs); err != nil {
		f.Discard()
		return nil, f.blame(err)
	}
	return f, nil
}

// Check returns the error that Create would, and leaves nothing behind.
func Check(path string, force bool, inputs []string) error {
	f, err := Create(path, force, inputs)
	f.Discard()
	return err
}

var errExists = fail.Usage(errors.New("it already exists; add --force to replace it"))

func (f *File) claim(inputs []string) error {
	if IsZarr(f.path) {
		return f.claimZarr(inputs)
	}
	old, err := os.Stat(f.path)
	switch {
	case err == nil:
		if err := checkReplaceable(old, inputs); err != nil {
			return err
		}
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	if exists(f.path) && !f.force {
		return errExists
	}
	f.temp, err = newTemporary(f.target, newFile)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the folder %s does not exist", filepath.Dir(f.target))
	}
	if err != nil {
		return err
	}
	if old != nil {
		_ = f.temp.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	if ext := filepath.Ext(f.path); strings.EqualFold(ext, ".dzi") {
		f.tiles, err = claimFolder(strings.TrimSuffix(f.path, ext)+"_files", f.force, inputs)
	}
	return err
}

func checkReplaceable(old fs.FileInfo, inputs []string) error {
	for _, input := range inputs {
		if isSame(old, input) {
			return fail.Usage(fmt.Errorf("it is the input %s, and an input is never replaced", input))
		}
	}
	switch {
	case old.IsDir():
		return errors.New("it is a folder")
	case !old.Mode().IsRegular():
		return errors.New("it is a pipe or a device, not a file")
	}
	return nil
}

func isSame(info fs.FileInfo, path string) bool {
	other, err := os.Stat(path)
	return err == nil && os.SameFile(info, other)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Path returns the name of the output, as it was given.
func (f *File) Path() string { return f.path }

// Write implements io.Writer. After a failure, Commit fails too.
func (f *File) Write(p []byte) (int, error) {
	w := f.stream
	if w == nil {
		w = f.temp
	}
	n, err := w.Write(p)
	return n, f.Fail(err)
}

// Temporary returns the open file, for a library that needs to seek. Report its failures to Fail.
func (f *File) Temporary() *os.File { return f.temp }

// Scratch returns a file without a name, on the output's disk, which goes when it is closed.
func (f *File) Scratch() (*os.File, error) {
	file, err := newTemporary(f.target, newFile)
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

// Fail records that the output is incomplete, so that it cannot be committed, and returns the first such error
// with the output's name. Nil stays nil.
func (f *File) Fail(err error) error {
	if err == nil {
		return nil
	}
	if f.err == nil {
		f.err = f.blame(err)
	}
	return f.err
}

// blame puts the output's name on an error, in place of a temporary one.
func (f *File) blame(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && strings.Contains(pathErr.Path, ".mosaic-") {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.path, err)
}

// Commit flushes the file to disk and gives it its name. If it fails, it discards the file.
func (f *File) Commit() error {
	if f.closed {
		return f.blame(fs.ErrClosed)
	}
	defer f.Discard()
	if f.err != nil || f.stream != nil {
		return f.err
	}
	return f.Fail(f.commit())
}

func (f *File) commit() error {
	if IsZarr(f.path) {
		return f.tiles.commit(f.force, func() error { return nil })
	}
	if err := f.temp.Sync(); err != nil && !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	rename := func() error { return publish(f.temp.Name(), f.target, f.force) }
	if f.tiles != nil {
		return f.tiles.commit(f.force, rename)
	}
	return rename()
}

// Discard removes what is not committed. It may be called more than once, and on a nil File.
func (f *File) Discard() {
	if f == nil || f.closed {
		return
	}
	f.closed = true
	if f.temp != nil {
		f.temp.Close()
		os.Remove(f.temp.Name())
	}
	if f.tiles != nil {
		os.RemoveAll(f.tiles.temp)
		f.tiles.lock.Close()
	}
}

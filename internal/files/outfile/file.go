package outfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/term"

	"github.com/mosaic/mosaic/internal/base/paths"
)

// File is an output in the making. Defer Discard after Create, and Commit on success. It serves one goroutine at
// a time. Its errors name the output, and never the temporary file.
type File struct {
	path   string // as given
	plan   *Plan
	claim  *claim
	sole   bool
	temp   *os.File
	stream io.Writer // in place of a file
	tiles  *os.File  // a folder, for Deep Zoom and OME-Zarr
	sides  []*File
	err    error // the first failure to write, which rules out Commit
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

// begin makes the temporaries.
func (f *File) begin() (err error) {
	c := f.claim
	if c.tree {
		f.tiles, err = newTemporary(c.target, newFolder)
		return err
	}
	if f.temp, err = newTemporary(c.target, newFile); err != nil {
		return err
	}
	if old, err := os.Stat(c.target); err == nil {
		_ = f.temp.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	if c.tiles != nil {
		f.tiles, err = newTemporary(c.tiles.target, newFolder)
	}
	return err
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
func (f *File) Scratch() (*os.File, error) { return Scratch(f.path) }

// Scratch is that of the output at a path, which need not be open.
func Scratch(path string) (*os.File, error) {
	file, err := newTemporary(paths.Real(path), newFile)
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
		f.err = blame(f.path, err)
	}
	return f.err
}

// blame puts the output's name on an error, in place of a temporary one.
func blame(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && strings.Contains(pathErr.Path, ".mosaic-") {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	} else if errors.Is(err, errNoFolder) {
		err = fmt.Errorf("the folder %s does not exist", filepath.Dir(path))
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// Commit flushes the file to disk, and hands it to its plan with its side files. If it fails, it discards them.
func (f *File) Commit() error {
	if f.closed {
		return blame(f.path, fs.ErrClosed)
	}
	defer f.Discard()
	if f.err != nil || f.stream != nil {
		return f.err
	}
	var moves []move
	for _, side := range f.claim.sides {
		if !side.opened {
			moves = append(moves, move{to: side})
		}
	}
	for _, file := range append(slices.Clip(f.sides), f) {
		own, err := file.flush()
		if err != nil {
			return file.Fail(err)
		}
		moves = append(moves, own...)
		if series := f.plan.labelFor(file.claim); series != "" || sidesOf(f.path) != nil {
			label(own[len(own)-1].from, file.claim, series)
		}
	}
	return f.plan.finish(moves, f.sole)
}

// flush returns the moves that publish the file, its own last.
func (f *File) flush() (moves []move, _ error) {
	if f.tiles != nil {
		moves = append(moves, move{f.tiles.Name(), cmp.Or(f.claim.tiles, f.claim)})
	}
	if f.temp == nil {
		return moves, nil
	}
	if err := f.temp.Sync(); err != nil && !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return nil, err
	}
	return append(moves, move{f.temp.Name(), f.claim}), nil
}

// Discard removes what is not committed. It may be called more than once.
func (f *File) Discard() {
	if f.closed {
		return
	}
	f.closed = true
	for _, temporary := range []*os.File{f.temp, f.tiles} {
		if temporary != nil {
			os.RemoveAll(temporary.Name())
			temporary.Close()
		}
	}
	for _, side := range f.sides {
		side.Discard()
	}
	if f.sole {
		f.plan.Discard()
	}
}

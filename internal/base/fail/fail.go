// Package fail sorts errors into the kinds that the exit codes tell apart. An error of neither kind means that
// a file could not be read or written.
package fail

import (
	"errors"
	"fmt"
	"io/fs"
)

var (
	// ErrNoAnswer marks input that was read but supports no answer.
	ErrNoAnswer = errors.New("no answer")
	// ErrUsage marks an option or an argument that makes no sense.
	ErrUsage = errors.New("wrong usage")
)

// NoAnswer marks err as ErrNoAnswer and keeps its message, which should say why and what to try.
func NoAnswer(err error) error { return marked{err, ErrNoAnswer} }

// Usage marks err as ErrUsage and keeps its message.
func Usage(err error) error { return marked{err, ErrUsage} }

// InFile puts a file's name before an error, in place of any path that the error has.
func InFile(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

type marked struct{ cause, kind error }

func (m marked) Error() string   { return m.cause.Error() }
func (m marked) Unwrap() []error { return []error{m.cause, m.kind} }

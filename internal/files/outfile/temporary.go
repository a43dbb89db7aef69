package outfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
)

// A temporary file or folder is locked while its run lives. One that is not was left by a run that was killed, and the next
// run in that folder removes it. A lock may not reach other machines, so each removes only those of its own name.
var prefix = sync.OnceValue(func() string {
	host, _ := os.Hostname()
	return fmt.Sprintf(".mosaic-%08x", crc32.ChecksumIEEE([]byte(host)))
})

const ending = ".part"

// temporaryName is hidden, so that it is never listed as an input, and short, since the output's own name may be
// as long as names can be.
func temporaryName(beside string) string {
	dir, _ := filepath.Split(beside) // not cleaned, since link/.. is not .
	return dir + prefix() + rand.Text()[:12] + ending
}

var errNoFolder = errors.New("its folder does not exist")

// newTemporary returns a locked file or folder beside a path, which open makes.
func newTemporary(beside string, open func(name string) (*os.File, error)) (*os.File, error) {
	sweep(beside)
	for {
		file, err := open(temporaryName(beside))
		if errors.Is(err, fs.ErrNotExist) {
			return nil, errNoFolder
		} else if err != nil {
			return nil, err
		}
		_ = syscall.Flock(int(file.Fd()), syscall.LOCK_EX) // Where there are no locks, nothing is swept.
		if exists(file.Name()) {
			return file, nil
		}
		file.Close() // Another run swept it before it was locked.
	}
}

func newFile(name string) (*os.File, error) {
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
}

func newFolder(name string) (*os.File, error) {
	if err := os.Mkdir(name, 0o777); err != nil {
		return nil, err
	}
	return os.Open(name)
}

var swept sync.Map

// sweep removes what killed runs left beside a path, once for each folder.
func sweep(beside string) {
	dir, _ := filepath.Split(beside)
	if _, done := swept.LoadOrStore(dir, true); done {
		return
	}
	entries, _ := os.ReadDir(dir + ".")
	for _, entry := range entries {
		if name := entry.Name(); strings.HasPrefix(name, prefix()) && strings.HasSuffix(name, ending) && (entry.IsDir() || entry.Type().IsRegular()) {
			if file, err := os.Open(dir + name); err == nil {
				if syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) == nil {
					os.RemoveAll(dir + name)
				}
				file.Close()
			}
		}
	}
}

package outfile

import (
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/paths"
)

// inputs are what a plan reads. Most jobs replace nothing, so no input is looked at until an output is found to exist.
type inputs struct {
	companions func(input string) []string
	unseen     []string
	// files holds the inputs that have been looked at, and holders one of them for each folder that any lies in.
	files   map[identity]string
	holders map[string]string
	// stores are the inputs that are folders, by where they really are.
	stores   map[string]string
	listings []listing
}

// identity tells files apart, whatever names and links lead to them.
type identity struct{ device, inode uint64 }

func identify(path string) (identity, bool) {
	var stat syscall.Stat_t
	err := syscall.Stat(path, &stat)
	return identity{uint64(stat.Dev), stat.Ino}, err == nil //nolint:unconvert // Dev has other types on other systems.
}

// listing is a folder that is searched for inputs.
type listing struct {
	path, real, role string
	takes            func(name string) bool
}

// Read names inputs, which no output may replace, hold or lie in. Empty paths are skipped.
func (p *Plan) Read(inputs ...string) error {
	for _, path := range inputs {
		if path == "" {
			continue
		}
		if p.unseen = append(p.unseen, path); strings.EqualFold(filepath.Ext(filepath.Clean(path)), ".zarr") {
			if p.stores == nil {
				p.stores = map[string]string{}
			}
			p.stores[paths.Real(path)] = path
		}
	}
	return p.recheck()
}

// List names a folder in which each file of some names is an input, with a role such as "a mask". No output may get such a name there,
// or a later run would read it back.
func (p *Plan) List(dir, role string, takes func(name string) bool) error {
	p.listings = append(p.listings, listing{dir, paths.Real(dir), role, takes})
	entries, _ := os.ReadDir(dir) // Whoever reads the folder says why it cannot.
	var found []string
	for _, entry := range entries {
		if takes(entry.Name()) {
			found = append(found, filepath.Join(dir, entry.Name()))
		}
	}
	return p.Read(found...)
}

// recheck holds the outputs that are yet to be written against the inputs.
func (p *Plan) recheck() error {
	for _, c := range p.claims {
		if c.opened {
			continue
		}
		if err := p.check(c); err != nil {
			return blame(c.path, err)
		}
	}
	return nil
}

func (in *inputs) check(c *claim) error {
	if id, there := identify(c.target); there {
		in.look()
		if input, is := in.files[id]; is {
			return fail.Usage(fmt.Errorf("it is the input %s, and an input is never replaced", input))
		}
		if input, holds := in.holders[c.target]; holds && c.tree {
			return fail.Usage(fmt.Errorf("%s holds the input %s, and an input is never replaced", c.path, input))
		}
	}
	for place := range ancestry(c.target) {
		if input, is := in.stores[place]; is {
			return fail.Usage(fmt.Errorf("it lies in the input %s, and an input is never changed", input))
		}
	}
	for _, l := range in.listings {
		if dir, name := filepath.Split(c.path); l.takes(name) && paths.Real(dir) == l.real {
			return fail.Usage(fmt.Errorf("a later run would take it for %s in %s; write it to another folder", l.role, l.path))
		}
	}
	return nil
}

// look finds the files that the inputs' names lead to.
func (in *inputs) look() {
	if in.files == nil {
		in.files, in.holders = map[identity]string{}, map[string]string{}
	}
	for _, input := range in.unseen {
		if !in.note(input) {
			continue
		}
		others := sidesOf(input)
		if in.companions != nil {
			others = append(others, in.companions(input)...)
		}
		for _, other := range others {
			in.note(other)
		}
	}
	in.unseen = nil
}

// note reports whether a path leads to a file that has not been seen.
func (in *inputs) note(path string) bool {
	id, there := identify(path)
	if _, seen := in.files[id]; !there || seen {
		return false
	}
	in.files[id] = path
	for place := range ancestry(paths.Real(path)) {
		in.holders[place] = path
	}
	return true
}

// ancestry yields a clean path and the folders that it lies in, but for the root.
func ancestry(path string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for place := path; place != filepath.Dir(place) && yield(place); place = filepath.Dir(place) { //nolint:revive // The condition does the work.
		}
	}
}

func within(path, dir string) bool { return slices.Contains(slices.Collect(ancestry(path)), dir) }

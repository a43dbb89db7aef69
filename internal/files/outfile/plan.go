// Package outfile plans what a job writes before the work starts. No input is replaced and no two outputs collide. Each
// file is written under a temporary name, and an earlier result is replaced whole or not at all.
package outfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/paths"
)

// Plan knows the files that a job reads, writes and makes stale. Name the inputs, reserve the outputs, defer Discard, and
// Commit on success. It serves one goroutine at a time.
//
// While a plan replaces nothing, each output gets its name as soon as it is whole, so that a job which stops keeps what it
// has done. Otherwise all wait for Commit, so that no new file lies beside an earlier one.
type Plan struct {
	replace bool
	inputs
	claims map[string]*claim // by key
	// folds holds the folders that have been tried, and whether each takes upper and lower case for the same.
	folds     map[string]bool
	replacing bool
	open      []*File
	pending   []move
	parking   map[string]*os.File // by folder
	series    []*series
	made      []string // folders, the deepest first
}

// claim is a name that a plan may write or remove.
type claim struct {
	path   string // as given
	target string // with links followed, so that a file is replaced and a link to it is kept
	// tree is set for a folder of tiles.
	tree   bool
	opened bool
	// stale is set if an earlier file of this name goes, unless it is written again.
	stale bool
	// tiles is the folder that goes with a Deep Zoom file, and sides are the other files that go with this one.
	tiles *claim
	sides []*claim
}

// NewPlan returns an empty plan, which refuses outputs that exist unless it may replace them. companions, if not nil, returns
// the other files that belong to an input. It is asked only once an output is found to exist.
func NewPlan(replace bool, companions func(input string) []string) *Plan {
	return &Plan{replace: replace, inputs: inputs{companions: companions}, claims: map[string]*claim{}, folds: map[string]bool{}, parking: map[string]*os.File{}}
}

var errExists = fail.Usage(errors.New("it already exists; add --force to replace it"))

// Reserve checks that a path may be written, and keeps other outputs from it. A name ending in .dzi also takes the folder
// name_files. The side files of an earlier picture go with it.
func (p *Plan) Reserve(path string) error {
	if path == "" {
		return errNoName
	}
	if err := p.try(paths.Real(path)); err != nil {
		return blame(path, err)
	}
	_, err := p.reserve(path)
	return err
}

var errNoName = fail.Usage(errors.New("the output has no name"))

func (p *Plan) reserve(path string) (*claim, error) {
	c, err := p.claim(path, IsZarr(path))
	if ext := filepath.Ext(path); err == nil && strings.EqualFold(ext, ".dzi") {
		c.tiles, err = p.claim(strings.TrimSuffix(path, ext)+"_files", true)
	}
	if err == nil {
		err = p.reserveSides(c)
	}
	if err != nil {
		return nil, blame(path, err)
	}
	return c, nil
}

func (p *Plan) key(target string) string {
	if dir, name := filepath.Split(target); p.folds[dir] {
		return dir + strings.ToLower(name)
	}
	return target
}

// try finds out whether the folder of a target takes new files.
func (p *Plan) try(target string) error {
	dir, _ := filepath.Split(target)
	if _, tried := p.folds[dir]; tried {
		return nil
	}
	file, err := newTemporary(target, newFile)
	if err != nil {
		return err
	}
	defer file.Close()
	p.folds[dir] = exists(dir + strings.ToUpper(filepath.Base(file.Name())))
	return os.Remove(file.Name())
}

func (p *Plan) claim(path string, tree bool) (*claim, error) {
	c := &claim{path: path, target: paths.Real(path), tree: tree}
	if other := p.collision(c); other != nil {
		return nil, fail.Usage(fmt.Errorf("it collides with the output %s; give each a name of its own", other.path))
	}
	if err := p.check(c); err != nil {
		return nil, err
	}
	if err := p.checkEarlier(c); err != nil {
		return nil, err
	}
	p.claims[p.key(c.target)], p.replacing = c, p.replacing || exists(c.target)
	return c, nil
}

// collision returns an output that has the same name as another, holds it or lies in it.
func (p *Plan) collision(c *claim) *claim {
	for place := range ancestry(c.target) {
		if other := p.claims[p.key(place)]; other != nil {
			return other
		}
	}
	if c.tree {
		for _, other := range p.claims {
			if within(other.target, c.target) {
				return other
			}
		}
	}
	return nil
}

// checkEarlier refuses to replace what is there, unless that is allowed and is of the same kind.
func (p *Plan) checkEarlier(c *claim) error {
	old, err := os.Stat(c.target)
	switch {
	case c.tree:
		return checkFolder(c.path, p.replace)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	case err == nil && old.IsDir():
		return errors.New("it is a folder")
	case err == nil && !old.Mode().IsRegular():
		return errors.New("it is a pipe or a device, not a file")
	case exists(c.target) && !p.replace:
		return errExists
	}
	return nil
}

// MakeFolder makes a folder for outputs. Discard removes it again if it is new and stays empty.
func (p *Plan) MakeFolder(dir string) error {
	for place := range ancestry(paths.Real(dir)) {
		if other := p.claims[p.key(place)]; other != nil {
			return fail.Usage(fmt.Errorf("the folder %s collides with the output %s; give each a name of its own", dir, other.path))
		}
		if !exists(place) {
			p.made = append(p.made, place)
		}
	}
	return os.MkdirAll(dir, 0o777)
}

// Create opens an output, which it reserves unless that has been done. Each is opened once.
func (p *Plan) Create(path string) (f *File, err error) {
	switch path {
	case "":
		return nil, errNoName
	case Stdout:
		return Stream(os.Stdout), nil
	}
	c := p.claims[p.key(paths.Real(path))]
	if c == nil || c.opened {
		if c, err = p.reserve(path); err != nil {
			return nil, err
		}
	}
	f = &File{path: path, plan: p, claim: c}
	c.opened, p.open = true, append(slices.DeleteFunc(p.open, func(f *File) bool { return f.closed }), f)
	if err := f.begin(); err != nil {
		f.Discard()
		return nil, blame(path, err)
	}
	return f, nil
}

// CreateSole is Create for a plan's only output, whose Commit is that of the plan.
func (p *Plan) CreateSole(path string) (*File, error) {
	f, err := p.Create(path)
	if err == nil {
		f.plan, f.sole = p, true
	}
	return f, err
}

// Create opens an output that has a plan to itself.
func Create(path string, replace bool, inputs []string) (*File, error) {
	p := NewPlan(replace, nil)
	if err := p.Read(inputs...); err != nil {
		return nil, err
	}
	return p.CreateSole(path)
}

// Whole returns where an output that is whole can be read, whether or not it has its name yet.
func (p *Plan) Whole(path string) string {
	for _, m := range p.pending {
		if m.to.path == path {
			return m.from
		}
	}
	return path
}

// Commit gives every whole output its name, and removes what they make stale. If any of that fails, none of it is done. An
// output that is not whole leaves its earlier file alone, and may be written and committed later.
func (p *Plan) Commit() error {
	for _, s := range p.series {
		if err := p.checkRest(s); err != nil {
			return err
		}
	}
	p.pending = append(p.removals(), p.pending...)
	return p.publish()
}

// Keep gives the whole outputs their names although the job has no result, and so removes nothing of an earlier series.
func (p *Plan) Keep() error { return p.publish() }

// Discard removes all that has no name yet. It may be called more than once.
func (p *Plan) Discard() {
	for _, f := range p.open {
		f.Discard()
	}
	for _, folder := range p.parking {
		os.RemoveAll(folder.Name())
		folder.Close()
	}
	for _, dir := range p.made {
		os.Remove(dir) // which fails unless it is empty
	}
	p.open, p.pending, p.made = nil, nil, nil
	clear(p.parking)
}

package outfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/internal/base/paths"
)

// move gives a temporary file or folder the name of a claim. Without one, it removes what has that name.
type move struct {
	from string
	to   *claim
}

// finish takes over the temporaries of an output that is whole.
func (p *Plan) finish(moves []move, now bool) (err error) {
	if now || !p.replacing {
		p.pending = append(p.pending, moves...)
		return p.publish()
	}
	for i, m := range moves {
		if m.from != "" {
			if moves[i].from, err = p.park(m.from); err != nil {
				return blame(m.to.path, err)
			}
		}
	}
	p.pending = append(p.pending, moves...)
	return nil
}

// park moves a temporary into a folder that one lock holds, as a film may have more frames than a process has open files.
func (p *Plan) park(temporary string) (parked string, err error) {
	dir, name := filepath.Split(temporary)
	folder := p.parking[dir]
	if folder == nil {
		if folder, err = newTemporary(temporary, newFolder); err != nil {
			return "", err
		}
		p.parking[dir] = folder
	}
	parked = filepath.Join(folder.Name(), name)
	return parked, os.Rename(temporary, parked)
}

// publish makes the pending moves. If one fails, those before it are undone.
func (p *Plan) publish() error {
	moves := p.pending
	p.pending = nil
	var asides []string
	for i, m := range moves {
		aside, err := m.make(p.replace, i == len(moves)-1)
		if err != nil {
			for k, done := range slices.Backward(moves[:i]) {
				done.undo(asides[k])
			}
			return blame(m.to.path, err)
		}
		asides = append(asides, aside)
	}
	for _, aside := range asides {
		os.RemoveAll(aside)
	}
	return nil
}

// make returns where it has put the earlier file aside, if anywhere. The last move of a file is never undone, and needs no such place.
func (m move) make(replace, last bool) (aside string, err error) {
	target := m.to.target
	if m.from == "" { // A link goes, and what it leads to stays.
		target = m.to.place()
	}
	old, statErr := os.Lstat(target)
	switch {
	case statErr != nil:
	case !replace:
		return "", errExists
	case m.to.tree:
		err = checkFolder(m.to.path, replace)
	case old.IsDir():
		err = errors.New("it is a folder")
	}
	if plain := !m.to.tree && m.from != ""; err == nil && statErr == nil && (!plain || !last) {
		aside = temporaryName(target) + ".old"       // which is never swept
		if !plain || os.Link(target, aside) != nil { // With a link, the name is at no time without a file.
			err = os.Rename(target, aside)
		}
	}
	if err != nil || m.from == "" {
		return aside, err
	}
	if err = rename(m.from, target, replace || m.to.tree); err != nil && aside != "" {
		restore(aside, target)
	}
	return aside, err
}

// place returns where the name itself is, should it be a link.
func (c *claim) place() string {
	dir, name := filepath.Split(c.path)
	return filepath.Join(paths.Real(dir), name)
}

func (m move) undo(aside string) {
	target := m.to.place()
	if m.from != "" {
		target = m.to.target
		_ = os.Rename(target, m.from) // to be discarded
	}
	if aside != "" {
		restore(aside, target)
	}
}

func restore(aside, target string) {
	if os.Rename(aside, target) == nil {
		os.Remove(aside) // Renaming does nothing to two links of one file.
	}
}

// rename fails if the name is taken, even at the last moment, unless it may replace a file. It never replaces a folder.
func rename(temporary, target string, replace bool) error {
	if !replace {
		switch err := os.Link(temporary, target); {
		case err == nil:
			return os.Remove(temporary)
		case errors.Is(err, fs.ErrExist) || exists(target): // Some file systems have no links.
			return errExists
		}
	}
	err := os.Rename(temporary, target)
	if errors.Is(err, fs.ErrExist) {
		return errExists
	}
	return err
}

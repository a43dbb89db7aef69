package outfile

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/paths"
)

// Series is a result of many files in one folder, of which a later run may write fewer.
type Series struct {
	Folder string
	// Members are the paths that are known before the work. An earlier file at one of them goes, even if no new one is written.
	Members []string
	// Named reports whether a file's name is one that a further member may get. It may be nil.
	Named func(name string) bool
	// Label tells this series from others in the folder. An earlier series that has the name of a member is replaced whole.
	// Without a label, the members are no more than files of their own.
	Label string
}

type series struct {
	Series
	real string
	// unlabelled are the files that have the names of further members, and may or may not be of an earlier series.
	unlabelled []string
}

// ReserveSeries makes the folder of a series, and reserves its members.
func (p *Plan) ReserveSeries(wish Series) error {
	s := &series{Series: wish, real: paths.Real(wish.Folder)}
	if err := p.MakeFolder(s.Folder); err != nil {
		return err
	}
	p.series = append(p.series, s)
	if err := p.try(filepath.Join(s.real, "member")); err != nil {
		return blame(s.Folder, err)
	}
	members := map[string]bool{}
	for _, path := range s.Members {
		members[filepath.Base(path)] = true
		if err := p.reserveStale(path); err != nil {
			return err
		}
	}
	if s.Label == "" {
		return nil
	}
	return p.reserveEarlier(s, members)
}

func (p *Plan) reserveStale(path string) error {
	c, err := p.reserve(path)
	if err == nil {
		c.stale = true
	}
	return err
}

// reserveEarlier reserves the other files of each series that this one replaces.
func (p *Plan) reserveEarlier(s *series, members map[string]bool) error {
	entries, err := os.ReadDir(s.Folder)
	labels, replaced := make([]string, len(entries)), map[string]bool{}
	for i, entry := range entries {
		path, further := filepath.Join(s.Folder, entry.Name()), s.Named != nil && s.Named(entry.Name())
		if labels[i], _ = labelOf(path); labels[i] != "" && (further || members[entry.Name()]) {
			replaced[labels[i]] = true
		} else if further {
			s.unlabelled, p.replacing = append(s.unlabelled, path), p.replacing || p.replace
		}
	}
	for i, entry := range entries {
		if path := filepath.Join(s.Folder, entry.Name()); err == nil && replaced[labels[i]] && !p.reserved(path) {
			err = p.reserveStale(path)
		}
	}
	return err
}

func (p *Plan) reserved(path string) bool { return p.claims[p.key(paths.Real(path))] != nil }

// labelFor returns nothing unless a file is a member of a series.
func (p *Plan) labelFor(c *claim) string {
	for _, s := range p.series {
		if filepath.Dir(c.target) == s.real && (c.stale || s.Named != nil && s.Named(filepath.Base(c.path))) {
			return s.Label
		}
	}
	return ""
}

// checkRest refuses to replace a part of what looks like a series but has no label, since the rest can be neither removed nor left.
func (p *Plan) checkRest(s *series) error {
	if left := slices.DeleteFunc(slices.Clone(s.unlabelled), p.reserved); len(left) > 0 && len(left) < len(s.unlabelled) {
		return fail.Usage(fmt.Errorf("%s would pass for a part of the new result, and may not be this program's; move it and its like, or choose another name", left[0]))
	}
	return nil
}

// removals returns those of the earlier members that have not been written again, with all that goes with them.
func (p *Plan) removals() (moves []move) {
	for _, c := range p.claims {
		if !c.stale || c.opened || !p.replacing {
			continue
		}
		c.stale = false
		for _, part := range append([]*claim{c, c.tiles}, c.sides...) {
			if part != nil {
				moves = append(moves, move{to: part})
			}
		}
	}
	return moves
}

package outfile

import (
	"fmt"
	"os"
	"path/filepath"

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

// ReserveSeries makes the folder of a series, and reserves its members. A plan has at most one.
func (p *Plan) ReserveSeries(s Series) error {
	if err := p.MakeFolder(s.Folder); err != nil {
		return err
	}
	p.series = &series{Series: s, real: paths.Real(s.Folder)}
	if err := p.try(filepath.Join(p.series.real, "member")); err != nil {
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
	return p.reserveEarlier(members)
}

func (p *Plan) reserveStale(path string) error {
	c, err := p.reserve(path)
	if err == nil {
		c.stale = true
	}
	return err
}

// reserveEarlier reserves the other files of each series that this one replaces.
func (p *Plan) reserveEarlier(members map[string]bool) error {
	s := p.series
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
		if err == nil && replaced[labels[i]] && !members[entry.Name()] {
			err = p.reserveStale(filepath.Join(s.Folder, entry.Name()))
		}
	}
	return err
}

// labelFor returns nothing unless a file is a member.
func (s *series) labelFor(c *claim) string {
	if s != nil && filepath.Dir(c.target) == s.real && (c.stale || s.Named != nil && s.Named(filepath.Base(c.path))) {
		return s.Label
	}
	return ""
}

// endSeries returns the removal of each earlier member that has not been written again. It refuses to replace a part
// of what looks like a series but has no label, since the rest can be neither removed nor left.
func (p *Plan) endSeries() (removals []move, err error) {
	s := p.series
	if p.series = nil; s == nil {
		return nil, nil
	}
	var left []string
	for _, path := range s.unlabelled {
		if p.claims[p.key(paths.Real(path))] == nil {
			left = append(left, path)
		}
	}
	if len(left) > 0 && len(left) < len(s.unlabelled) {
		return nil, fail.Usage(fmt.Errorf("%d files such as %s would pass for a part of the new series, and may not be this program's; move them, or choose another folder", len(left), left[0]))
	}
	for _, c := range p.claims {
		if c.stale && !c.opened && p.replacing {
			removals = append(removals, move{to: c})
		}
	}
	return removals, nil
}

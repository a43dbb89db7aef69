package stitch

import (
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/internal/base/parts"
)

// Names returns what messages call each of the Images, and then each of the Unplaced: its path, with its frame or its series
// if the file holds several.
func (l Layout) Names() []string {
	var names []string
	var series []int
	for _, img := range l.Images {
		names, series = append(names, img.Path), append(series, img.Series)
	}
	for _, left := range l.Unplaced {
		names, series = append(names, left.Path), append(series, left.Series)
	}
	several := map[string]bool{}
	for i, path := range names {
		several[path] = several[path] || series[i] > 0
	}
	for i, path := range names {
		if l.Film {
			names[i] = parts.Frame(path, series[i])
		} else if several[path] {
			names[i] = parts.Series(path, series[i])
		}
	}
	return names
}

// BriefNames returns the Names without their folders, unless only those tell them apart.
func (l Layout) BriefNames() []string {
	names, counts := l.Names(), map[string]int{}
	for _, name := range names {
		counts[filepath.Base(name)]++
	}
	for i, name := range names {
		if base := filepath.Base(name); counts[base] == 1 {
			names[i] = base
		}
	}
	return names
}

// Reworded returns a copy of the layout in which each warning, reason and doubt has been put in other words.
func (l Layout) Reworded(reword func(message string) string) Layout {
	unplaced := func(list []Unplaced) []Unplaced {
		return changed(list, func(u *Unplaced) { u.Reason = reword(u.Reason) })
	}
	l.Unplaced = unplaced(l.Unplaced)
	l.Rounds = changed(l.Rounds, func(r *Round) { r.Unplaced = unplaced(r.Unplaced) })
	l.Warnings = changed(l.Warnings, func(w *string) { *w = reword(*w) })
	l.Links = changed(l.Links, func(k *Link) { k.Reason, k.Problem = reword(k.Reason), reword(k.Problem) })
	l.Doubts = changed(l.Doubts, func(d *Doubt) { d.Message = reword(d.Message) })
	return l
}

func changed[T any](list []T, change func(*T)) []T {
	list = slices.Clone(list)
	for i := range list {
		change(&list[i])
	}
	return list
}

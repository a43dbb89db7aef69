package mend

import (
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// Points are those that a person gave for pairs of frames, the lower index first.
type Points struct {
	Pairs map[[2]int][]geom.Match
	path  string
	lines map[[2]int][]int
}

// Review names the points that a layout flagged, and takes them out of its links, so that no warp follows them.
func (p Points) Review(l stitch.Layout) stitch.Layout {
	const most = 10
	var named []string
	l.Links = slices.Clone(l.Links)
	for k, link := range l.Links {
		from, to := l.Images[link.From], l.Images[link.To]
		lines := p.lines[[2]int{from.Input, to.Input}]
		if lines == nil || len(lines) != len(link.Matches) {
			continue
		}
		for _, i := range link.Flagged {
			named = append(named, fmt.Sprintf("%s: line %d: the point disagrees with the others that join %s and %s, and was not used", p.path, lines[i], from.Path, to.Path))
		}
		l.Links[k].Matches, l.Links[k].Flagged = lists.Pick(link.Matches, lists.Others(len(lines), link.Flagged)), nil
	}
	if len(named) > most+1 {
		named = append(named[:most], fmt.Sprintf("%s: %d more points were not used", p.path, len(named)-most))
	}
	l.Warnings = slices.Concat(l.Warnings, named)
	return l
}

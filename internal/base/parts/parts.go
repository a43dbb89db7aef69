// Package parts names the images of a file that holds several, as messages show them and as options take them.
package parts

import (
	"fmt"
	"regexp"
)

// Frame names a film's frame, which counts from 0.
func Frame(path string, number int) string { return fmt.Sprintf("%s, frame %d", path, number) }

// Series names the series of an index from 0. People count them from 1.
func Series(path string, index int) string { return fmt.Sprintf("%s, series %d", path, index+1) }

var suffix = regexp.MustCompile(`^(frame|series) \d+$`)

// Rejoin returns the names in a list that was split at its commas and trimmed.
func Rejoin(pieces []string) (names []string) {
	for _, piece := range pieces {
		if len(names) > 0 && suffix.MatchString(piece) {
			names[len(names)-1] += ", " + piece
		} else {
			names = append(names, piece)
		}
	}
	return names
}

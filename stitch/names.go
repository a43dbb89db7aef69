package stitch

import "github.com/mosaic/mosaic/internal/base/parts"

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

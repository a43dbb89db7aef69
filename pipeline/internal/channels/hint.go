package channels

import (
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// Hint is a part of the names that may be a channel: every tile comes once with each of its values.
type Hint struct {
	values []string
	// tiles lists the sources that differ only in it.
	tiles   [][]int
	pattern string
}

// File is one image of a set.
type File struct {
	Path   string
	Series int
}

var (
	word = regexp.MustCompile(`[^-_. ]+`)
	dye  = regexp.MustCompile(`(?i)^(dapi|hoechst\d*|e?[gryc]fp|fitc|tritc|cy\d|mcherry|tdtomato|dsred|t(e)?x(as)?red|(af|alexa|atto)\d{3}|draq\d|phalloidin|dic|bf|brightfield|phase)$`)
)

// Hints returns the words of the names, counted from their end, that may be channels.
func Hints(sources []File) (hints []Hint) {
	for back := 1; back <= 8 && len(sources) >= 2; back++ {
		if hint, ok := hintAt(sources, back); ok {
			hints = append(hints, hint)
		}
	}
	return hints
}

func hintAt(sources []File, back int) (hint Hint, ok bool) {
	index, values := map[string]int{}, map[string]bool{}
	for i, s := range sources {
		base := filepath.Base(s.Path)
		words := word.FindAllStringIndex(strings.TrimSuffix(base, filepath.Ext(base)), -1)
		if len(words) < max(back, 2) {
			return hint, false
		}
		at := words[len(words)-back]
		before, after := base[:at[0]], base[at[1]:]
		key := fmt.Sprint(filepath.Dir(s.Path), "\x00", before, "\x00", after, "\x00", s.Series)
		if _, known := index[key]; !known {
			index[key], hint.tiles = len(hint.tiles), append(hint.tiles, nil)
		}
		values[base[at[0]:at[1]]], hint.tiles[index[key]] = true, append(hint.tiles[index[key]], i)
		hint.pattern = patternAround(before, after, back-1)
	}
	hint.values = slices.SortedFunc(maps.Keys(values), imagefile.CompareNaturally)
	return hint, len(values) >= 2 && 4*len(sources) >= 3*len(values)*len(hint.tiles)
}

// patternAround returns a pattern for a channel that stands between two parts of a name, before so many words.
func patternAround(before, after string, words int) string {
	if before != "" {
		before = "*" + before[len(before)-1:]
	}
	if ending := filepath.Ext(after); words > 0 {
		after = word.ReplaceAllString(strings.TrimSuffix(after, ending), "*") + ending
	}
	return before + field + after
}

func (h Hint) String() string {
	return fmt.Sprintf("the names look like %d channels (%s) of %d tiles; to keep them apart, give --channel-pattern '%s'",
		len(h.values), strings.Join(h.values[:min(len(h.values), 8)], ", "), len(h.tiles), h.pattern)
}

// NamesDyes reports whether there is no doubt that the values are channels.
func (h Hint) NamesDyes() bool {
	return len(slices.DeleteFunc(slices.Clone(h.values), func(v string) bool { return !dye.MatchString(v) })) >= 2
}

// BorneOut reports whether the layout has most tiles' files on one spot, or has only one file of each.
func (h Hint) BorneOut(layout stitch.Layout) bool {
	corners := map[int]geom.Point{}
	for _, img := range layout.Images {
		corners[img.Input] = img.Transform.Apply(geom.Point{})
	}
	suspect := 0
	for _, files := range h.tiles {
		placed := slices.DeleteFunc(slices.Clone(files), func(i int) bool { _, ok := corners[i]; return !ok })
		apart := slices.ContainsFunc(placed, func(i int) bool { return !(corners[i].Sub(corners[placed[0]]).Norm() < 8) })
		if len(files) > 1 && len(placed) > 0 && !apart {
			suspect++
		}
	}
	return len(h.tiles) > 1 && 4*suspect >= 3*len(h.tiles)
}

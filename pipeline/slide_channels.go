package pipeline

import (
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/stitch"
)

// channelFiles says that each channel of a tile is a file of its own, named by a pattern.
type channelFiles struct {
	pattern string
	matcher *regexp.Regexp
	names   []string
}

const channelField = "{channel}"

func newChannelFiles(pattern string, names []string) (*channelFiles, error) {
	if strings.Count(pattern, channelField) != 1 {
		return nil, fail.Usage(fmt.Errorf("the pattern %q must hold %s once, as in *_%[2]s.tif", pattern, channelField))
	}
	expression := strings.NewReplacer(regexp.QuoteMeta(channelField), `([^/]+?)`, `\*`, `[^/]*`, `\?`, `[^/]`).Replace(regexp.QuoteMeta(filepath.ToSlash(pattern)))
	matcher, err := regexp.Compile(`(?:^|/)` + expression + `$`)
	if err != nil {
		return nil, fail.Usage(fmt.Errorf("the pattern %q: %w", pattern, err))
	}
	return &channelFiles{pattern, matcher, names}, nil
}

// split returns a path's channel, and what stands before and after it.
func (c *channelFiles) split(path string) (before, channel, after string, ok bool) {
	at := c.matcher.FindStringSubmatchIndex(filepath.ToSlash(path))
	if at == nil {
		return path, "", "", false
	}
	return path[:at[2]], path[at[2]:at[3]], path[at[3]:], true
}

// path returns the file of a channel, given that of another.
func (c *channelFiles) path(other string, channel int) string {
	if before, _, after, ok := c.split(other); ok && channel < len(c.names) {
		return before + c.names[channel] + after
	}
	return other
}

// groupChannels returns a source for each tile, named after its first channel. Every tile must have every channel.
func groupChannels(sources []Source, pattern string) ([]Source, error) {
	files, err := newChannelFiles(pattern, nil)
	if err != nil {
		return nil, err
	}
	var tiles []Source
	index, names, given := map[string]int{}, map[string]bool{}, map[string]bool{}
	for _, s := range sources {
		before, channel, after, ok := files.split(s.name)
		if !ok || s.inMemory {
			return nil, fail.Usage(fmt.Errorf("%s is no file that fits the pattern %q", s.name, pattern))
		}
		names[channel], given[s.name] = true, true
		key := fmt.Sprint(before, "\x00", after, "\x00", s.plane.Series)
		if k, known := index[key]; !known {
			index[key], tiles = len(tiles), append(tiles, s)
		} else if tiles[k].notes += "\n" + s.notes; tiles[k].position == nil {
			tiles[k].position = s.position
		}
	}
	files.names = slices.SortedFunc(maps.Keys(names), imagefile.CompareNaturally)
	for k, tile := range tiles {
		for c := range files.names {
			if path := files.path(tile.name, c); !given[path] {
				return nil, fmt.Errorf("%s is missing: the tile of %s lacks the channel %s, which others have", path, tile.name, files.names[c])
			}
		}
		tiles[k].name, tiles[k].channels = files.path(tile.name, 0), files
	}
	return tiles, nil
}

// inChannel returns a plane of the source's own series, from whichever file holds it.
func (s Source) inChannel(p imagefile.Plane) Source {
	if p.Series = s.plane.Series; s.channels != nil {
		s.name, p.Channel = s.channels.path(s.name, p.Channel), 0
	}
	return s.inPlane(p)
}

// channelFiles returns nil unless the layout's channels have files of their own.
func (m *Mosaic) channelFiles() *channelFiles {
	files, err := newChannelFiles(m.Layout.ChannelPattern, m.Layout.Channels)
	if err != nil || len(files.names) == 0 {
		return nil
	}
	return files
}

// inPlane returns one plane of an image of the layout.
func (m *Mosaic) inPlane(index int, p imagefile.Plane) Source {
	s := m.source(index)
	s.plane.Series, s.channels = m.Layout.Images[index].Series, m.channelFiles()
	return s.inChannel(p)
}

// channelled adds to the description of an image the channels that have files of their own.
func (m *Mosaic) channelled(info imagefile.Info) imagefile.Info {
	return m.channelFiles().describe(info)
}

func (c *channelFiles) describe(info imagefile.Info) imagefile.Info {
	if c != nil {
		info.Channels = nil
		for _, name := range c.names {
			info.Channels = append(info.Channels, imagefile.Channel{Name: name})
		}
	}
	return info
}

// files returns the paths of all the mosaic's inputs, placed or not, in every channel.
func (m *Mosaic) files() (paths []string) {
	for _, img := range m.Layout.Images {
		if _, inMemory := m.inMemory[img.Input]; !inMemory {
			paths = append(paths, img.Path)
		}
	}
	for _, left := range m.Layout.Unplaced {
		paths = append(paths, left.Path)
	}
	if files := m.channelFiles(); files != nil {
		for _, path := range paths {
			for c := range files.names[1:] {
				paths = append(paths, files.path(path, c+1))
			}
		}
	}
	return append(paths, m.originals...)
}

// channelHint is a part of the names that may be a channel: every tile comes once with each of its values.
type channelHint struct {
	values []string
	// tiles lists the sources that differ only in it.
	tiles   [][]int
	pattern string
}

var (
	word = regexp.MustCompile(`[^-_. ]+`)
	dye  = regexp.MustCompile(`(?i)^(dapi|hoechst\d*|e?[gryc]fp|fitc|tritc|cy\d|mcherry|tdtomato|dsred|t(e)?x(as)?red|(af|alexa|atto)\d{3}|draq\d|phalloidin|dic|bf|brightfield|phase)$`)
)

// channelHints returns the words of the names, counted from their end, that may be channels.
func channelHints(sources []Source) (hints []channelHint) {
	for back := 1; back <= 8 && len(sources) >= 2; back++ {
		if hint, ok := channelHintAt(sources, back); ok {
			hints = append(hints, hint)
		}
	}
	return hints
}

func channelHintAt(sources []Source, back int) (hint channelHint, ok bool) {
	index, values := map[string]int{}, map[string]bool{}
	for i, s := range sources {
		base := filepath.Base(s.name)
		words := word.FindAllStringIndex(strings.TrimSuffix(base, filepath.Ext(base)), -1)
		if len(words) < max(back, 2) || s.inMemory {
			return hint, false
		}
		at := words[len(words)-back]
		before, after := base[:at[0]], base[at[1]:]
		key := fmt.Sprint(filepath.Dir(s.name), "\x00", before, "\x00", after, "\x00", s.plane.Series)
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
	return before + channelField + after
}

func (h channelHint) String() string {
	return fmt.Sprintf("the names look like %d channels (%s) of %d tiles; to keep them apart, give --channel-pattern '%s'",
		len(h.values), strings.Join(h.values[:min(len(h.values), 8)], ", "), len(h.tiles), h.pattern)
}

// namesDyes reports whether there is no doubt that the values are channels.
func (h channelHint) namesDyes() bool {
	return len(slices.DeleteFunc(slices.Clone(h.values), func(v string) bool { return !dye.MatchString(v) })) >= 2
}

// borneOut reports whether the layout has most tiles' files on one spot, or has only one file of each.
func (h channelHint) borneOut(layout stitch.Layout) bool {
	corners := map[int]Point{}
	for _, img := range layout.Images {
		corners[img.Input] = img.Transform.Apply(Point{})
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

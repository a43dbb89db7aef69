package pipeline

import (
	"fmt"
	"maps"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/channels"
)

// groupChannels returns a source for each tile, named after its first channel. Every tile must have every channel.
func groupChannels(sources []Source, pattern string) ([]Source, error) {
	files, err := channels.New(pattern, nil)
	if err != nil {
		return nil, err
	}
	var tiles []Source
	index, names, given := map[string]int{}, map[string]bool{}, map[string]bool{}
	for _, s := range sources {
		before, channel, after, ok := files.Split(s.name)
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
	files.Names = slices.SortedFunc(maps.Keys(names), imagefile.CompareNaturally)
	for k, tile := range tiles {
		for c := range files.Names {
			if path := files.Path(tile.name, c); !given[path] {
				return nil, fmt.Errorf("%s is missing: the tile of %s lacks the channel %s, which others have", path, tile.name, files.Names[c])
			}
		}
		tiles[k].name, tiles[k].channels = files.Path(tile.name, 0), files
	}
	return tiles, nil
}

// inChannel returns a plane of the source's own series, from whichever file holds it.
func (s Source) inChannel(p picture.Index) Source {
	if p.Series, p.Paged = s.plane.Series, s.plane.Paged; s.channels != nil {
		s.name, p.Channel = s.channels.Path(s.name, p.Channel), 0
	} else if s.order != nil && p.Channel < len(*s.order) {
		p.Channel = (*s.order)[p.Channel]
	}
	return s.inPlane(p)
}

// channelFiles returns nil unless the layout's channels have files of their own.
func (m *Mosaic) channelFiles() *channels.Files {
	files, err := channels.New(m.Layout.ChannelPattern, m.Layout.Channels)
	if err != nil || len(files.Names) == 0 {
		return nil
	}
	return files
}

// inPlane returns one plane of an image of the layout.
func (m *Mosaic) inPlane(index int, p picture.Index) Source {
	s := m.source(index)
	s.part = m.Layout.Images[index].Part.Rect()
	s.plane.Series, s.channels, s.order = m.Layout.Images[index].Series, m.channelFiles(), &m.Layout.Images[index].ChannelOrder
	return s.inChannel(p)
}

// channelled adds to the description of an image the channels that have files of their own.
func (m *Mosaic) channelled(info imagefile.Info) imagefile.Info {
	return m.channelFiles().Describe(info)
}

// files returns the paths of all the mosaic's inputs, placed or not, in every channel.
func (m *Mosaic) files() (paths []string) {
	for _, img := range m.Layout.Images {
		if _, inMemory := m.inMemory[img.Input]; !inMemory || m.Layout.Film {
			paths = append(paths, img.Path)
		}
	}
	for _, left := range m.Layout.Unplaced {
		paths = append(paths, left.Path)
	}
	if files := m.channelFiles(); files != nil {
		for _, path := range paths {
			for c := range files.Names[1:] {
				paths = append(paths, files.Path(path, c+1))
			}
		}
	}
	for k := range m.Layout.Rounds {
		paths = append(paths, m.round(k+1).files()...)
	}
	return append(paths, m.originals...)
}

// channelHints returns the parts of the files' names that may be channels.
func channelHints(sources []Source) []channels.Hint {
	files := make([]channels.File, len(sources))
	for i, s := range sources {
		if files[i] = (channels.File{Path: s.name, Series: s.plane.Series}); s.inMemory {
			return nil
		}
	}
	return channels.Hints(files)
}

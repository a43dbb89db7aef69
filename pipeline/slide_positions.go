package pipeline

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/table"
	"github.com/mosaic/mosaic/internal/picture"
)

// Positions reads stage positions from Fiji's TileConfiguration.txt, and gives each source the one of its path,
// or else of its file name. With no sources, it returns the files that the positions name. A file whose series have
// positions of their own becomes a source for each.
func Positions(path string, sources []Source) ([]Source, error) {
	positions, err := table.ReadPositions(path)
	if err != nil {
		return nil, err
	}
	byPath, byName := map[string][]table.Position{}, map[string][]string{}
	var named []Source
	for _, p := range positions {
		full := absolute(p.Path)
		if byPath[full] == nil {
			named, byName[filepath.Base(full)] = append(named, File(p.Path)), append(byName[filepath.Base(full)], full)
		}
		byPath[full] = append(byPath[full], p)
	}
	if len(sources) > 0 {
		named = sources
	}
	var placed []Source
	for _, s := range named {
		own := byPath[absolute(s.name)]
		if same := byName[filepath.Base(s.name)]; own == nil && len(same) == 1 {
			own = byPath[same[0]]
		}
		series, err := s.atEach(own)
		if err != nil {
			return nil, err
		}
		placed = append(placed, series...)
	}
	if !slices.ContainsFunc(placed, func(s Source) bool { return s.position != nil }) {
		return nil, fail.Usage(fmt.Errorf("%s names none of the images", path))
	}
	if slices.ContainsFunc(positions, func(p table.Position) bool { return p.Z != positions[0].Z }) {
		placed[0].notes += "\n" + path + ": the tiles differ in z, which is not used; focal planes are joined by their numbers"
	}
	return placed, nil
}

// atEach returns the source at its position, or each of its series at its own.
func (s Source) atEach(positions []table.Position) ([]Source, error) {
	switch {
	case len(positions) == 0:
		return []Source{s}, nil
	case len(positions) == 1 && positions[0].Series == 0:
		return []Source{s.At(positions[0].At)}, nil
	}
	info, err := s.probe()
	if err != nil {
		return nil, err
	}
	series := make([]Source, info.Series)
	for n := range series {
		series[n], s.notes = s.inPlane(picture.Index{Series: n}), ""
	}
	for _, p := range positions {
		if p.Series >= len(series) {
			return nil, fmt.Errorf("%s: it has a position for series %d, but its series are numbered from 0 to %d", s.name, p.Series, len(series)-1)
		}
		series[p.Series].position = &p.At
	}
	return series, nil
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

package stitch_test

import (
	"encoding/csv"
	"fmt"
	"image"
	_ "image/jpeg"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	_ "golang.org/x/image/tiff"

	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/stitch"
)

// tieSurvey builds a graph from the tie points of a folder of photographs.
func tieSurvey(t *testing.T, folder string) *survey {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(folder, "ties.csv"))
	require.NoError(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	require.NoError(t, err)
	s := newSurvey(1)
	frame := func(name string) int {
		path := filepath.Join(folder, name)
		if i := slices.IndexFunc(s.Frames, func(f stitch.Frame) bool { return f.Path == path }); i >= 0 {
			return i
		}
		file, err := os.Open(path)
		require.NoError(t, err)
		defer file.Close()
		size, _, err := image.DecodeConfig(file)
		require.NoError(t, err)
		s.Frames = append(s.Frames, stitch.Frame{Path: path, Width: size.Width, Height: size.Height})
		return len(s.Frames) - 1
	}
	for _, row := range rows[1:] {
		var m geom.Match
		_, err := fmt.Sscan(strings.Join(row[2:], " "), &m.A.X, &m.A.Y, &m.B.X, &m.B.Y)
		require.NoError(t, err)
		from, to := frame(row[0]), frame(row[1])
		if last := len(s.Links) - 1; last < 0 || s.Links[last].From != from || s.Links[last].To != to {
			s.Links = append(s.Links, stitch.Link{From: from, To: to})
		}
		s.Links[len(s.Links)-1].Matches = append(s.Links[len(s.Links)-1].Matches, m)
	}
	for k, l := range s.Links {
		s.Links[k] = plausibleLink(l.From, l.To, l.Matches)
	}
	return s
}

func middleOf(values []float64) float64 {
	slices.Sort(values)
	return (values[len(values)/2] + values[(len(values)-1)/2]) / 2
}

// distances returns how far apart the layout leaves a link's matches, in its second image.
func distances(l stitch.Layout, link stitch.Link) (all []float64) {
	from, _ := l.Mapping(link.From)
	to, _ := l.Mapping(link.To)
	for _, m := range link.Matches {
		p, _ := from.ToMosaic(m.A)
		q, _ := to.ToImage(p)
		all = append(all, q.Sub(m.B).Norm())
	}
	return all
}

func TestPlaceRealPhotographs(t *testing.T) {
	files, _ := filepath.Glob("../../shared/data/sets/*/limits.txt")
	if len(files) == 0 {
		t.Skip("the photographs of ../shared/data are absent")
	}
	for _, file := range files {
		t.Run(filepath.Base(filepath.Dir(file)), func(t *testing.T) {
			var count, typical, worst float64
			text, err := os.ReadFile(file)
			require.NoError(t, err)
			_, err = fmt.Sscan(string(text), &count, &typical, &worst)
			require.NoError(t, err)
			s := tieSurvey(t, filepath.Dir(file))
			for range 3 {
				l := s.place(t, geom.Auto)
				var errs []float64
				for _, link := range l.Links {
					errs = append(errs, middleOf(distances(l, link)))
				}
				t.Logf("%s, %d × %d, median %.2f px, worst pair %.2f px", l.Model, l.Width, l.Height, middleOf(errs), slices.Max(errs))
				assert.GreaterOrEqual(t, float64(len(l.Images)), count)
				assert.LessOrEqual(t, middleOf(errs), typical)
				assert.LessOrEqual(t, slices.Max(errs), worst)
				assert.Empty(t, l.Warnings)
				s = s.shuffled()
			}
		})
	}
}

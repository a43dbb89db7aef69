package pipeline

import (
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/survey"
	"github.com/mosaic/mosaic/internal/table"
	"github.com/mosaic/mosaic/internal/work"
	"github.com/mosaic/mosaic/stitch"
)

// Mosaic is a layout together with its images.
type Mosaic struct {
	// Layout says where each image lies, and names those that were left out.
	Layout stitch.Layout

	inMemory map[int]Source // by Input
}

var allModels = []Model{Auto, Translation, Rigid, Similarity, Affine, Homography}

// Stitch finds where images lie among each other. They may come in any order, size and rotation. Of several
// separate groups it places the largest.
func Stitch(ctx context.Context, sources []Source, o Options) (*Mosaic, error) {
	j, err := newJob(o, allModels)
	switch {
	case err != nil:
		return nil, err
	case len(sources) == 0:
		return nil, fail.Usage(errors.New("there are no images to stitch"))
	case o.Mask.given:
		return nil, fail.Usage(errors.New("stitching takes no mask; make the pixels to leave out transparent"))
	}
	frames, err := j.describe(ctx, sources)
	if err != nil {
		return nil, err
	}
	warnings := make([]atomic.Pointer[[]string], len(sources))
	j.method.Model = Auto // A link's bounds do not depend on the model of the mosaic.
	m := &Mosaic{inMemory: map[int]Source{}}
	m.Layout, err = survey.Run(ctx, survey.Job{
		Frames: frames, Stages: j.stages, Method: j.method, Progress: j.report,
		Place: func(g stitch.Graph) (stitch.Layout, error) { return j.placer.Place(ctx, g, j.Model) },
		Load: func(i int) (image.Image, error) {
			picture, err := sources[i].read(true)
			warnings[i].Store(&picture.Warnings)
			return picture.Image, err
		},
	})
	if err != nil {
		return nil, err
	}
	m.Layout.Warnings = append(m.Layout.Warnings, j.caveats()...)
	for i, s := range sources {
		if w := warnings[i].Load(); w != nil {
			m.Layout.Warnings = append(m.Layout.Warnings, *w...)
		}
		if s.inMemory {
			m.inMemory[i] = s
		}
	}
	return m, nil
}

// describe reads the headers, so that a foreign file is refused before any work is done.
func (j *job) describe(ctx context.Context, sources []Source) ([]stitch.Frame, error) {
	frames := make([]stitch.Frame, len(sources))
	j.report("read", 0, len(sources))
	defer j.report("read", len(sources), len(sources))
	return frames, work.Each(ctx, len(sources), func(i int) error {
		info, err := sources[i].probe()
		frames[i] = stitch.Frame{Path: sources[i].name, Width: info.Width, Height: info.Height, Position: sources[i].position}
		return err
	})
}

// Positions reads stage positions from Fiji's TileConfiguration.txt, and gives each source the one of its path,
// or else of its file name. With no sources, it returns the files that the positions name.
func Positions(path string, sources []Source) ([]Source, error) {
	positions, err := table.ReadPositions(path)
	if err != nil {
		return nil, err
	}
	if len(sources) == 0 {
		for _, p := range positions {
			sources = append(sources, File(p.Path).At(p.At))
		}
		return sources, nil
	}
	byPath, byName := map[string]Point{}, map[string][]Point{}
	for _, p := range positions {
		byPath[absolute(p.Path)], byName[filepath.Base(p.Path)] = p.At, append(byName[filepath.Base(p.Path)], p.At)
	}
	sources = slices.Clone(sources)
	for i, s := range sources {
		if at, ok := byPath[absolute(s.name)]; ok {
			sources[i] = s.At(at)
		} else if same := byName[filepath.Base(s.name)]; len(same) == 1 {
			sources[i] = s.At(same[0])
		}
	}
	if !slices.ContainsFunc(sources, func(s Source) bool { return s.position != nil }) {
		return nil, fail.Usage(fmt.Errorf("%s names none of the images", path))
	}
	return sources, nil
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// Open reads a saved layout. If folder is not empty, the images are the same-named ones in it, such as those of
// another channel.
func Open(layoutPath, folder string) (*Mosaic, error) {
	layout, err := stitch.ReadLayout(layoutPath)
	if err != nil || folder == "" {
		return &Mosaic{Layout: layout}, err
	}
	if _, err := os.Stat(folder); err != nil {
		return nil, err
	}
	owners := map[string]string{}
	for i, img := range layout.Images {
		name := filepath.Base(img.Path)
		if other, taken := owners[name]; taken && other != img.Path {
			return nil, fail.Usage(fmt.Errorf("%s and %s have one name, so %s cannot stand in for both", other, img.Path, folder))
		}
		owners[name], layout.Images[i].Path = img.Path, filepath.Join(folder, name)
	}
	return &Mosaic{Layout: layout}, nil
}

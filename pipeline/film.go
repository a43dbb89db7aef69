package pipeline

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/track"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
)

// isFilm reports whether some sources are one video.
func isFilm(sources []Source) bool {
	if len(sources) != 1 || !sources[0].given || sources[0].inMemory || sources[0].byPlane {
		return false
	}
	info, err := os.Stat(sources[0].name)
	return sources[0].name == footage.Stdin || err == nil && !info.IsDir() && (info.Size() > 0 || !info.Mode().IsRegular()) && !imagefile.IsStill(sources[0].name)
}

// frameOf returns the source of a film's frame that is held.
func frameOf(path string, number int, held *footage.Held) Source {
	return Source{name: path, given: true, inMemory: true, held: held, plane: picture.Index{Series: number}, byPlane: true}
}

// previewed is a frame of a film on its way to the choice of key frames.
type previewed struct {
	prepared
	held    *footage.Held
	preview track.Preview
}

// reel is what is known of a film once it has played.
type reel struct {
	keys     []Source
	steps    []Transform
	warnings []string
}

// keyFrames plays a film once, and returns the frames to stitch. One that breaks off gives those that it has, with a warning.
func (j *job) keyFrames(ctx context.Context, path string) (r reel, err error) {
	mask, err := j.mask()
	if err != nil {
		return r, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	film, err := footage.OpenFilm(ctx, path)
	if err != nil {
		return r, err
	}
	chosen := track.NewReel(twoview.Estimator{Stages: j.stages, Method: j.method}, func(s Source) { s.held.Release() })
	preview := func(shot footage.Shot, broken error) previewed {
		g := previewed{prepared: prepare(shot, broken, mask), held: shot.Held}
		if g.frame != nil {
			g.preview, g.lost = track.NewPreview(g.frame)
		}
		g.frame = nil
		return g
	}
	count, damaged := 0, 0
	for g, peek := range ahead(film, preview) {
		switch r.warnings = append(r.warnings, g.warnings...); {
		case g.broken != nil && (count == damaged || ctx.Err() != nil):
			err = g.broken
		case g.broken != nil:
			r.warnings = append(r.warnings, g.broken.Error()+"; the mosaic is made of those")
		case errors.Is(g.lost, fail.ErrUsage) && count == 0:
			err = g.lost
		case g.lost != nil:
			damaged++
			chosen.Skip()
		default:
			err = chosen.Feed(ctx, frameOf(path, count, g.held), g.preview, func() track.Preview { return peek().preview })
		}
		if count++; err != nil {
			stop() // or the decoder would wait on an idle pipe
			return r, err
		}
		j.report("track", count, film.Count)
	}
	if damaged+chosen.Lost > 0 {
		r.warnings = append(r.warnings, fmt.Sprintf("%s: of %d frames, %d could not be read and %d could not be followed", path, count, damaged, chosen.Lost))
	}
	if r.keys, r.steps = chosen.Finish(); len(r.keys) == 0 {
		return r, fail.NoAnswer(fmt.Errorf("%s: no frame shows anything to match", path))
	} else if len(r.keys) == 1 && count > 1 {
		r.warnings = append(r.warnings, path+": the view hardly moves, so the mosaic is its sharpest frame")
	}
	return r, nil
}

// withFrames returns the mosaic with the key frames of its film at hand.
func (m *Mosaic) withFrames(ctx context.Context) (*Mosaic, error) {
	if !m.Layout.Film || len(m.inMemory) > 0 || len(m.Layout.Images) == 0 {
		return m, nil
	}
	path, wanted := m.Layout.Images[0].Path, map[int]int{}
	for _, img := range m.Layout.Images {
		if wanted[img.Series] = img.Input; img.Path != path {
			return nil, fmt.Errorf("the layout is that of a film, but names both %s and %s", path, img.Path)
		}
	}
	film, err := footage.OpenFilm(ctx, path)
	if err != nil {
		return nil, err
	}
	loaded, number := *m, 0
	loaded.inMemory = map[int]Source{}
	for shot, err := range film.Shots {
		input, key := wanted[number]
		if key && err == nil && shot.Held == nil {
			_, err = shot.Load()
		}
		if err != nil {
			return nil, err
		} else if !key {
			shot.Held.Release()
		} else if loaded.inMemory[input] = frameOf(path, number, shot.Held); len(loaded.inMemory) == len(wanted) {
			return &loaded, nil
		}
		number++
	}
	return nil, fmt.Errorf("%s has %d frames, but the layout shows frame %d", path, number, slices.Max(slices.Collect(maps.Keys(wanted))))
}

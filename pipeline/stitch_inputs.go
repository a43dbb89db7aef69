package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"image"
	"image/color"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/parts"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/channels"
	"github.com/mosaic/mosaic/pipeline/internal/mend"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
	"github.com/mosaic/mosaic/stitch"
)

// inputs are the images of a stitch, sorted by name so that the order in which they were given changes nothing.
type inputs struct {
	sources []Source
	frames  []stitch.Frame
	// given is the place of each among those that were given, where every series counts.
	given []int
	infos []imagefile.Info
	// steps are the motions that lead to the key frames of a film.
	steps []Transform
	// info describes the commonest kind of image, and plane is the one of its planes that is matched.
	info  imagefile.Info
	plane picture.Index
	// unlike are the images that cannot be drawn with the others.
	unlike   []stitch.Unplaced
	hints    []channels.Hint
	warnings []string
	// read holds the warnings from reading each.
	read  []atomic.Pointer[[]string]
	kept  *kept
	masks mend.Masks
}

// gather reads the headers, so that a foreign file is refused before any work is done.
func (j *job) gather(ctx context.Context, sources []Source) (in *inputs, err error) {
	j.report("read", 0, len(sources))
	defer j.report("read", len(sources), len(sources))
	if j.Slide.ChannelPattern != "" {
		if sources, err = groupChannels(sources, j.Slide.ChannelPattern); err != nil {
			return nil, err
		}
	}
	var film reel
	if isFilm(sources) {
		if film, err = j.keyFrames(ctx, sources[0].name); err != nil {
			return nil, err
		}
		sources = film.keys
	}
	sources, infos, warnings, err := eachSeries(ctx, sources)
	if err != nil {
		return nil, err
	}
	if !j.Slide.Cycles && namedAsRounds(sources, infos) {
		return nil, errRounds
	}
	in = &inputs{warnings: append(film.warnings, warnings...), steps: film.steps}
	if sources, infos, err = in.eachCircle(sources, infos, j.Model); err != nil {
		return nil, err
	}
	in.choose(sources, infos)
	in.infos = lists.Pick(infos, in.given)
	if err := largestOf(ctx, in.sources).affordMatching(len(in.sources)); err != nil {
		return nil, err
	}
	in.kept = newKept(in.infos)
	if err := in.checkChannels(); err != nil {
		return nil, err
	}
	if err := in.position(j.Slide.gridded()); err != nil {
		return nil, err
	}
	in.plane, err = j.Slide.bestPlane(ctx, in.sources, in.sources[0].channels.Describe(in.info).Stack)
	return in, err
}

// eachSeries is expandSeries for sources of which some may be one series already.
func eachSeries(ctx context.Context, sources []Source) ([]Source, []imagefile.Info, []string, error) {
	whole := slices.DeleteFunc(slices.Clone(sources), func(s Source) bool { return s.byPlane })
	expanded, infos, warnings, err := expandSeries(ctx, whole)
	for i, s := range expanded {
		if s.plane.Series > 0 {
			expanded[i].position = nil // A file's position is that of its first series.
		}
	}
	for _, s := range sources {
		if s.byPlane && err == nil {
			var info imagefile.Info
			info, err = s.probe()
			expanded, infos = append(expanded, s), append(infos, info)
			warnings = append(warnings, strings.FieldsFunc(s.notes, func(r rune) bool { return r == '\n' })...)
		}
	}
	return expanded, infos, warnings, err
}

// choose sorts the images, and keeps those that have the commonest channels and planes.
func (in *inputs) choose(sources []Source, infos []imagefile.Info) {
	order := byName(sources)
	in.info = infos[order[picture.Commonest(lists.Map(order, func(i int) picture.Stack { return infos[i].Stack }))]]
	for _, i := range order {
		s, info := sources[i], infos[i]
		order, err := info.Order(in.info.Stack)
		if s.order = &order; err != nil {
			in.unlike = append(in.unlike, stitch.Unplaced{Path: s.name, Series: s.plane.Series, Input: i, Reason: err.Error()})
			continue
		}
		frame := stitch.Frame{Path: s.name, Width: info.Width, Height: info.Height, Position: s.position}
		if info.Series > 1 {
			frame.Path = parts.Series(s.name, s.plane.Series)
		} else if s.held != nil {
			frame.Path = parts.Frame(s.name, s.plane.Series)
		}
		in.sources, in.frames, in.given = append(in.sources, s), append(in.frames, frame), append(in.given, i)
	}
	in.read = make([]atomic.Pointer[[]string], len(in.sources))
}

// checkChannels refuses to blend the files of different dyes.
func (in *inputs) checkChannels() error {
	if first := in.sources[0]; first.channels != nil && len(in.info.Channels) > 1 {
		return fail.Usage(fmt.Errorf("%s holds %d channels itself, so its name cannot give one", first.name, len(in.info.Channels)))
	} else if first.channels == nil {
		in.hints = channelHints(in.sources)
	}
	if k := slices.IndexFunc(in.hints, channels.Hint.NamesDyes); k >= 0 {
		return fail.Usage(errors.New(in.hints[k].String()))
	}
	return nil
}

// position gives the frames the stage positions that their files record, unless the user says where they lie.
func (in *inputs) position(gridded bool) error {
	given := slices.ContainsFunc(in.frames, func(f stitch.Frame) bool { return f.Position != nil })
	if given && gridded {
		return fail.Usage(errors.New("give either positions or a grid"))
	} else if given || gridded {
		return nil
	}
	positions, warnings := stage.Recorded(in.infos)
	for i, at := range positions {
		in.frames[i].Position = at
	}
	in.warnings = append(in.warnings, warnings...)
	return nil
}

// byName returns the indexes of the sources in the natural order of their names. Images in memory that share a name
// go by their content.
func byName(sources []Source) []int {
	order, digests := lists.All(len(sources)), make([]func() uint64, len(sources))
	for i, s := range sources {
		digests[i] = sync.OnceValue(s.digest)
	}
	slices.SortStableFunc(order, func(a, b int) int {
		if c := cmp.Or(imagefile.CompareNaturally(sources[a].name, sources[b].name), sources[a].plane.Series-sources[b].plane.Series); c != 0 {
			return c
		}
		return cmp.Compare(digests[a](), digests[b]())
	})
	return order
}

// digest hashes a sample of the pixels of an image in memory. It is 0 for a file.
func (s Source) digest() uint64 {
	if s.img == nil {
		return 0
	}
	hash, r := fnv.New64a(), s.img.Bounds()
	for y := r.Min.Y; y < r.Max.Y; y += r.Dy()/32 + 1 {
		for x := r.Min.X; x < r.Max.X; x += r.Dx()/32 + 1 {
			fmt.Fprint(hash, color.RGBA64Model.Convert(s.img.At(x, y)))
		}
	}
	return hash.Sum64()
}

// load returns the picture to match.
func (in *inputs) load(i int) (image.Image, error) {
	p, err := in.kept.forMatching(in.sources[i].inChannel(in.plane))
	if err != nil {
		return nil, err
	}
	in.read[i].Store(new(p.Warnings)) // A pointer into the picture would keep its pixels too.
	return in.masks.Valid(in.sources[i].name, in.sources[i].part, p, p)
}

// mosaic returns the layout of the inputs in the order in which they were given.
func (in *inputs) mosaic(layout stitch.Layout) *Mosaic {
	m := &Mosaic{inMemory: map[int]Source{}, kept: in.kept}
	layout.Warnings = append(layout.Warnings, in.warnings...)
	for _, hint := range in.hints {
		if hint.BorneOut(layout) {
			layout.Warnings = append(layout.Warnings, hint.String())
		}
	}
	files := map[string]stitch.Image{}
	for i, s := range in.sources {
		files[in.frames[i].Path] = stitch.Image{Path: s.name, Series: s.plane.Series}
		if w := in.read[i].Load(); w != nil {
			layout.Warnings = append(layout.Warnings, *w...)
		}
		if s.inMemory {
			m.inMemory[in.given[i]] = s
		}
	}
	for k, doubt := range layout.Doubts {
		layout.Doubts[k] = doubt.Of(lists.Map(doubt.Images, func(name string) stitch.Image { return files[name] })...)
	}
	for k, img := range layout.Images {
		s := in.sources[img.Input]
		layout.Images[k].Path, layout.Images[k].Series, layout.Images[k].Input = s.name, s.plane.Series, in.given[img.Input]
		layout.Images[k].ChannelOrder, layout.Images[k].Mask, layout.Images[k].Part = *s.order, in.masks[s.name], stitch.BoxOf(s.part)
	}
	for k, left := range layout.Unplaced {
		s := in.sources[left.Input]
		layout.Unplaced[k].Path, layout.Unplaced[k].Series, layout.Unplaced[k].Input = s.name, s.plane.Series, in.given[left.Input]
	}
	layout.Unplaced, layout.Channel, layout.Slice = append(layout.Unplaced, in.unlike...), in.plane.Channel, in.plane.Slice
	if files := in.sources[0].channels; files != nil {
		layout.ChannelPattern, layout.Channels = files.Pattern, files.Names
	}
	sortByInput(&layout)
	layout.Film = in.sources[0].held != nil
	m.Layout = layout.WithEmptyLists()
	return m
}

func sortByInput(layout *stitch.Layout) {
	order, index := lists.All(len(layout.Images)), make([]int, len(layout.Images))
	slices.SortStableFunc(order, func(a, b int) int { return layout.Images[a].Input - layout.Images[b].Input })
	for now, before := range order {
		index[before] = now
	}
	layout.Images = lists.Pick(layout.Images, order)
	for k, l := range layout.Links {
		layout.Links[k].From, layout.Links[k].To = index[l.From], index[l.To]
	}
	slices.SortStableFunc(layout.Unplaced, func(a, b stitch.Unplaced) int { return a.Input - b.Input })
}

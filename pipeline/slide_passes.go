package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/align"
	"github.com/mosaic/mosaic/pipeline/internal/passes"
	"github.com/mosaic/mosaic/pipeline/internal/twoview"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairers"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairing"
	"github.com/mosaic/mosaic/stitch"
)

// roundsOf parts some sources by their rounds, in order.
func roundsOf(sources []Source) (rounds [][]Source) {
	sources = slices.Clone(sources)
	slices.SortStableFunc(sources, func(a, b Source) int { return a.round - b.round })
	for i, s := range sources {
		if i == 0 || s.round != sources[i-1].round {
			rounds = append(rounds, nil)
		}
		rounds[len(rounds)-1] = append(rounds[len(rounds)-1], s)
	}
	return rounds
}

// sharedChannels returns the channel to match in each round. That is the one asked for, or else the first of a name that all
// rounds have, or else the first. A round that lacks a name gives the channel in its place.
func (s Slide) sharedChannels(rounds [][]Source) ([]string, error) {
	names := make([][]string, len(rounds))
	for r, round := range rounds {
		info, err := round[0].probe()
		if err != nil {
			return nil, err
		}
		for _, c := range info.Channels {
			names[r] = append(names[r], strings.ToLower(c.Name))
		}
	}
	shared := slices.IndexFunc(names[0], func(name string) bool {
		return name != "" && !slices.ContainsFunc(names, func(own []string) bool { return !slices.Contains(own, name) })
	})
	wanted := cmp.Or(s.Channel, "1")
	if s.Channel == "" && shared >= 0 {
		wanted = names[0][shared]
	}
	chosen := slices.Repeat([]string{wanted}, len(rounds))
	for r := range rounds {
		if at := slices.Index(names[0], strings.ToLower(wanted)); at >= 0 && !slices.Contains(names[r], names[0][at]) {
			chosen[r] = strconv.Itoa(at + 1)
		}
	}
	return chosen, nil
}

// stitchRounds places the first round, and lays each later one on it.
func (j *job) stitchRounds(ctx context.Context, sources []Source, share func(*inputs) pairing.Split) (*Mosaic, error) {
	rounds := roundsOf(sources)
	channels, err := j.Slide.sharedChannels(rounds)
	if err != nil {
		return nil, err
	}
	own := *j
	own.Slide.Channel, own.Warper = channels[0], noWarp
	m, err := own.stitchOne(ctx, rounds[0], share)
	if err == nil && m.Layout.Surface != nil {
		err = fail.NoAnswer(errors.New("the first round is a panorama, and only flat tiles have rounds; name a --model"))
	}
	own.Mend = Mend{Masks: j.Mend.Masks}
	for r := 1; r < len(rounds) && err == nil; r++ {
		own.Slide.Channel, own.Model = channels[r], m.Layout.Model
		if err = own.addRound(ctx, m, rounds[r]); err != nil {
			err = fmt.Errorf("round %d: %w", r+1, err)
		}
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

func (j *job) addRound(ctx context.Context, m *Mosaic, sources []Source) error {
	later, err := j.stitchOne(ctx, sources, nil)
	if err != nil {
		return err
	}
	l := later.Layout
	placed, err := j.register(ctx, m, later, [2]int{}, Rigid)
	if err != nil {
		return err
	}
	alone := lists.Count(placed, func(p passes.Placed) bool { return !p.Matched })
	if alone == len(placed) {
		return fail.NoAnswer(errors.New("no tile matches the first round; name the channel that they share with --channel"))
	} else if alone > 0 {
		l.Warnings = append(l.Warnings, fmt.Sprintf("%d of %d tiles match nothing in the first round, and are placed by the fit of theirs", alone, len(placed)))
	}
	for i, p := range placed {
		img, angle := &l.Images[i], geom.AngleAt(p.Transform, geom.Centre(l.Images[i].Width, l.Images[i].Height))
		img.Transform, img.ByFit, img.Orientation = p.Transform, !p.Matched, geom.FullCircle(angle)
	}
	for k, name := range l.Names()[len(l.Images):] {
		l.Warnings = append(l.Warnings, fmt.Sprintf("%s is left out: %s", name, l.Unplaced[k].Reason))
	}
	for _, w := range l.Warnings {
		m.Layout.Warnings = append(m.Layout.Warnings, fmt.Sprintf("round %d: %s", len(m.Layout.Rounds)+2, w))
	}
	m.Layout.Rounds = append(m.Layout.Rounds, stitch.Round{Images: l.Images, Unplaced: l.Unplaced, Channel: l.Channel, Slice: l.Slice, Channels: l.Channels})
	m.laterInMemory = append(m.laterInMemory, later.inMemory)
	return m.auditRound(ctx, len(m.Layout.Rounds), j.Mend.Masks)
}

// register lays the tiles of one mosaic on those of another, each at some time.
func (j *job) register(ctx context.Context, first, later *Mosaic, times [2]int, family Model) ([]passes.Placed, error) {
	a, errA := first.frames(times[0], j.Mend.Masks)
	b, errB := later.frames(times[1], j.Mend.Masks)
	if err := cmp.Or(errA, errB); err != nil {
		return nil, err
	}
	method := j.method
	method.Model = Auto
	return passes.Run(ctx, passes.Job{
		First: passes.Pass{Images: first.Layout.Pass(0, times[0]).Images, Frame: a}, Later: passes.Pass{Images: later.Layout.Images, Frame: b},
		Estimator: twoview.Estimator{Stages: j.stages, Method: method, Hasty: true}, Family: family,
	})
}

// placeTimes notes for each tile of a flat mosaic how far it lies at each later time from where it lay at the first.
func (j *job) placeTimes(ctx context.Context, m *Mosaic, in *inputs) error {
	images, unmatched := m.Layout.Images, 0
	for time := 1; time < in.info.Times && m.Layout.Surface == nil; time++ {
		later, err := j.atTime(ctx, m, in, time)
		if err != nil {
			return err
		}
		// A specimen changes, so if it is no longer what it was at first, it may be what it was last.
		var placed []passes.Placed
		matched := func(p passes.Placed) bool { return p.Matched }
		for _, then := range slices.Compact([]int{0, time - 1}) {
			if 2*lists.Count(placed, matched) < len(images) && err == nil {
				placed, err = j.register(ctx, m, later, [2]int{then, time}, Translation)
			}
		}
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(placed, matched) {
			unmatched++
		}
		for i, p := range placed {
			centre := geom.Centre(images[i].Width, images[i].Height)
			d := align.WholePixels(geom.Shift(p.Transform.Apply(centre).Sub(images[i].Transform.Apply(centre))), image.Point{}).Apply(Point{})
			images[i].Drift = append(images[i].Drift, [2]float64{math.Round(1000*d.X) / 1000, math.Round(1000*d.Y) / 1000})
		}
		j.report("place", time, in.info.Times-1)
	}
	if unmatched > 0 {
		m.Layout.Warnings = append(m.Layout.Warnings, fmt.Sprintf("at %d of %d times no tile matches an earlier one, so those may lie shifted as a whole", unmatched, in.info.Times))
	}
	if in.info.Times > 1 && m.Layout.Surface != nil {
		m.Layout.Warnings = append(m.Layout.Warnings, "a panorama is drawn at the first time's places for every time")
	}
	return nil
}

// atTime returns the mosaic with its tiles shifted to where their overlaps put them at a later time, about where they lay last.
func (j *job) atTime(ctx context.Context, m *Mosaic, in *inputs, time int) (*Mosaic, error) {
	later := *m
	later.Layout = m.Layout.Pass(0, time-1)
	later.Layout.Images = slices.Clone(later.Layout.Images)
	images := later.Layout.Images
	if m.Layout.Model != Translation || len(images) == 1 {
		return &later, nil
	}
	graph := pairing.Job{SixteenBit: in.info.HighBitGrey(), Stages: j.stages, Pair: pairers.ByIndex, Method: j.method, Progress: func(string, int, int) {}}
	for _, img := range images {
		graph.Frames = append(graph.Frames, stitch.Frame{Path: img.Path, Width: img.Width, Height: img.Height, Position: new(img.Transform.Apply(Point{}))})
	}
	graph.Load = func(i int) (image.Image, error) {
		return m.inPlane(i, picture.Index{Channel: m.Layout.Channel, Slice: m.Layout.Slice, Time: time}).read(true)
	}
	graph.Place = func(g stitch.Graph) (stitch.Layout, error) { return stitch.Place(ctx, g, Translation) }
	layout, _, err := pairing.Run(ctx, graph)
	if errors.Is(err, fail.ErrNoAnswer) {
		return &later, nil
	} else if err != nil {
		return nil, err
	}
	moves := make([]Match, len(layout.Images))
	for k, img := range layout.Images {
		moves[k] = Match{A: img.Transform.Apply(Point{}), B: *graph.Frames[img.Input].Position}
	}
	mean := geom.Centroid(moves)
	for _, img := range layout.Images {
		images[img.Input].Transform = geom.Shift(mean.B.Sub(mean.A)).Mul(img.Transform)
	}
	return &later, nil
}

var errRounds = fail.Usage(errors.New("the inputs look like rounds of imaging of one slide, which would be blended into one; give --cycles to keep each round's channels"))

// homesOf returns the indexes of the tiles in each folder or file of several series, if there are several with equally many.
func homesOf(sources []Source, infos []imagefile.Info) (homes [][]int) {
	index := map[string]int{}
	for i, s := range sources {
		home := filepath.Dir(s.name)
		if infos[i].Series > 1 {
			home = s.name
		}
		if _, known := index[home]; !known {
			index[home], homes = len(homes), append(homes, nil)
		}
		homes[index[home]] = append(homes[index[home]], i)
	}
	if len(homes) < 2 || len(homes[0]) < 2 || slices.ContainsFunc(homes, func(h []int) bool { return len(h) != len(homes[0]) }) {
		return nil
	}
	return homes
}

// namedAsRounds reports whether the tiles of each home have channels of other names.
func namedAsRounds(sources []Source, infos []imagefile.Info) bool {
	homes := homesOf(sources, infos)
	return homes != nil && len(infos[0].Channels) > 1 && !slices.ContainsFunc(homes[1:], func(h []int) bool {
		_, err := infos[h[0]].Order(infos[0].Stack)
		return err == nil
	})
}

// placedAsRounds reports whether a layout has a microscope's tiles from different homes on top of each other.
func (in *inputs) placedAsRounds(layout stitch.Layout) bool {
	const sameField = 0.25 // of a tile's side
	homes, places, stacked := homesOf(in.sources, in.infos), map[int]Point{}, 0
	if homes == nil || len(in.info.Channels) == 1 && !in.info.HighBitGrey() || layout.Surface != nil {
		return false
	}
	for _, img := range layout.Images {
		places[img.Input] = img.Transform.Apply(Point{})
	}
	for k, i := range homes[0] {
		p, placedA := places[i]
		if q, placedB := places[homes[1][k]]; placedA && placedB && p.Sub(q).Norm() < sameField*float64(in.info.Width) {
			stacked++
		}
	}
	return 2*stacked > len(homes[0])
}

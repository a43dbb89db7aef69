package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/internal/vision/frame"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/stage"
	"github.com/mosaic/mosaic/stitch"
)

// Slide says what is known of a microscope's tiles. The zero value finds everything from the tiles.
type Slide struct {
	// Columns and Rows, unless 0, say that the tiles are a grid, in the natural order of their names. The corner at
	// which it starts is found from the matches, and a grid that they contradict is refused.
	Columns, Rows int
	// GridPattern gives each tile its row and column by its name instead, so cells may be missing. It matches the end of
	// every path, with {row} and {column} for the numbers and * for any part of a name: "*_r{row}_c{column}.tif".
	GridPattern string
	// Order is rows, columns, snake-rows or snake-columns. It is found from the matches if empty.
	Order string
	// Overlap is roughly how many percent of a tile the next one repeats. It is measured if nil.
	Overlap *float64
	// Channel is the name of the channel to match, or its number from 1. If empty, it is the one with the most detail.
	Channel string
	// ChannelPattern says that each channel has files of its own. It matches the end of every path, with {channel}
	// for the channel's name and * for any part of a name: "*_{channel}.tif", or "{channel}/*".
	ChannelPattern string
	// Cycles says that the sources are rounds of imaging of one slide: see [Source.InRound]. The first is placed, and the
	// others are laid on it by a channel that they share.
	Cycles bool
}

func (s Slide) gridded() bool { return s.Columns != 0 || s.Rows != 0 || s.GridPattern != "" }

// grid returns the grid of some tiles, which is zero if none is stated.
func (s Slide) grid(frames []stitch.Frame) (g stage.Grid, err error) {
	g, tiles := stage.Grid{Columns: s.Columns, Rows: s.Rows, Order: s.Order}, len(frames)
	if s.GridPattern != "" {
		if g, err = stage.GridOfNames(s.GridPattern, lists.Map(frames, func(f stitch.Frame) string { return f.Path })); err != nil {
			return g, err
		}
	}
	switch {
	case s.GridPattern != "" && (s.Columns != 0 || s.Rows != 0 || s.Order != ""):
		err = errors.New("a pattern gives the rows and columns, so leave out the grid's size and order")
	case !s.gridded() && (s.Order != "" || s.Overlap != nil):
		err = errors.New("an order and an overlap describe a grid; give its columns and rows too")
	case !s.gridded():
	case g.Cells == nil && (min(s.Columns, s.Rows) < 1 || max(s.Columns, s.Rows) > tiles || s.Columns*s.Rows != tiles):
		err = fmt.Errorf("a grid of %d × %d does not hold the %d tiles given", s.Columns, s.Rows, tiles)
	case s.Order != "" && !slices.Contains(stage.Orders, s.Order):
		err = fmt.Errorf("the order %q is not one of %s", s.Order, strings.Join(stage.Orders, ", "))
	case s.Overlap != nil && !(*s.Overlap >= 0 && *s.Overlap < 100):
		err = fmt.Errorf("the overlap must be from 0 to below 100 percent, not %g", *s.Overlap)
	case s.Overlap != nil:
		g.Overlap = new(*s.Overlap / 100)
	}
	if err != nil {
		return g, fail.Usage(err)
	}
	return g, nil
}

// candidates returns the channels that may be matched.
func (s Slide) candidates(channels []picture.Channel) (chosen []int, err error) {
	var names []string
	for c, channel := range channels {
		if s.Channel == "" || strings.EqualFold(s.Channel, channel.Name) {
			chosen = append(chosen, c)
		}
		names = append(names, strings.TrimSpace(fmt.Sprint(c+1, " ", channel.Name)))
	}
	if number, err := strconv.Atoi(s.Channel); chosen == nil && err == nil && number >= 1 && number <= len(channels) {
		return []int{number - 1}, nil
	}
	if chosen == nil {
		return nil, fail.Usage(fmt.Errorf("the images have no channel %q; choose from %s", s.Channel, strings.Join(names, ", ")))
	}
	return chosen, nil
}

// judgedTiles is how many tiles are looked at to choose the plane to match.
const judgedTiles = 5

// bestPlane returns the sharpest focal plane of the channel that is asked for, or else of the one in which most of the
// area shows more than noise.
func (s Slide) bestPlane(ctx context.Context, sources []Source, stack picture.Stack) (picture.Index, error) {
	channels, err := s.candidates(stack.Channels)
	if err != nil || len(channels)*stack.Slices == 1 {
		return picture.Index{Channel: slices.Max(append(channels, 0))}, err
	}
	var planes []picture.Index
	for _, c := range channels {
		for slice := range stack.Slices {
			planes = append(planes, picture.Index{Channel: c, Slice: slice})
		}
	}
	merits := make([]merit, len(planes))
	if err := work.Each(ctx, len(planes), func(k int) (err error) {
		merits[k], err = meritOf(sources, planes[k])
		return err
	}); err != nil {
		return picture.Index{}, err
	}
	best := -1
	for first := 0; first < len(planes); first += stack.Slices {
		sharpest := first
		for k := first; k < first+stack.Slices; k++ {
			if merits[k].sharpness > merits[sharpest].sharpness {
				sharpest = k
			}
		}
		if best < 0 || merits[sharpest].coherence > 1.05*merits[best].coherence {
			best = sharpest
		}
	}
	return planes[best], nil
}

// merit says how well a plane would match: the energy of its fine structure, to be compared among focal planes, and the coherence of that.
type merit struct{ sharpness, coherence float64 }

// meritOf adds up the merits of a plane in a few of the tiles.
func meritOf(sources []Source, plane picture.Index) (sum merit, err error) {
	for _, source := range lists.Evenly(sources, judgedTiles) {
		p, err := source.inChannel(plane).read(true)
		if err != nil {
			return sum, err
		}
		band, err := frame.Band(p, min(frame.Binning(p.Size()), p.Size().X, p.Size().Y))
		if err != nil {
			return sum, err
		}
		for _, v := range band.Pix {
			sum.sharpness += float64(v) * float64(v)
		}
		if f, err := frame.OfBand(source.name, band, nil); err == nil { // It may be too small to match.
			sum.coherence += f.Coherence()
		}
	}
	return sum, nil
}

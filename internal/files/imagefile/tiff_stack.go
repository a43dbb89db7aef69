package imagefile

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/mosaic/mosaic/internal/files/imagefile/libtiff"
	"github.com/mosaic/mosaic/internal/picture"
)

// addStack makes the pages one series, whose axes run in an order such as CZT, the fastest first. A stack may also have
// one directory, with its other planes after the first.
func (x *tiffIndex) addStack(in input, first tiffStart, s tiffSeries, order string) {
	number := planeOrder(order, len(s.Channels), s.Slices, s.Times)
	listed := len(x.pages) == s.Count() || len(x.pages) < s.Count() && !x.whole()
	alone := len(x.pages) == 1 || len(x.pages) == 2 && !x.whole()
	switch {
	case s.Count() == 1:
	case alone && first.length > 0 && (in.length-first.offset)/first.length >= 2:
		s.locate = func(p picture.Index) (tiffPlace, bool) {
			return tiffPlace{shift: int64(number(p.Channel, p.Slice, p.Time)) * first.length}, true
		}
	case listed:
		s.locate = func(p picture.Index) (tiffPlace, bool) {
			return tiffPlace{directory: number(p.Channel, p.Slice, p.Time)}, true
		}
	default:
		x.doubtCount(s.Count())
	}
	if x.series = []tiffSeries{s}; s.locate == nil {
		x.addPlain(s, first)
	} else if bands := bandChannels(first.Directory); len(bands) > 1 && len(s.Channels) == 1 && s.Count()*len(bands) <= picture.MaxPlanes {
		x.series[0].Channels, x.series[0].Banded = bands, true
		x.series[0].locate = func(p picture.Index) (tiffPlace, bool) {
			at, found := s.locate(picture.Index{Slice: p.Slice, Time: p.Time})
			at.sample = p.Channel
			return at, found
		}
	}
}

// addShaped reads the description that Python's tifffile writes, if it names the axes or the file has one directory.
func (x *tiffIndex) addShaped(in input, first tiffStart) (err error) {
	var d struct {
		Shape     []int
		Axes      string
		Truncated bool
	}
	if json.Unmarshal([]byte(first.description), &d) != nil {
		return nil //nolint:nilerr // The text is someone else's.
	}
	outer := len(d.Shape) - 2 // the axes that run over pages
	if first.Samples > 1 {
		outer--
	}
	if axis := sampleAxis(d.Axes, len(d.Shape), first); axis != 0 {
		return x.addSampled(first, d.Shape, d.Axes, axis)
	}
	if d.Truncated && d.Axes == "" && outer == 1 {
		d.Axes = "Z"
	}
	sizes, order := map[rune]int{'C': 1, 'Z': 1, 'T': 1}, ""
	for i := outer - 1; i >= 0 && outer <= len(d.Axes); i-- {
		sizes[rune(d.Axes[i])], order = d.Shape[i], order+d.Axes[i:i+1]
	}
	if order == "" || len(sizes) > 3 {
		if d.Truncated {
			x.leftOut = "it is a stack with one directory, whose axes are not understood, so only its first plane can be read; save it as OME-TIFF"
		}
		return nil
	}
	s, err := picture.NewStack(sizes['C'], sizes['Z'], sizes['T'])
	if err == nil {
		x.addStack(in, first, tiffSeries{Stack: s}, order)
	}
	return err
}

// sampleAxis returns the axis of a stack that tifffile has stored as the samples of a pixel, or 0. It does so unasked for any
// of length 3 or 4, and calls them RGB.
func sampleAxis(axes string, rank int, first tiffStart) byte {
	if first.Samples == 1 || rank < 3 || len(axes) != rank {
		return 0
	}
	axis := axes[rank-1]
	if first.Planar {
		axis = axes[rank-3]
	}
	if !strings.ContainsRune("CZT", rune(axis)) || axis == 'C' && first.Bits == 8 && first.Colour == libtiff.RGB && (first.Samples == 3 || !first.Planar) {
		return 0
	}
	return axis
}

// addSampled makes the pages one series, one of whose axes runs over the samples.
func (x *tiffIndex) addSampled(first tiffStart, shape []int, axes string, sampled byte) error {
	sizes, order := map[byte]int{'C': 1, 'Z': 1, 'T': 1}, ""
	for i := len(axes) - 4; i >= 0; i-- {
		sizes[axes[i]], order = shape[i], order+axes[i:i+1]
	}
	number, pages := planeOrder(order, sizes['C'], sizes['Z'], sizes['T']), sizes['C']*sizes['Z']*sizes['T']
	if sizes[sampled] = first.Samples; len(sizes) > 3 || pages != len(x.pages) || strings.Contains(order, string(sampled)) {
		x.doubt = fmt.Sprintf("its axes %.20q are not understood, or belie its pages", axes)
		return nil
	}
	s, err := picture.NewStack(sizes['C'], sizes['Z'], sizes['T'])
	x.measured, x.series = true, []tiffSeries{{Stack: s, locate: func(p picture.Index) (tiffPlace, bool) {
		at := map[byte]int{'C': p.Channel, 'Z': p.Slice, 'T': p.Time}
		sample := at[sampled]
		at[sampled] = 0
		return tiffPlace{directory: x.pages[number(at['C'], at['Z'], at['T'])], sample: sample}, true
	}}}
	return err
}

// planeOrder returns the function that numbers the planes in an order such as ZCT, whose first axis runs fastest. Axes
// that it does not name come last.
func planeOrder(order string, channels, slices, times int) func(c, z, t int) int {
	sizes, steps, step := [3]int{channels, slices, times}, [3]int{}, 1
	for _, name := range order + "CZT" {
		if axis := strings.IndexRune("CZT", name); axis >= 0 && steps[axis] == 0 {
			steps[axis], step = step, step*sizes[axis]
		}
	}
	return func(c, z, t int) int { return c*steps[0] + z*steps[1] + t*steps[2] }
}

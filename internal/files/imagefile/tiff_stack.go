package imagefile

import (
	"encoding/json"
	"strings"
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
		s.locate = func(p Plane) (tiffPlace, bool) {
			return tiffPlace{shift: int64(number(p.Channel, p.Slice, p.Time)) * first.length}, true
		}
	case listed:
		s.locate = func(p Plane) (tiffPlace, bool) { return tiffPlace{directory: number(p.Channel, p.Slice, p.Time)}, true }
	default:
		x.doubtCount(s.Count())
	}
	if x.series = []tiffSeries{s}; s.locate == nil {
		x.addPlain(s, first)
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
	if d.Truncated && d.Axes == "" && outer == 1 {
		d.Axes = "Z"
	}
	sizes, order := map[rune]int{'C': 1, 'Z': 1, 'T': 1}, ""
	for i := outer - 1; i >= 0 && outer <= len(d.Axes); i-- {
		sizes[rune(d.Axes[i])], order = d.Shape[i], order+d.Axes[i:i+1]
	}
	if order == "" || len(sizes) > 3 {
		if d.Truncated {
			x.doubt = "it is a stack with one directory, whose axes are not understood, and only its first plane is read"
		}
		return nil
	}
	s, err := newStack(sizes['C'], sizes['Z'], sizes['T'])
	if err == nil {
		x.addStack(in, first, tiffSeries{Stack: s}, order)
	}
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

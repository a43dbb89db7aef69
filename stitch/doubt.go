package stitch

import (
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/lists"
	"github.com/mosaic/mosaic/stitch/internal/exposure"
)

// DoubtKind names what may be wrong with a layout.
type DoubtKind string

// The kinds of doubt. Later releases may add more.
const (
	// Misfit is an overlap whose images lie visibly apart.
	Misfit DoubtKind = "misfit"
	// Mismatch is one whose images show different things.
	Mismatch DoubtKind = "mismatch"
	// OpenRing is a panorama whose ends overlap, but are not joined.
	OpenRing DoubtKind = "open-ring"
	// Stretch is an image that is magnified many times at one end.
	Stretch DoubtKind = "stretch"
	// Tone and Colour are overlaps that show a step in brightness or in colour, or lose it only by a large change to an image.
	Tone   DoubtKind = "tone"
	Colour DoubtKind = "colour"
	// Blur is an image that is drawn, though another shows that the scene has far more detail.
	Blur DoubtKind = "blur"
)

// Doubt is a place where the images speak against their layout.
type Doubt struct {
	Kind DoubtKind `json:"kind"`
	// Images are the paths of those concerned.
	Images []string `json:"images"`
	// Series holds the frame or series of each in its file. It is nil if all are 0.
	Series []int `json:"series,omitempty"`
	// X and Y say where in the mosaic.
	X float64 `json:"x"`
	Y float64 `json:"y"`
	// Misfit says by how many pixels, or is 0 if that could not be measured.
	Misfit float64 `json:"misfit_px"`
	// Message says what to try.
	Message string `json:"message"`
}

// Of returns the doubt, as concerning some images.
func (d Doubt) Of(images ...Image) Doubt {
	d.Images, d.Series = lists.Map(images, func(img Image) string { return img.Path }), lists.Map(images, func(img Image) int { return img.Series })
	if slices.Max(d.Series) == 0 {
		d.Series = nil
	}
	return d
}

// Concerned returns the index in Images of each image of a doubt, or −1 for one that is not there, as those of a later round.
func (l Layout) Concerned(d Doubt) []int {
	return lists.Map(d.origins(), func(o origin) int {
		return slices.IndexFunc(l.Images, func(img Image) bool { return o == origin{img.Path, img.Series} })
	})
}

// origin tells an image from all others.
type origin struct {
	path   string
	series int
}

func (d Doubt) origins() []origin {
	all := lists.Map(d.Images, func(path string) origin { return origin{path: path} })
	for k := range min(len(all), len(d.Series)) {
		all[k].series = d.Series[k]
	}
	return all
}

// ofPicture holds the kinds of doubt that depend on how a layout is drawn, with their messages about two images.
var ofPicture = map[exposure.Aspect]Doubt{
	exposure.Tone:   {Kind: Tone, Message: "%s is much lighter or darker than %s, and the picture is not true to both; try another --exposure, or leave glare and shadows out with --masks"},
	exposure.Colour: {Kind: Colour, Message: "%s has other colours than %s, and the picture is not true to both; try another --exposure, or give both one white balance"},
	exposure.Blur:   {Kind: Blur, Message: "%s is drawn, but is much less sharp than %s; leave it out, or take it again"},
}

// Doubts returns where the picture will not look like its images, the worst first. It needs RenderOptions.Judge.
func (c *Canvas) Doubts() (doubts []Doubt) {
	names := c.layout.BriefNames()
	for _, f := range c.inner.Flaws() {
		a, b := f.Images[0], f.Images[1]
		d := ofPicture[f.Aspect].Of(c.layout.Images[a], c.layout.Images[b])
		d.X, d.Y = math.Floor(f.At.X), math.Floor(f.At.Y)
		d.Message = fmt.Sprintf(d.Message, names[a], names[b])
		doubts = append(doubts, d)
	}
	return doubts
}

// Judged returns the layout with the doubts of a picture, in place of those of any earlier one. Images that lie apart differ
// for that reason, and get no second doubt.
func (l Layout) Judged(doubts []Doubt) Layout {
	placing := slices.DeleteFunc(slices.Clone(l.Doubts), func(d Doubt) bool { return d.Kind == Tone || d.Kind == Colour || d.Kind == Blur })
	apart := lists.Map(placing, Doubt.origins)
	l.Doubts = slices.Concat(placing, slices.DeleteFunc(slices.Clone(doubts), func(d Doubt) bool {
		own := d.origins()
		return slices.ContainsFunc(apart, func(pair []origin) bool { return slices.Contains(pair, own[0]) && slices.Contains(pair, own[1]) })
	}))
	return l
}

// withPaths returns a copy of some doubts, with each path changed.
func withPaths(doubts []Doubt, change func(path string) string) (out []Doubt) {
	for _, d := range doubts {
		paths := make([]string, len(d.Images))
		for i, path := range d.Images {
			paths[i] = change(path)
		}
		d.Images = paths
		out = append(out, d)
	}
	return out
}

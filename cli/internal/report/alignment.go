package report

import (
	"fmt"
	"html/template"
	"image"
	"io"
	"path/filepath"
	"slices"

	"github.com/mosaic/mosaic/pipeline"
)

// A page flips through up to mostFlipped images, evenly spread and within flippedSide pixels, and lists up to mostListed.
const mostFlipped, flippedSide, mostListed = 64, 1100, 5000

// Alignment gathers the page of an alignment, in bounded memory.
type Alignment struct {
	reference  flipped
	shown      []flipped
	rows       []flipped
	all, lost  int
	skipFactor int // one image in 2^skipFactor is shown
}

type flipped struct {
	Frame      int
	Name, Note string
	Source     template.URL
}

// Add takes the next image.
func (a *Alignment) Add(line pipeline.Aligned) (err error) {
	f := flipped{Frame: line.Frame, Name: filepath.Base(line.Path), Note: "the reference"}
	reference := line.Status == pipeline.OK && line.KeyFrame == nil
	if a.all++; line.Status != pipeline.OK {
		f.Note, a.lost = map[pipeline.Status]string{pipeline.Lost: "left out: ", pipeline.Inferred: "moved as its neighbours imply: "}[line.Status]+line.Reason, a.lost+1
	} else if !reference && line.Result == nil {
		f.Note = "moved as given"
	} else if !reference {
		arc := textOf(line.Result.Arc)
		f.Note = fmt.Sprintf("%s°, from %s; %s, %.2f px off", arc.Angle, arc.bounds(), line.MotionModel, line.Misfit)
	}
	if len(a.rows) < mostListed {
		a.rows = append(a.rows, f)
	}
	skipped := func(f flipped) bool { return f.Frame%(1<<a.skipFactor) != 0 }
	if line.Image == nil || !reference && skipped(f) {
		return nil
	}
	size := line.Image.Bounds().Size()
	scale := min(1, flippedSide/float64(max(size.X, size.Y)))
	if f.Source, err = dataURL(thumbnail(line.Image, image.Pt(whole(scale*float64(size.X)), whole(scale*float64(size.Y))))); reference {
		a.reference = f
	} else if a.shown = append(a.shown, f); len(a.shown) > mostFlipped {
		a.skipFactor++
		a.shown = slices.DeleteFunc(a.shown, skipped)
	}
	return err
}

// HTML writes the page.
func (a *Alignment) HTML(w io.Writer) error {
	return write(w, "alignment.html", struct {
		heading
		Reference   flipped
		Shown, Rows []flipped
		Unlisted    int
	}{heading{Kind: "Alignment", Subject: a.reference.Name, Answer: fmt.Sprintf("%d of %d", a.all-a.lost, a.all), Gloss: "images aligned"}, a.reference, a.shown, a.rows, a.all - len(a.rows)})
}

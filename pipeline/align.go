package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"iter"
	"slices"
	"strconv"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/align"
	"github.com/mosaic/mosaic/pipeline/internal/flatfield"
	"github.com/mosaic/mosaic/pipeline/internal/resample"
	"github.com/mosaic/mosaic/stitch"
)

// Alignment says what [Align] aligns to, and what it writes. The zero value aligns to the first image, and writes nothing.
type Alignment struct {
	// Reference is the path or the name of a source, or the number of an image or a frame from 0.
	Reference string
	// Output is a folder if it is one or ends in a slash, and gets each image under its own name. Otherwise it is a file:
	// for the one of a pair that moves, or an .ome.tif or .ome.zarr for a stack.
	Output string
	// Combine is a file for the Average of all.
	Combine string
	Average Average
	// Difference is a file for how far a pair differs, once it is aligned.
	Difference string
	// Motions, if not nil, are the lines of an earlier alignment, one for each image. They are applied, and nothing is measured. The images
	// may be larger or smaller copies of those that were. See [ReadMotions].
	Motions []Aligned
	// Interpolation is cubic if empty.
	Interpolation stitch.Interpolation
	// Crop keeps the largest rectangle that every image covers.
	Crop bool
	// Fields correct each image before it is measured or moved.
	Fields Fields
	// NoImages leaves the Image of each line nil. If no file is written either, the images are only read to be measured.
	NoImages bool
	// Replace allows outputs that exist. An input is never replaced.
	Replace bool
	// Outputs, if not nil, is the plan that the files join. It decides in place of Replace, and the caller commits it.
	Outputs *Outputs
}

// Inferred is the status of a stack's frame that could not be aligned, and is moved as its neighbours imply.
const Inferred Status = "inferred"

// Aligned is what became of one image. Its JSON is that of the command line.
type Aligned struct {
	// Frame counts the images from 0, and Path is the file that holds this one.
	Frame int    `json:"frame"`
	Path  string `json:"path"`
	// Size is the image's width and height, unless it is lost.
	Size [2]int `json:"size,omitzero"`
	// Status is Lost if it is left out, or Inferred if it could not be measured, for some Reason.
	Status Status `json:"status"`
	Reason string `json:"reason,omitempty"`
	// Result is the rotation from the reference to the image, or nil. Its fields join the others in JSON. Its Exact bounds
	// only hold, and are only there, if the image was measured against the reference itself.
	Result *Result `json:"-"`
	// KeyFrame is the frame that this one was measured against. It is nil for the reference.
	KeyFrame *int `json:"key_frame,omitempty"`
	// Motion maps the reference to the image, and is undone. MotionModel is its family, and Misfit the pixels by which it
	// misses a typical match.
	Motion      Transform `json:"motion,omitzero"`
	MotionModel Model     `json:"motion_model,omitempty"`
	Misfit      float64   `json:"misfit_px,omitempty"`
	// Image is the plane that was measured, as the reference would have seen it, or nil. Samples that package image has no type for come
	// as a *stitch.Picture.
	Image image.Image `json:"-"`
	// Warnings are those of Result, and tell of what a file leaves out. The last image also has those of the files that hold all.
	Warnings []string `json:"-"`

	unchained bool
}

// MarshalJSON implements json.Marshaler.
func (a Aligned) MarshalJSON() ([]byte, error) {
	type own Aligned
	line := struct {
		own
		*Result
		Exact    *ExactBounds `json:"exact,omitempty"`
		Warnings []string     `json:"warnings,omitzero"`
	}{own: own(a), Result: a.Result, Warnings: a.Warnings}
	if a.unchained && a.Result != nil {
		line.Exact = &a.Result.Exact
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(line)
	return text.Bytes(), err
}

// Align brings images into the frame of a reference, and yields each in its order. The sources are images, or one film or
// stack. Options.Model may name the motion, up to a homography, and Options.Slide.Channel the channel to measure. An error ends
// the sequence. The outputs that hold all images are only written at its end.
func Align(ctx context.Context, sources []Source, o Options, a Alignment) iter.Seq2[Aligned, error] {
	return func(yield func(Aligned, error) bool) {
		err := ctx.Err()
		if err == nil {
			err = a.planned(func(a Alignment) error {
				return runAlignment(ctx, sources, o, a, func(line Aligned) bool { return yield(line, nil) })
			})
		}
		if err != nil && !errors.Is(err, errStopped) {
			yield(Aligned{}, err)
		}
	}
}

// errStopped ends a job whose caller has left the loop.
var errStopped = errors.New("stopped")

// aligner is the state of one call of Align.
type aligner struct {
	*job
	*series
	// family is that of the motions.
	family    Model
	reference prepped
	outputs   *alignWriter
	// shown is the part of the reference that is drawn.
	shown         image.Rectangle
	interpolation stitch.Interpolation
	fields        Fields
	// field holds the correction of each channel, or nothing.
	field []*flatfield.Field
}

func runAlignment(ctx context.Context, sources []Source, o Options, wish Alignment, yield func(Aligned) bool) (err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	a := &aligner{family: cmp.Or(o.Model, Auto), interpolation: wish.Interpolation, fields: wish.Fields}
	if wish, err = wish.checked(); err != nil {
		return err
	}
	if a.job, err = newJob(o, []Model{Auto, Translation, Rigid, Similarity, Affine, Homography}); err != nil {
		return err
	}
	if a.family != Rigid && a.family != Similarity { // The bounds know no other.
		a.Model, a.method.Model = Auto, Auto
	}
	if a.series, err = a.openSeries(ctx, sources, wish.Reference); err != nil {
		return err
	}
	defer a.close()
	outputs, err := claimAlignment(a.series, o, wish)
	if err != nil {
		return err
	}
	defer outputs.discard()
	a.outputs = newAlignWriter(outputs)
	if a.film == footage.Stdin || a.film != "" && footage.IsStream(a.film) {
		if err := a.spool(ctx); err != nil {
			return err
		}
	}
	if err := a.affordAll(ctx); err != nil {
		return err
	}
	if err := a.readFields(ctx); err != nil {
		return err
	}
	images, err := a.moved(ctx, wish)
	if err != nil {
		return err
	}
	return a.deliverAll(ctx, images, yield)
}

// checked returns the alignment with its defaults.
func (a Alignment) checked() (Alignment, error) {
	a.Average = cmp.Or(a.Average, Mean)
	if _, known := averagings[a.Average]; !known {
		return a, fail.Usage(fmt.Errorf("the average is mean, median, clipped or sharpest, not %q", string(a.Average)))
	}
	if a.Motions != nil {
		reference := slices.IndexFunc(a.Motions, func(line Aligned) bool { return line.Status == OK && line.KeyFrame == nil })
		if reference < 0 || a.Reference != "" {
			return a, fail.Usage(errors.New("the motions name the reference, by a line that has no key frame; give such motions, and no other reference"))
		}
		a.Reference = strconv.Itoa(reference)
	}
	return a, a.Interpolation.Check()
}

// readFields reads the corrections that are given, for images like the reference.
func (a *aligner) readFields(ctx context.Context) error {
	if !a.fields.given() {
		return nil
	}
	like, err := a.like(ctx)
	for c := 0; err == nil && c < len(like.info.Channels); c++ {
		field, warnings, err := a.fields.read(c, like.name, like.info)
		if err != nil {
			return err
		}
		a.field, a.notes = append(a.field, field), append(a.notes, warnings...)
	}
	return err
}

// read returns one of an image's planes, corrected.
func (a *aligner) read(m *prepped, at picture.Index) (*picture.Picture, error) {
	p, err := a.planeOf(m, at).read(false)
	if err != nil || a.field == nil {
		return p, err
	}
	field := a.field[min(max(a.channels.Find(m.info.Stack, at.Channel), 0), len(a.field)-1)]
	return field.Correct(p), a.fields.fit(field, m.name, p.Size())
}

// deliverAll draws the images and yields their lines.
func (a *aligner) deliverAll(ctx context.Context, images iter.Seq2[prepped, error], yield func(Aligned) bool) (err error) {
	moved := 0
	var last *Aligned // It waits for the warnings of the outputs that hold all images.
	for m, err := range images {
		if last != nil && !yield(*last) {
			return errStopped
		}
		if err == nil {
			err = a.deliver(ctx, &m)
		}
		if err != nil {
			return err
		}
		if m.source.held.Release(); m.KeyFrame != nil {
			moved++
		}
		if last = nil; a.outputs.writesAtEnd(a.series) {
			last = new(m.Aligned)
		} else if !yield(m.Aligned) {
			return errStopped
		}
		a.report("draw", m.Frame+1, a.count)
	}
	var warnings []string
	if moved == 0 {
		err = fail.NoAnswer(fmt.Errorf("no image could be aligned to %s", a.reference.name))
	} else {
		warnings, err = a.outputs.finish(ctx, a)
	}
	if last != nil {
		if last.Warnings = append(last.Warnings, warnings...); !yield(*last) {
			return errStopped
		}
	}
	return err
}

// plane draws one plane of an image in the reference's frame, with alpha.
func (a *aligner) plane(ctx context.Context, m *prepped, at picture.Index) (p *picture.Picture, err error) {
	if p = m.picture; at != m.main || p == nil {
		if p, err = a.read(m, at); err != nil {
			return nil, err
		}
	}
	return a.resampled(ctx, m, p)
}

func (a *aligner) resampled(ctx context.Context, m *prepped, p *picture.Picture) (*picture.Picture, error) {
	return resample.Draw(ctx, m.name, p, a.toShown().Mul(m.Motion.Inverse()), a.shown.Size(), a.interpolation)
}

// toShown takes the reference to what is drawn of it.
func (a *aligner) toShown() Transform {
	return geom.Shift(Point{X: float64(-a.shown.Min.X), Y: float64(-a.shown.Min.Y)})
}

func (a *aligner) size() image.Point {
	return image.Pt(a.reference.info.Width, a.reference.info.Height)
}

// deliver draws an image that has a motion, and hands it to the outputs.
func (a *aligner) deliver(ctx context.Context, m *prepped) error {
	if m.Status == Lost {
		return a.outputs.leaveOut(a.series, m)
	}
	if a.shown.Empty() {
		a.shown = image.Rectangle{Max: a.size()}
	}
	if m.Motion = align.WholePixels(m.Motion, a.size()); m.Result != nil {
		m.Warnings = slices.Clone(m.Result.Warnings)
	}
	if !a.outputs.draws() {
		return nil
	}
	main, err := a.plane(ctx, m, m.main)
	if err != nil {
		return err
	}
	if !a.outputs.NoImages {
		m.Image = main.In(m.info.Form).Image()
	}
	return a.outputs.add(ctx, a, m, main)
}

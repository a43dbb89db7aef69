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
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/resample"
)

// Alignment says what [Align] aligns to, and what it writes. The zero value aligns to the first image, and writes nothing.
type Alignment struct {
	// Reference is the path or the name of a source, or the number of an image or a frame from 0.
	Reference string
	// Output is a folder if it is one or ends in a slash, and gets each image under its own name. Otherwise it is a file:
	// for the one of a pair that moves, or an .ome.tif or .ome.zarr for a stack.
	Output string
	// Combine is a file for the mean of all, or for their median. A median keeps 4 bytes for each sample in a scratch file beside it.
	Combine string
	Median  bool
	// Difference is a file for how far a pair differs, once it is aligned.
	Difference string
	// Replace allows outputs that exist. An input is never replaced.
	Replace bool
	// Outputs, if not nil, is the plan that the files join. It decides in place of Replace, and the caller commits it.
	Outputs *Outputs
}

// Aligned is what became of one image. Its JSON is that of the command line.
type Aligned struct {
	// Frame counts the images from 0, and Path is the file that holds this one.
	Frame int    `json:"frame"`
	Path  string `json:"path"`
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
		err := work.Check(ctx)
		if err == nil {
			err = a.planned(func(a Alignment) error {
				return align(ctx, sources, o, a, func(line Aligned) bool { return yield(line, nil) })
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
}

func align(ctx context.Context, sources []Source, o Options, wish Alignment, yield func(Aligned) bool) (err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	a := &aligner{family: cmp.Or(o.Model, Auto)}
	if a.job, err = newJob(o, []Model{Auto, Translation, Rigid, Similarity, Affine, Homography}); err != nil {
		return err
	}
	if a.family != Rigid && a.family != Similarity { // The bounds know no other.
		a.Model, a.method.Model = Auto, Auto
	}
	if a.series, err = a.openSeries(ctx, sources, wish.Reference); err != nil {
		return err
	}
	outputs, err := claimAlignment(a.series, o, wish)
	if err != nil {
		return err
	}
	defer outputs.discard()
	a.outputs = newAlignWriter(outputs)
	if err := a.affordAll(ctx); err != nil {
		return err
	}
	moved := 0
	var last *Aligned // It waits for the warnings of the outputs that hold all images.
	for m, err := range a.inferred(a.measured(ctx)) {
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
		a.report("align", m.Frame+1, a.count)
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
	return resample.Draw(ctx, m.name, p, m.Motion.Inverse(), a.size())
}

func (a *aligner) size() image.Point {
	return image.Pt(a.reference.info.Width, a.reference.info.Height)
}

// deliver draws an image that has a motion, and hands it to the outputs.
func (a *aligner) deliver(ctx context.Context, m *prepped) error {
	if m.Status == Lost {
		return a.outputs.leaveOut(a.series, m)
	}
	if a.family == Translation || m.MotionModel == Translation {
		m.Motion = wholePixels(m.Motion)
	}
	main, err := a.plane(ctx, m, m.main)
	if err != nil {
		return err
	}
	if m.Image = main.In(m.info.Form).Image(); m.Result != nil {
		m.Warnings = slices.Clone(m.Result.Warnings)
	}
	return a.outputs.add(ctx, a, m, main)
}

// wholePixels rounds a shift that lies nearer to whole pixels than it can be measured, so that no value changes.
func wholePixels(t Transform) Transform {
	const measurable = 0.04 // pixels
	shift := t.Apply(Point{})
	if whole := (Point{X: math.Round(shift.X), Y: math.Round(shift.Y)}); shift.Sub(whole).Norm() < measurable {
		return geom.Shift(whole)
	}
	return t
}

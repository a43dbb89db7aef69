package pipeline

import (
	"context"
	"fmt"
	"os"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline/internal/resample"
)

// Average names a way to combine aligned images. Empty means Mean.
type Average string

// The averages. Median and Clipped keep all the images in a scratch file beside their output.
const (
	Mean   Average = "mean"
	Median Average = "median"
	// Clipped is a mean without outliers, such as trails and passers-by.
	Clipped Average = "clipped"
	// Sharpest takes each place from the image that is best in focus there.
	Sharpest Average = "sharpest"
)

// averaging says how an average is made.
type averaging struct {
	// ranks, if not nil, sums up the sorted values of a sample. Otherwise begin returns an empty average.
	ranks func(sorted []float64, step float64) float64
	begin func() resample.Average
	// finer is set if it has values between those of its images.
	finer bool
}

var averagings = map[Average]averaging{
	Mean:     {begin: func() resample.Average { return new(resample.Mean) }, finer: true},
	Median:   {ranks: resample.Median},
	Clipped:  {ranks: resample.Clipped, finer: true},
	Sharpest: {begin: func() resample.Average { return new(resample.Sharpest) }},
}

func (v averaging) start(scratch func() (*os.File, error)) (resample.Average, error) {
	if v.ranks == nil {
		return v.begin(), nil
	}
	spool, err := scratch()
	return &resample.Ranked{Spool: spool, Of: v.ranks}, err
}

// describe returns an average of some images with the finest samples that its file can hold. Measurements keep their units, in floats, and
// photographs their white, in 16 bits.
func (v averaging) describe(d picture.Description, path string) picture.Description {
	finer := []picture.Sample{d.With(picture.Form{Sample: picture.Float32}).Sample, d.With(picture.Form{Sample: picture.Uint16}).Sample}
	if d.Colour && d.Sample == picture.Uint8 {
		finer = finer[1:]
	}
	for _, sample := range finer {
		if v.finer && imagefile.Holds(path, picture.Description{Form: picture.Form{Sample: sample}}) {
			d.Sample, d.NoData.Value = sample, d.NoData.Value*picture.Gain(d.Sample, sample)
			break
		}
	}
	return d
}

func (o *alignWriter) combine(ctx context.Context, a *aligner, m *prepped, draw drawer) error {
	draw, err := o.joining(ctx, a, m, draw)
	if err != nil {
		return err
	}
	if d := (picture.Description{Stack: o.joined.Stack}); d.Count() > 1 && !d.Banded && !imagefile.Holds(o.Combine, d) {
		return fail.Usage(fmt.Errorf("%s can hold one plane of %d; combine them into an .ome.tif", o.Combine, d.Count()))
	}
	for _, at := range o.joined.Planes() {
		if o.averages[at] == nil {
			if o.averages[at], err = averagings[o.Average].start(o.scratch); err != nil {
				return err
			}
		}
		p, err := draw(at)
		if err != nil {
			return err
		}
		if err := o.averages[at].Add(p); err != nil {
			return fmt.Errorf("adding %s to the average: %w", m.name, err)
		}
	}
	return nil
}

func (o *alignWriter) writeAverage(ctx context.Context, a *aligner) ([]string, error) {
	d := averagings[o.Average].describe(*o.joined, o.Combine)
	covered := d
	covered.Alpha = true
	return a.write(ctx, o.Combine, d, a.main, func(at picture.Index) (*picture.Picture, error) {
		return resample.Combined(ctx, o.averages[at], o.joined.Form, covered, a.shown.Size())
	})
}

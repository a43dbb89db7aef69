package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io"
	"iter"
	"math"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/base/work"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/align"
	"github.com/mosaic/mosaic/pipeline/internal/resample"
)

// ReadMotions reads the lines that "mosaic align --json" printed, for [Alignment.Motions].
func ReadMotions(path string) (lines []Aligned, _ error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	decoder := json.NewDecoder(transform.NewReader(file, unicode.BOMOverride(unicode.UTF8.NewDecoder())))
	for {
		var line Aligned
		switch err := decoder.Decode(&line); {
		case errors.Is(err, io.EOF) && lines != nil:
			return lines, nil
		case err != nil:
			return nil, fmt.Errorf("%s, line %d: it is no line of align --json: %w", path, len(lines)+1, err)
		case line.Status != Lost && (line.Status != OK && line.Status != Inferred || !geom.Finite(line.Motion.Inverse())):
			return nil, fmt.Errorf("%s, line %d: it has no status and motion as align --json prints them", path, len(lines)+1)
		}
		lines = append(lines, line)
	}
}

// moved returns the images in their order, each with its motion or the reason why it has none.
func (a *aligner) moved(ctx context.Context, wish Alignment) (iter.Seq2[prepped, error], error) {
	var lines []Aligned
	var err error
	if wish.Motions == nil {
		lines, err = a.measure(ctx)
	} else {
		lines, err = a.fitted(ctx, wish.Motions)
	}
	if err == nil && wish.Crop {
		err = a.crop(lines)
	}
	return func(yield func(prepped, error) bool) {
		if !wish.draws() {
			for k := 0; k < len(lines) && yield(prepped{Aligned: lines[k]}, nil); k++ { //nolint:revive // The condition does the work.
			}
			return
		}
		for m := range work.Ahead(a.images(ctx), func(m prepped) prepped { return a.load(m) }) {
			if m.broken == nil && m.lost != nil && lines[m.Frame].Status != Lost {
				m.broken = m.lost
			} else if m.broken == nil {
				m.Aligned = lines[m.Frame]
			}
			if !yield(m, m.broken) {
				return
			}
		}
	}, err
}

// fitted returns given lines for the images, whose sizes may be one multiple of those that were measured. It reads their headers.
func (a *aligner) fitted(ctx context.Context, given []Aligned) (lines []Aligned, err error) {
	count := 0
	for m := range a.images(ctx) {
		if m.broken != nil {
			return nil, m.broken
		}
		if count++; count <= len(given) {
			if m.Frame == a.at {
				m = a.load(m)
				a.reference = m
			}
			line, err := fittedLine(given[m.Frame], m)
			if err != nil {
				return nil, err
			}
			lines = append(lines, line)
		}
		m.source.held.Release()
	}
	if count != len(given) {
		return nil, fail.Usage(fmt.Errorf("there are %d motions, but %d images", len(given), count))
	}
	if a.reference.lost != nil {
		return nil, a.reference.lost
	}
	a.reference.Motion, lines[a.at].Warnings = geom.Identity(), a.notes
	zoom := align.Enlargement(given[a.at].Size, lines[a.at].Size)
	for k := range lines {
		if lines[k].Status == Lost {
			continue
		}
		own := align.Enlargement(given[k].Size, lines[k].Size)
		for axis, side := range given[k].Size {
			if math.Abs(own[axis][axis]/zoom[0][0]-1)*float64(side) > 1+float64(side)/float64(given[a.at].Size[0]) { // more than both were rounded by
				return nil, fail.Usage(fmt.Errorf("%s is %d × %d pixels, but its motion was measured at %d × %d; all images may be scaled, but only by one factor",
					lines[k].Path, lines[k].Size[0], lines[k].Size[1], given[k].Size[0], given[k].Size[1]))
			}
		}
		if k != a.at {
			lines[k].Motion = own.Mul(lines[k].Motion).Mul(zoom.Inverse())
		}
	}
	return lines, nil
}

// fittedLine returns what a given line says of an image. Its bounds were those of another.
func fittedLine(given Aligned, m prepped) (Aligned, error) {
	line := Aligned{Frame: m.Frame, Path: m.Path, Status: given.Status, Reason: given.Reason, KeyFrame: given.KeyFrame, Motion: given.Motion, MotionModel: given.MotionModel}
	if given.Status == Lost {
		return line, nil
	}
	if m.lost != nil {
		return line, m.lost
	}
	info, err := m.source.probe()
	line.Size = [2]int{info.Width, info.Height}
	return line, err
}

// crop restricts what is drawn to what every image covers.
func (a *aligner) crop(lines []Aligned) error {
	cover := resample.NewCover(a.size())
	for _, line := range lines {
		if line.Status != Lost {
			cover.Restrict(align.WholePixels(line.Motion, a.size()), image.Pt(line.Size[0], line.Size[1]))
		}
	}
	if a.shown = cover.Largest(); a.shown.Empty() {
		return fail.NoAnswer(errors.New("no pixel is covered by every image, so a crop would leave nothing"))
	}
	return nil
}

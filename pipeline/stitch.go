package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/audit"
	"github.com/mosaic/mosaic/pipeline/internal/bracket"
	"github.com/mosaic/mosaic/pipeline/internal/channels"
	"github.com/mosaic/mosaic/pipeline/internal/ground"
	"github.com/mosaic/mosaic/pipeline/internal/mend"
	"github.com/mosaic/mosaic/pipeline/internal/parallax"
	"github.com/mosaic/mosaic/pipeline/internal/viewgraph/pairing"
	"github.com/mosaic/mosaic/stitch"
)

// Mosaic is a layout together with its images. One from [Stitch] holds the pixels of a small set until it is drawn.
type Mosaic struct {
	// Layout says where each image lies, and names those that were left out.
	Layout stitch.Layout
	// Outputs, if not nil, is the plan that the mosaic's files join. It decides in place of [View.KeepExisting].
	Outputs *Outputs

	inMemory map[int]Source // by Input
	// laterInMemory is the same for each later round.
	laterInMemory []map[int]Source
	kept          *kept
	// originals are the files of the layout as it was read, if others stand in for them.
	originals []string
	// read are the other files that it was made from.
	read []string
}

var allModels = []Model{Auto, Translation, Rigid, Similarity, Affine, Homography, geom.Camera}

// Stitch finds where images lie among each other. They may come in any size and rotation, and their order changes
// nothing. Of several separate groups it places the largest. One video, or "-" for one on the standard input, gives its
// key frames.
func Stitch(ctx context.Context, sources []Source, o Options) (*Mosaic, error) {
	return stitchWith(ctx, sources, o, nil)
}

// stitchWith is Stitch, with the matching shared among processes if share is not nil.
func stitchWith(ctx context.Context, sources []Source, o Options, share func(*inputs) pairing.Split) (*Mosaic, error) {
	j, err := newJob(o, allModels)
	if err != nil {
		return nil, err
	}
	if len(sources) == 0 {
		return nil, fail.Usage(errors.New("there are no images to stitch"))
	}
	if j.Slide.Cycles {
		return j.stitchRounds(ctx, sources, share)
	}
	return j.stitchOne(ctx, sources, share)
}

// stitchOne places the images of one round, at each of their times.
func (j *job) stitchOne(ctx context.Context, sources []Source, share func(*inputs) pairing.Split) (*Mosaic, error) {
	in, err := j.gather(ctx, sources)
	if err != nil {
		return nil, err
	}
	plan, err := j.plan(ctx, in)
	if err != nil {
		return nil, err
	}
	if share != nil {
		plan.Split = share(in)
	}
	layout, err := plan.run(ctx)
	if err == nil && !in.info.Measurement() {
		layout, err = bracket.Find(ctx, layout, in.load)
	}
	if err != nil {
		return nil, err
	}
	layout.Warnings = append(layout.Warnings, j.caveats()...)
	if !j.Slide.Cycles && in.placedAsRounds(layout) {
		return nil, errRounds
	}
	m := in.mosaic(layout)
	m.read = j.files()
	if err := j.placeTimes(ctx, m, in); err != nil {
		return nil, err
	}
	return m, nil
}

// stitching is the stages that lead to a layout.
type stitching struct {
	pairing.Job
	// points are those that a person gave.
	points mend.Points
	warp   parallax.Job
	// survey is nil unless the images have GPS tags. mapped is set if they are to make a map.
	survey *ground.Survey
	mapped bool
	focals []float64
}

// plan looks up the stages, and tells them of the inputs.
func (j *job) plan(ctx context.Context, in *inputs) (s stitching, err error) {
	if err := j.chooseForImages(ctx, in.sources, func(i int) string { return in.frames[i].Path }); err != nil {
		return s, err
	}
	place, placerErr := j.placing(ctx, in.frames)
	pairer, pairerErr := j.pairer()
	mask, maskErr := j.mask()
	grid, gridErr := j.Slide.grid(in.frames)
	warp, warpErr := j.warping(in.frames)
	s = stitching{warp: warp, Job: pairing.Job{
		Grid: grid, Tracked: in.steps, SixteenBit: in.info.HighBitGrey(),
		Frames: in.frames, Load: in.load, Mask: mask, Stages: j.stages, Pair: pairer.Pair, KeypointsFirst: j.choosesKeypoints(),
		Method: j.method, Progress: j.report, Place: place,
	}}
	if err := errors.Join(placerErr, pairerErr, maskErr, gridErr, warpErr, j.Mend.advise(in, &s)); err != nil {
		return s, err
	}
	if err := j.Mend.holdTies(ctx, in.sources, s.Given); err != nil {
		return s, err
	}
	in.rig(&s)
	err = j.mapping(in, &s)
	return s, err
}

// run links and places the images, warps them, levels them, and checks the result.
func (s stitching) run(ctx context.Context) (stitch.Layout, error) {
	layout, frames, err := pairing.Run(ctx, s.Job)
	if err == nil {
		s.warp.Layout, s.warp.Frame = s.points.Review(layout), frames
		layout, err = parallax.Run(ctx, s.warp)
	}
	if err == nil {
		layout, err = s.level(layout)
	}
	if err != nil {
		return layout, err
	}
	// Given points were not measured on the pixels, and a film's links leave most of its overlaps out.
	return audit.Run(ctx, audit.Job{Layout: layout, Stages: s.Stages, Frame: frames, Thorough: len(s.Given)+len(s.Tracked) > 0})
}

// Open reads a saved layout. If folder is not empty, the images are the same-named ones in it, such as those of
// another channel. They take its masks, but not the flat and the dark field of its own images.
func Open(layoutPath, folder string) (*Mosaic, error) {
	layout, err := stitch.ReadLayout(layoutPath)
	if err == nil {
		if err = channels.Fit(layout); err != nil {
			err = fmt.Errorf("%s: %w", layoutPath, err)
		}
	}
	if err != nil || folder == "" {
		return &Mosaic{Layout: layout, read: []string{layoutPath}}, err
	}
	if len(layout.Rounds) > 0 {
		return nil, fail.Usage(fmt.Errorf("%s has several rounds, so one folder cannot stand in for its images", layoutPath))
	}
	if _, err := os.Stat(folder); err != nil {
		return nil, err
	}
	originals, owners := (&Mosaic{Layout: layout}).files(), map[string]string{}
	for i, img := range layout.Images {
		name := filepath.Base(img.Path)
		if other, taken := owners[name]; taken && other != img.Path {
			return nil, fail.Usage(fmt.Errorf("%s and %s have one name, so %s cannot stand in for both", other, img.Path, folder))
		}
		owners[name], layout.Images[i].Path = img.Path, filepath.Join(folder, name)
	}
	read := []string{layoutPath, layout.Drawing.FlatField, layout.Drawing.DarkField}
	layout.Drawing.FlatField, layout.Drawing.DarkField = "", ""
	return &Mosaic{Layout: layout, originals: originals, read: read}, nil
}

package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/geometry/geom"
	"github.com/mosaic/mosaic/pipeline/internal/channels"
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

// stitchWith is Stitch, with the matching shared among processes if split is not nil.
func stitchWith(ctx context.Context, sources []Source, o Options, split func(*inputs) pairing.Split) (*Mosaic, error) {
	j, err := newJob(o, allModels)
	if err != nil {
		return nil, err
	}
	if len(sources) == 0 {
		return nil, fail.Usage(errors.New("there are no images to stitch"))
	}
	if j.Slide.Cycles {
		return j.stitchRounds(ctx, sources, split)
	}
	return j.stitchOne(ctx, sources, split)
}

// stitchOne places the images of one round, at each of their times.
func (j *job) stitchOne(ctx context.Context, sources []Source, split func(*inputs) pairing.Split) (*Mosaic, error) {
	in, err := j.gather(ctx, sources)
	if err != nil {
		return nil, err
	}
	graph, err := j.graphJob(ctx, in)
	if err != nil {
		return nil, err
	}
	if split != nil {
		graph.Split = split(in)
	}
	layout, err := pairing.Run(ctx, graph)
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

// graphJob puts the stages to work on the inputs.
func (j *job) graphJob(ctx context.Context, in *inputs) (pairing.Job, error) {
	if err := j.chooseForImages(ctx, in.sources, func(i int) string { return in.frames[i].Path }); err != nil {
		return pairing.Job{}, err
	}
	place, placerErr := j.placing(ctx, in.frames)
	pairer, pairerErr := j.pairer()
	mask, maskErr := j.mask()
	grid, gridErr := j.Slide.grid(in.frames)
	warp, warpErr := j.warping(in.frames)
	graph := pairing.Job{
		Grid: grid, Tracked: in.steps, Deep: in.info.DeepGrey(),
		Frames: in.frames, Load: in.load, Mask: mask, Stages: j.stages, Pair: pairer.Pair, KeypointsFirst: j.choosesKeypoints(),
		Method: j.method, Progress: j.report, Place: place, Steps: []pairing.Step{warp},
	}
	graph.Method.Model = Auto // A link's bounds do not depend on the model of the mosaic.
	mendErr := j.Mend.advise(in, &graph)
	if err := errors.Join(placerErr, pairerErr, maskErr, gridErr, warpErr, mendErr); err != nil {
		return graph, err
	}
	if err := j.Mend.holdTies(ctx, in.sources, graph.Given); err != nil {
		return graph, err
	}
	err := j.mapping(in, &graph)
	return graph, err
}

// Open reads a saved layout. If folder is not empty, the images are the same-named ones in it, such as those of
// another channel. They take its masks, but not the flat and the dark field of its own images.
func Open(layoutPath, folder string) (*Mosaic, error) {
	layout, err := stitch.ReadLayout(layoutPath)
	if err == nil {
		err = fitChannels(layoutPath, layout)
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

// fitChannels checks that the files of a layout's other channels can be found, or the first would be drawn for them all. A
// path that is too short for the pattern, as from within a channel's folder, is made absolute in place.
func fitChannels(layoutPath string, layout stitch.Layout) error {
	for round := range 1 + len(layout.Rounds) {
		pass := layout.Pass(round, 0)
		if len(pass.Channels) == 0 {
			continue
		}
		files, err := channels.New(pass.ChannelPattern, pass.Channels)
		if err != nil {
			return fmt.Errorf("%s: %s", layoutPath, err.Error()) // It is the file's fault, and no wrong usage.
		}
		for i, img := range pass.Images {
			if _, _, _, fits := files.Split(img.Path); !fits {
				pass.Images[i].Path = absolute(img.Path)
			}
			if _, _, _, fits := files.Split(pass.Images[i].Path); !fits {
				return fmt.Errorf("%s: %s does not fit the channels' pattern %q", layoutPath, img.Path, pass.ChannelPattern)
			}
		}
	}
	return nil
}

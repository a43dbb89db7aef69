package cli

import (
	"image"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/cli/internal/report"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline"
)

func tableFlag() cli.Flag {
	return file("matches", "take correspondences from the table in `FILE`, with columns xa,ya,xb,yb; A and B are then optional")
}

func rotationCommand() *cli.Command {
	return &cli.Command{
		Name: "rotation", Usage: "the angle from A to B, with its bounds", ArgsUsage: "A B",
		Description: "If all but max-wrong of the matches lie within the tolerance of one rotation, zoom and shift,\n" +
			"then the true angle lies between the bounds.\n\nExamples:\n" +
			"  mosaic rotation before.jpg after.jpg\n" +
			"  mosaic rotation --matches clicks.csv --tolerance 2 --max-wrong 0",
		Flags: append([]cli.Flag{tableFlag(), secondLensFlag()}, boundFlags("")...),
		Action: action(func(s *session) error {
			r, err := measurePair(s, true, s.IsSet("report"), "report")
			if err == nil {
				err = showPair(s, r)
			}
			if err != nil {
				return err
			}
			r.Geometry, r.Matches = nil, nil
			return answer(s, r, resultText(r))
		}),
	}
}

// measurePair claims the outputs and measures the two images or the table. If bounded, there must be an angle. If judged,
// every match gets a verdict.
func measurePair(s *session, bounded, judged bool, outputs ...string) (*pipeline.Result, error) {
	names := s.Args().Slice()
	switch fromTable := s.IsSet("matches"); {
	case len(names) != 2 && (len(names) != 0 || !fromTable):
		return nil, usage(s.Context, "give two images, or a table with --matches")
	case fromTable && slices.ContainsFunc([]string{"mask", "detector", "matcher", "refiner"}, s.IsSet):
		return nil, usage(s.Context, "--mask, --detector, --matcher and --refiner apply to images, not to --matches")
	}
	o, err := optionsFrom(s.Context, s)
	if err == nil && s.IsSet("matches") {
		o.Camera.Size, err = frameSize(s, names)
	}
	if err == nil {
		err = s.claim(names, outputs...)
	}
	if err != nil {
		return nil, err
	}
	var frames [2]pipeline.Source
	for i, name := range names {
		frames[i] = pipeline.File(name)
	}
	ctx := s.Context.Context
	angle := func() (*pipeline.Result, error) { return pipeline.Rotation(ctx, frames[0], frames[1], o) }
	verdicts := func() (*pipeline.Result, error) { return pipeline.Matches(ctx, frames[0], frames[1], o) }
	if s.IsSet("matches") {
		t, err := pipeline.ReadTableFor(ctx, s.String("matches"), frames[0], frames[1])
		if err != nil {
			return nil, err
		}
		angle = func() (*pipeline.Result, error) { return pipeline.RotationOf(ctx, t, o) }
		verdicts = func() (*pipeline.Result, error) { return pipeline.MatchesOf(ctx, t, o) }
	}
	if !judged || bounded && (o.Model == pipeline.Homography || o.Model == pipeline.Epipolar) {
		verdicts = angle // which says that only "matches" takes those models
	}
	r, err := verdicts()
	if err == nil && bounded && r.Width() >= 360 {
		r, err = angle() // for the reason why there is none
	}
	if err == nil {
		s.warn(r.Warnings...)
	}
	return r, err
}

// shownBytes is what a pair takes to show, for each pixel of one image and each byte of a sample.
const shownBytes = 22

// showPair writes the report and the overlay, if they were asked for.
func showPair(s *session, r *pipeline.Result) error {
	if !s.IsSet("report") && !s.IsSet("overlay") {
		return nil
	}
	pair := report.Pair{Result: r, Names: [2]string{s.String("matches"), s.String("matches")}, Frames: [2]image.Image{}}
	for i, name := range s.Args().Slice() {
		info, _ := imagefile.Probe(name) // Reading it says what is wrong.
		if err := memory.Check("showing the images", shownBytes*info.Sample.Bytes()*info.Width*info.Height); err != nil {
			return err
		}
		picture, err := imagefile.Read(name)
		if err != nil {
			return err
		}
		pair.Names[i], pair.Frames[i] = name, picture.Image()
	}
	if err := s.save("report", func(f *outfile.File) error { return pair.HTML(f) }); err != nil {
		return err
	}
	return s.save("overlay", func(f *outfile.File) error { return s.writeImage(f, pair.Overlay()) })
}

func (s *session) writeImage(f *outfile.File, img image.Image) error {
	warnings, err := imagefile.WriteImage(s.Context.Context, f, img)
	s.warn(warnings...)
	return err
}

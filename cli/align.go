package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/cli/internal/report"
	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func alignCommand() *cli.Command {
	return &cli.Command{
		Name: "align", Usage: "write images as the first would have seen them", ArgsUsage: "A B | DIR | FILE... | VIDEO | STACK",
		Description: "Each image gets a line with its bounds. One that cannot be aligned is named and left out.\n\nExamples:\n" +
			"  mosaic align golden.png board.png -o aligned.png --difference changes.png\n" +
			"  mosaic align lights/ --combine stack.tif --average median\n" +
			"  mosaic align lapse.tif --channel DAPI -o steady.ome.tif\n" +
			"  mosaic align labels/ --motions motions.jsonl --interpolation nearest -o moved/",
		Flags: slices.Concat([]cli.Flag{
			file("output", "write to `FOLDER/`, or to a file for a pair or a stack", "o"),
			&cli.StringFlag{Name: "reference", Usage: "align to this `FILE`, or the frame of this number from 0", DefaultText: "the first"},
			channelFlag(),
			file("combine", "write the average of all to `FILE`"),
			&cli.StringFlag{Name: "average", Usage: "that average, by `NAME`: mean, median, clipped for a mean without outliers, sharpest for a focus stack", DefaultText: "mean"},
			file("difference", "write what differs between a pair to `FILE`"),
			file("motions", "apply the lines in `FILE` that --json printed, and measure nothing"),
			interpolationFlag(),
			toggle("crop", "keep the largest rectangle that every image covers"),
			toggle("strict", "exit with 3 if an image cannot be aligned"),
		}, flatFlags(), subjectFlags(), assumptionFlags(), matchingFlags("translation, rigid, similarity, affine, homography")),
		Action: action(runAlign),
	}
}

func alignmentFrom(s *session) (pipeline.Alignment, error) {
	a := pipeline.Alignment{
		Reference: s.String("reference"), Output: s.String("output"), Combine: s.String("combine"), Difference: s.String("difference"),
		Average: pipeline.Average(s.String("average")), Interpolation: stitch.Interpolation(s.String("interpolation")), Crop: s.Bool("crop"), Outputs: s.plan,
		NoImages: !s.IsSet("report"),
	}
	switch {
	case !s.Args().Present():
		return a, usage(s.Context, "give two images, a folder, a film or a stack")
	case s.IsSet("average") && a.Combine == "":
		return a, usage(s.Context, "--average needs --combine")
	case slices.Contains([]string{a.Output, a.Combine, a.Difference}, outfile.Stdout):
		return a, usage(s.Context, "the pictures need the names of files")
	}
	var err error
	if s.IsSet("motions") {
		if a.Motions, err = pipeline.ReadMotions(s.String("motions")); err == nil {
			err = s.plan.Read(s.String("motions"))
		}
	}
	if err == nil {
		a.Fields, err = flatFrom(s)
	}
	return a, err
}

func runAlign(s *session) error {
	wish, err := alignmentFrom(s)
	if err != nil {
		return err
	}
	o, err := optionsFrom(s.Context, s)
	if err != nil {
		return err
	}
	o.Slide.Channel = s.String("channel")
	sources, err := pipeline.Files(s.Args().Slice()...)
	if err == nil && strings.HasSuffix(wish.Output, "/") && !outfile.IsZarr(filepath.Clean(wish.Output)) { // The report may go there.
		err = s.plan.MakeFolder(wish.Output)
	}
	if err == nil {
		err = s.reserve(namesOf(sources), "report")
	}
	if err != nil {
		return err
	}
	var page report.Alignment
	all, lost := 0, 0
	for line, err := range pipeline.Align(s.Context.Context, sources, o, wish) {
		line.Reason, line.Warnings = s.advise(line.Reason), s.adviseAll(line.Warnings)
		if err == nil && s.IsSet("report") {
			err = page.Add(line)
		}
		if err == nil {
			err = showAligned(s, line)
		}
		if err != nil {
			return err
		}
		if all++; line.Status != pipeline.OK {
			lost++
		}
	}
	if err := s.save("report", func(f *outfile.File) error { return page.HTML(f) }); err != nil || lost == 0 || !s.Bool("strict") {
		return err
	}
	if err := s.plan.Commit(); err != nil {
		return err
	}
	return fail.NoAnswer(fmt.Errorf("%d of %d images could not be aligned", lost, all))
}

func namesOf(sources []pipeline.Source) []string {
	names := make([]string, len(sources))
	for i, source := range sources {
		names[i] = source.Name()
	}
	return names
}

func showAligned(s *session, line pipeline.Aligned) error {
	var text string
	switch s.warn(line.Warnings...); {
	case line.Status == pipeline.Lost:
		text = "left out"
		s.warn(fmt.Sprintf("image %d, %s, is left out: %s", line.Frame, line.Path, line.Reason))
	case line.Status == pipeline.Inferred:
		text = "moved as its neighbours imply"
		s.warn(fmt.Sprintf("frame %d of %s is %s, and is in no average: %s", line.Frame, line.Path, text, line.Reason))
	case line.KeyFrame == nil:
		text = "the reference"
	case line.Result == nil:
		text = "moved as given"
	default:
		angle, lo, hi := words.Arc(line.Result.Arc)
		text = fmt.Sprintf("%s° (%s to %s), %s, %.2f px off", angle, lo, hi, line.MotionModel, line.Misfit)
	}
	return show(s, line, fmt.Sprintf("%-4d %s: %s\n", line.Frame, printable(line.Path), text))
}

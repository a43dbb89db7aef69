package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/internal/fail"
	"github.com/mosaic/mosaic/internal/outfile"
	"github.com/mosaic/mosaic/internal/report"
	"github.com/mosaic/mosaic/internal/table"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func stitchCommand() *cli.Command {
	return &cli.Command{
		Name: "stitch", Usage: "build a mosaic from overlapping images", ArgsUsage: "DIR | FILE...",
		Description: "The images may come in any order, size and rotation. Each one that is left out is named.\n\nExamples:\n" +
			"  mosaic stitch scans/ -o map.jpg\n" +
			"  mosaic stitch --positions TileConfiguration.txt -o slide.ome.tif --layout slide.json",
		Flags: slices.Concat(viewFlags(), []cli.Flag{
			file("layout", "save the layout to `FILE.json`, for \"mosaic render\""),
			file("positions", "read rough positions from Fiji's TileConfiguration.txt in `FILE`; the images are then optional"),
			file("export-positions", "write the positions found to `FILE`, in the same form; the model must be a translation"),
			toggle("strict", "write nothing and exit with 3 if an image is left out"),
		}, matchingFlags("translation, rigid, similarity, affine, homography")),
		Action: action(runStitch),
	}
}

func runStitch(s *session) error {
	outputs := []string{"output", "layout", "export-positions", "report"}
	if !slices.ContainsFunc(outputs, s.IsSet) {
		return usage(s.Context, "name the picture with -o, or the layout with --layout")
	}
	view, err := viewFrom(s)
	if err != nil {
		return err
	}
	o, err := optionsFrom(s.Context, s)
	if err != nil {
		return err
	}
	sources, err := stitchSources(s, outputs)
	if err != nil {
		return err
	}
	m, err := pipeline.Stitch(s.Context.Context, sources, o)
	if err != nil {
		return err
	}
	s.warn(m.Layout.Warnings...)
	warnUnplaced(s, m.Layout)
	if left := len(m.Layout.Unplaced); left > 0 && s.Bool("strict") {
		return fail.NoAnswer(fmt.Errorf("%d of %d images were left out; without --strict the rest are stitched", left, len(sources)))
	}
	// The layout goes first, so that the matching is not lost if the picture is too large for its format.
	if err := errors.Join(
		s.save("layout", func(f *outfile.File) error { return m.Layout.Write(f, filepath.Dir(f.Path())) }),
		s.save("export-positions", func(f *outfile.File) error { return exportPositions(f, m.Layout) }),
	); err != nil {
		return err
	}
	return drawMosaic(s, m, view)
}

// stitchSources gathers the images, and claims the outputs.
func stitchSources(s *session, outputs []string) (sources []pipeline.Source, err error) {
	switch {
	case s.Args().Present():
		sources, err = pipeline.Files(s.Args().Slice()...)
	case !s.IsSet("positions"):
		err = usage(s.Context, "give a folder, image files or --positions")
	}
	if err == nil && s.IsSet("positions") {
		sources, err = pipeline.Positions(s.String("positions"), sources)
	}
	if err != nil {
		return nil, err
	}
	inputs := make([]string, len(sources))
	for i, source := range sources {
		inputs[i] = source.Name()
	}
	return sources, s.claim(inputs, outputs...)
}

func warnUnplaced(s *session, layout stitch.Layout) {
	for _, left := range layout.Unplaced {
		s.warn(fmt.Sprintf("%s is left out: %s", left.Path, left.Reason))
	}
}

func exportPositions(f *outfile.File, layout stitch.Layout) error {
	if layout.Model != pipeline.Translation {
		return fail.NoAnswer(fmt.Errorf("%s can only hold shifts, and the images need the %s model; use --layout, or force --model translation", f.Path(), layout.Model))
	}
	positions := make([]table.Position, len(layout.Images))
	for i, img := range layout.Images {
		positions[i] = table.Position{Path: img.Path, At: img.Transform.Apply(pipeline.Point{})}
	}
	return table.WritePositions(f, filepath.Dir(f.Path()), positions)
}

// previewPixels is the size of the picture in a report.
const previewPixels = 8e6

func writeMosaicReport(s *session, f *outfile.File, m *pipeline.Mosaic, view pipeline.View) error {
	scale := min(1, math.Sqrt(previewPixels/float64(m.Layout.Width)/float64(m.Layout.Height)), 16000/float64(max(m.Layout.Width, m.Layout.Height)))
	preview, err := m.Image(s.Context.Context, pipeline.View{Blender: view.Blender, KeepExposure: view.KeepExposure, Scale: scale, Observer: view.Observer})
	if err != nil {
		return err
	}
	return report.Mosaic{Layout: m.Layout, Preview: preview}.HTML(f)
}

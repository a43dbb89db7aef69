package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/cli/internal/report"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/footage"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/files/table"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func stitchCommand() *cli.Command {
	return &cli.Command{
		Name: "stitch", Usage: "build a mosaic from overlapping images", ArgsUsage: "DIR | FILE... | VIDEO",
		Description: "The images may come in any order, size and rotation. Each one that is left out is named.\n\nExamples:\n" +
			"  mosaic stitch scans/ -o map.jpg\n" +
			"  mosaic stitch sweep.mp4 -o panorama.jpg\n" +
			"  mosaic stitch flight/ --geo -o field.tif\n" +
			"  mosaic stitch --positions TileConfiguration.txt -o slide.ome.tif --layout slide.json",
		Flags: slices.Concat(without(viewFlags(), "masks"), []cli.Flag{
			file("layout", "save the layout to `FILE.json`, for \"mosaic render\""),
			file("export-positions", "write the positions found to `FILE`, in the form of --positions; the model must be a translation"),
			file("save-flat-field", "write the flat field that the tiles show to `FILE.tif`, for --flat-field"),
			file("save-dark-field", "write the dark field that goes with it to `FILE.tif`"),
			linksFlag(),
			stageFlag("placer", "place", "how to lay the images out"),
			stageFlag("warp", "warp", "how to bend the images against parallax"),
			toggle("strict", "write no picture or layout and exit with 3 if an image is left out"),
		}, panoramaFlags(), linkingFlags()),
		Action: action(runStitch),
	}
}

// linkingFlags are the options that shape the links between images.
func linkingFlags() []cli.Flag {
	return slices.Concat([]cli.Flag{
		file("positions", "read rough positions from Fiji's TileConfiguration.txt in `FILE`; the images are then optional"),
		toggle("geo", "level and scale the mosaic by the images' GPS tags, north up; a .tif is then a GeoTIFF"),
		file("gcp", "place the map by the ground control points in `FILE`, in OpenDroneMap's form; implies --geo"),
		stageFlag("pairer", "pair", "how to choose the pairs of images to match"),
	}, mendFlags(), slideFlags(), matchingFlags("translation, rigid, similarity, affine, homography, camera"))
}

// stitchOutputs are the options that name what stitch writes.
var stitchOutputs = append([]string{"output", "layout", "export-positions", "save-flat-field", "save-dark-field", "report"}, panoramaOutputs...)

func runStitch(s *session) error {
	outputs := stitchOutputs
	if !slices.ContainsFunc(outputs, s.IsSet) {
		return usage(s.Context, "name the picture with -o, or the layout with --layout")
	}
	view, err := viewFrom(s)
	if err != nil {
		return err
	}
	sources, o, err := stitchInput(s, outputs)
	if err != nil {
		return err
	}
	if o.Panorama, err = panoramaFrom(s); err != nil {
		return err
	}
	if k := slices.IndexFunc(sources, readOnce); k >= 0 && s.IsSet("layout") {
		return usage(s.Context, fmt.Sprintf("a layout names its images' files, and %s can be read only once; save it to a file first", sources[k].Name()))
	}
	view.Masks = "" // The layout has them.
	return eachGroup(s, sources, outputs, func(group []pipeline.Source) (*pipeline.Mosaic, error) { return stitchGroup(s, group, o, view) })
}

// readOnce reports whether a source is a pipe, or a file under a name that only this process has for it.
func readOnce(source pipeline.Source) bool {
	name := source.Name()
	return slices.Contains([]string{footage.Stdin, "/dev/stdin"}, name) || slices.Contains([]string{"/dev/fd", "/proc/self/fd"}, filepath.Dir(name)) || footage.IsStream(name)
}

// stitchGroup places the largest group of the sources, and writes the outputs.
func stitchGroup(s *session, sources []pipeline.Source, o pipeline.Options, view pipeline.View) (*pipeline.Mosaic, error) {
	m, err := stitchLinked(s, sources, o)
	if err != nil {
		return nil, reportRefusal(s, err)
	}
	m.Outputs, m.Layout = s.plan, m.Layout.Reworded(s.advise)
	m.Remember(view)
	if err := reserveNumbered(s, m.Layout, sources); err != nil {
		return nil, err
	}
	s.warn(m.Layout.Warnings...)
	warnDoubts(s, m.Layout.Doubts)
	left := leftOut(s, m.Layout)
	warnUnplaced(s, m.Layout, left)
	for _, round := range m.Layout.Rounds {
		left = append(left, round.Unplaced...)
	}
	if len(left) > 0 && s.Bool("strict") {
		if err := s.save("report", func(f *outfile.File) error { return writeMosaicReport(s, f, m, view) }); err != nil {
			return nil, err
		}
		return nil, s.refuse(fail.NoAnswer(fmt.Errorf("%d of %d images were left out; without --strict the rest are stitched", len(left), len(m.Layout.Images)+len(m.Layout.Unplaced))))
	}
	// The layout records the picture's corrections. It is written even if the picture is not, so that the matching is not lost.
	warned, drawn := len(m.Layout.Doubts), drawPicture(s, m, view)
	if !s.IsSet("output") {
		drawn = m.Judge(s.Context.Context, view)
	}
	if warnDoubts(s, m.Layout.Doubts[warned:]); drawn != nil {
		s.Context.Context = context.WithoutCancel(s.Context.Context)
	}
	if err := errors.Join(
		drawn, s.save("layout", func(f *outfile.File) error { return m.Layout.Write(f, filepath.Dir(f.Path())) }),
		s.save("export-positions", func(f *outfile.File) error { return exportPositions(s, f, m.Layout) }), savePanorama(s, m),
	); err != nil {
		return nil, err
	}
	if err := saveFields(s, m); err != nil {
		return nil, err
	}
	return m, showMosaic(s, m, view)
}

// stitchInput reads the linking flags and gathers the images, and reserves the outputs.
func stitchInput(s *session, outputs []string) ([]pipeline.Source, pipeline.Options, error) {
	o, err := optionsFrom(s.Context, s)
	if err != nil {
		return nil, o, err
	}
	if o.Slide, err = slideFrom(s); err != nil {
		return nil, o, err
	}
	if o.Mend, err = mendFrom(s); err != nil {
		return nil, o, err
	}
	sources, err := stitchSources(s)
	if err != nil {
		return nil, o, err
	}
	return sources, o, cmp.Or(o.Protect(s.plan, sources), protectLinks(s), s.reserve(nil, outputs...))
}

func stitchSources(s *session) (sources []pipeline.Source, err error) {
	switch {
	case s.Args().Present():
		sources, err = pipeline.Files(s.Args().Slice()...)
	case !s.IsSet("positions"):
		err = usage(s.Context, "give a folder, image files or --positions")
	}
	if err == nil && s.IsSet("positions") {
		sources, err = pipeline.Positions(s.String("positions"), sources)
	}
	return sources, err
}

// warnUnplaced names some of the images that a layout leaves out.
func warnUnplaced(s *session, layout stitch.Layout, left []stitch.Unplaced) {
	layout.Unplaced = left
	for k, name := range layout.Names()[len(layout.Images):] {
		s.warn(fmt.Sprintf("%s is left out: %s", name, left[k].Reason))
	}
}

func exportPositions(s *session, f *outfile.File, layout stitch.Layout) error {
	if layout.Model != pipeline.Translation {
		return fail.NoAnswer(fmt.Errorf("%s can only hold shifts, and the images need the %s model; use --layout, or force --model translation", f.Path(), layout.Model))
	}
	if slices.ContainsFunc(layout.Images, func(img stitch.Image) bool { return img.Lens != nil || img.Warp != nil }) {
		s.warn(f.Path() + " holds only shifts, and leaves out the lens's distortion and any warp; --layout keeps them")
	}
	positions := make([]table.Position, len(layout.Images))
	for i, img := range layout.Images {
		positions[i] = table.Position{Path: img.Path, Series: img.Series, At: img.Transform.Apply(pipeline.Point{})}
	}
	return table.WritePositions(f, filepath.Dir(f.Path()), positions)
}

// previewPixels is the size of the picture in a report.
const previewPixels = 8e6

func writeMosaicReport(s *session, f *outfile.File, m *pipeline.Mosaic, view pipeline.View) error {
	scale := min(1, math.Sqrt(previewPixels/float64(m.Layout.Width)/float64(m.Layout.Height)), 16000/float64(max(m.Layout.Width, m.Layout.Height)))
	view.Scale, view.Crop, view.Region = scale, false, image.Rectangle{}
	canvas, err := m.Canvas(s.Context.Context, view)
	if err != nil {
		return err
	}
	preview, err := canvas.Draw(s.Context.Context, image.Rectangle{Max: canvas.Size()})
	if err != nil {
		return err
	}
	return report.Mosaic{Layout: m.Layout, Preview: preview, Seams: canvas.Seams()}.HTML(f)
}

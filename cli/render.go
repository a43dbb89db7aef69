package cli

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline"
	"github.com/mosaic/mosaic/stitch"
)

func renderCommand() *cli.Command {
	return &cli.Command{
		Name: "render", Usage: "draw a saved layout again", ArgsUsage: "LAYOUT",
		Description: "A region has the very pixels that the whole picture has there, so the work can be split.\n\nExamples:\n" +
			"  mosaic render slide.json --images channel2/ -o channel2.tif\n" +
			"  mosaic render slide.json --save-plan slide.plan\n" +
			"  mosaic render slide.json --plan slide.plan --region 0,0,4096,4096 -o part.png",
		Flags: append(viewFlags(),
			file("images", "draw the same-named images in `DIR` instead"),
			&cli.StringFlag{Name: "region", Usage: "draw only the rectangle `X,Y,WIDTH,HEIGHT` of the layout"},
			file("save-plan", "save the exposure and the seams to `FILE`, for --plan"),
			file("plan", "take the exposure and the seams from `FILE`, and read only the images that are drawn"),
			jsonFlag(), forceFlag()),
		Action: action(runRender),
	}
}

func runRender(s *session) error {
	if s.NArg() != 1 || !s.IsSet("output") && !s.IsSet("save-plan") {
		return usage(s.Context, "give one layout, and name the picture with -o")
	}
	if s.String("save-plan") == outfile.Stdout {
		return usage(s.Context, "--save-plan needs the name of a file")
	}
	view, err := viewFrom(s)
	if err != nil {
		return err
	}
	m, err := openLayout(s, view, "output", "save-plan")
	if err != nil {
		return err
	}
	warnUnplaced(s, m.Layout, m.Layout.Unplaced)
	if s.IsSet("save-plan") {
		if err := m.SavePlan(s.Context.Context, s.String("save-plan"), view); err != nil {
			return err
		}
		view.Plan = s.plan.Whole(s.String("save-plan"))
	}
	if err := drawPicture(s, m, view); err != nil {
		return err
	}
	return showMosaic(s, m, view)
}

// readLayout reads the layout that is the argument, without the choices that an empty or a false option takes back.
func readLayout(s *session) (*pipeline.Mosaic, error) {
	m, err := pipeline.Open(s.Args().First(), s.String("images"))
	if err != nil {
		return nil, err
	}
	saved := &m.Layout.Drawing
	for option, choice := range map[string]*string{
		"exposure": &saved.Exposure, "seams": &saved.Seams, "blend": &saved.Blend, "interpolation": (*string)(&saved.Interpolation),
		"flat-field": &saved.FlatField, "dark-field": &saved.DarkField,
	} {
		if s.IsSet(option) {
			*choice = ""
		}
	}
	saved.KeepStamps = saved.KeepStamps && !s.IsSet("keep-stamps")
	return m, nil
}

// openLayout is readLayout, and reserves the outputs.
func openLayout(s *session, view pipeline.View, outputs ...string) (*pipeline.Mosaic, error) {
	m, err := readLayout(s)
	if err != nil {
		return nil, err
	}
	m.Outputs = s.plan
	return m, cmp.Or(m.Protect(s.plan, view), s.reserve(nil, outputs...))
}

// viewFlags are those of the commands that draw a mosaic.
func viewFlags() []cli.Flag {
	return append([]cli.Flag{
		file("output", "write the picture to `FILE`: .png, .jpg, .tif, .ome.tif, .ome.zarr, .fits or .dzi", "o"),
		unlessMeasured(stageFlag("exposure", "exposure", "how to even out the brightness")),
		stageFlag("seams", "seams", "how to lead the seams"),
		unlessMeasured(stageFlag("blend", "blend", "how to join the images")),
		interpolationFlag(),
		toggle("keep-exposure", "do not even out the exposure, for measuring intensities"),
		toggle("radiance", "write linear light in 32-bit floats, with each bracket of exposures merged"),
		toggle("keep-stamps", "draw a date or a scale bar wherever nothing covers it, and not only once"),
		masksFlag(),
		toggle("crop", "keep the largest rectangle that is all covered"),
		&cli.Float64Flag{Name: "scale", Usage: "resize the picture by `FACTOR`, such as 0.25 for a preview", Value: 1},
	}, flatFlags()...)
}

func interpolationFlag() cli.Flag {
	return &cli.StringFlag{Name: "interpolation", Usage: "how to resample, by `NAME`: cubic, linear, or nearest to keep labels", DefaultText: "cubic"}
}

// unlessMeasured tells of the other default of a stage that changes values.
func unlessMeasured(f *cli.StringFlag) cli.Flag {
	f.DefaultText += ", or none for measurements"
	return f
}

// viewFrom reads and checks the options for drawing, so that a slip costs no matching.
func viewFrom(s *session) (pipeline.View, error) {
	v := pipeline.View{
		Compensator: s.String("exposure"), SeamFinder: s.String("seams"), Blender: s.String("blend"), Plan: s.String("plan"), Masks: s.String("masks"),
		KeepExposure: s.Bool("keep-exposure"), KeepStamps: s.Bool("keep-stamps"), Crop: s.Bool("crop"), Scale: s.Float64("scale"), Observer: s.progress,
		Interpolation: stitch.Interpolation(s.String("interpolation")), Radiance: s.Bool("radiance"),
	}
	if err := errors.Join(known(pipeline.Compensators, v.Compensator), known(pipeline.SeamFinders, v.SeamFinder), known(pipeline.Blenders, v.Blender), v.Interpolation.Check()); err != nil {
		return v, err
	}
	if v.KeepExposure && v.Compensator != "" && v.Compensator != "none" {
		return v, usage(s.Context, "--keep-exposure switches --exposure off; give one of them")
	}
	r, err := integers(s.Context, "region", "x,y,width,height")
	if err != nil {
		return v, err
	}
	if v.Fields, err = flatFrom(s); err != nil {
		return v, err
	}
	if r != nil {
		if min(r[2], r[3]) < 1 || max(r[0], -r[0], r[1], -r[1], r[2], r[3]) > math.MaxInt32 {
			return v, usage(s.Context, "--region needs a width and a height above 0, within the mosaic")
		}
		v.Region = image.Rect(int(r[0]), int(r[1]), int(r[0]+r[2]), int(r[1]+r[3]))
	}
	if s.IsSet("output") {
		if err := imagefile.CheckName(s.String("output")); err != nil {
			return v, err
		}
	}
	return v, positive(s.Context, "scale")
}

func known[T any](stage *pipeline.Registry[T], name string) error {
	_, err := stage.Get(name)
	return err
}

// drawPicture writes the picture, if one is asked for.
func drawPicture(s *session, m *pipeline.Mosaic, view pipeline.View) error {
	if !s.IsSet("output") {
		return nil
	}
	warnings, err := m.Save(s.Context.Context, s.String("output"), view)
	s.warn(warnings...)
	return err
}

// showMosaic writes the report, and prints the layout.
func showMosaic(s *session, m *pipeline.Mosaic, view pipeline.View) error {
	text := layoutText(m.Layout)
	if s.IsSet("output") {
		text += fmt.Sprintf("Values   are %v\nWrote    %s\n", m.Layout.Drawing.Corrected, printable(s.String("output")))
	}
	if err := s.save("report", func(f *outfile.File) error { return writeMosaicReport(s, f, m, view) }); err != nil {
		return err
	}
	if s.numbered { // The groups are committed together.
		return show(s, m.Layout, text)
	}
	return answer(s, m.Layout, text)
}

func layoutText(l stitch.Layout) string {
	used, byPosition, widest := 0, 0, 0.0
	for _, link := range l.Links {
		if link.Used {
			used++
		}
	}
	for _, img := range l.Images {
		if img.ByPosition {
			byPosition++
		}
		if img.Orientation.Width() < 360 {
			widest = max(widest, img.Orientation.Width())
		}
	}
	text := fmt.Sprintf("Placed   %d of %d images", len(l.Images), len(l.Images)+len(l.Unplaced))
	if byPosition > 0 {
		text += fmt.Sprintf(", %d of them by stage position alone", byPosition)
	}
	if typical, worst := words.Misfit(l); typical != "" {
		text += printable(fmt.Sprintf("\nMisfit   %s in the median overlap; %s", typical, worst))
	}
	text += fmt.Sprintf("\nLayout   %d × %d pixels, %s\nLinks    %d used, %d dropped\n", l.Width, l.Height, surfaceText(l), used, len(l.Links)-used)
	if len(l.Rounds) > 0 {
		text += fmt.Sprintf("Rounds   %d more are laid on the first\n", len(l.Rounds))
	}
	if g := l.Geo; g != nil {
		text += fmt.Sprintf("Map      EPSG:%d, north up, %.3g m to a pixel; it takes the ground to be flat, and is no orthophoto\n", g.EPSG, g.PixelSize)
		if l.Control == nil {
			text += fmt.Sprintf("Cameras  lie %.2f m from their GPS tags, and at most %.2f m\n", g.TagError, g.WorstTagError)
		}
	}
	for _, p := range l.Control {
		if text += fmt.Sprintf("Point    %s lies %.3f m from its place", p.Name, p.Residual); !p.Used {
			text += ", and is left out"
		}
		text += "\n"
	}
	if slices.ContainsFunc(l.Images, func(img stitch.Image) bool { return img.Warp != nil }) {
		text += "Warp     the images are bent against parallax; angles are those of the unbent images\n"
	}
	switch {
	case l.Surface != nil:
		text += "Angles   " + words.Rotations(l) + "\n"
	case l.Approximate:
		text += "Angles   are local under this model, so the orientations are approximate\n"
	case widest > 0:
		text += fmt.Sprintf("Angles   the widest bounded orientation spans %s°\n", words.Decimal(widest, 3, 1))
	}
	return text
}

func surfaceText(l stitch.Layout) string {
	if l.Surface == nil {
		return fmt.Sprintf("%s model", l.Model)
	}
	text := fmt.Sprintf("%s projection", cmp.Or(l.Projection, stitch.Planar))
	if l.Wraps {
		text += ", a whole turn"
	}
	return text
}

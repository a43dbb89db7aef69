package cli

import (
	"context"
	"fmt"
	"image"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/geometry/turn"
	"github.com/mosaic/mosaic/internal/picture"
	"github.com/mosaic/mosaic/pipeline"
)

func rotateCommand() *cli.Command {
	return &cli.Command{
		Name: "rotate", Usage: "exact discrete rotation", ArgsUsage: "IN",
		Description: "Every output pixel is a copy of an input pixel, so masks, palettes and measurements survive.\n\nExamples:\n" +
			"  mosaic rotate labels.png --angle 30 -o turned.png\n" +
			"  mosaic rotate labels.png --triple 4,3,5 --center 100,80 --same-size -o turned.png",
		Flags: []cli.Flag{
			file("output", "write the picture to `FILE`", "o"),
			&cli.Float64Flag{Name: "angle", Usage: "turn counter-clockwise by `DEG` degrees", DefaultText: "none"},
			&cli.StringFlag{Name: "triple", Usage: "turn by the angle of the Pythagorean triple `A,B,C`, whose cosine is A/C and sine B/C"},
			&cli.StringFlag{Name: "center", Usage: "turn about the pixel `X,Y`", DefaultText: "the middle"},
			toggle("same-size", "keep the canvas, in place of growing it to fit"),
			toggle("forward", "move each input pixel, as the paper does, and count the holes and collisions"),
			jsonFlag(), forceFlag(),
		},
		Action: action(runRotate),
	}
}

// rotated is the JSON of the rotate command.
type rotated struct {
	Version int      `json:"version"`
	Triple  [3]int64 `json:"triple"`
	pipeline.Arc
	Width      int  `json:"width"`
	Height     int  `json:"height"`
	Holes      *int `json:"holes,omitempty"`
	Collisions *int `json:"collisions,omitempty"`
}

func runRotate(s *session) error {
	o, err := turnOptions(s)
	if err == nil {
		err = s.claim(s.Args().Slice(), "output")
	}
	if err != nil {
		return err
	}
	series, r, err := turned(s, o)
	if err != nil {
		return err
	}
	if err := s.save("output", func(f *outfile.File) error {
		if err := f.Beside(imagefile.Sidecars(f.Path(), series.Metadata)); err != nil {
			return err
		}
		warnings, err := imagefile.WriteCopy(s.Context.Context, f, series)
		s.warn(warnings...)
		return err
	}); err != nil {
		return err
	}
	doc := rotated{Version: 1, Triple: r.Triple, Arc: r.Arc, Width: series.Size.X, Height: series.Size.Y}
	angle, lo, hi := words.Arc(r.Arc)
	text := fmt.Sprintf("Angle    %s°, the triple %d,%d,%d\nArc      all angles that give this very image lie from %s° to %s°\n", angle, r.Triple[0], r.Triple[1], r.Triple[2], lo, hi)
	if o.Forward {
		doc.Holes, doc.Collisions = &r.Holes, &r.Collisions
		text += fmt.Sprintf("Forward  %d holes, %d collisions\n", r.Holes, r.Collisions)
	}
	return answer(s, doc, text+fmt.Sprintf("Wrote    %s, %d × %d pixels\n", printable(s.String("output")), doc.Width, doc.Height))
}

// turned returns every plane of the input, each turned when it is written, and the result for the first.
func turned(s *session, o turn.Options) (picture.Series, turn.Result, error) {
	source, err := imagefile.OpenWhole(s.Args().First())
	if err == nil { // Before it is decoded, with alpha added, and turned.
		err = memory.Check("rotating the image", 4*source.Size.X*source.Size.Y*source.PixelBytes())
	}
	if err != nil {
		return source.Series, turn.Result{}, err
	}
	plane := func(at picture.Index) (turn.Result, error) {
		p, err := source.Read(at)
		if err != nil {
			return turn.Result{}, err
		}
		s.warn(p.Warnings...)
		if !imagefile.Holds(s.String("output"), picture.Description{Form: picture.Form{Alpha: true}}) {
			return turn.Rotate(s.Context.Context, p, o)
		}
		return rotateWithCorners(s.Context.Context, p, o)
	}
	first, err := plane(picture.Index{})
	if err != nil {
		return source.Series, first, err
	}
	series := source.Series
	series.Size, series.Metadata = first.Picture.Size(), first.Picture.Metadata
	series.Open = func(_ context.Context, at picture.Index) (_ picture.Sheet, err error) {
		r := first
		if at != (picture.Index{}) {
			if r, err = plane(at); err != nil {
				return picture.Sheet{}, err
			}
		}
		return r.Picture.Sheet(), nil
	}
	return series, first, nil
}

// rotateWithCorners leaves what a colour picture does not cover transparent.
func rotateWithCorners(ctx context.Context, p *picture.Picture, o turn.Options) (turn.Result, error) {
	if !p.Colour || p.Alpha {
		return turn.Rotate(ctx, p, o)
	}
	r, err := turn.Rotate(ctx, p.In(picture.Form{Sample: p.Sample, Colour: true, Alpha: true}), o)
	if err == nil && r.Picture.Opaque() {
		r.Picture = r.Picture.In(p.Form)
	}
	return r, err
}

func turnOptions(s *session) (turn.Options, error) {
	o := turn.Options{Degrees: s.Float64("angle"), SameSize: s.Bool("same-size"), Forward: s.Bool("forward")}
	switch {
	case s.NArg() != 1 || !s.IsSet("output"):
		return o, usage(s.Context, "give one image, and name the result with -o")
	case s.IsSet("angle") == s.IsSet("triple"):
		return o, usage(s.Context, "give either --angle or --triple")
	}
	triple, err := integers(s.Context, "triple", "a,b,c")
	if err != nil {
		return o, err
	}
	centre, err := integers(s.Context, "center", "x,y")
	if err != nil {
		return o, err
	}
	if triple != nil {
		o.Triple = (*[3]int64)(triple)
	}
	if centre != nil {
		o.Centre = &image.Point{X: int(centre[0]), Y: int(centre[1])}
	}
	return o, imagefile.CheckName(s.String("output"))
}

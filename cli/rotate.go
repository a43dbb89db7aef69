package cli

import (
	"fmt"
	"image"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/internal/geometry/turn"
	"github.com/mosaic/mosaic/pipeline"
)

func rotateCommand() *cli.Command {
	return &cli.Command{
		Name: "rotate", Usage: "exact discrete rotation", ArgsUsage: "IN",
		Description: "Every output pixel is a copy of an input pixel, so masks, palettes and 16-bit data survive.\n\nExamples:\n" +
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
	picture, err := imagefile.Read(s.Args().First())
	if err != nil {
		return err
	}
	s.warn(picture.Warnings...)
	r, err := turn.Rotate(s.Context.Context, picture.Image, o)
	if err != nil {
		return err
	}
	if err := s.save("output", func(f *outfile.File) error { return writeTurned(s, f, r.Image) }); err != nil {
		return err
	}
	doc := rotated{Version: 1, Triple: r.Triple, Arc: r.Arc, Width: r.Image.Bounds().Dx(), Height: r.Image.Bounds().Dy()}
	angle, lo, hi := words.Arc(r.Arc)
	text := fmt.Sprintf("Angle    %s°, the triple %d,%d,%d\nArc      all angles that give this very image lie from %s° to %s°\n", angle, r.Triple[0], r.Triple[1], r.Triple[2], lo, hi)
	if o.Forward {
		doc.Holes, doc.Collisions = &r.Holes, &r.Collisions
		text += fmt.Sprintf("Forward  %d holes, %d collisions\n", r.Holes, r.Collisions)
	}
	return answer(s, doc, text+fmt.Sprintf("Wrote    %s, %d × %d pixels\n", printable(s.String("output")), doc.Width, doc.Height))
}

// writeTurned keeps the input's colour profile and, if its pixels are square, its resolution.
func writeTurned(s *session, f *outfile.File, img image.Image) error {
	info, err := imagefile.Probe(s.Args().First())
	if err != nil {
		return err
	}
	if info.DPI.X != info.DPI.Y || info.PixelSize.X != info.PixelSize.Y {
		info.Metadata = imagefile.Metadata{Profile: info.Profile}
	}
	warnings, err := imagefile.WriteCopy(s.Context.Context, f, img, info.Metadata)
	s.warn(warnings...)
	return err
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

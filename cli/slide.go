package cli

import (
	"fmt"
	"regexp"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/internal/files/imagefile"
	"github.com/mosaic/mosaic/pipeline"
)

// slideFlags say what is known of a microscope's tiles.
func slideFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "grid", Usage: "the files, in natural order, are a grid of `COLUMNSxROWS`"},
		&cli.StringFlag{Name: "grid-pattern", Usage: "rows and columns come from the names, as in `PATTERN`, such as '*_r{row}_c{column}.tif'"},
		&cli.StringFlag{Name: "order", Usage: "how the stage went through the grid, by `NAME`: rows, columns, snake-rows, snake-columns", DefaultText: "found"},
		&cli.Float64Flag{Name: "overlap", Usage: "the tiles of the grid overlap by roughly `PERCENT`", DefaultText: "measured"},
		toggle("cycles", "each input is a round of imaging; all their channels go into one picture"),
		channelFlag(),
		&cli.StringFlag{Name: "channel-pattern", Usage: "each channel has files of its own, named as in `PATTERN`, such as '*_{channel}.tif'"},
	}
}

func channelFlag() cli.Flag {
	return &cli.StringFlag{Name: "channel", Usage: "match the channel of this `NAME`, or number from 1", DefaultText: "the one with the most detail"}
}

var gridForm = regexp.MustCompile(`^\s*([1-9]\d{0,6})\s*[xX×]\s*([1-9]\d{0,6})\s*$`)

func slideFrom(s *session) (pipeline.Slide, error) {
	slide := pipeline.Slide{Cycles: s.Bool("cycles"), GridPattern: s.String("grid-pattern"), Order: s.String("order"), Channel: s.String("channel"), ChannelPattern: s.String("channel-pattern")}
	if s.IsSet("overlap") {
		slide.Overlap = new(s.Float64("overlap"))
	}
	if !s.IsSet("grid") {
		return slide, nil
	}
	parts := gridForm.FindStringSubmatch(s.String("grid"))
	if parts == nil {
		return slide, usage(s.Context, fmt.Sprintf("--grid takes COLUMNSxROWS, such as 9x7, not %q", s.String("grid")))
	}
	slide.Columns, _ = strconv.Atoi(parts[1])
	slide.Rows, _ = strconv.Atoi(parts[2])
	return slide, nil
}

// flatFlags name a microscope's reference images.
func flatFlags() []cli.Flag {
	return []cli.Flag{
		file("flat-field", "divide each image by the picture of an even specimen in `FILE`"),
		file("dark-field", "take the picture without light in `FILE` from each image, and from the flat field"),
	}
}

// flatFrom checks that the reference images exist, so that a slip costs no matching.
func flatFrom(s *session) (fields pipeline.Fields, err error) {
	for option, into := range map[string]*pipeline.Source{"flat-field": &fields.Flat, "dark-field": &fields.Dark} {
		if s.String(option) != "" {
			*into = pipeline.File(s.String(option))
		}
	}
	for _, source := range []pipeline.Source{fields.Flat, fields.Dark} {
		if source.Name() != "" && err == nil {
			_, err = imagefile.Probe(source.Name())
		}
	}
	return fields, err
}

// saveFields writes the estimate of the flat and the dark field, if either is asked for.
func saveFields(s *session, m *pipeline.Mosaic) error {
	flat, dark := s.String("save-flat-field"), s.String("save-dark-field")
	if flat == "" && dark == "" {
		return nil
	}
	warnings, err := m.SaveFields(s.Context.Context, flat, dark)
	s.warn(warnings...)
	return err
}

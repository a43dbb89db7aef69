package cli

import (
	"encoding/csv"
	"fmt"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/internal/files/table"
	"github.com/mosaic/mosaic/pipeline"
)

func locateCommand() *cli.Command {
	return &cli.Command{
		Name: "locate", Usage: "carry points from the images into a mosaic, or back", ArgsUsage: "LAYOUT",
		Description: "The table's columns are image,x,y, or image,mosaic_x,mosaic_y with --inverse. No image is read.\n\nExamples:\n" +
			"  mosaic locate slide.json --points cells.csv > cells-on-slide.csv\n" +
			"  mosaic locate pano.json --points marks.csv --inverse --json",
		Flags: []cli.Flag{
			file("points", "read the points from `FILE.csv`"),
			toggle("inverse", "carry points of the mosaic into the images"),
			jsonFlag(),
		},
		Action: action(runLocate),
	}
}

// located is a point on both sides. A side on which it has no place is nil.
type located struct {
	Image   string   `json:"image"`
	Series  int      `json:"series,omitempty"`
	X       *float64 `json:"x,omitempty"`
	Y       *float64 `json:"y,omitempty"`
	MosaicX *float64 `json:"mosaic_x,omitempty"`
	MosaicY *float64 `json:"mosaic_y,omitempty"`
}

func runLocate(s *session) error {
	if s.NArg() != 1 || !s.IsSet("points") {
		return usage(s.Context, "give one layout, and a table with --points")
	}
	m, err := pipeline.Open(s.Args().First(), "")
	if err != nil {
		return err
	}
	x, y := "x", "y"
	if s.Bool("inverse") {
		x, y = "mosaic_x", "mosaic_y"
	}
	rows, err := table.ReadPoints(s.String("points"), x, y)
	if err != nil {
		return err
	}
	locator, points := m.Locator(), make([]located, len(rows))
	for i, row := range rows {
		if points[i], err = locate(locator, row, s.Bool("inverse")); err != nil {
			return fmt.Errorf("%s: line %d: %w", s.String("points"), row.Line, err)
		}
	}
	if s.Bool("json") {
		return answer(s, map[string][]located{"points": points}, "")
	}
	return answer(s, points, locatedText(points))
}

func locate(locator pipeline.Locator, row table.Point, inverse bool) (located, error) {
	p := located{Image: row.Image, Series: row.Series}
	mapping, err := locator.Mapping(row.Image, row.Series)
	if err != nil {
		return p, err
	}
	if inverse {
		p.MosaicX, p.MosaicY = &row.At.X, &row.At.Y
		p.X, p.Y = coordinates(mapping.ToImage(row.At))
	} else {
		p.X, p.Y = &row.At.X, &row.At.Y
		p.MosaicX, p.MosaicY = coordinates(mapping.ToMosaic(row.At))
	}
	return p, nil
}

func coordinates(p pipeline.Point, ok bool) (x, y *float64) {
	if !ok || !(p.Norm() < 1e18) {
		return nil, nil
	}
	return &p.X, &p.Y
}

// locatedText returns the points as CSV, which either direction can read again.
func locatedText(points []located) string {
	cell := func(v *float64) string {
		if v == nil {
			return ""
		}
		return strconv.FormatFloat(*v, 'f', 4, 64)
	}
	rows := [][]string{{"image", "x", "y", "mosaic_x", "mosaic_y", "series"}}
	for _, p := range points {
		rows = append(rows, []string{table.Text(printable(p.Image)), cell(p.X), cell(p.Y), cell(p.MosaicX), cell(p.MosaicY), strconv.Itoa(p.Series)})
	}
	var text strings.Builder
	_ = csv.NewWriter(&text).WriteAll(rows) // a Builder does not fail
	return text.String()
}
